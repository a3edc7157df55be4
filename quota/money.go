package quota

import (
	"fmt"
	"regexp"

	"github.com/shopspring/decimal"
)

// Money is an amount in millionths of the node's currency.
type Money int64

const (
	// MaxMoney is the largest amount, a million million currency units.
	// Nine of them still fit an int64, so sums of a few need no check.
	MaxMoney Money = 1e18

	moneyPlaces = 6
)

// decimalText has no exponent, which would let a short text name a huge number.
var decimalText = regexp.MustCompile(`^[+-]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})$`)

// ParseMoney reads a decimal such as "0.05". It never rounds: more than six
// places is an error.
func ParseMoney(text string) (Money, error) {
	if !decimalText.MatchString(text) {
		return 0, fmt.Errorf("%.40q is not an amount: write digits with a decimal point, such as 1.50", text)
	}
	d, err := decimal.NewFromString(text)
	if err != nil {
		return 0, fmt.Errorf("%q is not an amount: %w", text, err)
	}
	d = d.Shift(moneyPlaces)
	if !d.IsInteger() {
		return 0, fmt.Errorf("amount %s has more than %d decimal places", text, moneyPlaces)
	}
	if d.Abs().GreaterThan(decimal.NewFromInt(int64(MaxMoney))) {
		return 0, fmt.Errorf("amount %s is above the limit of %s", text, MaxMoney)
	}
	return Money(d.IntPart()), nil
}

// String gives the exact decimal, without trailing zeros.
func (m Money) String() string { return decimal.New(int64(m), -moneyPlaces).String() }

// MarshalText makes an amount a decimal string in JSON.
func (m Money) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads what ParseMoney reads.
func (m *Money) UnmarshalText(text []byte) (err error) {
	*m, err = ParseMoney(string(text))
	return err
}

// Plus adds two amounts, holding the sum within ±MaxMoney.
func (m Money) Plus(n Money) Money { return max(-MaxMoney, min(MaxMoney, m+n)) }

// Portion is a part of a whole in hundredths of a percent: 10000 is all of it.
type Portion uint16

// Whole is the Portion that is everything.
const Whole Portion = 10000

// Of gives the portion of n, rounded down.
func (p Portion) Of(n uint64) uint64 { return Scale(n, uint64(p), uint64(Whole)) }

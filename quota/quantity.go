package quota

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/shopspring/decimal"
)

// Unit is what a quantity counts.
type Unit uint8

// The units that a tariff can price.
const (
	Octets Unit = iota
	Seconds
	Events
)

// String names the unit as a charging model.
func (u Unit) String() string { return [...]string{"volume", "time", "events"}[u] }

// Amounts holds a count of each Unit.
type Amounts [3]uint64

// IsZero reports whether nothing is counted.
func (a Amounts) IsZero() bool { return a == Amounts{} }

// Plus adds unit by unit.
func (a Amounts) Plus(b Amounts) Amounts {
	return Amounts{Add(a[0], b[0]), Add(a[1], b[1]), Add(a[2], b[2])}
}

// Minus subtracts unit by unit, stopping at zero.
func (a Amounts) Minus(b Amounts) Amounts {
	return Amounts{Sub(a[0], b[0]), Sub(a[1], b[1]), Sub(a[2], b[2])}
}

// Quantity is a count of one Unit.
type Quantity struct {
	Unit  Unit
	Count uint64
}

// MaxCount is the largest count that ParseQuantity accepts: an exabyte.
const MaxCount = 1e18

type suffix struct {
	name string
	size Quantity
}

// suffixes run from large to small, the order in which String tries them.
var suffixes = []suffix{
	{"TB", Quantity{Octets, 1e12}}, {"GB", Quantity{Octets, 1e9}}, {"MB", Quantity{Octets, 1e6}},
	{"kB", Quantity{Octets, 1e3}},
	{"TiB", Quantity{Octets, 1 << 40}}, {"GiB", Quantity{Octets, 1 << 30}}, {"MiB", Quantity{Octets, 1 << 20}},
	{"KiB", Quantity{Octets, 1 << 10}},
	{"B", Quantity{Octets, 1}}, {"KB", Quantity{Octets, 1e3}},
	{"d", Quantity{Seconds, 86400}}, {"h", Quantity{Seconds, 3600}}, {"m", Quantity{Seconds, 60}},
	{"s", Quantity{Seconds, 1}},
	{"min", Quantity{Seconds, 60}},
	{" events", Quantity{Events, 1}}, {" event", Quantity{Events, 1}},
}

var quantityText = regexp.MustCompile(`^([0-9]{1,20}(?:\.[0-9]{1,12})?) *([A-Za-z]+)$`)

// ParseQuantity reads a number with its unit: "10MB", "1.5 GiB", "5m", "1 event".
// Letter case counts, because Mb is not MB and M is not m.
func ParseQuantity(text string) (Quantity, error) {
	const help = "write a number and one of B, kB, MB, GB, TB, KiB, MiB, GiB, TiB, s, m, h, d, events"
	parts := quantityText.FindStringSubmatch(text)
	if parts == nil {
		return Quantity{}, fmt.Errorf("%.40q is not a quantity: %s", text, help)
	}
	for _, s := range suffixes {
		if strings.TrimSpace(s.name) != parts[2] {
			continue
		}
		count := decimal.RequireFromString(parts[1]).Mul(decimal.NewFromUint64(s.size.Count))
		if !count.IsInteger() {
			return Quantity{}, fmt.Errorf("%s is not a whole number of octets, seconds or events", text)
		}
		if count.GreaterThan(decimal.NewFromInt(MaxCount)) {
			return Quantity{}, fmt.Errorf("%s is too large", text)
		}
		return Quantity{s.size.Unit, uint64(count.IntPart())}, nil
	}
	return Quantity{}, fmt.Errorf("unknown unit %.20q: %s", parts[2], help)
}

// String gives the quantity exactly, in the largest unit that divides it.
func (q Quantity) String() string {
	if q == (Quantity{Events, 1}) {
		return "1 event"
	}
	for _, s := range suffixes {
		if s.size.Unit == q.Unit && q.Count%s.size.Count == 0 && (q.Count > 0 || s.size.Count == 1) {
			return fmt.Sprintf("%d%s", q.Count/s.size.Count, s.name)
		}
	}
	return fmt.Sprint(q.Count)
}

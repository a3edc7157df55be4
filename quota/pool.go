package quota

import (
	"errors"
	"math"
	"math/big"
)

// PoolUnit gives the worth of one abstract unit of a credit pool (RFC 8506
// 5.1.2): the largest rate of which every given rate is a whole multiple. With
// it every multiplier is an integer, so the gateway's arithmetic is exact even
// for a price per minute. Free and unset rates are left out.
func PoolUnit(rates []Rate) (Rate, error) {
	num, den := new(big.Int), big.NewInt(1)
	for _, r := range rates {
		if r.Price <= 0 || !r.IsSet() {
			continue
		}
		f := new(big.Rat).SetFrac(big.NewInt(int64(r.Price)), new(big.Int).SetUint64(r.Per))
		num.GCD(nil, nil, num, f.Num())
		common := new(big.Int).GCD(nil, nil, den, f.Denom())
		den.Mul(den, f.Denom()).Div(den, common)
	}
	if num.Sign() == 0 {
		return Rate{}, errors.New("a pool needs at least one price above zero")
	}
	unit := Rate{Money(num.Int64()), den.Uint64()}
	for _, r := range rates {
		if _, ok := r.Multiplier(unit); r.Price > 0 && (!ok || !den.IsUint64()) {
			return Rate{}, errors.New("these prices have no exact multipliers that fit a Unit-Value: give them per " +
				"rounder quantities")
		}
	}
	return unit, nil
}

// Multiplier gives how many pool units one unit at this rate takes, and
// whether that is a whole number that fits Value-Digits.
func (r Rate) Multiplier(unit Rate) (uint64, bool) {
	if r.Price <= 0 || unit.Price <= 0 || !r.IsSet() {
		return 0, false
	}
	// (r.Price / r.Per) / (unit.Price / unit.Per), in two exact divisions.
	scaled, rest := mulDiv(uint64(r.Price), unit.Per, r.Per)
	multiplier := scaled / uint64(unit.Price)
	return multiplier, rest == 0 && scaled%uint64(unit.Price) == 0 && scaled <= math.MaxInt64
}

package ocs

import (
	"math"

	"github.com/flowcharge/flowcharge/quota"
)

// Allowance is an amount of use or spending in a period. Exactly one of Units and Spent is set.
type Allowance struct {
	Period Period
	Units  quota.Quantity
	Spent  quota.Money
}

// left is how much of the allowance a tally leaves, in its units or in millionths.
func (a *Allowance) left(t Tally) uint64 {
	if a.Spent > 0 {
		return uint64(max(a.Spent-t.Spent, 0))
	}
	return quota.Sub(a.Units.Count, t.Units[a.Units.Unit])
}

// Limit is a usage limit or spending cap (TS 23.125 4.3.1).
type Limit struct {
	// Name is how rule conditions refer to the limit.
	Name string
	Allowance
	// Soft limits stop nothing: they only tell the CRF.
	Soft bool
}

// capRoom is what the plan's spending caps leave in the periods of a day, if more is spent first.
func (c *Charger) capRoom(day Date, more quota.Money) quota.Money {
	room := quota.MaxMoney
	for i := range c.Plan.Caps {
		if l := &c.Plan.Caps[i]; !l.Soft {
			used := c.Account.used(allGroups, l.Period, day)
			room = min(room, quota.Money(l.left(used.plus(Tally{Spent: more}))))
		}
	}
	return room
}

// limitRoom is what the group's own hard limits leave in the periods of a day, if more is used first.
func (c *Charger) limitRoom(t *Tariff, group uint32, day Date, more Tally) Tally {
	room := Tally{quota.Amounts{math.MaxUint64, math.MaxUint64, math.MaxUint64}, quota.MaxMoney}
	for i := 0; t != nil && i < len(t.Limits); i++ {
		l := &t.Limits[i]
		left := l.left(c.Account.used(scope{group: group}, l.Period, day).plus(more))
		switch u := l.Units.Unit; {
		case l.Soft:
		case l.Spent > 0:
			room.Spent = min(room.Spent, quota.Money(left))
		default:
			room.Units[u] = min(room.Units[u], left)
		}
	}
	return room
}

// openRoom is what the group's hard limits leave today, beyond what outstanding grants may use.
func (c *Charger) openRoom(t *Tariff, group uint32) Tally {
	return c.limitRoom(t, group, c.Account.Today, c.Account.held(group))
}

// isUsedUp reports whether the room lacks any one unit, which stops the group whatever it is priced by.
func (t *Tally) isUsedUp() bool { return min(t.Units[0], t.Units[1], t.Units[2]) == 0 }

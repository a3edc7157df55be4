package ocs

import (
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Date is a day in the node's zone, as the number YYYYMMDD.
type Date uint32

func dateOf(t time.Time) Date {
	y, m, d := t.Date()
	return Date(y*10000 + int(m)*100 + d)
}

func (d Date) month() Date { return d / 100 }

// Period is a calendar day or month in the node's zone.
type Period uint8

// The periods of limits and tiers.
const (
	Day Period = iota
	Month
)

func (p Period) String() string { return [...]string{"day", "month"}[p] }

// Tally is an amount of use and what the subscriber paid for it.
type Tally struct {
	Units quota.Amounts
	Spent quota.Money
}

func (t Tally) plus(o Tally) Tally { return Tally{t.Units.Plus(o.Units), t.Spent.Plus(o.Spent)} }

// Counter follows one rating group of an account, over all of its bearers.
type Counter struct {
	Group uint32
	// Used is indexed by Period.
	Used [2]Tally
	// Held is what outstanding grants may still add.
	Held Tally
}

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

// counter gives a group's counter, making it if need be. Only groups with a
// tariff are counted, which bounds their number.
func (a *Account) counter(group uint32) *Counter {
	for i := range a.Counters {
		if a.Counters[i].Group == group {
			return &a.Counters[i]
		}
	}
	a.Counters = append(a.Counters, Counter{Group: group})
	return &a.Counters[len(a.Counters)-1]
}

// counted gives a group's counter without making one.
func (a *Account) counted(group uint32) Counter {
	for i := range a.Counters {
		if a.Counters[i].Group == group {
			return a.Counters[i]
		}
	}
	return Counter{}
}

// usedInAll sums a period over every rating group.
func (a *Account) usedInAll(p Period) (t Tally) {
	for i := range a.Counters {
		t = t.plus(a.Counters[i].Used[p])
	}
	return t
}

// turn starts a new day, and perhaps a new month. A clock set back turns nothing.
func (a *Account) turn(today Date) {
	if today <= a.Today {
		return
	}
	for i := range a.Counters {
		a.Counters[i].Used[Day] = Tally{}
		if today.month() != a.Today.month() {
			a.Counters[i].Used[Month] = Tally{}
		}
	}
	a.Today = today
}

// count adds use to the periods that the given day lies in, if they are still running.
func (a *Account) count(group uint32, day Date, t Tally) {
	c := a.counter(group)
	if day >= a.Today {
		c.Used[Day] = c.Used[Day].plus(t)
	}
	if day.month() >= a.Today.month() {
		c.Used[Month] = c.Used[Month].plus(t)
	}
}

// Count adds usage to a group's counters without charging it, for a gateway
// that only monitors usage.
func (c *Charger) Count(group uint32, used Usage) {
	c.Account.count(group, c.Account.Today, Tally{Units: used.Amounts()})
}

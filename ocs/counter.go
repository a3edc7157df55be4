package ocs

import (
	"math"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Date is a day in the node's zone, as the number YYYYMMDD.
type Date uint32

func dateOf(t time.Time) Date {
	y, m, d := t.Date()
	return Date(y*10000 + int(m)*100 + d)
}

// lastInstant gives the end of the day in a zone.
func (d Date) lastInstant(zone *time.Location) time.Time {
	return time.Date(int(d/10000), time.Month(d/100%100), int(d%100)+1, 0, 0, 0, -1, zone)
}

// Period is a calendar day or month in the node's zone.
type Period uint8

// The periods of limits and tiers.
const (
	Day Period = iota
	Month
)

func (p Period) String() string { return [...]string{"day", "month"}[p] }

// of numbers the period that a day lies in.
func (p Period) of(day Date) Date {
	if p == Month {
		return day / 100
	}
	return day
}

// Tally is an amount of use and what the subscriber paid for it.
type Tally struct {
	Units quota.Amounts
	Spent quota.Money
}

func (t Tally) plus(o Tally) Tally { return Tally{t.Units.Plus(o.Units), t.Spent.Plus(o.Spent)} }

func (t Tally) minus(o Tally) Tally { return Tally{t.Units.Minus(o.Units), max(t.Spent-o.Spent, 0)} }

// Counter follows one rating group of an account, over all of its bearers.
type Counter struct {
	Group uint32
	// Used is indexed by Period.
	Used [2]Tally
	// Held is what outstanding grants may still add.
	Held Tally
	// Kept is the day of the group's last debit that had to be kept for a refund.
	Kept Date
}

// PastCounter is what a rating group used in a day or month that has ended.
type PastCounter struct {
	Group  uint32
	Period Period
	// Day is any day of the period.
	Day  Date
	Used Tally
}

const (
	// maxPast is the most counters of ended periods that an account keeps.
	maxPast = 256
	// otherGroups is the counter that all groups without a tariff share, which bounds the number of counters.
	otherGroups = math.MaxUint32
)

// counter gives a group's counter, making it if need be.
func (a *Account) counter(group uint32) *Counter {
	for i := range a.Counters {
		if a.Counters[i].Group == group {
			return &a.Counters[i]
		}
	}
	a.Counters = append(a.Counters, Counter{Group: group})
	return &a.Counters[len(a.Counters)-1]
}

// scope is the rating groups that a tier or limit counts: one, or all.
type scope struct {
	group uint32
	all   bool
}

var allGroups = scope{all: true}

func (s scope) has(group uint32) bool { return s.all || s.group == group }

// used sums the scope's use in the period that the day lies in.
func (a *Account) used(s scope, p Period, day Date) (t Tally) {
	if p.of(day) >= p.of(a.Today) {
		for i := range a.Counters {
			if s.has(a.Counters[i].Group) {
				t = t.plus(a.Counters[i].Used[p])
			}
		}
		return t
	}
	for i := range a.Past {
		if past := &a.Past[i]; s.has(past.Group) && past.isFor(p, day) {
			t = t.plus(past.Used)
		}
	}
	return t
}

// held is what the group's outstanding grants may still add to its use.
func (a *Account) held(group uint32) Tally {
	for i := range a.Counters {
		if a.Counters[i].Group == group {
			return a.Counters[i].Held
		}
	}
	return Tally{}
}

func (a *Account) heldInAll() (t Tally) {
	for i := range a.Counters {
		t = t.plus(a.Counters[i].Held)
	}
	return t
}

func (past *PastCounter) isFor(p Period, day Date) bool {
	return past.Period == p && p.of(past.Day) == p.of(day)
}

// turn starts a new day, and perhaps a new month. A clock set back turns nothing.
func (c *Charger) turn() {
	a, today := c.Account, dateOf(c.Now)
	if today <= a.Today {
		return
	}
	ended := a.Today
	a.Today = today
	for i := range a.Counters {
		counter := &a.Counters[i]
		for p := Day; p <= Month; p++ {
			if p.of(ended) == p.of(today) || counter.Used[p] == (Tally{}) {
				continue
			}
			if past := c.tally(counter.Group, p, ended); past != nil {
				*past = counter.Used[p]
			}
			counter.Used[p] = Tally{}
		}
	}
	oldest := dateOf(c.oldestKept())
	a.Past = slices.DeleteFunc(a.Past, func(past PastCounter) bool {
		return past.Period.of(past.Day) < past.Period.of(oldest)
	})
}

// tally gives a group's count for the period that the day lies in. It is nil
// for a period that has ended, if nothing of the account depends on counts.
func (c *Charger) tally(group uint32, p Period, day Date) *Tally {
	a := c.Account
	if p.of(day) >= p.of(a.Today) {
		return &a.counter(group).Used[p]
	}
	for i := range a.Past {
		if past := &a.Past[i]; past.Group == group && past.isFor(p, day) {
			return &past.Used
		}
	}
	if !c.Plan.counts() && !a.holdsTier() {
		return nil
	}
	if len(a.Past) >= maxPast {
		a.Past = slices.Delete(a.Past, 0, 1)
	}
	a.Past = append(a.Past, PastCounter{Group: group, Period: p, Day: day})
	return &a.Past[len(a.Past)-1].Used
}

// count changes a group's use in the day and the month that the given day lies in.
func (c *Charger) count(group uint32, day Date, change func(Tally, Tally) Tally, by Tally) {
	if c.Plan.Tariffs[group] == nil {
		group = otherGroups
	}
	for p := Day; p <= Month; p++ {
		if t := c.tally(group, p, day); t != nil {
			*t = change(*t, by)
		}
	}
}

// Count adds usage to a group's counters without charging it, for a gateway
// that only monitors usage.
func (c *Charger) Count(group uint32, used Usage) {
	c.count(group, c.Account.Today, Tally.plus, Tally{Units: used.Amounts()})
	c.rebalance()
}

// Uncount undoes Count, for usage of a given time that is about to be charged and so counted again.
func (c *Charger) Uncount(group uint32, used Usage, at time.Time) {
	c.count(group, dateOf(at.In(c.Now.Location())), Tally.minus, Tally{Units: used.Amounts()})
}

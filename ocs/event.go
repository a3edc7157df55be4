package ocs

import "github.com/flowcharge/flowcharge/quota"

// EventAction is a Requested-Action, with the values of RFC 8506 8.41.
type EventAction uint8

// The one-time events of RFC 8506 6.
const (
	DirectDebit EventAction = iota
	RefundAccount
	CheckBalance
	PriceEnquiry
)

// Event is a one-time request. It names either units, which the node rates,
// or money, which the gateway has rated.
type Event struct {
	Action EventAction
	Key    Key
	// Units that are all zero mean one event.
	Units quota.Amounts
	Money quota.Money
	// Debit, if set, is the EventResult.Debit that a refund undoes. With neither Units nor Money, it undoes all.
	Debit uint64
	// Reported, if set, is the quota that the refund's own session has had for the key.
	Reported *Quota
}

// EventResult says how an event ended. Empty means that the account cannot pay
// for all of it, and then nothing has changed.
type EventResult struct {
	Outcome Outcome
	// Units is the priced part of what was asked, and Cost its price after bundles.
	Units quota.Amounts
	Cost  quota.Money
	// Debit names a direct debit to a later refund. It is zero if the Charger keeps no Debits.
	Debit uint64
	// Starved says that an Empty event could be paid if the account had no grants.
	Starved bool
}

// Event carries out a one-time event, whole or not at all.
func (c *Charger) Event(e Event) EventResult {
	if e.Money < 0 {
		return EventResult{Outcome: Unrated}
	}
	if e.Action == RefundAccount {
		return c.refund(e)
	}
	q := &Quota{Key: e.Key, Totals: Totals{Start: c.Now.UTC()}}
	r, charges, result := c.rateEvent(q, e)
	c.Account.fund()
	if result.Outcome != Granted || e.Action == PriceEnquiry && result.Cost < quota.MaxMoney {
		return result
	}
	if !c.allows(e.Key.Group, charges) {
		starved := c.withOnly(&Credit{}, nil).allows(e.Key.Group, charges)
		if starved {
			c.Account.Wanted = max(c.Account.Wanted, result.Cost)
		}
		return EventResult{Outcome: Empty, Starved: starved}
	}
	if e.Action == DirectDebit {
		d := debit{Charger: c, credit: &Credit{}, kind: EventCharge}
		d.apply(q, &r, charges)
		c.record(q, OneTime)
		c.rebalance()
		result.Cost, result.Debit = d.paid, d.id
	}
	return result
}

// rateEvent gives the event's charges, and its result if they are paid.
func (c *Charger) rateEvent(q *Quota, e Event) (r rater, charges []charge, result EventResult) {
	if e.Money > 0 {
		r.basis = Basis{At: c.Now.UTC(), Facts: c.Facts}
		terms := Terms{Day: c.Account.Today, Step: oneOfEach}
		return r, []charge{{terms: terms, cost: e.Money}}, EventResult{Cost: e.Money}
	}
	t := c.Plan.Tariffs[e.Key.Group]
	if t == nil {
		return r, nil, EventResult{Outcome: Unrated}
	}
	units := e.unitsOrOne()
	r = c.raterNow(t, q, t.ConnectionFee, units)
	c.freeSponsor(&r, usageOf(units))
	r.start(units)
	result.Units = r.terms.Rates.only(units)
	if result.Units.IsZero() && !r.terms.BundlesOnly {
		return r, nil, EventResult{Outcome: Unrated}
	}
	charges = r.rate(nil, usageOf(units))
	for i := range charges {
		if charges[i].unpriced {
			return r, nil, EventResult{Outcome: Empty}
		}
		result.Cost = result.Cost.Plus(charges[i].total())
	}
	return r, charges, result
}

func (e *Event) unitsOrOne() quota.Amounts {
	if e.Units.IsZero() {
		return quota.Amounts{quota.Events: 1}
	}
	return e.Units
}

// allows reports whether the account's limits and free funds allow all of the
// charges, and still cover the grants whose bundle units or tiers they take.
func (c *Charger) allows(group uint32, charges []charge) bool {
	var sum Tally
	for i := range charges {
		sum = sum.plus(charges[i].tally())
	}
	a := c.Account
	room := c.openRoom(c.Plan.Tariffs[group], group)
	overLimit := !sum.Units.IsZero() && room.isUsedUp() || !sum.Units.Minus(room.Units).IsZero()
	if overLimit || sum.Spent > min(room.Spent, c.funds(a)) || sum.Spent >= quota.MaxMoney {
		return false
	}
	if len(a.Holdings) == 0 && len(a.Claims) == 0 {
		return true
	}
	trial := c.trial()
	for i := range charges {
		trial.consume(group, &charges[i])
	}
	trial.Account.Balance -= sum.Spent
	trial.rebalance()
	return trial.Account.Shortage() <= a.Shortage()
}

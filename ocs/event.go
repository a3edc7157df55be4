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
}

// EventResult says how an event ended. Empty means that the account cannot pay
// for all of it, and then nothing has changed.
type EventResult struct {
	Outcome Outcome
	// Units is the priced part of what was asked, and Cost its price after bundles.
	Units quota.Amounts
	Cost  quota.Money
}

// Event carries out a one-time event, whole or not at all.
func (c *Charger) Event(e Event) EventResult {
	if e.Money < 0 {
		return EventResult{Outcome: Unrated}
	}
	if e.Money > 0 {
		return c.moneyEvent(e)
	}
	t := c.Plan.Tariffs[e.Key.Group]
	if t == nil {
		return EventResult{Outcome: Unrated}
	}
	if e.Units.IsZero() {
		e.Units[quota.Events] = 1
	}
	o := c.offer(t, e.Key, e.Units, true)
	var r EventResult
	for u := range r.Units {
		if o.terms.Rates.Prices(quota.Unit(u)) {
			r.Units[u] = e.Units[u]
		}
	}
	switch {
	case o.terms.BundlesOnly && r.Units.IsZero():
		return EventResult{Outcome: Empty}
	case r.Units.IsZero():
		return EventResult{Outcome: Unrated}
	case e.Action == RefundAccount:
		return c.refund(&o, r)
	}
	c.coverAll(&o)
	r.Cost = o.cost(r.Units)
	if e.Action == PriceEnquiry && r.Cost <= quota.MaxMoney {
		return r
	}
	if o.want != r.Units || r.Cost > min(o.room, c.funds(o.payer)) {
		return EventResult{Outcome: Empty}
	}
	if e.Action == DirectDebit {
		q := Quota{Key: e.Key, Terms: o.terms, Draws: o.draws, Totals: Totals{Start: c.Now.UTC()}}
		c.debit(&q, Usage{Octets: e.Units[quota.Octets], Seconds: e.Units[quota.Seconds], Events: e.Units[quota.Events]}, EventCharge)
		r.Cost = q.Totals.Charged
		c.record(&q, OneTime)
	}
	return r
}

func (c *Charger) moneyEvent(e Event) EventResult {
	r := EventResult{Cost: e.Money}
	switch {
	case e.Action == PriceEnquiry:
	case e.Action == RefundAccount:
		return c.credit(c.Account, Entry{Group: e.Key.Group}, r)
	case e.Money > c.funds(c.Account):
		return EventResult{Outcome: Empty}
	case e.Action == DirectDebit:
		q := Quota{Key: e.Key, Totals: Totals{Start: c.Now.UTC()}}
		c.pay(&q, e.Money, Entry{Kind: EventCharge})
		if c.Plan.Tariffs[e.Key.Group] != nil {
			c.Account.count(e.Key.Group, c.Account.Today, Tally{Spent: e.Money})
		}
		c.record(&q, OneTime)
	}
	return r
}

// refund returns units to the bundles that would have paid for them, as far as
// those have been used, and the price of the rest to the payer.
func (c *Charger) refund(o *offer, r EventResult) EventResult {
	entry := Entry{Group: o.key.Group, Units: r.Units, Partner: o.terms.Partner}
	back := make([]uint64, len(c.Account.Holdings))
	for i := range c.Account.Holdings {
		h := &c.Account.Holdings[i]
		if o.terms.Sponsor == "" && c.covers(h, o.key, c.Now) {
			billed := quota.RoundUp(r.Units[h.Unit], o.terms.Step[h.Unit])
			back[i] = min(billed-o.covered[h.Unit], h.Size-h.Left)
			o.covered[h.Unit] += back[i]
		}
	}
	if entry.FromBundles = o.covered; !o.terms.BundlesOnly {
		r.Cost = o.cost(r.Units)
	}
	entry.Share = -quota.Money(o.terms.Share.Of(uint64(r.Cost)))
	if o.payer != c.Account {
		entry.For = c.Account.ID
	}
	if r = c.credit(o.payer, entry, r); r.Outcome == Granted {
		for i, n := range back {
			c.Account.Holdings[i].Left += n
		}
	}
	return r
}

func (c *Charger) credit(payer *Account, e Entry, r EventResult) EventResult {
	if r.Cost >= quota.MaxMoney || r.Cost > quota.MaxMoney-payer.Balance {
		return EventResult{Outcome: Unrated}
	}
	e.Kind, e.Amount, e.Session = Refund, r.Cost, c.Session
	c.post(payer, e)
	return r
}

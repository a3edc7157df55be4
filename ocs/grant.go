package ocs

import (
	"cmp"
	"math"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Ask is a request for credit.
type Ask struct {
	Key Key
	// Events is how many events the gateway asked for. Any other size that it
	// names is ignored: the node chooses.
	Events uint64
}

// Outcome is how a request for credit ended.
type Outcome uint8

// The outcomes of an Ask.
const (
	// Granted has Units.
	Granted Outcome = iota
	// Empty has no funds, or is at a limit: the Action applies now.
	Empty
	// Unrated has no tariff, or no room in the session.
	Unrated
)

// Grant answers an Ask.
type Grant struct {
	Outcome Outcome
	// Units has a count for each unit that is granted.
	Units quota.Amounts
	// Threshold is what is left of each unit when the gateway should ask again. A final grant has none.
	Threshold quota.Amounts
	Validity  time.Duration
	// Action is set for a final grant and for Empty.
	Action *Action
	Pool   PoolShare
	// TariffChange is set if the price changes during the grant.
	TariffChange                 time.Time
	HoldingTime, ConsumptionTime time.Duration
	Triggers                     Triggers
}

const (
	// shrinkFloor keeps a shrinking grant from falling below this part of a
	// full one, which would cost many exchanges for little.
	shrinkFloor = 16
	// maxEventGrant bounds what a gateway's hint can reserve.
	maxEventGrant = 10000
)

// Grant reserves funds and answers each ask, in order. No two asks may have
// one key. Any grant that a key still holds is replaced.
func (c *Charger) Grant(cr *Credit, asks []Ask) []Grant {
	grants := make([]Grant, len(asks))
	offers := make([]offer, 0, 2) // the usual number, which then stays off the heap
	for _, ask := range asks {
		if q := cr.Find(ask.Key); q != nil {
			c.release(q)
		}
	}
	c.trimPools(cr)
	c.padPools(cr)
	c.Account.tidyHoldings()
	for i, ask := range asks {
		t, q := c.Plan.Tariffs[ask.Key.Group], cr.Find(ask.Key)
		if t != nil && q == nil {
			q = cr.add(ask.Key, c.Now)
		}
		if t == nil || q == nil {
			grants[i].Outcome = Unrated
			continue
		}
		size := t.Grant
		size[quota.Seconds] = min(size[quota.Seconds], math.MaxUint32) // CC-Time is an Unsigned32
		size[quota.Events] = cmp.Or(size[quota.Events], min(ask.Events, maxEventGrant), t.Step[quota.Events])
		o := c.offer(t, ask.Key, size, q.Connected)
		c.stopAtTiers(&o)
		c.setValidity(&o)
		offers = append(offers, o)
	}
	c.shareHoldings(offers)
	budgets := c.shareFunds(cr, offers)
	c.eachOffer(grants, offers, func(g *Grant, n int) { c.reserve(cr, &offers[n], budgets[n], g) })
	// Whether a grant is final depends on what all of them leave.
	c.eachOffer(grants, offers, func(g *Grant, n int) { c.finish(cr.Find(offers[n].key), &offers[n], g) })
	return grants
}

// eachOffer pairs the offers with the grants that are not Unrated.
func (c *Charger) eachOffer(grants []Grant, offers []offer, visit func(*Grant, int)) {
	for i, n := 0, 0; n < len(offers); i++ {
		if grants[i].Outcome != Unrated {
			visit(&grants[i], n)
			n++
		}
	}
}

// shareHoldings divides each holding, first to expire first, among the offers that it covers.
func (c *Charger) shareHoldings(offers []offer) {
	for i := range c.Account.Holdings {
		h := &c.Account.Holdings[i]
		claims := make([]quota.Claim, len(offers))
		for n := range offers {
			if o := &offers[n]; o.draw(h.ID) != nil {
				step := o.terms.Step[h.Unit]
				lack := quota.Sub(quota.RoundUp(o.want[h.Unit], step), o.covered[h.Unit])
				claims[n].Want = quota.Money(lack)
				claims[n].Least = quota.Money(min(lack, step, h.free()))
			}
		}
		for n, part := range quota.Share(quota.Money(h.free()), claims) {
			if part > 0 {
				offers[n].draw(h.ID).Units = uint64(part)
				offers[n].covered[h.Unit] += uint64(part)
			}
		}
	}
}

func (o *offer) draw(holding uint32) *Draw {
	for i := range o.draws {
		if o.draws[i].Holding == holding {
			return &o.draws[i]
		}
	}
	return nil
}

// shareFunds gives each offer its budget. Offers with one payer share its funds evenly.
func (c *Charger) shareFunds(cr *Credit, offers []offer) []quota.Money {
	budgets := make([]quota.Money, len(offers))
	claims := make([]quota.Claim, len(offers))
next:
	for first := range offers {
		payer := offers[first].payer
		for n := range first {
			if offers[n].payer == payer {
				continue next
			}
		}
		funds := c.funds(payer)
		clear(claims)
		for n := range offers {
			if offers[n].payer == payer {
				claims[n] = c.claim(cr, &offers[n], funds)
			}
		}
		for n, part := range quota.Share(funds, claims) {
			budgets[n] += part
		}
	}
	return budgets
}

func (c *Charger) claim(cr *Credit, o *offer, funds quota.Money) quota.Claim {
	least, want := o.cost(o.least()), o.cost(o.want)
	if o.want.IsZero() || least > o.room || o.terms.BundlesOnly {
		return quota.Claim{}
	}
	switch {
	case cr.Find(o.key).Yield:
		want = min(want, funds/2)
	case o.tariff.Shrink:
		want = min(want, max(funds/2, want/shrinkFloor))
	}
	if o.pool = c.poolIndex(o); o.pool >= 0 {
		want = min(want, c.poolRoom(cr, o))
	}
	return quota.Claim{Least: least, Want: max(least, min(want, o.room))}
}

// reserve sizes the grant and takes what pays for it.
func (c *Charger) reserve(cr *Credit, o *offer, budget quota.Money, g *Grant) {
	q := cr.Find(o.key)
	q.Recalled, q.Yield = false, false
	if len(o.tariff.Limits) > 0 {
		c.applyLimits(o) // again: another service of the group may just have been granted
	}
	if g.Units = o.fit(min(budget, o.room)); g.Units.IsZero() {
		g.Outcome = Empty
		if q.Terms.Step.IsZero() {
			c.adopt(q, o.terms, nil)
		}
		return
	}
	c.adopt(q, o.terms, o.draws)
	q.Granted, q.Held, q.LastSeconds = g.Units, o.cost(g.Units), g.Units[quota.Seconds]
	billed := g.Units
	for u := range billed {
		billed[u] = quota.RoundUp(billed[u], o.terms.Step[u])
	}
	for i := range q.Draws {
		d := &q.Draws[i]
		h := c.Account.holding(d.Holding)
		d.Units = min(d.Units, billed[h.Unit])
		billed[h.Unit] -= d.Units
		h.Reserved += d.Units
	}
	o.payer.Reserved += q.Held
	if o.pool >= 0 {
		g.Pool = c.join(cr, q, o.pool)
	}
	held := &c.Account.counter(o.key.Group).Held
	held.Units = held.Units.Plus(q.Granted)
	if o.terms.Sponsor == "" {
		held.Spent += q.Held
	}
}

// adopt puts a quota under new terms.
func (c *Charger) adopt(q *Quota, terms Terms, draws []Draw) {
	if terms.Sponsor != q.Terms.Sponsor {
		c.record(q, Interim) // a record has one payer
		q.Meters = [lineCount]quota.Meter{}
	}
	before, after := q.Terms.Rates.lines(), terms.Rates.lines()
	for line := range q.Meters {
		switch m := &q.Meters[line]; {
		case terms.Step[lineUnit(line)] != q.Terms.Step[lineUnit(line)], before[line].Price == 0 && after[line].Price > 0:
			*m = quota.Meter{} // the rest of a free step is not paid for
		case before[line] != after[line]:
			m.Paid = 0
		}
	}
	q.Terms, q.Draws = terms, draws
}

// finish adds what the gateway must know besides the size.
func (c *Charger) finish(q *Quota, o *offer, g *Grant) {
	t := o.tariff
	g.Validity = max(time.Second, (o.until.Sub(c.Now) + time.Second - 1).Truncate(time.Second))
	need, more := c.shortfall(t, q.Key, q.Connected || q.Holds())
	c.Account.waitFor(need)
	switch {
	case g.Outcome == Empty:
		q.State, g.Action = Dry, &t.OnEmpty
		return
	case more:
		q.State = Flowing
		for u := 0; u < len(g.Units) && t.Threshold != NoThreshold; u++ {
			g.Threshold[u] = t.Threshold.Of(g.Units[u])
		}
	default:
		q.State, g.Action = Final, &t.OnEmpty
	}
	g.TariffChange, g.HoldingTime = o.change, t.HoldingTime
	if g.Units[quota.Seconds] > 0 {
		g.ConsumptionTime = t.ConsumptionTime
	}
	c.conditions(t, q.Key.Group, func(w *Condition) { g.Triggers |= w.triggers() })
}

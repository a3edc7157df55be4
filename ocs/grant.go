package ocs

import (
	"cmp"
	"math"
	"slices"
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
	// maxEventGrant bounds what a gateway's hint can reserve.
	maxEventGrant = 10000
	// idleAfter is how old a grant must be before it is recalled for the money that another is about to need.
	idleAfter = time.Minute
)

// Grant reserves funds and answers each ask, in order. No two asks may have
// one key. Any grant that a key still holds is replaced.
func (c *Charger) Grant(cr *Credit, asks []Ask) []Grant {
	c.carryOn(cr)
	for _, ask := range asks {
		if q := cr.Find(ask.Key); q != nil {
			c.release(cr, q)
		}
	}
	c.trimPools(cr)
	c.rebalance()
	c.padPools(cr)

	if len(cr.Quotas) == 0 {
		cr.Quotas = slices.Grow(cr.Quotas, min(len(asks), MaxQuotas)) // quotas are large, so room is made once
	}
	grants := make([]Grant, len(asks))
	offers := make([]offer, 0, 2) // the usual number, which then stays off the heap
	for i, ask := range asks {
		t, q := c.Plan.Tariffs[ask.Key.Group], cr.Find(ask.Key)
		if t != nil && q == nil {
			q = cr.add(ask.Key, c.Now)
		}
		if t == nil || q == nil {
			grants[i].Outcome = Unrated
			continue
		}
		fee := feeToReserve(cr, t, ask.Key.Group)
		if fee > 0 && slices.ContainsFunc(asks[:i], func(a Ask) bool { return a.Key.Group == ask.Key.Group }) {
			fee = 0 // the group's first service reserves it
		}
		offers = append(offers, offer{rater: c.raterNow(t, q, fee, oneOfEach), tariff: t, ask: i, shares: len(asks) > 1})
		o := &offers[len(offers)-1]
		c.size(o, q, t.fullGrant(ask))
		c.setValidity(o)
	}
	c.shareHoldings(offers)
	for n := 0; n < len(offers) && len(c.Account.Holdings) > 0; n++ {
		c.bound(&offers[n], cr.Find(offers[n].rater.key)) // a tier matters to what its bundle units do not cover
	}
	c.choosePools(offers)
	c.favourCalls(cr, offers)
	c.shareFunds(cr, offers)
	for n := range offers {
		c.reserve(cr, offers[n:], &grants[offers[n].ask])
	}
	// Whether a grant is final depends on what all of them leave.
	all := request{asks: asks}
	for n := range offers {
		if o := &offers[n]; o.isIdle() && o.rater.terms.Sponsor == "" {
			all.idleHeld += cr.Find(o.rater.key).Held
		}
	}
	for n := range offers {
		o := &offers[n]
		c.finish(cr, o, &grants[o.ask], &all)
	}
	return grants
}

// request is what the grants of one answer have in common.
type request struct {
	asks []Ask
	// idleHeld is the money of the grants that were recalled and had no usage. It can be recalled again.
	idleHeld quota.Money
}

func (t *Tariff) fullGrant(ask Ask) quota.Amounts {
	size := t.Grant
	size[quota.Seconds] = min(size[quota.Seconds], math.MaxUint32) // CC-Time is an Unsigned32
	size[quota.Events] = cmp.Or(size[quota.Events], min(ask.Events, maxEventGrant), t.Step[quota.Events])
	return size
}

// feeToReserve is the group's connection fee, unless the bearer has paid or reserved it.
func feeToReserve(cr *Credit, t *Tariff, group uint32) quota.Money {
	settled := func(q *Quota) bool { return q.Key.Group == group && (q.Connected || q.HeldFee > 0) }
	if t.ConnectionFee == 0 || cr.anyQuota(settled) {
		return 0
	}
	return t.ConnectionFee
}

// reserve makes the first offer a grant of the size that its budget pays for, and takes what pays for it.
func (c *Charger) reserve(cr *Credit, offers []offer, g *Grant) {
	o := &offers[0]
	r := &o.rater
	q := cr.Find(r.key)
	// Another service of the group may just have been granted, or refused.
	c.bound(o, q)
	r.terms.Fee = feeToReserve(cr, o.tariff, r.key.Group)
	g.Units = o.fit(min(o.budget, o.room))
	if g.Units.IsZero() {
		g.Units = c.leastGrant(q, offers)
	}

	isNew := q.State == Dry || q.Terms.Step.IsZero()
	q.Idle = o.isIdle()
	q.Recalled, q.Busy = false, false
	q.Yield = q.Yield && g.Units.IsZero()
	terms := r.terms
	if !cr.connected(r.key.Group) {
		terms.Fee = o.tariff.ConnectionFee
	}
	if g.Units.IsZero() {
		g.Outcome = Empty
		if q.Terms.Step.IsZero() {
			c.adopt(q, &terms, &r.basis)
		}
		return
	}
	c.adopt(q, &terms, &r.basis)
	ch := r.price(usageOf(g.Units))
	q.Granted, q.Unreported, q.LastSeconds = g.Units, g.Units, g.Units[quota.Seconds]
	q.Held, q.HeldFee = o.worstCost(&ch), ch.fee
	q.WaivedFee = r.terms.Fee - ch.fee
	q.Limited = len(o.tariff.Limits) > 0
	q.Claim = o.claimFor(&ch)
	q.Draws = o.drawsFor(&ch)
	if o.pool >= 0 {
		c.Account.Reserved += q.Held - q.HeldFee
		g.Pool = c.join(cr, q, o.pool)
	}
	c.Account.book(q)
	if (isNew && !o.isIdle() || o.inCall && o.yield == 0) && q.Held >= c.Account.Wanted {
		c.Account.Wanted = 0 // the bearer that waited has been served
	}
	if q.Terms.Sponsor != "" {
		c.payer(q.Terms.Sponsor).Reserved += q.Held
	}
}

// leastGrant gives what the first offer can have although its budget pays for nothing.
func (c *Charger) leastGrant(q *Quota, offers []offer) quota.Amounts {
	o := &offers[0]
	sponsor := o.rater.terms.Sponsor
	spare := c.funds(c.payer(sponsor))
	for n := 1; n < len(offers); n++ {
		if offers[n].rater.terms.Sponsor == sponsor {
			spare -= offers[n].budget
		}
	}
	if least := o.cost(o.least()); least <= min(spare, o.room) && !o.isIdle() {
		return o.fit(least)
	}
	// The paid rest of a step can only go into a plain grant.
	o.pool, o.rater.meters = -1, q.Meters
	return o.fit(0)
}

// adopt puts a quota under new terms. A usage record has one price, one payer and one network.
func (c *Charger) adopt(q *Quota, terms *Terms, basis *Basis) {
	was, is := &q.Basis.Facts, &basis.Facts
	if terms.Rates != q.Terms.Rates || terms.Sponsor != q.Terms.Sponsor || terms.Step != q.Terms.Step ||
		was.PLMN != is.PLMN || was.RAT != is.RAT || was.APN != is.APN {
		c.record(q, Interim)
		restartMeters(&q.Meters, &q.Terms.Rates, &terms.Rates)
	}
	q.Terms, q.Basis = *terms, *basis
}

// finish adds what the gateway must know besides the size.
func (c *Charger) finish(cr *Credit, o *offer, g *Grant, all *request) {
	t, q := o.tariff, cr.Find(o.rater.key)
	g.Validity = max(time.Second, (o.until.Sub(c.Now) + time.Second - 1).Truncate(time.Second))
	more := c.hasPlenty(o, q, g)
	if !more {
		next := c.nextStep(t, cr, q)
		c.Account.waitFor(next.need)
		mayRecall := c.Recall != nil && (o.yield == 0 || o.isCall() && !o.isIdle())
		if !next.payable && mayRecall && c.isHeldBack(t, cr, q) {
			c.Account.Wanted = max(c.Account.Wanted, next.cost)
		}
		switch {
		case next.payable && g.Outcome == Empty:
			c.Account.waitFor(1) // it has given way to the rest of its answer, so any release may help it
		case next.payable:
			more = true
		case !q.Holds():
			if o.yield > 0 && c.Recall != nil && !next.limited && next.cost <= (c.allFunds()-c.wanted())/2 {
				c.Recall(c.Now) // it has given up its last step, though there is enough for both
			}
		case mayRecall && c.recallFor(t, cr, q, all.asks, next):
			more = true
		case o.yield > 0: // it has left its next step to others, and can ask for it back
			more = c.isHeldBack(t, cr, q)
		default:
			more = !o.isIdle() && !next.limited && all.idleHeld > 0 && next.cost <= c.funds(c.Account)+all.idleHeld
		}
	}
	switch {
	case g.Outcome == Empty:
		q.State, g.Action = Dry, &t.OnEmpty
	case more:
		q.State = Flowing
		for u := 0; u < len(g.Units) && t.Threshold != NoThreshold; u++ {
			if !o.isRemnant(quota.Unit(u), g.Units[u]) {
				g.Threshold[u] = t.Threshold.Of(g.Units[u])
			}
		}
	default:
		q.State, g.Action = Final, &t.OnEmpty
	}
	q.Allowed = g.Action != nil && g.Action.Kind == Allow
	if g.Outcome == Empty {
		return
	}
	g.TariffChange, g.HoldingTime = o.change, t.HoldingTime
	if g.Units[quota.Seconds] > 0 {
		g.ConsumptionTime = t.ConsumptionTime
	}
	c.conditions(t, q.Key.Group, c.Now, func(w *Condition) { g.Triggers |= w.triggers() })
}

// hasPlenty spares the usual grant a look at its next step. It has one price
// and no limit, and the funds would pay for all of it again.
func (c *Charger) hasPlenty(o *offer, q *Quota, g *Grant) bool {
	if g.Outcome == Empty {
		return false
	}
	if g.Units == (quota.Amounts{quota.Seconds: g.Units[quota.Seconds]}) &&
		g.Units[quota.Seconds] > uint64(g.Validity/time.Second) {
		return true // the gateway must ask again before this much time can pass
	}
	return q.Held > q.HeldFee && len(q.Basis.Prices) == 0 && len(o.tariff.Limits) == 0 && len(q.Draws) == 0 &&
		c.funds(c.Account) >= q.Held
}

// recallFor recalls other grants if they hold what would pay for a quota's next
// step, and reports whether it did. Data that has yet to show any
// usage takes money and limits only from grants that have lain idle.
func (c *Charger) recallFor(t *Tariff, cr *Credit, q *Quota, asks []Ask, next step) bool {
	alone := c.withOnly(cr, asks).nextStep(t, cr, q)
	switch {
	case !alone.payable:
		return false
	case !q.LastUsed.IsZero(), alone.cost == 0 && !next.limited, q.Granted[quota.Seconds] > 0 &&
		q.Granted[quota.Octets] == 0:
		return c.Recall(c.Now)
	}
	return c.Recall(c.Now.Add(-idleAfter))
}

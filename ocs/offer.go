package ocs

import (
	"math"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// offer is a grant that is being sized. It has one price and one payer.
type offer struct {
	rater  rater
	tariff *Tariff
	// ask is its place in the request, and shares says that the request has others.
	ask    int
	shares bool
	// want is the size if funds are no object; it is zero at a limit.
	want quota.Amounts
	// room is what the group's own spending limits leave, and budget its share of the payer's funds.
	room, budget quota.Money
	// draws are the holdings that may pay.
	draws []Draw
	// yield is by how much a recalled grant divides what others are waiting for. It is zero for any other grant.
	yield uint64
	// recalled tells the answer to a recall from a later renewal of an idle grant.
	recalled bool
	// inCall tells a call in progress from a request for a call's group ahead of any call.
	inCall bool

	// past is the dearest price behind the tiers ahead, if any is dearer. The
	// grant then claims what is left of the nearest tier, or else pays past's price.
	past  *Price
	claim TierClaim

	pool int
	// until is when the grant stops being valid; change is its Tariff-Time-Change, if any.
	until, change time.Time
}

// isRemnant reports whether a tier, limit or bundle leaves the offer very little of a unit, or funds less than a
// step. Such a grant has no threshold, or the gateway would ask again and again for an ever smaller rest.
func (o *offer) isRemnant(u quota.Unit, granted uint64) bool {
	return o.want[u] < o.tariff.Grant[u]/smallShare || u == quota.Octets && granted < min(o.want[u], o.tariff.Step[u])
}

// unpayable is the cost of usage that has no price.
const unpayable quota.Money = math.MaxInt64 / 2

// size sets what the offer wants: the given size, or less if a tier or limit comes first.
func (c *Charger) size(o *offer, q *Quota, size quota.Amounts) {
	r := &o.rater
	r.dearest = true
	o.want, o.room, o.pool = r.terms.Rates.only(size), quota.MaxMoney, -1
	o.inCall = o.isCall() && c.InCall != nil && c.InCall(r.key.Group)
	o.draws, o.yield, o.recalled = r.drawable(), o.yieldOf(q), q.Yield
	if !o.want.IsZero() && (len(r.basis.Prices) > 0 || len(r.bundles) > 0 || len(o.tariff.Limits) > 0) {
		c.stopAtTiers(o)
	}
	c.bound(o, q)
}

// stopAtTiers ends the offer where the price or a soft limit changes, so that the gateway reports there.
func (c *Charger) stopAtTiers(o *offer) {
	r := &o.rater
	ch := r.upToChange(usageOf(o.want))
	for i := range o.tariff.Limits {
		if l := &o.tariff.Limits[i]; l.Soft {
			ch = r.upTo(ch, &l.Allowance, r.tierLeft(&Tier{Allowance: l.Allowance}))
		}
	}
	o.want = ch.used.Amounts()
}

// bound keeps the offer within what usage and all outstanding grants leave of each limit and tier.
func (c *Charger) bound(o *offer, q *Quota) {
	r := &o.rater
	if len(o.tariff.Limits) > 0 {
		room := c.openRoom(o.tariff, r.key.Group)
		if r.terms.Sponsor == "" {
			o.room = room.Spent
			if o.yield > 0 && o.room != quota.MaxMoney {
				o.room = min(o.room, max(o.room/quota.Money(o.yield), o.cost(o.least())))
			}
		}
		if room.isUsedUp() {
			o.want = quota.Amounts{}
		}
		for u, left := range room.Units {
			step := r.terms.Step[u]
			o.want[u] = min(o.want[u], left, max(o.share(left, left, step), step))
		}
	}
	if len(r.basis.Prices) > 0 && !o.want.IsZero() {
		c.claimTier(o, q)
	}
}

// claimTier prepares for other usage passing a tier before this grant is reported.
func (c *Charger) claimTier(o *offer, q *Quota) {
	r, a := &o.rater, c.Account
	o.past, o.claim = nil, TierClaim{}
	var nearest *Tier
	own := new(r.price(usageOf(o.want))).tally().Spent
	dearest := own
	ahead := r.pricesAhead()
	for i := range ahead {
		p := &ahead[i]
		if p.When.After == nil || p.Sponsor != "" {
			continue
		}
		cost := o.costPast(p, usageOf(o.want))
		if cost > own {
			nearest = p.When.After
		}
		if cost > dearest {
			o.past, dearest = p, cost
		}
	}
	if nearest == nil {
		return
	}
	u := nearest.Units.Unit
	if nearest.Spent > 0 || o.want[u] == 0 {
		// Spending cannot be claimed in units, so the dearer price is reserved. But the
		// account's only grant ends at the tier, and is not refused for what lies past it.
		if dearest > c.funds(a) && !o.shares && a.heldInAll().Units == q.Granted {
			o.past = nil
		}
		return
	}
	claim, open := claimOn(nearest, r.key.Group), r.tierLeft(nearest)
	if sum := a.claims(&claim); sum != nil {
		open = quota.Sub(open, quota.Sub(sum.Units, q.Claim.Units))
	}
	if open = o.share(open, r.tierLeft(nearest), r.terms.Step[u]); open > 0 {
		o.want[u], o.claim = min(o.want[u], open), claim
	}
}

// costPast is costAt, with only the bundle units that the offer reserves.
func (o *offer) costPast(p *Price, used Usage) quota.Money {
	r := o.rater
	if len(o.draws) == 0 {
		r.bundles = nil
	}
	return r.costAt(p, used)
}

// costAt gives what the usage would cost at another price.
func (r *rater) costAt(p *Price, used Usage) quota.Money {
	other := *r
	other.basis.Prices = nil
	other.terms.setPrice(p)
	return new(other.price(used)).total()
}

// claimFor gives the claim that a grant of the charge makes on a tier, if any.
func (o *offer) claimFor(ch *charge) TierClaim {
	claim := o.claim
	if claim.Tier == (Tier{}) {
		return claim
	}
	u := claim.Tier.Units.Unit
	rise := max(o.costPast(o.past, ch.used)-ch.tally().Spent, 0)
	claim.Units = ch.used.Amounts()[u]
	claim.Rise = quota.Rate{Price: rise, Per: quota.RoundUp(claim.Units, ch.terms.Step[u])}
	claim.Rounding = rise - claim.Rise.Cost(claim.Units)
	return claim
}

// drawsFor gives the bundle units that a grant of the charge reserves.
func (o *offer) drawsFor(ch *charge) []Draw {
	if len(o.draws) == 0 {
		return nil
	}
	o.rater.take(ch)
	for _, taken := range ch.draws {
		o.draw(taken.Holding).Units = taken.Units
	}
	return o.draws
}

func (o *offer) draw(holding uint32) *Draw {
	for i := range o.draws {
		if o.draws[i].Holding == holding {
			return &o.draws[i]
		}
	}
	return nil
}

// cost is what a grant of the units must reserve.
func (o *offer) cost(units quota.Amounts) quota.Money {
	ch := o.rater.price(usageOf(units))
	return o.worstCost(&ch)
}

// worstCost is the most money that a grant of the charge can cost the payer,
// in whatever order the account's grants are reported.
func (o *offer) worstCost(ch *charge) quota.Money {
	if ch.unpriced {
		return unpayable
	}
	r, cost := &o.rater, ch.total()
	if o.past != nil && o.claim.Tier == (Tier{}) && r.terms.Sponsor == "" {
		cost = max(cost, o.costPast(o.past, ch.used))
	}
	// What money was to pay may take bundle units instead. The grants that counted on those then pay their own price.
	billed := ch.billed
	var fees quota.Money
	for i := range r.bundles {
		s := &r.bundles[i]
		if n := min(billed[s.Unit], s.contested); n > 0 {
			billed[s.Unit] -= n
			cost = cost.Plus(max(s.Fallback.Cost(n)-r.terms.dearest(s.Unit).Cost(n), 0))
			if n == s.contested {
				fees = r.c.Account.WaivedFees
			}
		}
	}
	return cost.Plus(fees)
}

// dearest gives the highest rate that a unit can have under the terms.
func (t *Terms) dearest(u quota.Unit) quota.Rate {
	if u == quota.Octets {
		return dearer(t.Rates.Volume, t.Rates.Uplink)
	}
	return t.Rates.lines()[u]
}

// least is the smallest grant. It costs one step of each unit, unless that step is paid already.
func (o *offer) least() (units quota.Amounts) {
	for u, want := range o.want {
		units[u] = min(want, 1)
	}
	return units
}

// fit gives the largest grant that the budget pays for, or none.
func (o *offer) fit(budget quota.Money) quota.Amounts {
	units := largest(usageOf(o.want), func(part Usage) bool { return o.cost(part.Amounts()) <= budget }).Amounts()
	if units == o.want || units.IsZero() {
		return units
	}
	// Units shrink in proportion, which can leave some in the middle of a step that is paid for.
	meters := o.rater.price(usageOf(units)).meters
	for u := range units {
		longer := units
		longer[u] = min(quota.Add(units[u], meters[u].Slack), o.want[u])
		if o.cost(longer) <= budget {
			units = longer
		}
	}
	return units
}

// step is the least usage that could follow a quota's grant.
type step struct {
	payable bool
	cost    quota.Money
	// limited says that a limit stops it.
	limited bool
	// need is the free funds that would pay for it, if the end of other grants
	// can help at all. Where any release may help, it is one millionth.
	need quota.Money
}

// nextStep prices what would follow the quota's grant, if all of that were
// used: at the price and from the payer that would apply by then.
func (c *Charger) nextStep(t *Tariff, cr *Credit, q *Quota) step {
	offers := [1]offer{{rater: c.raterNow(t, q, feeToReserve(cr, t, q.Key.Group), oneOfEach), tariff: t}}
	o, a := &offers[0], c.Account
	if q.Holds() {
		c.skipGrant(&o.rater, q)
	}
	c.size(o, q, oneOfEach)
	c.allot(offers[:])
	c.bound(o, q)
	payer := c.payer(o.rater.terms.Sponsor)
	s := step{cost: o.cost(o.want)}
	s.limited = o.want.IsZero() && !o.rater.terms.BundlesOnly || s.cost > o.room && s.cost != unpayable
	funds := c.funds(payer)
	if o.isIdle() && payer == a {
		funds = c.idleShare(funds, s.cost, 0)
	}
	switch {
	case s.limited:
		if a.held(q.Key.Group) != (Tally{}) {
			s.need = 1
		}
	case s.cost <= funds:
		s.payable = true
	case o.past != nil, c.awaitsSponsor(t):
		s.need = 1
	case payer == a && (s.cost > a.Free() || a.Reserved > 0 || o.isIdle()):
		s.need = s.cost
	}
	return s
}

// skipGrant moves a rater to where the quota's grant ends.
func (c *Charger) skipGrant(r *rater, q *Quota) {
	granted := c.raterOf(q)
	granted.dearest = true
	for _, d := range q.Draws {
		if h := c.Account.holding(d.Holding); h != nil {
			granted.bundles = append(granted.bundles, source{Holding: h, units: d.Units})
		}
		for i := range r.bundles {
			if s := &r.bundles[i]; s.ID == d.Holding {
				s.units = quota.Sub(s.units, d.Units)
			}
		}
	}
	granted.terms.Fee = q.HeldFee
	ch := granted.price(usageOf(q.Granted))
	r.ahead, r.meters, r.metered, r.terms.Fee = ch.tally(), ch.meters, q.Terms.Rates, 0
	r.start(oneOfEach)
}

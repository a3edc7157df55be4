package ocs

import (
	"github.com/flowcharge/flowcharge/quota"
)

// smallShare divides what is free for a grant that should take little of it. It
// is also the floor of a shrinking grant, since less would cost many exchanges for little.
const smallShare = 16

// shortestCall is the floor of a shrinking grant in seconds. A SIP server asks again some seconds before a grant ends.
const shortestCall = 30

// yieldOf gives the divisor for a recalled grant's share of bundles, tiers and limits.
func (o *offer) yieldOf(q *Quota) uint64 {
	switch {
	case !q.Yield && !q.Idle || q.Holds():
		return 0
	case q.Busy, o.inCall:
		return 2
	}
	return smallShare
}

func anyYields(offers []offer) bool {
	for n := range offers {
		if offers[n].yield > 0 {
			return true
		}
	}
	return false
}

// share gives how many of the free units the offer may take, of all that are left. One that was
// recalled takes a part. It leaves its last step to the bearer that waits only if there is none to spare for that one.
func (o *offer) share(free, all, step uint64) uint64 {
	if o.yield == 0 {
		return free
	}
	if free/2 < step && o.recalled && all/step <= uint64(o.rater.c.Account.Sessions) {
		return 0
	}
	return min(max(free/o.yield/step, 1)*step, free)
}

// shareHoldings gives each offer its bundle units, and notes in each holding what they would cost in money.
func (c *Charger) shareHoldings(offers []offer) {
	c.allot(offers)
	for n := range offers {
		r := &offers[n].rater
		for i := 0; i < len(r.bundles) && !r.terms.BundlesOnly; i++ {
			s := &r.bundles[i]
			if s.units == 0 || offers[n].draw(s.ID) == nil {
				continue
			}
			s.Fallback = dearer(s.Fallback, r.terms.dearest(s.Unit))
		}
	}
}

// allot divides what each holding has to spare among the offers that it covers, first to expire first.
func (c *Charger) allot(offers []offer) {
	if len(c.Account.Holdings) == 0 {
		return
	}
	lacks := make([]quota.Amounts, len(offers))
	for n := range offers {
		r := &offers[n].rater
		for u, want := range offers[n].want {
			meter := r.meters[u]
			lacks[n][u] = meter.Bill(want, r.terms.Step[u])
		}
	}
	for i, stock := range c.Account.stocks() {
		if h := &c.Account.Holdings[i]; !h.Expired {
			allotHolding(h, stock.spare, offers, lacks)
		}
	}
	for n := range offers {
		offers[n].stopAtBundles()
	}
}

func allotHolding(h *Holding, spare uint64, offers []offer, lacks []quota.Amounts) {
	claims := make([]quota.Claim, len(offers))
	shared := spare
	for n := range offers {
		o := &offers[n]
		if o.draw(h.ID) == nil {
			continue
		}
		step := o.rater.terms.Step[h.Unit]
		want := min(lacks[n][h.Unit], o.share(spare, h.Left, step))
		claims[n] = quota.Claim{Least: quota.Money(min(want, step)), Want: quota.Money(want)}
		if o.yield > 0 && spare/smallShare >= step {
			// The others in this answer leave a little, so that their next request finds something and can recall again.
			shared = spare - spare/smallShare
		}
	}
	for n, part := range quota.Share(quota.Money(shared), claims) {
		r := &offers[n].rater
		units := uint64(part)
		if step := r.terms.Step[h.Unit]; units > step && units < h.Left {
			units -= units % step // only the bundle's last step is cut short
		}
		lacks[n][h.Unit] -= units
		for i := range r.bundles {
			if s := &r.bundles[i]; s.ID == h.ID && offers[n].draw(h.ID) != nil {
				s.units, s.contested = units, quota.Sub(s.units, units)
			}
		}
	}
}

// stopAtBundles ends the offer with its bundle units, if there is no price or others need the money.
func (o *offer) stopAtBundles() {
	if len(o.draws) == 0 || o.yield == 0 && !o.rater.terms.BundlesOnly {
		return
	}
	if covered := o.fit(o.cost(o.least())); !covered.IsZero() {
		o.want = covered
	}
}

// isCall reports whether the offer is of time alone. A call cannot be taken up again once it is refused.
func (o *offer) isCall() bool { return o.want[quota.Seconds] > 0 && o.want[quota.Octets] == 0 }

// callSteps is what one step of each call in progress costs the account. It leaves out a step that cannot be paid for.
func (c *Charger) callSteps(offers []offer) (cost quota.Money) {
	for n := range offers {
		o := &offers[n]
		if !o.inCall || o.rater.terms.Sponsor != "" {
			continue
		}
		if step := o.cost(o.least()); cost+step <= c.funds(c.Account) {
			cost += step
		}
	}
	return cost
}

// choosePools notes which offers go into a pool.
func (c *Charger) choosePools(offers []offer) {
	for n := range offers {
		o := &offers[n]
		o.pool = c.poolIndex(o)
		if o.pool >= 0 {
			o.rater.meters = [lineCount]quota.Meter{} // any member may spend pool credit, so all of it is reserved
		}
	}
}

// favourCalls has groups that have reported no usage give way to a call in the same request, if money is short.
func (c *Charger) favourCalls(cr *Credit, offers []offer) {
	wanted := c.callSteps(offers)
	if wanted == 0 {
		return
	}
	for n := range offers {
		wanted = min(wanted+offers[n].cost(offers[n].want), unpayable)
	}
	for n := 0; n < len(offers) && wanted > c.funds(c.Account); n++ {
		o := &offers[n]
		q := cr.Find(o.rater.key)
		if !o.isCall() && !q.Busy && !q.Terms.Step.IsZero() {
			o.yield = smallShare
		}
	}
}

// shareFunds gives each offer its budget. Offers with one payer share its funds evenly, the idle ones first.
func (c *Charger) shareFunds(cr *Credit, offers []offer) {
	claims := make([]quota.Claim, len(offers))
next:
	for first := range offers {
		sponsor := offers[first].rater.terms.Sponsor
		for n := range first {
			if offers[n].rater.terms.Sponsor == sponsor {
				continue next
			}
		}
		funds := c.funds(c.payer(sponsor))
		before := funds
		for _, idle := range [...]bool{true, false} {
			var least quota.Money
			claimed := false
			clear(claims)
			for n := range offers {
				if o := &offers[n]; o.rater.terms.Sponsor == sponsor && o.isIdle() == idle {
					claims[n], claimed = c.claim(cr, o, funds), true
					least = min(least+claims[n].Least, unpayable)
				}
			}
			if !claimed {
				continue
			}
			pot := funds
			switch {
			case sponsor != "":
			case idle:
				pot = c.idleShare(funds, least, c.callSteps(offers))
			default:
				pot = c.busyShare(funds, least, offers, funds < before)
			}
			for n, part := range quota.Share(pot, claims) {
				offers[n].budget += part
				funds -= part
			}
		}
	}
}

// isIdle reports whether the offer answers a recall that found no usage.
func (o *offer) isIdle() bool { return o.yield == smallShare }

// wanted is the price of the step that a recall is for, or zero if nothing that is kept back could pay for it.
func (c *Charger) wanted() quota.Money {
	if c.Account.Wanted > c.allFunds() {
		return 0
	}
	return c.Account.Wanted
}

// allFunds is what the account could spend if it had no grants.
func (c *Charger) allFunds() quota.Money {
	a := c.Account
	return min(a.Balance+a.CreditLimit, c.capRoom(a.Today, 0))
}

// idleShare is what recalled grants without usage may have of the funds: half, and well short of what
// others need. They keep their least grants if they can, since a gateway that is refused stops asking.
func (c *Charger) idleShare(funds, least, callSteps quota.Money) quota.Money {
	// A second step stays free, so that a call's next request is granted while the others are recalled.
	share := min(funds/2, (funds-c.wanted()-2*callSteps)/3*2)
	spare := funds - callSteps
	if (c.allFunds()-c.wanted())/smallShare < least {
		spare -= c.wanted() // the other recalled grants may not bring enough
	}
	return max(share, min(least, spare), 0)
}

// busyShare is what the other offers may have of the funds. They always have their least grants.
func (c *Charger) busyShare(funds, least quota.Money, offers []offer, besideIdle bool) quota.Money {
	a, share := c.Account, funds
	if besideIdle {
		share -= c.callSteps(offers)
	}
	if anyYields(offers) {
		share = min(share, funds-c.wanted())
	}
	if c.OthersWait && a.Waiting <= funds-least {
		share = min(share, (funds-a.Waiting)/2)
	}
	return max(share, min(least, funds))
}

func (c *Charger) claim(cr *Credit, o *offer, funds quota.Money) quota.Claim {
	least, want := o.cost(o.least()), o.cost(o.want)
	if o.want.IsZero() || least > o.room {
		return quota.Claim{}
	}
	switch {
	case o.isIdle() && cr.Find(o.rater.key).Idle:
		want = min(want, funds/smallShare)
	case o.yield > 0:
		want = min(want, funds/2)
	case o.tariff.Shrink:
		want = min(want, max(funds/2, want/smallShare))
	case c.IgnoresRecall: // nothing could be called back for another bearer
		shortest := quota.Amounts{quota.Seconds: min(o.want[quota.Seconds], shortestCall)}
		want = min(want, max(funds/2, want/smallShare, o.cost(shortest)))
	}
	if o.pool >= 0 {
		want = min(want, c.poolRoom(cr, o))
	}
	return quota.Claim{Least: least, Want: max(least, min(want, o.room))}
}

package ocs

import (
	"reflect"
	"slices"
	"time"
)

// Review recalls each quota that the gateway should ask for again: one that ran
// out and could now be funded, one whose price or payer is no longer what it was
// granted at, or one that is no longer paid for. It reports whether it recalled any.
func (c *Charger) Review(cr *Credit) (recalled bool) {
	c.carryOn(cr)
	for i := range cr.Quotas {
		if q := &cr.Quotas[i]; !q.Retired && c.outdated(cr, q) {
			q.Recalled, recalled = true, true
		}
	}
	return recalled
}

func (c *Charger) outdated(cr *Credit, q *Quota) bool {
	t := c.Plan.Tariffs[q.Key.Group]
	if t == nil {
		return q.Holds()
	}
	if q.State != Flowing {
		next := c.nextStep(t, cr, q)
		if next.payable {
			return true
		}
		c.Account.waitFor(next.need)
	}
	if !q.Holds() {
		return false
	}
	now := c.raterNow(t, q, q.HeldFee, q.Granted)
	return c.isShort(q) || now.pricesDifferFrom(q) || now.bundlesDifferFrom(q) || c.hasNewBundle(t, q)
}

// pricesDifferFrom reports whether a grant would be made at other prices now. A
// tier that has been passed is no difference, since the debit will split there.
func (r *rater) pricesDifferFrom(q *Quota) bool {
	if len(q.Basis.Prices) == 0 {
		return r.terms.Sponsor != q.Terms.Sponsor || r.terms.BundlesOnly != q.Terms.BundlesOnly ||
			r.terms.Rates != q.Terms.Rates && (q.Terms.Next == Rates{} || r.terms.Rates != q.Terms.Next)
	}
	return !reflect.DeepEqual(r.basis.Prices, q.Basis.Prices) || q.Terms.Sponsor == "" && r.terms.Sponsor != ""
}

// hasNewBundle reports whether a bundle for the group has begun since the grant. Even one that
// does not pay yet changes when the grant must end, and which changes its gateway must report.
func (c *Charger) hasNewBundle(t *Tariff, q *Quota) bool {
	for i := range c.Account.Holdings {
		h := &c.Account.Holdings[i]
		if h.ID > q.Basis.LastHolding && !h.Expired && !excludes(h.Groups, q.Key.Group) && t.drawsOn(h.Unit) {
			return true
		}
	}
	return false
}

// bundlesDifferFrom reports whether a bundle that the grant does not draw on
// should pay from now on, or one that it draws on no longer should.
func (r *rater) bundlesDifferFrom(q *Quota) bool {
	for _, d := range r.drawable() {
		if !slices.ContainsFunc(q.Draws, func(had Draw) bool { return had.Holding == d.Holding }) {
			return q.Terms.Sponsor == ""
		}
	}
	return slices.ContainsFunc(q.Draws, func(had Draw) bool {
		h := r.c.Account.holding(had.Holding)
		return h != nil && !h.Expired && !h.covers(&r.c.Facts, q.Key, r.c.Now)
	})
}

// Reclaim recalls the quotas that hold money, bundles, tiers or limits, for
// the sake of one that has none, and reports whether there were any. When they
// ask again they get at most half of the funds.
func (cr *Credit) Reclaim(spare func(Key) bool) (recalled bool) {
	for i := range cr.Quotas {
		q := &cr.Quotas[i]
		if q.holdsFunds() && !q.Yield && !spare(q.Key) {
			q.Recalled, q.Yield, recalled = true, true, true
		}
	}
	return recalled
}

func (q *Quota) holdsFunds() bool {
	return q.Held > 0 || q.Pool != 0 || q.Claim.Units > 0 || q.Limited && q.Holds() ||
		slices.ContainsFunc(q.Draws, func(d Draw) bool { return d.Units > 0 })
}

// Starved reports whether the key lacks only funds, and other grants hold enough for a step of it.
func (c *Charger) Starved(key Key) bool {
	t := c.Plan.Tariffs[key.Group]
	if t == nil {
		return false
	}
	// The bearer may or may not have paid its connection fee.
	for _, connected := range [...]bool{true, false} {
		bearer := &Credit{Quotas: []Quota{{Key: key, Connected: connected}}}
		q := &bearer.Quotas[0]
		if !c.nextStep(t, bearer, q).payable {
			return c.withOnly(bearer, nil).nextStep(t, bearer, q).payable
		}
	}
	return false
}

// HeldBack gives the keys whose grant is final only because other grants hold its next step.
func (c *Charger) HeldBack(cr *Credit) (keys []Key) {
	for i := range cr.Quotas {
		q := &cr.Quotas[i]
		if t := c.Plan.Tariffs[q.Key.Group]; t != nil && q.State == Final && q.Holds() && c.isHeldBack(t, cr, q) {
			keys = append(keys, q.Key)
		}
	}
	return keys
}

// isHeldBack reports whether the step after a quota's grant could be paid if the account had no other grant.
func (c *Charger) isHeldBack(t *Tariff, cr *Credit, q *Quota) bool {
	return c.withOnly(cr, []Ask{{Key: q.Key}}).nextStep(t, cr, q).payable
}

// NextReview is when the clock alone could next fund a quota that has run out, or
// make the grants that hold one back old enough to recall. It is zero if that is never.
func (c *Charger) NextReview(cr *Credit) (at time.Time) {
	const horizon = 8 * wholeDay // past a week, nothing new happens
	for i := range cr.Quotas {
		q := &cr.Quotas[i]
		if t := c.Plan.Tariffs[q.Key.Group]; t != nil && q.State != Flowing && !q.Retired {
			never := c.Now.Add(horizon)
			if change := c.nextChange(t, q.Key, c.Now, never); change.Before(never) {
				at = earlier(at, change.UTC())
			}
		}
	}
	for _, key := range c.HeldBack(cr) {
		if idle := cr.Find(key).Basis.At.Add(idleAfter); idle.After(c.Now) {
			at = earlier(at, idle)
		}
	}
	return at
}

package ocs

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Review recalls each quota that the gateway should ask for again: one that ran
// out and could now be funded, or one whose price or payer is no longer what it
// was granted at. It reports whether it recalled any.
func (c *Charger) Review(cr *Credit) (recalled bool) {
	for i := range cr.Quotas {
		if q := &cr.Quotas[i]; !q.Retired && c.outdated(q) {
			q.Recalled, recalled = true, true
		}
	}
	return recalled
}

func (c *Charger) outdated(q *Quota) bool {
	t := c.Plan.Tariffs[q.Key.Group]
	if t == nil {
		return q.Holds()
	}
	if q.State != Flowing {
		need, affordable := c.shortfall(t, q.Key, q.Connected || q.Holds())
		if affordable {
			return true
		}
		c.Account.waitFor(need)
	}
	if !q.Holds() {
		return false
	}
	now := c.terms(t, q.Key, c.Now)
	if now.Rates != q.Terms.Rates && now.Rates != q.Terms.Next || now.Sponsor != q.Terms.Sponsor {
		return true
	}
	// A bundle that the grant does not know of should pay from now on.
	return slices.ContainsFunc(c.drawable(&now, q.Key, c.Now), func(d Draw) bool {
		return !slices.ContainsFunc(q.Draws, func(had Draw) bool { return had.Holding == d.Holding })
	})
}

// Reclaim recalls the quotas that hold the account's own money or bundles, for
// the sake of one that has none, and reports whether there were any. When they
// ask again they get at most half of the funds.
func (cr *Credit) Reclaim(spare func(Key) bool) (recalled bool) {
	for i := range cr.Quotas {
		q := &cr.Quotas[i]
		holdsFunds := q.Held > 0 && q.Terms.Sponsor == "" || q.Pool != 0 || slices.ContainsFunc(q.Draws, func(d Draw) bool { return d.Units > 0 })
		if holdsFunds && !q.Yield && !spare(q.Key) {
			q.Recalled, q.Yield, recalled = true, true, true
		}
	}
	return recalled
}

// Starved reports whether the key lacks only funds, and other grants hold enough for a step of it.
func (c *Charger) Starved(key Key) bool {
	t := c.Plan.Tariffs[key.Group]
	if t == nil {
		return false
	}
	a := c.Account
	need, _ := c.shortfall(t, key, true)
	return need > 0 && (a.Reserved > 0 && need <= a.Free()+a.Reserved ||
		slices.ContainsFunc(a.Holdings, func(h Holding) bool { return h.Reserved > 0 && c.covers(&h, key, c.Now) }))
}

// NextReview is when the clock alone could next fund a quota that has run out,
// or the zero time.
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
	return at
}

// Standing is what the OCS tells the CRF about an account.
type Standing struct {
	// OutOfCredit says that neither money nor a bundle can pay for one step of
	// the group asked about. What is only reserved still counts as credit.
	OutOfCredit bool
	// Bundles and Limits are sorted names.
	Bundles, Limits []string
	// Until is when a limit may stop being reached, or the zero time.
	Until time.Time
}

// Standing describes the account. Credit is judged by the given rating group,
// or by the balance alone if that has no tariff.
func (c *Charger) Standing(group uint32) Standing {
	a := c.Account
	var s Standing
	for i := range a.Holdings {
		if h := &a.Holdings[i]; !h.Expired && h.Left > 0 {
			s.Bundles = append(s.Bundles, h.Bundle)
		}
	}
	if t := c.Plan.Tariffs[group]; t != nil {
		o := c.offer(&Tariff{Prices: t.Prices, Step: t.Step}, Key{Group: group}, t.Step, true) // a limit is not a lack of credit
		for _, d := range o.draws {
			h := a.holding(d.Holding)
			o.covered[h.Unit] = quota.Add(o.covered[h.Unit], h.Left)
		}
		s.OutOfCredit = o.terms.Sponsor == "" && (o.cost(o.want) > a.Balance+a.CreditLimit || o.terms.BundlesOnly && len(o.draws) == 0)
	} else {
		s.OutOfCredit = a.Balance+a.CreditLimit <= 0
	}
	for g, t := range c.Plan.Tariffs {
		for i := range t.Limits {
			if l := &t.Limits[i]; c.reached(l, a.counted(g).Used[l.Period], g) {
				s.Limits = append(s.Limits, l.Name)
			}
		}
	}
	for i := range c.Plan.Caps {
		if l := &c.Plan.Caps[i]; c.reached(l, a.usedInAll(l.Period), group) {
			s.Limits = append(s.Limits, l.Name)
		}
	}
	if len(s.Limits) > 0 {
		s.Until = nextDay(c.Now).UTC()
	}
	slices.Sort(s.Bundles)
	slices.Sort(s.Limits)
	s.Bundles, s.Limits = slices.Compact(s.Bundles), slices.Compact(s.Limits)
	return s
}

// reached reports whether a limit is used up. Spending comes in steps, so a
// hard cap is reached when less than one step of the group is left.
func (c *Charger) reached(l *Limit, used Tally, group uint32) bool {
	left := l.left(used)
	if t := c.Plan.Tariffs[group]; left > 0 && l.Spent > 0 && !l.Soft && t != nil {
		o := offer{terms: c.terms(t, Key{Group: group}, c.Now)}
		return !o.terms.BundlesOnly && quota.Money(left) < o.cost(t.Step)
	}
	return left == 0
}

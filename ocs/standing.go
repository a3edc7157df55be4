package ocs

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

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
	s.OutOfCredit = c.outOfCredit(group)
	for g, t := range c.Plan.Tariffs {
		for i := range t.Limits {
			if l := &t.Limits[i]; c.reached(l, a.used(scope{group: g}, l.Period, a.Today), g) {
				s.Limits = append(s.Limits, l.Name)
			}
		}
	}
	for i := range c.Plan.Caps {
		if l := &c.Plan.Caps[i]; c.reached(l, a.used(allGroups, l.Period, a.Today), group) {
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

// outOfCredit leaves limits aside: a limit is not a lack of credit.
func (c *Charger) outOfCredit(group uint32) bool {
	funds := c.Account.Balance + c.Account.CreditLimit
	t := c.Plan.Tariffs[group]
	if t == nil {
		return funds <= 0
	}
	first := c.firstStep(t, group)
	return first.unpriced || first.tally().Spent > funds
}

// firstStep prices the least grant of a new bearer, as if nothing were reserved.
func (c *Charger) firstStep(t *Tariff, group uint32) charge {
	r := c.raterNow(t, &Quota{Key: Key{Group: group}}, 0, oneOfEach)
	r.dearest = true
	return r.price(usageOf(r.terms.Rates.only(oneOfEach)))
}

// reached reports whether a limit is used up. Spending comes in steps, so a
// hard cap is reached when less than the price of one step of the group is left.
func (c *Charger) reached(l *Limit, used Tally, group uint32) bool {
	left := l.left(used)
	if t := c.Plan.Tariffs[group]; left > 0 && l.Spent > 0 && !l.Soft && t != nil {
		first := c.firstStep(t, group)
		return quota.Money(left) < first.tally().Spent
	}
	return left == 0
}

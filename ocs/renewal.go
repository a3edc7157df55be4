package ocs

import (
	"slices"

	"github.com/flowcharge/flowcharge/quota"
)

// expireHoldings expires and renews whatever is due, and reports whether anything was.
func (c *Charger) expireHoldings() (expired bool) {
	a := c.Account
	for due := a.Due(); !due.IsZero() && !due.After(c.Now); due = a.Due() {
		c.expire(&a.Holdings[slices.IndexFunc(a.Holdings, func(h Holding) bool { return !h.Expired })])
		expired = true
	}
	return expired
}

// expire ends a holding, and renews it if the balance covers the price. What
// grants have reserved does not count: they are recalled if it leaves them short.
func (c *Charger) expire(h *Holding) {
	a, b := c.Account, c.Catalog.Bundles[h.Bundle]
	renews := c.Renews(h) && a.Status == Active && b.Price <= a.Balance+a.CreditLimit
	h.Expired = true
	if renews && h.RollOver && b.Size.Unit == h.Unit {
		h.HeirRoom = b.Size.Count
	}
	lapsed := quota.Quantity{Unit: h.Unit, Count: quota.Sub(h.Left, h.HeirRoom)}
	c.post(a, bundleEntry(BundleExpiry, h.Bundle, 0, lapsed))
	if !renews {
		return
	}
	// Periods that passed while no node ran are not charged for.
	starts := h.Expires
	if !starts.Add(b.ValidFor).After(c.Now) {
		starts = c.Now
	}
	id := h.ID
	heir := a.hold(b, starts)
	a.holding(id).Heir = heir // hold has moved the holdings, so h is stale
	c.post(a, bundleEntry(BundleRenewal, b.Name, -b.Price, b.Size))
}

// Renews reports whether a holding will be bought again when it expires, if the
// balance allows: it is set to, the bundle is still on sale, and the plan can use it.
func (c *Charger) Renews(h *Holding) bool {
	b := c.Catalog.Bundles[h.Bundle]
	if !h.Renew || b == nil || !b.Renew {
		return false
	}
	for group, t := range c.Plan.Tariffs {
		if !excludes(b.Groups, group) && t.drawsOn(b.Size.Unit) {
			return true
		}
	}
	return slices.Contains(c.RuleBundles, b.Name)
}

// drawsOn reports whether a bundle of the unit can ever pay under the tariff.
func (t *Tariff) drawsOn(u quota.Unit) bool {
	for i := range t.Prices {
		switch p := &t.Prices[i]; {
		case p.Sponsor != "":
		case p.costs(u):
			return true
		case p.When.isZero():
			return false
		}
	}
	return true // some usage has no price
}

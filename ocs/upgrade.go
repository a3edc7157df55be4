package ocs

import "time"

// Records of stored format 1 lack the terms of bundles and the basis of grants.
// This file fills them in.

// recordTerms gives holdings without terms those of the catalog. One whose
// bundle is no longer there pays for its rating groups under any condition.
func (c *Charger) recordTerms() {
	a := c.Account
	for i := range a.Holdings {
		h := &a.Holdings[i]
		if !h.Starts.IsZero() {
			continue
		}
		h.Starts = time.Unix(0, 0).UTC()
		if b := c.Catalog.Bundles[h.Bundle]; b != nil {
			h.takeTerms(b)
			h.Starts = earlier(h.Expires.Add(-b.ValidFor), c.Now).UTC()
		}
		if h.Renew && !h.Expired {
			h.Renew = false
			h.Renew = !a.subscribes(h.Bundle) // of several subscriptions, the one that runs longest stays
		}
	}
}

// carryOn gives quotas without a basis the one that their terms imply.
func (c *Charger) carryOn(cr *Credit) {
	for i := range cr.Quotas {
		if q := &cr.Quotas[i]; q.Basis.At.IsZero() && (q.Terms.Day != 0 || !q.Totals.isEmpty()) {
			c.inferBasis(q)
		}
	}
}

func (c *Charger) inferBasis(q *Quota) {
	b := Basis{At: c.Now, Facts: c.Facts}
	if q.Terms.Day != 0 {
		b.At = earlier(b.At, q.Terms.Day.lastInstant(c.Now.Location()))
	}
	for _, d := range q.Draws {
		b.LastHolding = max(b.LastHolding, d.Holding)
		if h := c.Account.holding(d.Holding); h != nil {
			b.At = earlier(b.At, h.Expires.Add(-1))
		}
	}
	b.At = b.At.UTC()
	q.Basis = b
	q.Reported = q.Totals.Used.Amounts()
	q.HeldFee = min(q.Terms.Fee, q.Held)
	q.Unreported = q.Granted
	if !q.Holds() && q.State != Dry {
		q.Unreported = q.Terms.Step // a released grant may still be reported
	}
	if t := c.Plan.Tariffs[q.Key.Group]; t != nil && (q.State == Dry || q.State == Final && q.Holds()) {
		q.Allowed = t.OnEmpty.Kind == Allow
	}
}

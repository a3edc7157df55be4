package ocs

import "slices"

// freeSponsor keeps the subscriber from paying for usage while their own other
// grants hold the sponsor's last funds. Those grants are put on the subscriber's money instead.
func (c *Charger) freeSponsor(r *rater, used Usage) {
	for i := 0; i < len(r.basis.Prices) && c.Bearers != nil; i++ {
		p := &r.basis.Prices[i]
		if p.Sponsor == "" || c.payer(p.Sponsor).Reserved == 0 {
			continue
		}
		if r.sponsorFunds(p.Sponsor) >= r.costAt(p, used).Plus(p.stepCost(r.terms.Step)) {
			continue
		}
		c.Bearers(func(c *Charger, cr *Credit) {
			for i := range cr.Quotas {
				if q := &cr.Quotas[i]; q.Terms.Sponsor == p.Sponsor && q.Held > 0 {
					c.moveToSubscriber(q)
				}
			}
		})
	}
}

// moveToSubscriber reserves a sponsored grant at the subscriber's own price, if
// there is one. The sponsor still pays for its usage if it can by then.
func (c *Charger) moveToSubscriber(q *Quota) {
	r := c.raterOf(q)
	r.dearest, r.terms.Fee = true, q.HeldFee
	r.basis.Prices = slices.DeleteFunc(slices.Clone(q.Basis.Prices), func(p Price) bool { return p.Sponsor != "" })
	if r.firstPrice() < 0 {
		return
	}
	r.choosePrice()
	ch := r.price(usageOf(q.Granted))
	c.releaseMoney(q, q.Held)
	r.terms.Fee = q.Terms.Fee
	c.adopt(q, &r.terms, &q.Basis)
	q.Held = ch.total()
	c.Account.counter(q.Key.Group).Held.Spent += q.Held
	c.Account.Unfunded += q.Held // rebalance funds it, once the debit has been paid
}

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

// releaseSponsors has a trial see sponsors without what they reserve for the account's grants, but for the given keys'.
func (c *Charger) releaseSponsors(own *Credit, asks []Ask) {
	if c.Bearers == nil {
		return
	}
	c.Bearers(func(_ *Charger, cr *Credit) {
		for i := range cr.Quotas {
			q := &cr.Quotas[i]
			if q.Terms.Sponsor == "" || q.Held == 0 ||
				cr == own && slices.ContainsFunc(asks, func(a Ask) bool { return a.Key == q.Key }) {
				continue
			}
			sponsor := c.payer(q.Terms.Sponsor)
			if !slices.Contains(c.sponsors, sponsor) {
				sponsor = new(*sponsor)
				c.sponsors = append(c.sponsors, sponsor)
			}
			sponsor.Reserved -= min(q.Held, sponsor.Reserved)
		}
	})
}

// awaitsSponsor reports whether a sponsor of the tariff has funds in grants, which may come back.
func (c *Charger) awaitsSponsor(t *Tariff) bool {
	return slices.ContainsFunc(t.Prices, func(p Price) bool {
		return p.Sponsor != "" && c.payer(p.Sponsor).Reserved > 0
	})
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

package ocs

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// passedOver says why a price does not apply, or is empty if it does.
func (c *Charger) passedOver(t *Tariff, p *Price, key Key, at time.Time) string {
	if why := c.unmet(&p.When, key, at); why != "" || p.Sponsor == "" || p.Sponsor == c.Account.ID {
		return why
	}
	sponsor := c.Books.Account(p.Sponsor)
	if sponsor == nil || sponsor.Status != Active {
		return "sponsor"
	}
	var least quota.Money
	for line, rate := range p.lines() {
		least = least.Plus(rate.Cost(t.Step[lineUnit(line)]))
	}
	if sponsor.Free() < least {
		return "sponsor"
	}
	return ""
}

// price gives the index of the first price that applies, or -1.
func (c *Charger) price(t *Tariff, key Key, at time.Time) int {
	for i := range t.Prices {
		if c.passedOver(t, &t.Prices[i], key, at) == "" {
			return i
		}
	}
	return -1
}

// terms gives the terms on which the key is sold at a time.
func (c *Charger) terms(t *Tariff, key Key, at time.Time) Terms {
	terms := Terms{Day: dateOf(at), Step: t.Step}
	i := c.price(t, key, at)
	if i < 0 {
		terms.BundlesOnly = true
		for j := range c.Account.Holdings {
			if h := &c.Account.Holdings[j]; h.Left > 0 && c.covers(h, key, at) {
				*[...]*quota.Rate{&terms.Rates.Volume, &terms.Rates.Time, &terms.Rates.Event}[h.Unit] = quota.Rate{Per: 1}
				break
			}
		}
		return terms
	}
	p := &t.Prices[i]
	terms.Rates, terms.Partner, terms.Share = p.Rates, p.Partner, p.Share
	if p.Sponsor != c.Account.ID {
		terms.Sponsor = p.Sponsor
	}
	if c.Catalog.Rate != nil {
		terms.Rates = c.Catalog.Rate(Rating{c.Account.ID, c.Account.Plan, key, c.Facts, at, p.Rates})
	}
	return terms
}

// drawable lists the holdings that may pay under the terms, first to expire
// first. Bundles are not spent on what is free or sponsored.
func (c *Charger) drawable(terms *Terms, key Key, at time.Time) []Draw {
	if terms.Sponsor != "" {
		return nil
	}
	var draws []Draw
	for i := range c.Account.Holdings {
		h := &c.Account.Holdings[i]
		if h.Left > 0 && (terms.Rates.costs(h.Unit) || terms.BundlesOnly && terms.Rates.Prices(h.Unit)) && c.covers(h, key, at) {
			draws = append(draws, Draw{Holding: h.ID})
		}
	}
	return draws
}

// conditions calls visit with each condition that bears on the price of a group.
func (c *Charger) conditions(t *Tariff, group uint32, visit func(*Condition)) {
	for i := range t.Prices {
		visit(&t.Prices[i].When)
	}
	for i := range c.Account.Holdings {
		h := &c.Account.Holdings[i]
		if b := c.Catalog.Bundles[h.Bundle]; b != nil && !h.Expired && !excludes(h.Groups, group) {
			visit(&b.When)
		}
	}
}

// nextChange gives the first instant after from and before until at which the
// clock changes the price or the bundles that apply, or else until.
func (c *Charger) nextChange(t *Tariff, key Key, from, until time.Time) time.Time {
	if t.Counts() || len(c.Plan.Caps) > 0 {
		until = earlier(until, nextDay(from))
	}
	var edges []time.Duration
	c.conditions(t, key.Group, func(w *Condition) {
		if w.readsClock() {
			edges = append(edges, w.Hours.From, w.Hours.To)
		}
	})
	if edges == nil {
		return until
	}
	price := c.price(t, key, from)
	for at := nextEdge(from, edges); at.Before(until); at = nextEdge(at, edges) {
		if c.price(t, key, at) != price ||
			slices.ContainsFunc(c.Account.Holdings, func(h Holding) bool { return c.covers(&h, key, at) != c.covers(&h, key, from) }) {
			return at
		}
	}
	return until
}

// Quote says how a key would be priced now, and why.
type Quote struct {
	// Price indexes the tariff's prices; it is -1 if none applies.
	Price int
	// PassedOver names, for each earlier price, the part of its condition that does not hold.
	PassedOver []string
	Rates      Rates
	Sponsor    AccountID
	// Bundles would pay first, in this order.
	Bundles []string
}

// Quote explains the price of a key, and changes nothing. It reports false if
// the plan has no tariff for the group.
func (c *Charger) Quote(key Key) (Quote, bool) {
	t := c.Plan.Tariffs[key.Group]
	if t == nil {
		return Quote{}, false
	}
	terms := c.terms(t, key, c.Now)
	q := Quote{Price: c.price(t, key, c.Now), Rates: terms.Rates, Sponsor: terms.Sponsor}
	for i := 0; i < len(t.Prices) && i != q.Price; i++ {
		q.PassedOver = append(q.PassedOver, c.passedOver(t, &t.Prices[i], key, c.Now))
	}
	for _, d := range c.drawable(&terms, key, c.Now) {
		q.Bundles = append(q.Bundles, c.Account.holding(d.Holding).Bundle)
	}
	return q, true
}

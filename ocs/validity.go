package ocs

import "time"

// conditions calls visit with each condition that bears on the price of a group at a time.
func (c *Charger) conditions(t *Tariff, group uint32, at time.Time, visit func(*Condition)) {
	for i := range t.Prices {
		visit(&t.Prices[i].When)
	}
	for i := range c.Account.Holdings {
		if h := &c.Account.Holdings[i]; h.Expires.After(at) && !excludes(h.Groups, group) {
			visit(&h.When)
		}
	}
}

// countsPeriods reports whether it matters which day the tariff's usage belongs to.
func (c *Charger) countsPeriods(t *Tariff) bool {
	return t.Counts() || c.Plan.countsAllGroups() || c.Account.holdsTier()
}

// nextChange gives the first instant after from and before until at which the
// clock changes the period, the price or the bundles that apply, or else until.
func (c *Charger) nextChange(t *Tariff, key Key, from, until time.Time) time.Time {
	if dateOf(until.In(from.Location())) != dateOf(from) && c.countsPeriods(t) {
		until = earlier(until, nextDay(from))
	}
	var edges []time.Duration
	c.conditions(t, key.Group, from, func(w *Condition) {
		if w.readsClock() {
			edges = append(edges, w.Hours.From, w.Hours.To)
		}
	})
	if edges == nil {
		return until
	}
	for at := nextEdge(from, edges); at.Before(until); at = nextEdge(at, edges) {
		if c.pricesDiffer(t, key, from, at) || c.bundlesDiffer(key, from, at) {
			return at
		}
	}
	return until
}

// NextChange gives the first instant before until at which the clock changes the price of any usage,
// or else until. It gives the zero time for an account whose prices never depend on the clock.
func (c *Charger) NextChange(until time.Time) time.Time {
	depends := len(c.Account.Holdings) > 0 || len(c.Catalog.Bundles) > 0 // one may be bought at any time
	for group, t := range c.Plan.Tariffs {
		depends = depends || c.countsPeriods(t)
		c.conditions(t, group, c.Now, func(w *Condition) { depends = depends || w.readsClock() })
		until = c.nextChange(t, Key{Group: group}, c.Now, until)
	}
	if !depends {
		return time.Time{}
	}
	return earlier(until, c.Account.Due())
}

func (c *Charger) pricesDiffer(t *Tariff, key Key, first, second time.Time) bool {
	for i := range t.Prices {
		p := &t.Prices[i]
		holds := c.excluded(p, key, first) == ""
		if holds != (c.excluded(p, key, second) == "") {
			return true
		}
		if holds && p.alwaysHolds() {
			break
		}
	}
	return false
}

func (c *Charger) bundlesDiffer(key Key, first, second time.Time) bool {
	for i := range c.Account.Holdings {
		h := &c.Account.Holdings[i]
		if h.Expires.After(first) && h.covers(&c.Facts, key, first) != h.covers(&c.Facts, key, second) {
			return true
		}
	}
	return false
}

// setValidity ends the offer at the next change of price. A gateway that
// understands Tariff-Time-Change may run on to the change after that.
func (c *Charger) setValidity(o *offer) {
	r := &o.rater
	horizon := c.Now.Add(o.tariff.Validity)
	for i := range r.bundles {
		if s := &r.bundles[i]; s.Left > 0 && o.tariff.drawsOn(s.Unit) {
			horizon = earlier(horizon, s.Expires)
		}
	}
	o.until = c.nextChange(o.tariff, r.key, c.Now, horizon)
	if !c.TariffChange || !o.until.Before(horizon) || !c.Account.Due().IsZero() || len(r.basis.Prices) > 0 {
		return
	}
	if c.countsPeriods(o.tariff) || c.Pooling && c.Plan.poolOf(r.key.Group) >= 0 {
		return
	}
	next := c.raterAt(o.tariff, &Quota{Key: r.key}, r.terms.Fee, o.until).terms
	for line, rate := range next.Rates.lines() {
		if rate.IsSet() != r.terms.Rates.lines()[line].IsSet() {
			return
		}
	}
	same := next
	same.Day, same.Rates = r.terms.Day, r.terms.Rates
	if same == r.terms && next.Rates != r.terms.Rates {
		r.terms.Next, o.change = next.Rates, o.until
		o.until = c.nextChange(o.tariff, r.key, o.change, horizon)
	}
}

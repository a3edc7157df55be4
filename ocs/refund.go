package ocs

import (
	"cmp"
	"slices"

	"github.com/flowcharge/flowcharge/quota"
)

// refund undoes the debits that the event matches, and prices what is left of it afresh.
func (c *Charger) refund(e Event) EventResult {
	debits := c.recentDebits()
	want := Tally{Units: e.unitsOrOne()}
	if e.Money > 0 {
		want = Tally{Spent: e.Money}
	}
	var undone []Debit
	named := e.Debit != 0 && slices.ContainsFunc(debits, func(part Debit) bool { return part.ID == e.Debit })
	for _, parts := range c.matching(debits, &e, want) {
		if named && e.Money == 0 && e.Units.IsZero() {
			want = remainder(parts)
		}
		undone = append(undone, undo(parts, &want)...)
	}
	failure := Unrated
	saysSize := e.Debit == 0 || e.Money > 0 || !e.Units.IsZero()
	if !named && saysSize && want != (Tally{}) {
		var afresh []Debit
		afresh, failure = c.priceAfresh(&e, want, undone)
		undone = append(undone, afresh...)
	}
	if len(undone) == 0 {
		return EventResult{Outcome: failure}
	}
	sum := remainder(undone)
	for i := range undone {
		if sum.Spent >= quota.MaxMoney || sum.Spent > quota.MaxMoney-c.payer(undone[i].Sponsor).Balance {
			return EventResult{Outcome: Unrated}
		}
	}
	c.restore(undone)
	if c.Debits != nil {
		*c.Debits() = debits
	}
	if e.Money > 0 {
		return EventResult{Cost: sum.Spent}
	}
	return EventResult{Units: sum.Units, Cost: sum.Spent}
}

// matching gives the debits that a refund may undo, the likeliest first: that of
// its own session, then one of just its size, then the newest. One that names a debit undoes no other.
func (c *Charger) matching(debits []Debit, e *Event, want Tally) [][]Debit {
	exact := func(parts []Debit) bool {
		left := remainder(parts)
		return want.Spent > 0 && left.Spent == want.Spent || want.Spent == 0 && left.Units == want.Units
	}
	session := hash(c.Session)
	matches := slices.DeleteFunc(byDebit(debits), func(parts []Debit) bool {
		if e.Debit != 0 {
			return parts[0].ID != e.Debit
		}
		if e.isOfOwnSession() && parts[0].Session != session {
			return true
		}
		key := parts[0].Key
		otherKey := key.Group != e.Key.Group || key.HasService && e.Key.HasService && key.Service != e.Key.Service
		// Money that is not the whole price of some units says nothing of them.
		return otherKey || want.Spent > 0 && !exact(parts) && !remainder(parts).Units.IsZero()
	})
	rank := func(parts []Debit) int {
		switch {
		case parts[0].Session == session:
			return 0
		case exact(parts):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(matches, func(a, b []Debit) int { return cmp.Compare(rank(a), rank(b)) })
	return matches
}

// isOfOwnSession reports whether a refund of units comes in a session that has used some.
func (e *Event) isOfOwnSession() bool {
	return e.Money == 0 && e.Reported != nil && !e.Reported.Reported.IsZero()
}

// undo takes what it can of want out of one debit, last part first, and gives what it took.
func undo(parts []Debit, want *Tally) (undone []Debit) {
	for i := len(parts) - 1; i >= 0; i-- {
		if n, of := parts[i].wanted(want); n > 0 {
			taken := parts[i].take(n, of)
			*want = want.minus(Tally{taken.Units, taken.Amount})
			undone = append(undone, taken)
		}
	}
	if returned := remainder(undone); returned.Units.IsZero() || !remainder(parts).Units.IsZero() {
		return undone
	}
	// The connection fee goes back with the last of the units.
	for i := range parts {
		if parts[i].Amount > 0 && want.Spent == 0 {
			undone = append(undone, parts[i].take(1, 1))
		}
	}
	return undone
}

// wanted gives the share of the part that a refund asks for, as n of so many.
func (p *Debit) wanted(want *Tally) (n, of uint64) {
	for u, has := range p.Units {
		if has > 0 && want.Units[u] > 0 {
			return min(want.Units[u], has), has
		}
	}
	return uint64(min(want.Spent, p.Amount)), uint64(p.Amount)
}

// priceAfresh prices a refund as if its units were the last that the account used before
// the undone parts. They go back to bundles as far as those have been used. If it gives no parts, the outcome says why.
func (c *Charger) priceAfresh(e *Event, want Tally, undone []Debit) (parts []Debit, failure Outcome) {
	key := e.Key
	if want.Spent > 0 {
		return []Debit{{Day: c.Account.Today, Key: key, Amount: want.Spent}}, Unrated
	}
	t := c.Plan.Tariffs[key.Group]
	if t == nil {
		return nil, Unrated
	}
	before := c.trial()
	for i := range undone {
		before.uncount(&undone[i])
	}
	// Volume that has been used and was not kept had the tariff's last price, wherever the subscriber is now.
	used := before.Account.used(scope{group: key.Group}, Month, c.Account.Today).Units
	if wasUsed := used[quota.Octets] >= want.Units[quota.Octets] || e.isOfOwnSession(); wasUsed &&
		want.Units[quota.Octets] > 0 {
		t = t.withLastPrice()
	}
	if e.isOfOwnSession() {
		before.Facts = e.Reported.Basis.Facts
	}
	before.count(key.Group, c.Account.Today, Tally.minus, want)
	r := before.raterNow(t, &Quota{Key: key}, 0, want.Units)
	for i := range r.bundles {
		s := &r.bundles[i]
		s.units = quota.Sub(s.Size, s.Left)
		if e.isOfOwnSession() && !slices.ContainsFunc(e.Reported.Draws, func(d Draw) bool { return d.Holding == s.ID }) {
			s.units = 0
		}
	}
	r.start(want.Units)
	for _, ch := range r.rate(nil, usageOf(want.Units)) {
		parts = append(parts, c.partsOf(key, &ch, 0, ch.cost)...)
	}
	if r.terms.BundlesOnly {
		return parts, Empty
	}
	return parts, Unrated
}

// withLastPrice gives the tariff with only its last price, which then always holds.
func (t *Tariff) withLastPrice() *Tariff {
	plain := *t
	if n := len(t.Prices); n > 0 && t.Prices[n-1].Sponsor == "" {
		plain.Prices = []Price{t.Prices[n-1]}
		plain.Prices[0].When = Condition{}
	}
	return &plain
}

// restore gives parts back to whoever paid for them, and takes them off the counters.
func (c *Charger) restore(parts []Debit) {
	var e Entry
	for i := range parts {
		p := &parts[i]
		c.uncount(p)
		if h := c.Account.holding(p.Draw.Holding); h != nil {
			e.FromBundles[h.Unit] += p.Draw.Units
		}
		e.Units = e.Units.Plus(p.Units)
		e.Amount += p.Amount
		e.Share -= p.Share
		if next := i + 1; next == len(parts) || parts[next].Sponsor != p.Sponsor || parts[next].Partner != p.Partner {
			c.postRefund(p, e)
			e = Entry{}
		}
	}
	c.rebalance()
}

// uncount gives a part's units back to its bundle, and takes it off the counters.
func (c *Charger) uncount(p *Debit) {
	if h := c.Account.holding(p.Draw.Holding); h != nil {
		h.Left += p.Draw.Units
	}
	counted := Tally{Units: p.Units}
	if p.Sponsor == "" {
		counted.Spent = p.Amount
	}
	c.count(p.Key.Group, p.Day, Tally.minus, counted)
}

// postRefund writes the ledger entry and the usage record of a refund to one payer.
func (c *Charger) postRefund(p *Debit, e Entry) {
	payer := c.payer(p.Sponsor)
	e.Kind, e.Session, e.Group, e.Partner = Refund, c.Session, p.Key.Group, p.Partner
	if payer != c.Account {
		e.For = c.Account.ID
	}
	c.post(payer, e)
	payer.fund()
	c.record(&Quota{
		Key: p.Key, Terms: Terms{Step: oneOfEach, Sponsor: p.Sponsor}, Basis: Basis{Facts: c.Facts},
		Totals: Totals{Start: c.Now.UTC(), Used: usageOf(e.Units), FromBundles: e.FromBundles, Charged: -e.Amount},
	}, Refunded)
}

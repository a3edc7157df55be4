package ocs

import (
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Report is usage that a gateway has counted for one key. It hands back
// whatever the key's grant had left.
type Report struct {
	Key Key
	// After was used after the grant's Tariff-Time-Change.
	Used, After Usage
	// Uncharged usage is only recorded.
	Uncharged bool
	// ChargingID is the AF-Charging-Identifier of the flow, if it has one.
	ChargingID string
}

// Settle charges reported usage and releases the grants that it was made under.
//
// Every reservation is released before any usage is paid, and payment then
// comes from free funds. That makes usage within a grant and beyond it one case.
func (c *Charger) Settle(cr *Credit, reports []Report) {
	if len(reports) == 0 {
		return
	}
	var few [8]uint64
	plausible := few[:0]
	for i := range reports {
		plausible = append(plausible, c.plausibleSeconds(cr, reports[i].Key))
	}
	for i := range reports {
		r := &reports[i]
		if q := cr.drawnOn(r.Key); q != nil {
			if p := cr.pool(q.Pool); p != nil {
				p.consume(q, r.Used.Plus(r.After).Amounts())
			}
		}
	}
	for i := range reports {
		if q := cr.drawnOn(reports[i].Key); q != nil {
			c.release(q)
			q.Recalled = false
			if q.State == Final {
				q.State = Dry
			}
		}
	}
	c.trimPools(cr)
	for i := range reports {
		c.settle(cr, &reports[i], plausible[i])
	}
	c.padPools(cr)
	c.Account.tidyHoldings()
}

// plausibleSeconds is the most time that one report can truly hold: its grant,
// its pool or the session's age, whichever is longest.
func (c *Charger) plausibleSeconds(cr *Credit, key Key) uint64 {
	most := uint64(max(c.Now.Sub(cr.Started)+time.Second-1, 0) / time.Second)
	if q := cr.drawnOn(key); q != nil {
		most = max(most, q.LastSeconds)
		if p := cr.pool(q.Pool); p != nil {
			most = max(most, p.seconds(q))
		}
	}
	return most
}

func (c *Charger) settle(cr *Credit, r *Report, plausible uint64) {
	used, after := r.Used, r.After
	if used == (Usage{}) && after == (Usage{}) {
		return
	}
	q, kept := cr.drawnOn(r.Key), true
	if q == nil {
		q, kept = c.ungranted(cr, r, c.Now)
	}
	c.label(q, r.ChargingID)

	used.Seconds = min(used.Seconds, plausible)
	after.Seconds = min(after.Seconds, plausible-used.Seconds)
	if suspect := quota.Add(r.Used.Seconds-used.Seconds, r.After.Seconds-after.Seconds); suspect > 0 {
		q.Totals.SuspectSeconds = quota.Add(q.Totals.SuspectSeconds, suspect)
		if q.Terms.Rates.Time.IsSet() {
			c.post(c.Account, Entry{Kind: Suspect, Session: c.Session, Group: q.Key.Group, Units: quota.Amounts{quota.Seconds: suspect}})
		}
	}
	c.debit(q, used, UsageCharge)
	if after != (Usage{}) {
		if next := q.Terms; next.Next != (Rates{}) {
			next.Rates, next.Next = next.Next, Rates{}
			c.adopt(q, next, q.Draws)
		}
		c.debit(q, after, UsageCharge)
	}
	c.recordIfDue(q, kept)
}

func (c *Charger) recordIfDue(q *Quota, kept bool) {
	if every := c.Catalog.InterimRecords; !kept {
		c.record(q, OneTime)
	} else if every > 0 && c.Now.Sub(q.Totals.Start) >= every {
		c.record(q, Interim)
	}
}

// label starts a new usage record when the application's record information
// changes (TS 23.125 5.2).
func (c *Charger) label(q *Quota, chargingID string) {
	if chargingID != "" && chargingID != q.Totals.ChargingID {
		c.record(q, Interim)
		q.Totals.ChargingID = chargingID
	}
}

// ungranted makes a quota for usage that no grant came before, and reports
// whether the session had room to keep it.
func (c *Charger) ungranted(cr *Credit, r *Report, at time.Time) (q *Quota, kept bool) {
	if t := c.Plan.Tariffs[r.Key.Group]; t != nil && !r.Uncharged {
		q = cr.add(r.Key, cr.Started)
	}
	if kept = q != nil; !kept {
		q = &Quota{Key: r.Key, Totals: Totals{Start: at.UTC()}}
	}
	c.rate(q, r, at)
	return q, kept
}

// rate puts a quota under the terms of a given time.
func (c *Charger) rate(q *Quota, r *Report, at time.Time) {
	t := c.Plan.Tariffs[r.Key.Group]
	if t == nil || r.Uncharged {
		c.adopt(q, Terms{}, nil)
		return
	}
	terms := c.terms(t, r.Key, at)
	if !q.Connected && !terms.BundlesOnly {
		terms.Fee = t.ConnectionFee
	}
	c.adopt(q, terms, c.drawable(&terms, r.Key, at))
}

// SettleOffline charges usage that was counted without credit control, at the
// price of the time when it began.
func (c *Charger) SettleOffline(cr *Credit, r Report, began time.Time) {
	if r.Used == (Usage{}) {
		return
	}
	began = began.In(c.Now.Location())
	q := cr.Find(r.Key)
	if q == nil {
		q = cr.add(r.Key, began)
	}
	kept := q != nil
	if !kept {
		q = &Quota{Key: r.Key, Totals: Totals{Start: began.UTC()}}
	}
	c.label(q, r.ChargingID)
	c.rate(q, &r, began)
	c.debit(q, r.Used, UsageCharge)
	c.Account.tidyHoldings()
	c.recordIfDue(q, kept)
}

// debit pays for usage under the quota's terms: from bundles, then from free
// funds. What those cannot pay is written off.
func (c *Charger) debit(q *Quota, used Usage, kind EntryKind) {
	if used == (Usage{}) {
		return
	}
	q.Totals.Used = q.Totals.Used.Plus(used)
	t := &q.Terms
	if t.Step.IsZero() {
		return // under no tariff
	}
	counts := [lineCount]uint64{used.Octets, used.Seconds, used.Events}
	if t.Rates.Uplink.IsSet() {
		counts[uplinkLine] = min(used.Uplink, used.Octets)
		counts[quota.Octets] -= counts[uplinkLine]
	}
	entry := Entry{Kind: kind, Units: used.Amounts()}
	var cost, spent quota.Money
	for line, rate := range t.Rates.lines() {
		if !rate.IsSet() {
			continue
		}
		u := lineUnit(line)
		billed := q.Meters[line].Bill(counts[line], t.Step[u])
		drawn := c.drawOn(q.Draws, u, billed)
		entry.FromBundles[u] += drawn
		cost = cost.Plus(q.Meters[line].Pay(billed-drawn, rate))
	}
	q.Totals.FromBundles = q.Totals.FromBundles.Plus(entry.FromBundles)
	if fee := t.Fee; !q.Connected && fee > 0 {
		spent = c.pay(q, fee, Entry{Kind: ConnectionFee})
	}
	q.Connected, t.Fee = true, 0
	spent += c.pay(q, cost, entry)
	if t.Sponsor != "" {
		spent = 0
	}
	c.Account.count(q.Key.Group, t.Day, Tally{used.Amounts(), spent})
}

// drawOn takes up to n units from the holdings, and gives how many it took.
func (c *Charger) drawOn(draws []Draw, u quota.Unit, n uint64) (taken uint64) {
	for _, d := range draws {
		if h := c.Account.holding(d.Holding); h != nil && h.Unit == u {
			part := min(n-taken, h.free())
			h.Left -= part
			taken += part
		}
	}
	return taken
}

// pay posts a charge to whoever pays for the quota, and gives what was paid.
func (c *Charger) pay(q *Quota, cost quota.Money, e Entry) quota.Money {
	payer := c.payer(&q.Terms)
	paid := min(cost, payer.Free())
	e.Session, e.Group, e.Amount = c.Session, q.Key.Group, -paid
	if payer != c.Account {
		e.For = c.Account.ID
	}
	if paid > 0 || !e.FromBundles.IsZero() {
		charge := e
		if charge.Partner = q.Terms.Partner; charge.Partner != "" {
			charge.Share = quota.Money(q.Terms.Share.Of(uint64(paid)))
		}
		c.post(payer, charge)
	}
	if paid < cost {
		c.post(payer, Entry{Kind: WriteOff, Unpaid: cost - paid, Session: e.Session, Group: e.Group, For: e.For})
	}
	q.Totals.Charged = q.Totals.Charged.Plus(paid)
	q.Totals.WrittenOff = q.Totals.WrittenOff.Plus(cost - paid)
	return paid
}

package ocs

import (
	"slices"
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
	// Duplicate is further usage that another report has paid for. It is only recorded.
	Duplicate Usage

	// The rest is for SettleOffline. Until is when the usage ended, if that is known.
	Until time.Time
	// Since is set if the time of the usage is a guess. Any bundle that was valid between then and Until pays.
	Since time.Time
	// Connected says that another session has paid the bearer's connection fee.
	Connected bool
	// Provisional says that the usage may be refunded when a better report comes.
	Provisional bool
}

const (
	// recallTime is how soon a gateway reports when it is asked to. Usage in a
	// report that comes this soon after a purchase is from before the purchase.
	recallTime = 10 * time.Second
	// overtakeTime is how long after a grant's report more of its usage may arrive, in requests that were overtaken.
	overtakeTime = time.Minute
)

// Settle charges reported usage and releases the grants that it was made under.
//
// Every reservation is released before any usage is paid, and payment then
// comes from free funds. That makes usage within a grant and beyond it one case.
func (c *Charger) Settle(cr *Credit, reports []Report) {
	if len(reports) == 0 {
		return
	}
	c.carryOn(cr)
	var few [8]uint64
	plausible := few[:0]
	for i := range reports {
		plausible = append(plausible, c.plausibleSeconds(cr, reports[i].Key))
	}
	d := debit{Charger: c, credit: cr, kind: UsageCharge, unfunded: c.Account.Unfunded > 0}
	d.assured = c.takeBack(cr, reports)
	for i := range reports {
		d.settle(&reports[i], plausible[i])
	}
	for i := range reports {
		if q := cr.drawnOn(reports[i].Key); q != nil {
			q.Unreported = quota.Amounts{}
			if q.MoreCalls > 0 {
				q.BeginCall() // the report had no usage, so a call that has joined has yet to pay
			}
		}
	}
	yieldToBusy(cr, reports)
	c.rebalance()
	c.padPools(cr)
}

// yieldToBusy keeps the quotas that report no usage from taking all that is
// left, when another in the same request has just used up its final grant.
func yieldToBusy(cr *Credit, reports []Report) {
	ranOut := func(r Report) bool {
		q := cr.drawnOn(r.Key)
		return q != nil && q.Busy && q.State == Dry
	}
	if len(reports) < 2 || !slices.ContainsFunc(reports, ranOut) {
		return
	}
	for i := range reports {
		if q := cr.drawnOn(reports[i].Key); q != nil && !q.Busy {
			q.Yield = true
		}
	}
}

// takeBack releases the grants that the reports are on, and gives the money that this frees.
func (c *Charger) takeBack(cr *Credit, reports []Report) quota.Money {
	for i := range reports {
		r := &reports[i]
		if q := cr.drawnOn(r.Key); q != nil && q.Pool != 0 {
			used := r.Used.Plus(r.After).Amounts()
			cr.pool(q.Pool).consume(q, used)
			q.Unreported = q.Unreported.Plus(used) // a member may use more of the pool than its own grant
		}
	}
	reserved := c.Account.Reserved
	for i := range reports {
		if q := cr.drawnOn(reports[i].Key); q != nil {
			c.release(cr, q)
			q.Recalled, q.Busy = false, false
			if q.State == Final {
				q.State = Dry
			}
		}
	}
	c.trimPools(cr)
	c.Account.updateCover()
	return reserved - c.Account.Reserved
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

func (d *debit) settle(r *Report, plausible uint64) {
	d.recordOnly(r.Key, r.Duplicate, d.Now)
	used, after := r.Used, r.After
	if used == (Usage{}) && after == (Usage{}) {
		return
	}
	q, kept := d.quotaFor(r, used.Plus(after))
	d.label(q, r.ChargingID)
	d.beginUse(q)
	q.Busy = q.Busy || !q.Terms.Rates.only(used.Plus(after).Amounts()).IsZero()
	q.Idle = q.Idle && !q.Busy
	q.Reported = q.Reported.Plus(used.Plus(after).Amounts())

	used.Seconds = min(used.Seconds, plausible)
	after.Seconds = min(after.Seconds, plausible-used.Seconds)
	d.suspect(q, quota.Add(r.Used.Seconds-used.Seconds, r.After.Seconds-after.Seconds))
	d.chargeCalls(q, used)
	if after != (Usage{}) {
		if next := q.Terms; next.Next != (Rates{}) {
			next.Rates, next.Next = next.Next, Rates{}
			d.adopt(q, &next, &q.Basis)
		}
		d.chargeGranted(q, after)
	}
	d.recordIfDue(q, kept)
}

// quotaFor gives the quota that a report is charged under, and reports whether
// the session keeps it. Usage that no grant came before has the terms of the present.
func (d *debit) quotaFor(r *Report, used Usage) (q *Quota, kept bool) {
	t := d.Plan.Tariffs[r.Key.Group]
	if r.Uncharged {
		t = nil
	}
	q = d.credit.drawnOn(r.Key)
	if q != nil && (t == nil || d.awaitsReport(q)) {
		return q, true
	}
	if q == nil && t != nil {
		q = d.credit.add(r.Key, d.credit.Started)
	}
	if kept = q != nil; !kept {
		q = &Quota{Key: r.Key, Totals: Totals{Start: d.Now.UTC()}}
	}
	if t == nil {
		d.adopt(q, &Terms{}, &Basis{At: d.Now.UTC(), Facts: d.Facts})
		return q, kept
	}
	now := d.raterNow(t, q, d.feeToPay(t, q), used.Amounts())
	d.adopt(q, &now.terms, &now.basis)
	return q, kept
}

// awaitsReport reports whether usage can still come from the quota's last grant.
func (c *Charger) awaitsReport(q *Quota) bool {
	return !q.Unreported.IsZero() || c.Now.Sub(q.LastUsed) < overtakeTime || c.Now.Sub(q.Basis.At) < overtakeTime
}

// suspect records time that cannot be real.
func (d *debit) suspect(q *Quota, seconds uint64) {
	if seconds == 0 {
		return
	}
	q.Totals.SuspectSeconds = quota.Add(q.Totals.SuspectSeconds, seconds)
	if q.Terms.Rates.Time.IsSet() {
		units := quota.Amounts{quota.Seconds: seconds}
		d.post(d.Account, Entry{Kind: Suspect, Session: d.Session, Group: q.Key.Group, Units: units})
	}
}

// chargeCalls charges a report that may hold several calls. Nobody knows how long
// each was, so the later ones get the least usage that carries their connection fee.
func (d *debit) chargeCalls(q *Quota, used Usage) {
	t := d.Plan.Tariffs[q.Key.Group]
	if q.MoreCalls == 0 || t == nil {
		d.chargeGranted(q, used)
		return
	}
	units := max(used.Seconds, 1)
	if used.Seconds == 0 {
		units = max(used.Octets, used.Events)
	}
	calls := min(uint64(q.MoreCalls), units)
	first, used := used.Split(units-calls, units)
	d.chargeGranted(q, first)
	for ; calls > 0; calls-- {
		var part Usage
		part, used = used.Split(1, calls)
		q.Connected, q.Terms.Fee = false, t.ConnectionFee
		d.chargeGranted(q, part)
		q.MoreCalls--
	}
}

// chargeGranted charges usage by what its quota was granted under.
func (d *debit) chargeGranted(q *Quota, used Usage) {
	if q.Allowed {
		used = d.withoutAllowed(q, used)
	}
	r := d.raterOf(q)
	if len(d.Account.Holdings) > 0 {
		r.findBundles(q.Basis.At, d.lastPurchaseFor(q))
	}
	d.bringForward(&r, q.Basis.At)
	if r.terms.BundlesOnly && r.terms.Rates == (Rates{}) {
		r.start(used.Amounts())
	}
	d.charge(q, &r, used)
}

// lastPurchaseFor gives the time before which a bundle must have begun to pay
// for a quota's report. Nobody knows when in a grant its traffic passed, so a
// bundle that began meanwhile pays, unless the gateway reported as it began.
// It also pays if its price has taken the money that the grant had reserved.
func (d *debit) lastPurchaseFor(q *Quota) time.Time {
	before := d.Now.Add(-recallTime)
	if d.IgnoresRecall || d.unfunded {
		before = d.Now.Add(1)
	}
	if t := d.Plan.Tariffs[q.Key.Group]; t != nil {
		before = earlier(before, q.Basis.At.Add(t.Validity))
	}
	return before
}

// withoutAllowed records what has passed beyond the last grant, under the
// termination action Allow, and gives the rest of the usage.
func (d *debit) withoutAllowed(q *Quota, used Usage) Usage {
	granted := largest(used, func(part Usage) bool {
		return q.Terms.Rates.only(part.Amounts()).Minus(q.Unreported).IsZero()
	})
	if q.Unreported.IsZero() {
		granted = Usage{}
	}
	q.Unreported = q.Unreported.Minus(granted.Amounts())
	d.recordOnly(q.Key, used.minus(granted), q.Basis.At)
	return granted
}

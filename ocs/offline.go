package ocs

import "time"

// maxSpread is the longest time that one report is spread over.
const maxSpread = 35 * wholeDay

// SettleOffline charges usage that was counted without credit control, by the
// prices, the period and the bundles of the time when it began. If the report
// says when it ended, it is spread evenly up to then, and split where any of those change.
func (c *Charger) SettleOffline(cr *Credit, r Report, began time.Time) {
	if r.Used == (Usage{}) {
		return
	}
	c.carryOn(cr)
	q := cr.Find(r.Key)
	if q == nil {
		q = cr.add(r.Key, began)
	}
	kept := q != nil
	if !kept {
		q = &Quota{Key: r.Key}
	}
	c.label(q, r.ChargingID)
	q.Connected = q.Connected || r.Connected
	d := debit{Charger: c, credit: cr, kind: UsageCharge, began: began, provisional: r.Provisional}
	d.beginUse(q)
	if t := c.Plan.Tariffs[r.Key.Group]; t != nil && !r.Uncharged {
		d.spread(t, q, &r, began.In(c.Now.Location()))
	} else {
		d.adopt(q, &Terms{}, &Basis{At: began.UTC(), Facts: c.Facts})
		d.add(q, r.Used)
	}
	c.rebalance()
	c.recordIfDue(q, kept)
}

// spread charges each part of a report at its own time.
func (d *debit) spread(t *Tariff, q *Quota, r *Report, at time.Time) {
	until := earlier(r.Until, d.Now).In(at.Location())
	if r.Until.IsZero() {
		until = at
	}
	if earliest := until.Add(-maxSpread); at.Before(earliest) {
		at = earliest
	}
	for used := r.Used; used != (Usage{}); {
		part, next := used, until
		if until.After(at) {
			next = d.nextBoundary(t, q.Key, at, until)
			part, _ = used.Split(uint64(next.Sub(at)), uint64(until.Sub(at)))
		}
		then := d.raterAt(t, q, d.feeToPay(t, q), at)
		// Records give whole seconds, so a bundle counts from the second in which it began.
		if r.Since.IsZero() {
			then.findBundles(at, at.Add(time.Second))
		} else {
			then.findBundles(r.Since, until.Add(time.Second))
		}
		d.bringForward(&then, until)
		then.start(part.Amounts())
		d.began = at
		d.charge(q, &then, part)
		used, at = used.minus(part), next
	}
}

// nextBoundary is nextChange, and also stops where a bundle begins or ends.
func (c *Charger) nextBoundary(t *Tariff, key Key, from, until time.Time) time.Time {
	for i := range c.Account.Holdings {
		h := &c.Account.Holdings[i]
		for _, edge := range [...]time.Time{h.Starts.Truncate(time.Second), h.Expires} {
			if edge.After(from) && !excludes(h.Groups, key.Group) {
				until = earlier(until, edge.In(from.Location()))
			}
		}
	}
	return c.nextChange(t, key, from, until)
}

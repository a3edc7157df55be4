package ocs

import (
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// debit posts what the rater says that usage costs.
type debit struct {
	*Charger
	credit *Credit
	// unfunded says that the balance did not cover the account's grants when the report came.
	unfunded bool
	kind     EntryKind
	// assured is money that was reserved for the usage. No limit stops it from being paid.
	assured quota.Money
	// began is when offline usage did, which is before its usage record is opened.
	began time.Time
	// provisional says that a refund is likely.
	provisional bool
	// paid sums what has been posted, and id is the last Debit that was kept for a refund.
	paid quota.Money
	id   uint64
}

// feeToPay is the tariff's connection fee, unless the group has had usage on this bearer.
func (d *debit) feeToPay(t *Tariff, q *Quota) quota.Money {
	if q.Connected || d.credit.connected(q.Key.Group) {
		return 0
	}
	return t.ConnectionFee
}

// beginUse notes that a quota has usage now. A new day starts a new usage record.
func (d *debit) beginUse(q *Quota) {
	if d.usedOnEarlierDay(q) {
		d.record(q, Interim)
	}
	q.LastUsed = d.Now.UTC()
}

// bringForward gives usage that ended before what the account keeps the period and the bundles of the present.
func (d *debit) bringForward(r *rater, ended time.Time) {
	if ended.Before(d.oldestKept()) {
		r.terms.Day, r.basis.LastHolding = d.Account.Today, d.Account.LastHolding
		r.findBundles(d.Now, d.Now)
	}
}

// charge rates usage and has it paid.
func (d *debit) charge(q *Quota, r *rater, used Usage) {
	if used == (Usage{}) {
		return
	}
	if r.terms.Step.IsZero() { // under no tariff
		d.add(q, used)
		return
	}
	if r.terms.Fee > 0 && d.credit.connected(q.Key.Group) {
		r.terms.Fee = 0
	}
	d.releaseFee(d.credit, q.Key.Group)
	d.freeSponsor(r, used)
	var one [1]charge
	d.apply(q, r, r.rate(one[:0], used))
}

// apply posts the charges that a rater has given.
func (d *debit) apply(q *Quota, r *rater, charges []charge) {
	for i := range charges {
		ch := &charges[i]
		d.adopt(q, &ch.terms, &r.basis)
		d.add(q, ch.used)
		q.Totals.FromBundles = q.Totals.FromBundles.Plus(ch.drawn)
		var fee quota.Money
		if ch.fee > 0 {
			fee = d.pay(q, ch.fee, Entry{Kind: ConnectionFee})
		}
		d.consume(q.Key.Group, ch)
		cost := d.pay(q, ch.cost, Entry{Kind: d.kind, Units: ch.used.Amounts(), FromBundles: ch.drawn})
		if ch.unpriced {
			d.writeOffSponsored(q, r, ch)
		}
		if d.Debits != nil && d.mustKeep(q.Key.Group, ch) {
			d.keep(d.partsOf(q.Key, ch, fee, cost))
		}
	}
	q.Meters, q.Connected, q.Terms.Fee = r.meters, true, 0
}

// add puts usage into the quota's open usage record.
func (d *debit) add(q *Quota, used Usage) {
	if !d.began.IsZero() && (q.Totals.isEmpty() || d.began.Before(q.Totals.Start)) {
		q.Totals.Start = d.began.UTC()
	}
	q.Totals.Used = q.Totals.Used.Plus(used)
}

// consume takes a charge's units out of the bundles, and counts them.
func (c *Charger) consume(group uint32, ch *charge) {
	for _, draw := range ch.draws {
		c.Account.use(c.Account.holding(draw.Holding), draw.Units)
	}
	c.count(group, ch.terms.Day, Tally.plus, Tally{Units: ch.used.Amounts()})
}

// pay posts a cost to whoever pays for the quota, and gives what was paid. What
// free funds cannot pay, or a spending limit does not allow, is written off.
func (d *debit) pay(q *Quota, cost quota.Money, e Entry) quota.Money {
	t, group := &q.Terms, q.Key.Group
	payer := d.payer(t.Sponsor)
	paid := min(cost, payer.payable())
	if payer != d.Account {
		e.For = d.Account.ID
	} else if paid > 0 {
		if paid > d.assured {
			room := min(d.capRoom(t.Day, 0), d.limitRoom(d.Plan.Tariffs[group], group, t.Day, Tally{}).Spent)
			paid = min(paid, max(room, d.assured))
		}
		d.assured = max(d.assured-paid, 0)
		d.count(group, t.Day, Tally.plus, Tally{Spent: paid})
	}
	if paid > 0 || !e.Units.IsZero() {
		e.Session, e.Group, e.Amount = d.Session, group, -paid
		e.Partner, e.Share = t.Partner, t.shareOf(paid)
		d.post(payer, e)
	}
	d.writeOff(q, payer, cost-paid)
	d.paid = d.paid.Plus(paid)
	q.Totals.Charged = q.Totals.Charged.Plus(paid)
	return paid
}

func (t *Terms) shareOf(paid quota.Money) quota.Money { return quota.Money(t.Share.Of(uint64(paid))) }

func (d *debit) writeOff(q *Quota, payer *Account, unpaid quota.Money) {
	if unpaid <= 0 {
		return
	}
	e := Entry{Kind: WriteOff, Unpaid: unpaid, Session: d.Session, Group: q.Key.Group}
	if payer != d.Account {
		e.For = d.Account.ID
	}
	d.post(payer, e)
	q.Totals.WrittenOff = q.Totals.WrittenOff.Plus(unpaid)
}

// writeOffSponsored accounts for usage whose only price is that of a sponsor who has run out.
func (d *debit) writeOffSponsored(q *Quota, r *rater, ch *charge) {
	for i := range r.basis.Prices {
		if p := &r.basis.Prices[i]; p.Sponsor != "" && p.When.After == nil {
			unpaid := usageOf(ch.used.Amounts().Minus(ch.drawn))
			d.writeOff(q, d.payer(p.Sponsor), r.costAt(p, unpaid))
			return
		}
	}
}

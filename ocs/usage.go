package ocs

import (
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Usage is what a gateway has counted. Octets is the total, of which Uplink
// and Downlink are the parts, where the gateway gave them.
type Usage struct {
	Octets, Uplink, Downlink uint64
	Seconds, Events          uint64
}

// Plus adds two counts.
func (u Usage) Plus(v Usage) Usage {
	return Usage{
		quota.Add(u.Octets, v.Octets), quota.Add(u.Uplink, v.Uplink), quota.Add(u.Downlink, v.Downlink),
		quota.Add(u.Seconds, v.Seconds), quota.Add(u.Events, v.Events),
	}
}

// Split divides the usage in the ratio of n to of-n. The first part is rounded up.
func (u Usage) Split(n, of uint64) (part, rest Usage) {
	if n >= of {
		return u, Usage{}
	}
	rest = Usage{
		Octets:  quota.Scale(u.Octets, of-n, of),
		Seconds: quota.Scale(u.Seconds, of-n, of),
		Events:  quota.Scale(u.Events, of-n, of),
	}
	if u.Octets > 0 {
		rest.Uplink = quota.Scale(u.Uplink, rest.Octets, u.Octets)
		rest.Downlink = quota.Scale(u.Downlink, rest.Octets, u.Octets)
	}
	if u.Uplink+u.Downlink == u.Octets {
		rest.Downlink = rest.Octets - rest.Uplink
	}
	return u.minus(rest), rest
}

func (u Usage) minus(v Usage) Usage {
	return Usage{
		quota.Sub(u.Octets, v.Octets), quota.Sub(u.Uplink, v.Uplink), quota.Sub(u.Downlink, v.Downlink),
		quota.Sub(u.Seconds, v.Seconds), quota.Sub(u.Events, v.Events),
	}
}

func usageOf(a quota.Amounts) Usage {
	return Usage{Octets: a[quota.Octets], Seconds: a[quota.Seconds], Events: a[quota.Events]}
}

// Amounts gives the count of each unit.
func (u Usage) Amounts() quota.Amounts { return quota.Amounts{u.Octets, u.Seconds, u.Events} }

// Totals is what a rating group has used and cost since its last usage record.
type Totals struct {
	Start time.Time
	Used  Usage
	// SuspectSeconds were reported but cannot be real. They are not in Used.
	SuspectSeconds      uint64
	FromBundles         quota.Amounts
	Charged, WrittenOff quota.Money
	// ChargingID is the AF-Charging-Identifier of the flow, if it has one.
	ChargingID string
}

func (t *Totals) isEmpty() bool {
	return t.Used == Usage{} && t.SuspectSeconds == 0 && t.Charged == 0
}

// Cause says why a usage record was written.
type Cause string

// The causes of a usage record.
const (
	// SessionEnded: the gateway ended the session.
	SessionEnded Cause = "ended"
	// NodeEnded: the node ended the session, or it timed out.
	NodeEnded Cause = "closed"
	// Interim: the session goes on, and the interval has passed or the day, network, price or payer has changed.
	Interim Cause = "interim"
	// Late: the usage arrived after the session had ended.
	Late Cause = "late"
	// OneTime: an event, or usage of a group that the session keeps no quota for.
	OneTime Cause = "event"
	// Refunded: the record takes back its units, and Charged is negative.
	Refunded Cause = "refund"
)

// UsageRecord is what one session used in one rating group over a time, on one network and at one price.
type UsageRecord struct {
	Account AccountID
	Session string
	Gateway string
	Offline bool
	Key     Key
	Totals
	End   time.Time
	Cause Cause
	// Sponsor paid Charged, if set.
	Sponsor        AccountID
	APN, PLMN, RAT string
	// Uncharged usage is not in the ledger: it has no tariff, another record has
	// paid for it, or it passed under the termination action Allow.
	Uncharged bool
}

// Record writes a usage record for each group that has used anything since its last one.
func (c *Charger) Record(credit *Credit, cause Cause) {
	c.carryOn(credit)
	for i := range credit.Quotas {
		c.record(&credit.Quotas[i], cause)
	}
}

func (c *Charger) record(q *Quota, cause Cause) {
	if q.Totals.isEmpty() {
		return
	}
	// A record ends on the day of its ledger entries, so that both agree for any period.
	end := c.Now
	if c.usedOnEarlierDay(q) {
		end = q.LastUsed
	}
	facts := &q.Basis.Facts
	c.Books.Record(UsageRecord{
		Account: c.Account.ID, Session: c.Session, Gateway: c.Gateway, Offline: c.Offline, Key: q.Key,
		Totals: q.Totals, End: end.UTC(), Cause: cause, Sponsor: q.Terms.Sponsor,
		APN: facts.APN, PLMN: facts.PLMN, RAT: facts.RAT, Uncharged: q.Terms.Step.IsZero(),
	})
	q.Totals = Totals{Start: end.UTC(), ChargingID: q.Totals.ChargingID}
}

func (c *Charger) usedOnEarlierDay(q *Quota) bool {
	return !q.LastUsed.IsZero() && dateOf(q.LastUsed.In(c.Now.Location())) < dateOf(c.Now)
}

// recordOnly writes a record of its own for usage that is not charged.
func (c *Charger) recordOnly(key Key, used Usage, since time.Time) {
	if used != (Usage{}) {
		c.record(&Quota{Key: key, Basis: Basis{Facts: c.Facts}, Totals: Totals{Start: since.UTC(), Used: used}}, Interim)
	}
}

// recordIfDue follows a debit. A quota that the session does not keep is recorded at once.
func (c *Charger) recordIfDue(q *Quota, kept bool) {
	every := c.Catalog.InterimRecords
	if !kept {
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

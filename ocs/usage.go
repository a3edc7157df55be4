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
	// Interim: the session goes on, and the interval has passed or the payer has changed.
	Interim Cause = "interim"
	// Late: the usage arrived after the session had ended.
	Late Cause = "late"
	// OneTime: an event, or usage of a group that the session keeps no quota for.
	OneTime Cause = "event"
)

// UsageRecord is what one session used in one rating group over a time.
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
}

// Record writes a usage record for each group that has used anything since its last one.
func (c *Charger) Record(credit *Credit, cause Cause) {
	for i := range credit.Quotas {
		c.record(&credit.Quotas[i], cause)
	}
}

func (c *Charger) record(q *Quota, cause Cause) {
	if q.Totals.isEmpty() {
		return
	}
	c.Books.Record(UsageRecord{
		Account: c.Account.ID, Session: c.Session, Gateway: c.Gateway, Offline: c.Offline, Key: q.Key,
		Totals: q.Totals, End: c.Now.UTC(), Cause: cause, Sponsor: q.Terms.Sponsor,
		APN: c.Facts.APN, PLMN: c.Facts.PLMN, RAT: c.Facts.RAT,
	})
	q.Totals = Totals{Start: c.Now.UTC(), ChargingID: q.Totals.ChargingID}
}

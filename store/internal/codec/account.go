package codec

import (
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// Account codes all of an account but its ID, which is the row's key.
func Account(c *Codec, a *ocs.Account) {
	String(c, &a.Name)
	String(c, &a.Plan)
	Slice(c, &a.Identities, String)
	Enum(c, &a.Status, ocs.Closed)
	Time(c, &a.Created)
	Int(c, &a.Balance)
	Int(c, &a.Reserved)
	Int(c, &a.CreditLimit)
	Uint(c, &a.Entries)
	Uint(c, &a.Credited)
	Uint(c, &a.Debited)
	Slice(c, &a.Holdings, holding)
	Uint(c, &a.LastHolding)
	Uint(c, &a.Today)
	Slice(c, &a.Counters, counter)
	Int(c, &a.Waiting)
	Uint(c, &a.Sessions)
	Uint(c, &a.AFSessions)
	hasSums := a.Cover != 0 || a.WaivedFees != 0 || a.Unfunded != 0 || a.Wanted != 0 || a.Prompted != 0
	if c.Version >= 2 && Present(c, hasSums || len(a.Past) > 0 || len(a.Claims) > 0) {
		Int(c, &a.Cover)
		Int(c, &a.WaivedFees)
		Int(c, &a.Unfunded)
		Int(c, &a.Wanted)
		Uint(c, &a.Prompted)
		Slice(c, &a.Past, pastCounter)
		Slice(c, &a.Claims, tierClaim)
	}
}

func holding(c *Codec, h *ocs.Holding) {
	Uint(c, &h.ID)
	String(c, &h.Bundle)
	Slice(c, &h.Groups, Uint)
	Enum(c, &h.Unit, quota.Events)
	Uint(c, &h.Size)
	Uint(c, &h.Left)
	Uint(c, &h.Reserved)
	Time(c, &h.Expires)
	Flags(c, &h.Renew, &h.Expired, &h.RollOver, &h.ConnectionFee)
	Uint(c, &h.Heir)
	Uint(c, &h.HeirRoom)
	if c.Version >= 2 {
		Uint(c, &h.Carried)
		Time(c, &h.Starts)
		condition(c, &h.When)
		rate(c, &h.Fallback)
	}
}

func pastCounter(c *Codec, p *ocs.PastCounter) {
	Uint(c, &p.Group)
	Enum(c, &p.Period, ocs.Month)
	Uint(c, &p.Day)
	tally(c, &p.Used)
}

func counter(c *Codec, n *ocs.Counter) {
	Uint(c, &n.Group)
	tally(c, &n.Used[ocs.Day])
	tally(c, &n.Used[ocs.Month])
	tally(c, &n.Held)
	if c.Version >= 2 {
		Uint(c, &n.Kept)
	}
}

func tally(c *Codec, t *ocs.Tally) {
	Amounts(c, &t.Units)
	Int(c, &t.Spent)
}

// Amounts codes a count of each unit.
func Amounts(c *Codec, a *quota.Amounts) {
	for u := range a {
		Uint(c, &a[u])
	}
}

// Entry codes a ledger entry.
func Entry(c *Codec, e *ocs.Entry) {
	String(c, &e.Account)
	Uint(c, &e.Number)
	Time(c, &e.Time)
	String(c, &e.Kind)
	Int(c, &e.Amount)
	Int(c, &e.Balance)
	String(c, &e.Session)
	Uint(c, &e.Group)
	Amounts(c, &e.Units)
	Amounts(c, &e.FromBundles)
	Int(c, &e.Unpaid)
	String(c, &e.Bundle)
	String(c, &e.For)
	String(c, &e.Partner)
	Int(c, &e.Share)
	String(c, &e.Actor)
	String(c, &e.Note)
}

// UsageRecord codes a usage record.
func UsageRecord(c *Codec, r *ocs.UsageRecord) {
	String(c, &r.Account)
	String(c, &r.Session)
	String(c, &r.Gateway)
	Flags(c, &r.Offline, &r.Uncharged)
	key(c, &r.Key)
	totals(c, &r.Totals)
	Time(c, &r.End)
	String(c, &r.Cause)
	String(c, &r.Sponsor)
	String(c, &r.APN)
	String(c, &r.PLMN)
	String(c, &r.RAT)
}

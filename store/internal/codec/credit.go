package codec

import (
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// Credit codes the credit of a bearer.
func Credit(c *Codec, cr *ocs.Credit) {
	Time(c, &cr.Started)
	Slice(c, &cr.Quotas, quotaState)
	Slice(c, &cr.Pools, pool)
	Uint(c, &cr.LastPool)
}

func quotaState(c *Codec, q *ocs.Quota) {
	key(c, &q.Key)
	terms(c, &q.Terms)
	Enum(c, &q.State, ocs.Dry)
	Amounts(c, &q.Granted)
	Int(c, &q.Held)
	Slice(c, &q.Draws, draw)
	Uint(c, &q.Pool)
	Uint(c, &q.LastSeconds)
	Flags(c, &q.Recalled, &q.Yield, &q.Retired, &q.Connected, &q.Allowed, &q.Busy, &q.Limited, &q.Idle)
	for i := range q.Meters {
		Uint(c, &q.Meters[i].Slack)
		Uint(c, &q.Meters[i].Paid)
	}
	totals(c, &q.Totals)
	if c.Version < 2 {
		return
	}
	basis(c, &q.Basis)
	Time(c, &q.LastUsed)
	Amounts(c, &q.Reported)
	if Present(c, q.Unreported != q.Granted || q.HeldFee != 0 || q.WaivedFee != 0 || q.MoreCalls != 0 ||
		q.Claim != ocs.TierClaim{}) {
		Amounts(c, &q.Unreported)
		Int(c, &q.HeldFee)
		Int(c, &q.WaivedFee)
		Uint(c, &q.MoreCalls)
		tierClaim(c, &q.Claim)
	} else {
		q.Unreported = q.Granted
	}
}

// Debit codes a part of a recent debit.
func Debit(c *Codec, d *ocs.Debit) {
	Uint(c, &d.ID)
	Uint(c, &d.Session)
	Uint(c, &d.Day)
	key(c, &d.Key)
	rates(c, &d.Rates)
	Amounts(c, &d.Units)
	draw(c, &d.Draw)
	Int(c, &d.Amount)
	Int(c, &d.Share)
	String(c, &d.Sponsor)
	String(c, &d.Partner)
}

func key(c *Codec, k *ocs.Key) {
	Uint(c, &k.Group)
	Uint(c, &k.Service)
	Flags(c, &k.HasService)
}

func terms(c *Codec, t *ocs.Terms) {
	Uint(c, &t.Day)
	rates(c, &t.Rates)
	if Present(c, t.Next != ocs.Rates{}) {
		rates(c, &t.Next)
	}
	Amounts(c, &t.Step)
	Int(c, &t.Fee)
	Flags(c, &t.BundlesOnly)
	String(c, &t.Sponsor)
	String(c, &t.Partner)
	Uint(c, &t.Share)
}

func rates(c *Codec, r *ocs.Rates) {
	rate(c, &r.Volume)
	rate(c, &r.Uplink)
	rate(c, &r.Time)
	rate(c, &r.Event)
}

func rate(c *Codec, r *quota.Rate) {
	Int(c, &r.Price)
	Uint(c, &r.Per)
}

func draw(c *Codec, d *ocs.Draw) {
	Uint(c, &d.Holding)
	Uint(c, &d.Units)
}

func pool(c *Codec, p *ocs.Pool) {
	Uint(c, &p.ID)
	Uint(c, &p.Index)
	rate(c, &p.Unit)
	Uint(c, &p.Credit)
	Int(c, &p.Held)
}

func totals(c *Codec, t *ocs.Totals) {
	Time(c, &t.Start)
	Uint(c, &t.Used.Octets)
	Uint(c, &t.Used.Uplink)
	Uint(c, &t.Used.Downlink)
	Uint(c, &t.Used.Seconds)
	Uint(c, &t.Used.Events)
	Uint(c, &t.SuspectSeconds)
	Amounts(c, &t.FromBundles)
	Int(c, &t.Charged)
	Int(c, &t.WrittenOff)
	String(c, &t.ChargingID)
}

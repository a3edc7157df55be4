package codec

import (
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// basis codes what a grant was made under.
func basis(c *Codec, b *ocs.Basis) {
	Time(c, &b.At)
	f := &b.Facts
	Flags(c, &f.Roaming)
	String(c, &f.PLMN)
	String(c, &f.RAT)
	String(c, &f.APN)
	String(c, &f.Class)
	Uint(c, &f.QCI)
	Slice(c, &f.Events, String)
	Slice(c, &b.Prices, price)
	Uint(c, &b.LastHolding)
}

func price(c *Codec, p *ocs.Price) {
	rates(c, &p.Rates)
	condition(c, &p.When)
	String(c, &p.Sponsor)
	String(c, &p.Partner)
	Uint(c, &p.Share)
}

func condition(c *Codec, w *ocs.Condition) {
	Pointer(c, &w.Roaming, func(c *Codec, roaming *bool) { Flags(c, roaming) })
	Pointer(c, &w.After, tier)
	members := len(w.PLMN) + len(w.RAT) + len(w.APN) + len(w.Class) + len(w.QCI) + len(w.Service) + len(w.Event) +
		len(w.Days)
	if !Present(c, members > 0 || w.Hours != ocs.Hours{}) {
		return
	}
	Slice(c, &w.PLMN, String)
	Slice(c, &w.RAT, String)
	Slice(c, &w.APN, String)
	Slice(c, &w.Class, String)
	Slice(c, &w.QCI, Uint)
	Slice(c, &w.Service, Uint)
	Slice(c, &w.Event, String)
	Slice(c, &w.Days, Int)
	Int(c, &w.Hours.From)
	Int(c, &w.Hours.To)
}

func tier(c *Codec, t *ocs.Tier) {
	Enum(c, &t.Period, ocs.Month)
	Enum(c, &t.Units.Unit, quota.Events)
	Uint(c, &t.Units.Count)
	Int(c, &t.Spent)
	Flags(c, &t.AllGroups)
}

func tierClaim(c *Codec, claim *ocs.TierClaim) {
	Uint(c, &claim.Group)
	tier(c, &claim.Tier)
	Uint(c, &claim.Units)
	rate(c, &claim.Rise)
	Int(c, &claim.Rounding)
}

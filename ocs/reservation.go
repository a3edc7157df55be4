package ocs

import (
	"math/bits"
	"reflect"
	"slices"

	"github.com/flowcharge/flowcharge/quota"
)

// A grant counts on money, on bundle units, and on the part of a tier that is
// cheaper than what follows. A debit takes bundle units and tiers whoever
// counts on them. The account then reserves Cover for those grants, so that no
// request has to read or change the sessions of other bearers.

// TierClaim is a claim on the units that are left before a tier, after which the price rises.
type TierClaim struct {
	// Group is zero if the tier counts all groups.
	Group uint32
	Tier  Tier
	Units uint64
	// Rise is how much more the units would cost past the tier, and Rounding what filling their last step adds.
	Rise     quota.Rate
	Rounding quota.Money
}

func claimOn(t *Tier, group uint32) TierClaim {
	if t.AllGroups {
		group = 0
	}
	return TierClaim{Group: group, Tier: *t}
}

// claims gives the account's sum of the claims on the same tier, or nil.
func (a *Account) claims(like *TierClaim) *TierClaim {
	for i := range a.Claims {
		if sum := &a.Claims[i]; sum.Group == like.Group && sum.Tier == like.Tier {
			return sum
		}
	}
	return nil
}

// overdrawn is how many of the claimed units lie past their tier by now.
func (a *Account) overdrawn(sum *TierClaim) uint64 {
	used := a.used(sum.Tier.scope(sum.Group), sum.Tier.Period, a.Today)
	return quota.Sub(sum.Units, sum.Tier.left(used))
}

// dearer gives the higher of two rates.
func dearer(a, b quota.Rate) quota.Rate {
	aHigh, aLow := bits.Mul64(uint64(a.Price), b.Per)
	bHigh, bLow := bits.Mul64(uint64(b.Price), a.Per)
	if !a.IsSet() || bHigh > aHigh || bHigh == aHigh && bLow > aLow {
		return b
	}
	return a
}

// book enters a quota's new grant in the subscriber's account. A sponsor's money is left to the caller.
func (a *Account) book(q *Quota) {
	held := &a.counter(q.Key.Group).Held
	held.Units = held.Units.Plus(q.Granted)
	if q.Terms.Sponsor == "" {
		held.Spent += q.Held
		a.Reserved += q.Held
	}
	a.WaivedFees += q.WaivedFee
	for _, d := range q.Draws {
		if h := a.holding(d.Holding); h != nil {
			h.Reserved += d.Units
		}
	}
	if q.Claim.Units == 0 {
		return
	}
	if sum := a.claims(&q.Claim); sum != nil {
		sum.Units += q.Claim.Units
		sum.Rounding += q.Claim.Rounding
		sum.Rise = dearer(sum.Rise, q.Claim.Rise)
	} else {
		a.Claims = append(a.Claims, q.Claim)
	}
}

// release gives back what pays for a quota's grant, except its part of a pool.
func (c *Charger) release(cr *Credit, q *Quota) {
	if !q.Holds() {
		return
	}
	a := c.Account
	handOverFee(cr, q)
	c.releaseMoney(q, q.Held)
	held := &a.counter(q.Key.Group).Held
	held.Units = held.Units.Minus(q.Granted)
	for i, d := range q.Draws {
		if h := a.holding(d.Holding); h != nil {
			h.Reserved -= d.Units
		}
		q.Draws[i].Units = 0
	}
	if sum := a.claims(&q.Claim); sum != nil {
		sum.Units -= q.Claim.Units
		sum.Rounding -= q.Claim.Rounding
		a.Claims = slices.DeleteFunc(a.Claims, func(sum TierClaim) bool { return sum.Units == 0 })
	}
	a.WaivedFees -= q.WaivedFee
	q.Granted, q.Pool, q.Claim = quota.Amounts{}, 0, TierClaim{}
	q.HeldFee, q.WaivedFee = 0, 0
}

func (c *Charger) releaseMoney(q *Quota, m quota.Money) {
	q.Held -= m
	payer := c.payer(q.Terms.Sponsor)
	payer.unreserve(m)
	if q.Terms.Sponsor == "" {
		payer.counter(q.Key.Group).Held.Spent -= m
	} else {
		payer.fund()
	}
}

// handOverFee leaves a reserved connection fee with another service of the group that still has a grant.
func handOverFee(cr *Credit, q *Quota) {
	for i := 0; q.HeldFee > 0 && i < len(cr.Quotas); i++ {
		other := &cr.Quotas[i]
		if other != q && other.Key.Group == q.Key.Group && other.Holds() && other.Terms.Sponsor == q.Terms.Sponsor {
			other.Held, other.HeldFee = other.Held+q.HeldFee, other.HeldFee+q.HeldFee
			q.Held, q.HeldFee = q.Held-q.HeldFee, 0
		}
	}
}

// releaseFee frees the connection fee that any service of the group has reserved, as it is about to be paid.
func (c *Charger) releaseFee(cr *Credit, group uint32) {
	for i := range cr.Quotas {
		if q := &cr.Quotas[i]; q.Key.Group == group && q.HeldFee > 0 {
			c.releaseMoney(q, q.HeldFee)
			q.HeldFee = 0
		}
	}
}

// Release gives back every reservation of a bearer that has ended. Terms stay,
// to price usage that arrives late.
func (c *Charger) Release(cr *Credit) {
	c.carryOn(cr)
	for i := range cr.Quotas {
		q := &cr.Quotas[i]
		if p := cr.pool(q.Pool); p != nil {
			q.LastSeconds = max(q.LastSeconds, p.seconds(q))
		}
		c.release(cr, q)
		q.Recalled = false
	}
	c.trimPools(cr)
	c.rebalance()
}

// unreserve frees money. Real money goes first, so that the grant that gives it up can be paid from it.
func (a *Account) unreserve(m quota.Money) {
	funded := min(m, a.Reserved)
	a.Reserved -= funded
	a.Unfunded -= m - funded
}

// fund reserves as much of what grants need as the balance allows.
func (a *Account) fund() {
	need := a.Reserved + a.Unfunded
	a.Reserved = min(need, max(a.Balance+a.CreditLimit, 0))
	a.Unfunded = need - a.Reserved
}

// payable is what a debit may take. It comes before grants that are short.
func (a *Account) payable() quota.Money {
	return max(0, min(quota.MaxMoney, a.Balance+a.CreditLimit-a.Reserved))
}

// rebalance ends each change to the account's bundles, counters or reservations.
func (c *Charger) rebalance() {
	if len(c.Account.Holdings) > 0 {
		c.tidyHoldings()
	}
	c.Account.updateCover()
	c.Account.fund()
}

// updateCover works out anew what displaced grants need.
func (a *Account) updateCover() {
	var need, fees quota.Money
	for i, stock := range a.stocks() {
		h := &a.Holdings[i]
		need = need.Plus(h.Fallback.Cost(stock.short))
		if stock.short > 0 && h.Left == 0 {
			fees = a.WaivedFees
		}
	}
	need = need.Plus(fees)
	for i := range a.Claims {
		sum := &a.Claims[i]
		if past := a.overdrawn(sum); past > 0 {
			need = need.Plus(sum.Rise.Cost(past)).Plus(sum.Rounding)
		}
	}
	if need < a.Cover {
		a.unreserve(a.Cover - need)
	} else {
		a.Unfunded += need - a.Cover
	}
	a.Cover = need
}

// stock is a holding's units against the grants that count on it.
type stock struct {
	// spare is what a new grant can have. short is what grants lack and no other bundle makes up.
	spare, short uint64
}

// stocks gives the stock of each holding. Where one is short, later ones that can stand in for it do.
func (a *Account) stocks() []stock {
	if len(a.Holdings) == 0 {
		return nil
	}
	stocks := make([]stock, len(a.Holdings))
	for i := range a.Holdings {
		h := &a.Holdings[i]
		stocks[i] = stock{spare: h.free(), short: quota.Sub(h.Reserved, h.Left)}
	}
	for i := range stocks {
		for j := i + 1; stocks[i].short > 0 && j < len(stocks); j++ {
			lent := min(stocks[i].short, stocks[j].spare, a.Holdings[j].standsIn(&a.Holdings[i]))
			stocks[i].short -= lent
			stocks[j].spare -= lent
		}
	}
	return stocks
}

// standsIn is how many units the holding can give to any usage that an earlier one would have paid for.
func (h *Holding) standsIn(earlier *Holding) uint64 {
	if h.ID == earlier.Heir {
		return earlier.Carried
	}
	hasGroups := len(h.Groups) == 0 || len(earlier.Groups) > 0 &&
		!slices.ContainsFunc(earlier.Groups, func(group uint32) bool { return excludes(h.Groups, group) })
	hasCondition := h.When.isZero() || reflect.DeepEqual(&h.When, &earlier.When)
	if h.Unit == earlier.Unit && h.Starts.Before(earlier.Expires) && hasGroups && hasCondition {
		return h.Left
	}
	return 0
}

// Shortage measures what outstanding grants need and the account cannot give
// them: millionths, and bundle units that have no price. When it grows, each
// bearer should be given a Review.
func (a *Account) Shortage() uint64 {
	shortage := uint64(a.Unfunded)
	for i := range a.Holdings {
		if h := &a.Holdings[i]; h.Reserved > h.Left && !h.Fallback.IsSet() {
			shortage = quota.Add(shortage, a.stocks()[i].short)
		}
	}
	return shortage
}

// isShort reports whether a grant counts on something that is not there.
func (c *Charger) isShort(q *Quota) bool {
	a := c.Account
	if (q.Held > 0 || q.Pool != 0) && c.payer(q.Terms.Sponsor).Unfunded > 0 {
		return true
	}
	if sum := a.claims(&q.Claim); sum != nil && a.Unfunded > 0 && a.overdrawn(sum) > 0 {
		return true
	}
	for i, stock := range a.stocks() {
		h := &a.Holdings[i]
		counted := slices.ContainsFunc(q.Draws, func(d Draw) bool { return d.Holding == h.ID && d.Units > 0 })
		if counted && stock.short > 0 && (a.Unfunded > 0 || !h.Fallback.IsSet()) {
			return true
		}
	}
	return false
}

// withOnly gives a trial Charger whose account has no reservations but those of the given keys, and of their pools.
func (c *Charger) withOnly(cr *Credit, asks []Ask) *Charger {
	trial := c.trial()
	a := trial.Account
	a.Reserved, a.Unfunded, a.Cover, a.Claims = 0, 0, 0, nil
	a.WaivedFees = 0
	for i := range a.Holdings {
		a.Holdings[i].Reserved = 0
	}
	for i := range a.Counters {
		a.Counters[i].Held = Tally{}
	}
	var pools []uint32
	for _, ask := range asks {
		q := cr.Find(ask.Key)
		if q == nil {
			continue
		}
		a.book(q)
		if p := cr.pool(q.Pool); p != nil && !slices.Contains(pools, p.ID) {
			a.Reserved += p.Held // any member may spend all of it
			pools = append(pools, p.ID)
		}
	}
	trial.releaseSponsors(cr, asks)
	return trial
}

package ocs

import (
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// MaxQuotas is the most rating groups and services that one session keeps credit for.
const MaxQuotas = 64

// Key names what a quota is for: a rating group, or one service within it.
type Key struct {
	Group      uint32
	Service    uint32
	HasService bool
}

// Terms is the price at which a grant was made. Its usage is priced by these,
// whatever has changed since.
type Terms struct {
	Day   Date
	Rates Rates
	// Next holds after the grant's Tariff-Time-Change, if it had one.
	Next Rates
	Step quota.Amounts
	// Fee is the connection fee that is still to pay.
	Fee quota.Money
	// BundlesOnly says that no price applied; Rates then only tells the units.
	BundlesOnly bool
	Sponsor     AccountID
	Partner     string
	Share       quota.Portion
}

// Basis is what decides the price of a grant's usage, besides its Terms.
type Basis struct {
	At    time.Time
	Facts Facts
	// Prices are those that may come to apply as tiers are passed and sponsors
	// run out. Of their conditions only After is left. With none, the Terms hold throughout.
	Prices []Price
	// LastHolding is the newest bundle that the account had then.
	LastHolding uint32
}

// Draw is a grant's claim on a holding. A grant has one for each holding that
// could pay for it, even if it reserves no units there.
type Draw struct {
	Holding uint32
	Units   uint64
}

// State says whether a quota's credit is running out.
type State uint8

// The states of a quota.
const (
	// Flowing: more credit was to be had after the last grant.
	Flowing State = iota
	// Final: the last grant was the final one.
	Final
	// Dry means exhausted: there is no credit, and the termination action is in force.
	Dry
)

func (s State) String() string { return [...]string{"flowing", "final", "dry"}[s] }

// Quota is the credit of one Key on one bearer.
type Quota struct {
	Key   Key
	Terms Terms
	State State
	// Granted is outstanding at the gateway. Held and Draws pay for it, and
	// the Pool if it is in one.
	Granted quota.Amounts
	Held    quota.Money
	Draws   []Draw
	Pool    uint32
	// LastSeconds is the time in the last grant, kept for a report that comes after its release.
	LastSeconds uint64
	// Recalled says that the node wants the gateway to report this quota.
	// Yield says that another is waiting for its funds.
	Recalled, Yield bool
	// Retired says that the group's last rule was removed.
	Retired bool
	// Connected says that usage has been reported, and so any connection fee is paid.
	Connected bool
	Meters    [lineCount]quota.Meter
	Totals    Totals

	// Basis is what else the last grant was made under.
	Basis Basis
	// Unreported is the last grant until its report comes. Unlike Granted, it outlasts a release.
	Unreported quota.Amounts
	// HeldFee is the part of Held that is for the connection fee.
	HeldFee quota.Money
	// WaivedFee is the connection fee that the grant does not reserve, because its bundle includes it.
	WaivedFee quota.Money
	// Claim is the grant's claim on a tier, if it has one.
	Claim TierClaim
	// Allowed says that the gateway has been told to let traffic pass without credit.
	Allowed bool
	// MoreCalls counts the calls that have joined the grant since it was made.
	// Each pays the connection fee with the next report.
	MoreCalls uint8
	// Limited says that the grant takes up room under a limit.
	Limited bool
	// Busy says that the last report had usage.
	Busy bool
	// Idle says that a recall found no usage, and that none has been reported since. Grants then stay small.
	Idle bool
	// LastUsed is when usage was last reported, and Reported all that has been under credit control.
	LastUsed time.Time
	Reported quota.Amounts
}

// Holds reports whether the gateway has a grant outstanding.
func (q *Quota) Holds() bool { return !q.Granted.IsZero() }

// BeginCall makes the usage that follows another call, with a connection fee and steps of its own.
func (q *Quota) BeginCall() {
	q.Connected, q.MoreCalls, q.Meters = false, 0, [lineCount]quota.Meter{}
	q.Yield, q.Idle = q.Yield && q.Holds(), false
}

// Credit is all the credit of one bearer.
type Credit struct {
	Started  time.Time
	Quotas   []Quota
	Pools    []Pool
	LastPool uint32
}

// Holds reports whether the gateway has any grant outstanding.
func (cr *Credit) Holds() bool { return cr.anyQuota((*Quota).Holds) }

// Recalled reports whether the node still waits for a quota to be reported.
func (cr *Credit) Recalled() bool { return cr.anyQuota(func(q *Quota) bool { return q.Recalled }) }

func (cr *Credit) anyQuota(is func(*Quota) bool) bool {
	for i := range cr.Quotas {
		if is(&cr.Quotas[i]) {
			return true
		}
	}
	return false
}

// Find gives the quota with exactly this key, or nil.
func (cr *Credit) Find(key Key) *Quota {
	for i := range cr.Quotas {
		if cr.Quotas[i].Key == key {
			return &cr.Quotas[i]
		}
	}
	return nil
}

// drawnOn gives the quota that a report for the key used. Reporting may be
// finer or coarser than the grant was (TS 23.125 5.4).
func (cr *Credit) drawnOn(key Key) *Quota {
	if q := cr.Find(key); q != nil {
		return q
	}
	if key.HasService {
		return cr.Find(Key{Group: key.Group})
	}
	for i := range cr.Quotas {
		if cr.Quotas[i].Key.Group == key.Group {
			return &cr.Quotas[i]
		}
	}
	return nil
}

// add makes a quota for the key, or gives nil if the session has MaxQuotas.
// Earlier pointers into Quotas are stale afterwards.
func (cr *Credit) add(key Key, now time.Time) *Quota {
	if len(cr.Quotas) >= MaxQuotas {
		return nil
	}
	cr.Quotas = append(cr.Quotas, Quota{Key: key, Totals: Totals{Start: now.UTC()}})
	return &cr.Quotas[len(cr.Quotas)-1]
}

// Reserved calls visit with each sum that the bearer holds, and the sponsor
// that it is held from, if any.
func (cr *Credit) Reserved(visit func(sponsor AccountID, held quota.Money)) {
	for i := range cr.Quotas {
		visit(cr.Quotas[i].Terms.Sponsor, cr.Quotas[i].Held)
	}
	for i := range cr.Pools {
		visit("", cr.Pools[i].Held)
	}
}

// connected reports whether the group has had usage on this bearer, under any of its services.
func (cr *Credit) connected(group uint32) bool {
	return cr.anyQuota(func(q *Quota) bool { return q.Key.Group == group && q.Connected })
}

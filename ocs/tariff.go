package ocs

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Rates prices each unit. A unit whose rate is not set is recorded, not charged.
type Rates struct {
	// Volume prices all octets, or only the downlink when Uplink is set.
	Volume, Uplink quota.Rate
	Time, Event    quota.Rate
}

// A line is something that is metered and priced by itself: each quota.Unit,
// and the uplink where it has its own price.
const (
	uplinkLine = 3
	lineCount  = 4
)

func (r *Rates) lines() [lineCount]quota.Rate {
	return [...]quota.Rate{r.Volume, r.Time, r.Event, r.Uplink}
}

func lineUnit(line int) quota.Unit { return quota.Unit(line % uplinkLine) }

// Prices reports whether the unit has a rate, even a free one.
func (r *Rates) Prices(u quota.Unit) bool { return r.lines()[u].IsSet() }

func (r *Rates) costs(u quota.Unit) bool {
	return r.lines()[u].Price > 0 || u == quota.Octets && r.Uplink.Price > 0
}

func (r *Rates) isFree() bool {
	return r.Volume.Price <= 0 && r.Uplink.Price <= 0 && r.Time.Price <= 0 && r.Event.Price <= 0
}

// freeOctets gives the octets in a direction that costs nothing, where the other has a price.
func (r *Rates) freeOctets(used Usage) uint64 {
	switch uplink := min(used.Uplink, used.Octets); {
	case !r.Uplink.IsSet():
		return 0
	case r.Uplink.Price == 0:
		return uplink
	case r.Volume.Price == 0:
		return used.Octets - uplink
	}
	return 0
}

// only gives the amounts of the units that have a rate.
func (r *Rates) only(amounts quota.Amounts) quota.Amounts {
	lines := r.lines()
	for u := range amounts {
		if !lines[u].IsSet() {
			amounts[u] = 0
		}
	}
	return amounts
}

// Price is one line of a tariff.
type Price struct {
	Rates
	When Condition
	// Sponsor pays instead of the subscriber. While it cannot, the price is passed over.
	Sponsor AccountID
	// Partner is owed Share of what is charged at this price.
	Partner string
	Share   quota.Portion
}

// ActionKind is a termination action (TS 23.125 5.6).
type ActionKind string

// The termination actions.
const (
	Drop           ActionKind = "drop"
	Redirect       ActionKind = "redirect"
	Restrict       ActionKind = "restrict"
	Allow          ActionKind = "allow"
	GatewayDefault ActionKind = "gateway_default"
)

// AddressType is a Redirect-Address-Type, with the values of RFC 8506 8.38.
type AddressType uint8

// The forms of a redirect address.
const (
	IPv4Address AddressType = iota
	IPv6Address
	URL
	SIPURI
)

// Action says what a gateway does with a group's packets once credit has run out.
type Action struct {
	Kind        ActionKind
	Address     string
	AddressType AddressType
	// Filters (IPFilterRule texts) and FilterIDs say what still passes. Allow
	// has filters that pass everything.
	Filters, FilterIDs []string
}

// Tariff is how one rating group is sold.
type Tariff struct {
	// Prices are tried in order. If none applies, only bundles can pay.
	Prices []Price
	// Step is what usage is rounded up to, and Grant the size of a full grant.
	Step, Grant quota.Amounts
	// ConnectionFee is charged once for each bearer or event, with its first usage.
	ConnectionFee quota.Money
	// Threshold is the part of a grant that is left when the gateway should ask again.
	Threshold quota.Portion
	Validity  time.Duration
	// HoldingTime and ConsumptionTime are sent if above zero.
	HoldingTime, ConsumptionTime time.Duration
	// Shrink makes grants smaller as funds run low.
	Shrink  bool
	OnEmpty Action
	Limits  []Limit
}

// NoThreshold is the Threshold of a tariff whose grants carry none.
const NoThreshold quota.Portion = 0xffff

// ByService reports whether any price depends on the Service-Identifier.
func (t *Tariff) ByService() bool {
	return slices.ContainsFunc(t.Prices, func(p Price) bool { return len(p.When.Service) > 0 })
}

// Counts reports whether a limit or tier makes the tariff depend on the period.
func (t *Tariff) Counts() bool {
	return len(t.Limits) > 0 || slices.ContainsFunc(t.Prices, func(p Price) bool { return p.When.After != nil })
}

// PoolGroups names rating groups that draw on one credit pool (TS 23.125 5.5).
type PoolGroups struct {
	Groups []uint32
	// Unit is the worth of one pool unit: quota.PoolUnit of every rate of the groups.
	Unit quota.Rate
}

// Plan is the part of a plan that decides credit.
type Plan struct {
	Tariffs map[uint32]*Tariff
	Pools   []PoolGroups
	// Caps limit spending over all rating groups.
	Caps []Limit
}

// counts reports whether anything in the plan depends on the period.
func (p *Plan) counts() bool { return len(p.Caps) > 0 || p.anyTariff((*Tariff).Counts) }

// countsAllGroups reports whether the usage of every group bears on a cap or a tier.
func (p *Plan) countsAllGroups() bool {
	return len(p.Caps) > 0 || p.anyTariff(func(t *Tariff) bool {
		return slices.ContainsFunc(t.Prices, func(p Price) bool { return p.When.After != nil && p.When.After.AllGroups })
	})
}

func (p *Plan) anyTariff(is func(*Tariff) bool) bool {
	for _, t := range p.Tariffs {
		if is(t) {
			return true
		}
	}
	return false
}

func (p *Plan) poolOf(group uint32) int {
	return slices.IndexFunc(p.Pools, func(g PoolGroups) bool { return slices.Contains(g.Groups, group) })
}

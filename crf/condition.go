package crf

import (
	"net/netip"
	"slices"
	"strings"
)

// Standing is what the OCS tells the CRF about the account.
type Standing struct {
	OutOfCredit bool
	// Bundles names the bundles held that have something left.
	Bundles []string
	// Limits names the limits that have been reached.
	Limits []string
}

// Equal reports whether both say the same.
func (s Standing) Equal(o Standing) bool {
	return s.OutOfCredit == o.OutOfCredit && slices.Equal(s.Bundles, o.Bundles) && slices.Equal(s.Limits, o.Limits)
}

// Situation is everything that rule selection reads.
type Situation struct {
	Facts    *Facts
	Roaming  bool
	Standing Standing
	// Media is the application flows bound to the bearer.
	Media []Media
}

// Condition holds when every field that is set matches. A list matches when
// any of its members does. The zero Condition always holds.
type Condition struct {
	APN []string
	// PLMN members of three digits match a whole country.
	PLMN    []PLMN
	Roaming *bool
	RAT     []RAT
	SGSN    []netip.Prefix
	Class   []TrafficClass
	QCI     []uint8
	// Terminal members are leading digits of the IMEISV.
	Terminal []string
	Usage    []BearerUsage
	HasTFT   *bool
	// TFT matches when the bearer's template admits some packet of a member.
	TFT []Filter

	OutOfCredit  *bool
	Bundle       []string
	LimitReached []string

	// Not must not hold.
	Not *Condition
}

// Unmet names the first part of the condition that does not hold, by its key
// in the configuration. It is empty when the condition holds.
func (c *Condition) Unmet(s *Situation) string {
	f := s.Facts
	usage := f.Usage
	if usage == "" {
		usage = GeneralUsage
	}
	switch {
	case !among(c.APN, f.APN):
		return "apn"
	case !anyOf(c.PLMN, func(p PLMN) bool {
		return p == f.PLMN || len(p) == 3 && strings.HasPrefix(string(f.PLMN), string(p))
	}):
		return "plmn"
	case differs(c.Roaming, s.Roaming):
		return "roaming"
	case !among(c.RAT, f.RAT):
		return "rat"
	case !anyOf(c.SGSN, func(p netip.Prefix) bool { return p.Contains(f.SGSN) }):
		return "sgsn"
	case !among(c.Class, f.QoS.Class):
		return "traffic_class"
	case !among(c.QCI, f.QoS.QCI):
		return "qci"
	case !anyOf(c.Terminal, func(t string) bool { return strings.HasPrefix(f.Terminal, t) }):
		return "terminal"
	case !among(c.Usage, usage):
		return "bearer_usage"
	case differs(c.HasTFT, len(f.TFT) > 0), !anyOf(c.TFT, func(flow Filter) bool { return admits(f.TFT, flow) }):
		return "tft"
	case differs(c.OutOfCredit, s.Standing.OutOfCredit):
		return "out_of_credit"
	case !anyOf(c.Bundle, func(b string) bool { return slices.Contains(s.Standing.Bundles, b) }):
		return "bundle"
	case !anyOf(c.LimitReached, func(l string) bool { return slices.Contains(s.Standing.Limits, l) }):
		return "limit_reached"
	case c.Not != nil && c.Not.Unmet(s) == "":
		return "not"
	}
	return ""
}

func among[T comparable](list []T, value T) bool {
	return len(list) == 0 || slices.Contains(list, value)
}

func anyOf[T any](list []T, matches func(T) bool) bool {
	return len(list) == 0 || slices.ContainsFunc(list, matches)
}

func differs(want *bool, is bool) bool { return want != nil && *want != is }

// triggers gives the bearer changes that can alter whether the condition holds.
func (c *Condition) triggers() Triggers {
	var t Triggers
	if len(c.PLMN) > 0 || c.Roaming != nil {
		t |= PLMNChange
	}
	if len(c.RAT) > 0 {
		t |= RATChange
	}
	if len(c.SGSN) > 0 {
		t |= SGSNChange
	}
	if len(c.Class) > 0 || len(c.QCI) > 0 {
		t |= QoSChange
	}
	if c.HasTFT != nil || len(c.TFT) > 0 {
		t |= TFTChange
	}
	if c.Not != nil {
		t |= c.Not.triggers()
	}
	return t
}

func (c *Condition) readsStanding() bool {
	return c.OutOfCredit != nil || len(c.Bundle) > 0 || len(c.LimitReached) > 0 || c.Not != nil && c.Not.readsStanding()
}

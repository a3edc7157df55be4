package tpf

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// A Rule is a charging rule that is predefined at the gateway (TS 29.210 4.2).
type Rule struct {
	Name         string
	BaseName     string // the group that Charging-Rule-Base-Name activates
	AlwaysActive bool   // applies to every bearer without the server's word
	Precedence   uint32 // the lowest that matches wins
	Flows        []string
	RatingGroup  uint32
	Service      uint32 // if not zero, usage is counted under this Service-Identifier
	Online       bool
	Offline      bool
}

// rule is a rule in force on a bearer.
type rule struct {
	name, baseName string
	alwaysActive   bool
	precedence     uint32
	filters        []filter
	group, service uint32
	serviceLevel   bool // Reporting-Level: count per Service-Identifier
	online         bool
	offline        bool
	metering       uint32
	afChargingID   string
	redirect       string // Redirect-Information
	uplinkShut     bool   // Flow-Status
	downlinkShut   bool
}

// Metering-Method (TS 29.210 5.2.8).
const (
	meterDuration = 0
	meterVolume   = 1
	meterBoth     = 2
)

func compileRules(predefined []Rule) ([]rule, error) {
	rules := make([]rule, 0, len(predefined))
	for _, r := range predefined {
		filters, err := parseFilters(r.Flows)
		if err != nil {
			return nil, fmt.Errorf("predefined rule %q: %w", r.Name, err)
		}
		rules = append(rules, rule{
			name: r.Name, baseName: r.BaseName, alwaysActive: r.AlwaysActive, precedence: r.Precedence,
			filters: filters, group: r.RatingGroup, service: r.Service, serviceLevel: r.Service != 0,
			online: r.Online, offline: r.Offline, metering: meterBoth,
		})
	}
	return rules, nil
}

// key is what the gateway keeps a counter for (TS 23.125 5.3): a rating group,
// and a service where the rule asks for that level.
type key struct{ group, service uint32 }

func (k key) compare(o key) int {
	return cmp.Or(cmp.Compare(k.group, o.group), cmp.Compare(k.service, o.service))
}

func sortedKeys[V any](m map[key]V) []key {
	return slices.SortedFunc(maps.Keys(m), key.compare)
}

func (r *rule) key() key {
	if r.serviceLevel {
		return key{r.group, r.service}
	}
	return key{group: r.group}
}

func (r *rule) shut(uplink bool) bool {
	return uplink && r.uplinkShut || !uplink && r.downlinkShut
}

// ruleSet is a bearer's rules, in the order in which packets meet them.
type ruleSet []rule

// match returns the rule that applies to p, or nil (TS 23.125 6.2.4).
func (s ruleSet) match(p packet) *rule {
	for i := range s {
		if slices.ContainsFunc(s[i].filters, func(f filter) bool { return f.matches(p) }) {
			return &s[i]
		}
	}
	return nil
}

func (s ruleSet) named(name string) (rule, bool) {
	if i := slices.IndexFunc(s, func(r rule) bool { return r.name == name }); i >= 0 {
		return s[i], true
	}
	return rule{}, false
}

func (s *ruleSet) put(r rule) {
	*s = append(slices.DeleteFunc(*s, func(old rule) bool { return old.name == r.name }), r)
	slices.SortStableFunc(*s, func(a, b rule) int { return cmp.Compare(a.precedence, b.precedence) })
}

// remove takes out the rules that are named, or in a named group. The server
// has no say over an always-active rule.
func (s *ruleSet) remove(names, baseNames []string) {
	*s = slices.DeleteFunc(*s, func(r rule) bool {
		return !r.alwaysActive && (slices.Contains(names, r.name) ||
			r.baseName != "" && slices.Contains(baseNames, r.baseName))
	})
}

// Check reports a flow filter that the gateway cannot read.
func (r Rule) Check() error {
	_, err := compileRules([]Rule{r})
	return err
}

package tpf

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// applyRules carries out the rule operations of a CCA or RAR (TS 29.210
// 4.3.3): removals first, so that a rule can be replaced in one message.
func (b *Bearer) applyRules(m avps) error {
	if m.has(avp.EventTrigger) {
		b.eventTriggers = m.numbers(avp.EventTrigger)
	}
	for _, remove := range m.groups(avp.ChargingRuleRemove) {
		b.rules.remove(remove.texts(avp.ChargingRuleName), remove.texts(avp.ChargingRuleBaseName))
	}
	var problems error
	for _, install := range m.groups(avp.ChargingRuleInstall) {
		for _, definition := range install.groups(avp.ChargingRuleDefinition) {
			problems = errors.Join(problems, b.define(definition, m))
		}
		for _, name := range install.texts(avp.ChargingRuleName) {
			problems = errors.Join(problems, b.activate(name, func(r rule) string { return r.name }))
		}
		for _, name := range install.texts(avp.ChargingRuleBaseName) {
			problems = errors.Join(problems, b.activate(name, func(r rule) string { return r.baseName }))
		}
	}
	return problems
}

// activate installs predefined rules. Release 6 has no way to tell the server
// of a name that the gateway lacks, so there the caller is told.
func (b *Bearer) activate(name string, nameOf func(rule) string) error {
	found := false
	for _, r := range b.gateway.predefined {
		if nameOf(r) == name {
			b.rules.put(r)
			found = true
		}
	}
	switch {
	case found:
	case b.rulesSession.application != avp.AppGx:
		return fmt.Errorf("the server activated %q, which is not predefined at the gateway", name)
	default:
		b.unknownRules, b.wantRules = append(b.unknownRules, name), true
	}
	return nil
}

// define installs or modifies a rule. What the definition omits stays as it
// was (TS 29.210 5.2.4).
func (b *Bearer) define(d, command avps) error {
	name := d.text(avp.ChargingRuleName)
	r, exists := b.rules.named(name)
	if !exists {
		r = rule{
			name: name, precedence: math.MaxUint32, metering: meterBoth,
			online: command.number(avp.Online) == 1, offline: command.number(avp.Offline) == 1,
		}
	}
	for _, a := range d {
		switch n := uint32(integer(a.Data)); avp.Lookup(a.Code, a.VendorID) {
		case avp.Precedence:
			r.precedence = n
		case avp.RatingGroup:
			r.group = n
		case avp.ServiceIdentifier:
			r.service = n
		case avp.ReportingLevel:
			r.serviceLevel = n == 0
		case avp.Online:
			r.online = n == 1
		case avp.Offline:
			r.offline = n == 1
		case avp.MeteringMethod:
			r.metering = n
		case avp.AFChargingIdentifier:
			r.afChargingID = octetString(a.Data)
		case avp.FlowStatus:
			r.uplinkShut = n != flowUplink && n != flowEnabled
			r.downlinkShut = n != flowDownlink && n != flowEnabled
		case avp.RedirectInformation:
			r.redirect = members(a.Data).text(avp.RedirectServerAddress)
		}
	}
	filters, err := definedFilters(d)
	if err != nil {
		return fmt.Errorf("the server's rule %q: %w", name, err)
	}
	if len(filters) > 0 {
		r.filters = filters
	}
	b.rules.put(r)
	return nil
}

// Flow-Status (TS 29.214 5.3.11).
const (
	flowUplink   = 0
	flowDownlink = 1
	flowEnabled  = 2
	flowDisabled = 3
)

// definedFilters reads both forms of a rule's flows. In the later one,
// Flow-Direction says which packets a filter is for (TS 29.212 5.3.65).
func definedFilters(d avps) ([]filter, error) {
	filters, err := parseFilters(d.texts(avp.FlowDescription))
	if err != nil {
		return nil, err
	}
	for _, flow := range d.groups(avp.FlowInformation) {
		f, err := parseFilter(flow.text(avp.FlowDescription))
		if err != nil {
			return nil, err
		}
		const downlink, uplink = 1, 2
		if direction := flow.number(avp.FlowDirection); direction != 0 {
			f.downlink, f.uplink = direction&downlink != 0, direction&uplink != 0
		}
		filters = append(filters, f)
	}
	if slices.ContainsFunc(filters, func(f filter) bool { return f.deny }) {
		return nil, errors.New("a flow's action must be permit")
	}
	return filters, nil
}

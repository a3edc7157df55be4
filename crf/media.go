package crf

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
)

// MediaType is the kind of a media component. The empty type is unknown.
type MediaType string

// The values of Media-Type.
const (
	Audio            MediaType = "audio"
	Video            MediaType = "video"
	DataMedia        MediaType = "data"
	ApplicationMedia MediaType = "application"
	ControlMedia     MediaType = "control"
	TextMedia        MediaType = "text"
	MessageMedia     MediaType = "message"
	OtherMedia       MediaType = "other"
)

// FlowStatus is the gate of an application flow. The empty status is not
// given, and counts as enabled.
type FlowStatus string

// The values of Flow-Status.
const (
	EnabledUplink   FlowStatus = "enabled_uplink"
	EnabledDownlink FlowStatus = "enabled_downlink"
	Enabled         FlowStatus = "enabled"
	Disabled        FlowStatus = "disabled"
	Removed         FlowStatus = "removed"
)

// FlowUsage is what an application flow carries. The empty usage is media.
type FlowUsage string

// The values of Flow-Usage.
const (
	RTCP         FlowUsage = "rtcp"
	AFSignalling FlowUsage = "af_signalling"
)

// Media is one flow that an application function has reported: a
// Media-Sub-Component with what it inherits from its component and session.
type Media struct {
	// Session is the application function's Session-Id.
	Session         string
	Component, Flow uint32
	Application     string
	// Event is the application event identifier of TS 23.125 6.2.5.
	Event      string
	ChargingID string
	Type       MediaType
	Status     FlowStatus
	Usage      FlowUsage
	Bandwidth  Bitrate
	// Filters are IPFilterRule texts, checked when they arrived.
	Filters []string
	// Control is the rate of an RTCP flow, if the application has said it. Bandwidth is then that of its media.
	Control Bitrate
	// Rank is added to the precedence of the flow's rule, so that no two flows of a bearer share one.
	Rank uint32
}

func (m *Media) filters() []Filter {
	var all []Filter
	for _, text := range m.Filters {
		if f, err := ParseFilter(text); err == nil {
			all = append(all, f)
		}
	}
	return all
}

// AFRule turns the application flows that it matches into dynamic rules.
type AFRule struct {
	Applications []string
	Events       []string
	Types        []MediaType
	// Signalling, if set, tells signalling flows from media.
	Signalling *bool
	// MinRate and MaxRate bound the faster direction, in bits a second. Zero is no bound.
	MinRate, MaxRate uint64
	When             Condition
	// Template is the rule, less its name, flows and bit rates.
	Template Rule
}

func (a *AFRule) matches(m *Media, s *Situation) bool {
	rate := max(m.Bandwidth.Uplink, m.Bandwidth.Downlink)
	return among(a.Applications, m.Application) && among(a.Events, m.Event) && among(a.Types, m.Type) &&
		!differs(a.Signalling, m.Usage == AFSignalling) &&
		rate >= a.MinRate && (a.MaxRate == 0 || rate <= a.MaxRate) && a.When.Unmet(s) == ""
}

// AFRulePrefix starts the name of every rule built from an application flow.
const AFRulePrefix = "af-"

// ruleFor builds the rule for a flow, or gives nil if no AFRule matches.
func (p *Policy) ruleFor(m *Media, s *Situation) *Rule {
	for i := range p.AFRules {
		if !p.AFRules[i].matches(m, s) {
			continue
		}
		r := p.AFRules[i].Template
		r.Name, r.Media, r.Flows, r.digest = m.RuleName(), m, m.filters(), 0
		if len(r.Flows) == 0 {
			return nil
		}
		r.setGate(m)
		if m.ChargingID != "" {
			r.Reporting = RuleLevel // TS 29.210 table 5.3, AF-Charging-Identifier
		}
		r.QoS = m.qos(r.QoS)
		return &r
	}
	return nil
}

// setGate gives the rule the flow's gate. RTCP is never gated (TS 29.209 6.5.12).
func (r *Rule) setGate(m *Media) {
	switch {
	case m.Usage == RTCP:
	case m.Status == Disabled:
		r.Closed = true
	case m.Status == EnabledUplink, m.Status == EnabledDownlink:
		r.OneWay = m.Status
	}
}

// place gives a flow's rule a precedence that none of the others has. It is as near to its template's
// as may be, and never behind a rule of the plan that the template comes before.
func (r *Rule) place(others []*Rule) {
	if !r.Precedence.Set {
		return
	}
	own, ceiling := int64(r.Precedence.Value), int64(math.MaxUint32)+1
	for _, other := range others {
		if p := int64(other.Precedence.Value); other.Media == nil && other.Precedence.Set && p > own {
			ceiling = min(ceiling, p)
		}
	}
	take := func(p int64) bool {
		r.Precedence = Some(uint32(p))
		return !slices.ContainsFunc(others, func(other *Rule) bool { return other.Precedence == r.Precedence })
	}
	for p := own + int64(r.Media.Rank); p < ceiling; p++ {
		if take(p) {
			return
		}
	}
	for p := min(own+int64(r.Media.Rank), ceiling) - 1; p >= 0; p-- {
		if take(p) {
			return
		}
	}
	r.Precedence = Some(uint32(own))
}

// RuleName gives the name of the rule built from the flow.
func (m *Media) RuleName() string {
	h := fnv.New64a()
	_, _ = h.Write([]byte(m.Session))
	return fmt.Sprintf("%s%012x-%d-%d", AFRulePrefix, h.Sum64()>>16, m.Component, m.Flow)
}

// The standard QCIs of TS 23.203 table 6.1.7 that application flows get.
const (
	qciVoice          = 1
	qciVideo          = 2
	qciLastGuaranteed = 4
	qciSignalling     = 5
	qciBestEffort     = 9
	defaultPriority   = 8
)

// qos completes a template's QoS: gateways drop a rule whose QoS is partial.
func (m *Media) qos(q QoS) QoS {
	if q.Max == (Bitrate{}) {
		q.Max = m.Bandwidth
	}
	if q.QCI == 0 {
		switch rated := q.Max != (Bitrate{}); {
		case m.Usage == AFSignalling:
			q.QCI = qciSignalling
		case m.Type == Audio && rated:
			q.QCI = qciVoice
		case m.Type == Video && rated:
			q.QCI = qciVideo
		default:
			q.QCI = qciBestEffort
		}
	}
	if q.ARP.Priority == 0 {
		q.ARP = ARP{Priority: defaultPriority, Preemptable: true}
	}
	if m.Usage == RTCP {
		q.Max, q.Guaranteed = cmp.Or(m.Control, controlShare(q.Max)), Bitrate{}
	}
	if q.QCI <= qciLastGuaranteed && q.Guaranteed == (Bitrate{}) {
		q.Guaranteed = q.Max
	}
	return q
}

// controlShare is the 5% of a medium's rate that its RTCP takes, unless the application says otherwise (RFC 3556).
func controlShare(media Bitrate) Bitrate {
	const part = 20
	return Bitrate{Uplink: (media.Uplink + part - 1) / part, Downlink: (media.Downlink + part - 1) / part}
}

// Bind chooses which bearer of a PDP session carries the flow (TS 23.125
// 5.8.4), or gives -1 if none may. Bearer-Usage counts most, then a TFT that
// admits the flow, then a traffic class that suits it; ties go to the first.
func (m *Media) Bind(bearers []*Facts) int {
	best, bestScore := -1, -1
	filters := m.filters()
	for i, f := range bearers {
		score := 0
		if f.Usage == IMSSignalling {
			if m.Usage != AFSignalling {
				continue // for signalling only: TS 29.210 5.2.1
			}
			score += 8
		}
		switch {
		case len(f.TFT) == 0:
			score += 2
		case len(filters) > 0 && anyOf(filters, func(flow Filter) bool { return admits(f.TFT, flow) }):
			score += 4
		}
		realTime := f.QoS.Class == Conversational || f.QoS.Class == Streaming
		if realTime == (m.Type == Audio || m.Type == Video) {
			score++
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

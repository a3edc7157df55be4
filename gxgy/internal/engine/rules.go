package engine

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// standing gives what rules may ask of the account, such as whether it is out of credit, if any of them do.
func (sub *subscriber) standing(s *store.Session) crf.Standing {
	if !sub.plan.readsStanding || sub.isEmergency() {
		return crf.Standing{}
	}
	return crfStanding(sub.charger(s).Standing(sub.plan.DefaultGroup.Value))
}

func crfStanding(s ocs.Standing) crf.Standing {
	return crf.Standing{OutOfCredit: s.OutOfCredit, Bundles: s.Bundles, Limits: s.Limits}
}

func (sub *subscriber) situation(s *store.Session) crf.Situation {
	return crf.Situation{Facts: &s.Facts, Roaming: sub.cfg.roaming(&s.Facts), Standing: sub.standing(s), Media: s.Media}
}

// selectRules gives the rules that the plan wants on a bearer.
func (sub *subscriber) selectRules(s *store.Session) []*crf.Rule {
	situation := sub.situation(s)
	return sub.plan.Policy.Select(&situation)
}

// The QoS of a free rule on a gateway that drops rules without one: best effort.
var bestEffort = crf.QoS{QCI: 9, ARP: crf.ARP{Priority: 8, Preemptable: true}}

// adapt gives a rule as the session's gateway can take it, or nil if it cannot.
func adapt(r *crf.Rule, abilities Abilities) *crf.Rule {
	hasGates := abilities.Has(HasGates)
	// Without a gate or a redirection, the rule would let the traffic through.
	// A flow is then held by removing its rule, or its filter (TS 23.125 5.8.3).
	if !hasGates && r.OneWay != "" {
		r = changed(r, keepOpenFilters)
	}
	if !hasGates && r.Closed || r.Redirect != "" && !abilities.Has(Redirects) {
		return nil
	}
	if !abilities.Has(ReportsByRule) && r.Reporting == crf.RuleLevel && !r.Service.Set {
		r = changed(r, func(r *crf.Rule) { r.Reporting = crf.RatingGroupLevel })
	}
	switch {
	case !abilities.Has(TakesChargedRules) && r.Media == nil:
		if r.Source != crf.Dynamic || r.Charging != 0 {
			return nil
		}
		if r.QoS.QCI == 0 {
			return changed(r, func(r *crf.Rule) { r.QoS.QCI, r.QoS.ARP = bestEffort.QCI, bestEffort.ARP })
		}
	case !abilities.Has(IgnoresOfflineGroups) && r.Charging&crf.Online == 0 && r.RatingGroup.Set:
		return changed(r, func(r *crf.Rule) { r.RatingGroup = crf.Optional{} })
	}
	return r
}

func keepOpenFilters(r *crf.Rule) {
	uplink := r.OneWay == crf.EnabledUplink
	r.Flows = slices.DeleteFunc(slices.Clone(r.Flows), func(f crf.Filter) bool { return f.Uplink() != uplink })
	r.Closed, r.OneWay = len(r.Flows) == 0, ""
}

func changed(r *crf.Rule, change func(*crf.Rule)) *crf.Rule {
	own := *r
	change(&own)
	own.Seal()
	return &own
}

// told is what a gateway has been told of a bearer.
type told struct {
	rules     []crf.Installed
	triggers  crf.Triggers
	later     LaterTriggers
	qos       crf.SessionQoS
	monitored bool
	groups    []uint32
}

// difference gives what a gateway must be told, and what it has then been told.
func (sub *subscriber) difference(s *store.Session, selected []*crf.Rule) (p Provision, after told) {
	abilities := sub.engine.interfaces.of(s)
	wanted := make([]*crf.Rule, 0, len(selected))
	for _, r := range selected {
		if r = adapt(r, abilities); r == nil {
			continue
		}
		wanted, p.Offline = append(wanted, r), p.Offline || r.Charging&crf.Offline != 0
		for _, group := range r.Groups() {
			if r.Charging&crf.Online != 0 && !slices.Contains(after.groups, group) {
				after.groups = append(after.groups, group)
			}
		}
	}
	p.Rules, after.rules = crf.Diff(s.Rules, wanted)
	p.Online = len(sub.plan.selected) > 0 || len(after.groups) > 0 ||
		sub.plan.DefaultGroup.Set && len(sub.plan.uncontrolled) == 0

	after.triggers = sub.plan.triggers
	if len(sub.plan.Policy.AFRules) > 0 && len(s.Media) > 0 {
		after.triggers |= crf.TFTChange | crf.QoSChange // they decide which bearer carries a flow
	}
	if s.Actions&actionIPCANChange.bit() != 0 {
		after.triggers |= crf.RATChange
	}
	if abilities.Has(TakesPushedRules) {
		sub.laterDifference(s, abilities, &p, &after)
	} else if after.triggers == 0 {
		after.triggers = s.Triggers // the gateway cannot be told "none"
	}
	p.Triggers = after.triggers
	p.SetTriggers = after.triggers != s.Triggers || after.later != s.LaterTriggers || after.monitored != s.Monitored
	return p, after
}

// laterDifference adds the QoS, the further triggers and the monitoring of a session that takes pushed rules.
func (sub *subscriber) laterDifference(s *store.Session, abilities Abilities, p *Provision, after *told) {
	situation := sub.situation(s)
	after.qos = sub.plan.Policy.SessionQoS(&situation)
	p.Features, p.QoS, p.SetQoS = s.Features, authorised(s, after.qos, abilities), after.qos != s.QoS

	after.later = triggersFor(s.Actions)
	if !abilities.Has(ReportsAllocation) {
		after.later &= LossOfBearer | RecoveryOfBearer | IPCANChange
		if len(s.Media) > 0 {
			after.later |= ruleFailures
		}
	}
	if abilities.Has(Revalidates) {
		p.Revalidation = sub.revalidation(s)
	}
	if !p.Revalidation.IsZero() {
		after.later |= RevalidationTimeout
	}
	after.monitored = sub.plan.Monitoring.Every > 0 && abilities.Has(Monitors)
	p.Later, p.Monitored = after.later, after.monitored
	if after.monitored && !s.Monitored {
		p.Monitor = sub.plan.Monitoring.Every
	}
}

// revalidation is when the clock alone could change the bearer's rules, or the zero time. The node
// sends a RAR then; a gateway that knows the time asks even if that RAR is lost.
func (sub *subscriber) revalidation(s *store.Session) time.Time {
	if len(sub.plan.ruleBundles) == 0 {
		return sub.standingEnds(s)
	}
	return earlier(sub.standingEnds(s), sub.account.Due())
}

// standingEnds is when a new period or price could change the account's standing, or the zero time.
func (sub *subscriber) standingEnds(s *store.Session) time.Time {
	if !sub.plan.readsStanding || !sub.can(s, TakesRules) {
		return time.Time{}
	}
	return sub.charger(s).Standing(sub.plan.DefaultGroup.Value).Until
}

func (p *Provision) isEmpty() bool { return p.Rules.IsZero() && !p.SetTriggers && !p.SetQoS }

// provision gives what an answer tells the gateway, and notes that it has.
func (sub *subscriber) provision(s *store.Session, selected []*crf.Rule, rearm bool) Provision {
	p, after := sub.difference(s, selected)
	if rearm && after.monitored {
		p.Monitor = sub.plan.Monitoring.Every
	}
	after.applyTo(s)
	return p
}

func (t *told) applyTo(s *store.Session) {
	for i := range s.Credit.Quotas {
		switch q := &s.Credit.Quotas[i]; {
		case slices.Contains(t.groups, q.Key.Group):
			q.Retired = false
		case slices.Contains(s.OnlineGroups, q.Key.Group):
			// The termination action goes with the last rule (TS 23.125 5.6). The reservation stays until its report.
			q.Retired, q.State, q.Recalled = true, ocs.Flowing, false
		}
	}
	s.Rules, s.Triggers, s.QoS, s.Monitored, s.OnlineGroups = t.rules, t.triggers, t.qos, t.monitored, t.groups
	s.LaterTriggers = t.later
	s.Epoch++
}

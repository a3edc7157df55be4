package engine

import (
	"reflect"
	"slices"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

// action is a Specific-Action: an event that an application can ask to be told of (TS 23.125 5.8.5).
type action uint8

// The values of TS 29.214 5.3.13.
const (
	actionCorrelation  action = 1
	actionLoss         action = 2
	actionRecovery     action = 3
	actionRelease      action = 4
	actionIPCANChange  action = 6
	actionOutOfCredit  action = 7
	actionAllocated    action = 8
	actionNotAllocated action = 9
)

// The values of Abort-Cause.
const (
	bearerReleased = iota
	serverResources
	bearerResources
	handover
)

// maxNotifications is the most events that wait for one application. Past it, the oldest that is not being sent goes.
const maxNotifications = 16

func (a action) bit() uint16 { return 1 << a }

// triggersFor gives the event triggers by which a gateway reports what applications have asked for.
func triggersFor(actions uint16) (triggers LaterTriggers) {
	for a, trigger := range [...]LaterTriggers{
		actionCorrelation: ChargingCorrelation, actionLoss: LossOfBearer, actionRecovery: RecoveryOfBearer,
		actionIPCANChange: IPCANChange, actionOutOfCredit: OutOfCreditReport, actionAllocated: ResourceAllocation,
		actionNotAllocated: ResourceAllocation, // only a known success tells a later loss from a failed allocation
	} {
		if actions&action(a).bit() != 0 {
			triggers |= trigger
		}
	}
	return triggers
}

// wants reports whether an application is to be told of an event.
// One that asks for a bearer's loss is told of its release too.
func wants(af *store.Session, a action) bool {
	carryOnApplication(&af.AF)
	asked := a.bit()
	if a == actionRelease {
		asked |= actionLoss.bit()
	}
	return af.AF.Actions&asked != 0 && af.Gateway.Via != ""
}

// notify queues a push that tells an application of an event, if it has asked for such.
func (sub *subscriber) notify(af *store.Session, n store.Notification) {
	waiting := af.AF.Notifications
	if !wants(af, action(n.Action)) || len(waiting) > 0 && reflect.DeepEqual(waiting[len(waiting)-1], n) {
		return
	}
	if len(af.AF.Notifications) == maxNotifications {
		af.AF.Notifications = slices.Delete(af.AF.Notifications, 1, 2)
	}
	af.AF.Notifications = append(af.AF.Notifications, n)
	sub.push(af)
}

// nextNotification puts an application's oldest event into a RAR, and reports whether there is one.
func (sub *subscriber) nextNotification(af *store.Session, p *Push) bool {
	carryOnApplication(&af.AF)
	if len(af.AF.Notifications) == 0 {
		return false
	}
	p.Notification = af.AF.Notifications[0]
	p.Access = sub.accessOf(af, action(p.Notification.Action).bit())
	return true
}

// accessOf gives what the given actions tell of an application's PDP session.
func (sub *subscriber) accessOf(af *store.Session, actions uint16) (access Access) {
	for _, bearer := range sub.ruleBearers(sub.pdpSession(af)) {
		if actions&actionIPCANChange.bit() != 0 {
			access.IPCAN, access.RAT = bearer.Facts.IPCAN, bearer.Facts.RAT
		}
		if actions&actionCorrelation.bit() != 0 {
			access.Charging = bearer.AccessCharging
		}
		if len(flowsOf(af, bearer, nil)) > 0 {
			break
		}
	}
	return access
}

// flowsOf lists an application's flows on a bearer: all of them, or those of the named rules.
func flowsOf(af, bearer *store.Session, rules []string) (flows []store.FlowID) {
	for i := range bearer.Media {
		if m := &bearer.Media[i]; m.Session == af.Key.ID && (rules == nil || slices.Contains(rules, m.RuleName())) {
			flows = append(flows, store.FlowID{Component: m.Component, Flow: m.Flow})
		}
	}
	return flows
}

// applicationsOn gives the live application sessions of a bearer's PDP session.
func (sub *subscriber) applicationsOn(bearer *store.Session) []*store.Session {
	if sub.account.AFSessions == 0 || !sub.can(bearer, TakesRules) {
		return nil
	}
	return sub.applications(sub.pdpSession(bearer))
}

// notifyFlows tells each application that has flows on a bearer, or among the named rules, of an event.
func (sub *subscriber) notifyFlows(bearer *store.Session, rules []string, n store.Notification) {
	for _, af := range sub.applicationsOn(bearer) {
		n.Flows = flowsOf(af, bearer, rules)
		if len(n.Flows) > 0 {
			sub.notify(af, n)
		}
	}
}

// takeFacts takes in newer facts of a bearer, tells applications of those that
// concern them, and reports whether any has changed.
func (sub *subscriber) takeFacts(s *store.Session, facts *crf.Facts) (moved bool) {
	wasSuspended := s.Facts.QoS.Suspended
	changed := s.Facts.Take(facts)
	if changed.Triggers&crf.RATChange != 0 {
		for _, af := range sub.applicationsOn(s) {
			sub.notify(af, store.Notification{Action: uint8(actionIPCANChange)})
		}
	}
	switch suspended := s.Facts.QoS.Suspended; {
	case suspended && !wasSuspended:
		sub.notifyFlows(s, nil, store.Notification{Action: uint8(actionLoss)})
	case wasSuspended && !suspended:
		sub.notifyFlows(s, nil, store.Notification{Action: uint8(actionRecovery)})
	}
	return changed.Any
}

// takeChargingID passes on a charging identifier (TS 23.125 5.8.2), and keeps it if it is the whole session's.
func (sub *subscriber) takeChargingID(s *store.Session, report ChargingReport) {
	if len(report.Names) == 0 || !slices.ContainsFunc(report.Names, isFlowRule) {
		if s.AccessCharging.ID == report.ID {
			return
		}
		s.AccessCharging.ID = report.ID
	}
	sub.notifyFlows(s, report.Names, store.Notification{Action: uint8(actionCorrelation), ChargingID: report.ID})
}

// reportToApplications passes on what has become of the rules of application flows (TS 29.214 4.4.6.2).
func (sub *subscriber) reportToApplications(bearer *store.Session, report *RuleReport, events LaterTriggers) {
	event := actionAllocated
	switch {
	case len(report.Names) == 0:
		return
	case report.Status == RuleInactive:
		sub.rulesLost(bearer, report)
		return
	case events&OutOfCreditReport != 0:
		event = actionOutOfCredit
	case report.isUnmodified() && events&RecoveryOfBearer == 0:
		event = actionNotAllocated
	case report.Status == RuleSuspended:
		event = actionLoss
	case events&RecoveryOfBearer != 0:
		event = actionRecovery
	}
	for _, af := range sub.applicationsOn(bearer) {
		flows := flowsOf(af, bearer, report.Names)
		takeAllocated(af, flows)
		af.AF.Allocated = append(af.AF.Allocated, flows...)
	}
	sub.notifyFlows(bearer, report.Names, store.Notification{Action: uint8(event)})
}

// takeAllocated takes flows out of an application's allocated ones, and reports whether any was among them.
func takeAllocated(af *store.Session, flows []store.FlowID) bool {
	before := len(af.AF.Allocated)
	af.AF.Allocated = slices.DeleteFunc(af.AF.Allocated, func(f store.FlowID) bool { return slices.Contains(flows, f) })
	return len(af.AF.Allocated) < before
}

// rulesLost tells applications that the gateway has dropped their rules. One that has none left is
// aborted, unless they never had a bearer and it has asked to hear of that, and so decides for itself.
func (sub *subscriber) rulesLost(bearer *store.Session, report *RuleReport) {
	for _, af := range sub.applicationsOn(bearer) {
		flows := flowsOf(af, bearer, report.Names)
		hadBearer := takeAllocated(af, flows)
		failed := report.Failure != NoFailure && report.Failure != Handover && !hadBearer
		switch {
		case len(flows) == 0:
		case failed && wants(af, actionNotAllocated):
			sub.notify(af, store.Notification{Action: uint8(actionNotAllocated), Flows: flows})
		case sub.hasRules(af, report.Names):
			sub.notify(af, store.Notification{Action: uint8(actionRelease), Flows: flows})
		case report.Failure == Handover:
			af.AF.Revivable = true
			sub.abortApplication(af, handover)
		case report.Failure == ShortOfResources:
			af.AF.Revivable = true
			sub.abortApplication(af, bearerResources)
		default:
			af.AF.Revivable = true
			sub.abortApplication(af, bearerReleased)
		}
	}
}

// hasRules reports whether the gateway still has a rule of an application's media,
// other than those that are lost. RTCP alone is no call.
func (sub *subscriber) hasRules(af *store.Session, lost []string) bool {
	for _, bearer := range sub.ruleBearers(sub.pdpSession(af)) {
		for i := range bearer.Media {
			m := &bearer.Media[i]
			works := func(r crf.Installed) bool {
				return !r.Failed && r.Name == m.RuleName() && !slices.Contains(lost, r.Name)
			}
			if m.Session == af.Key.ID && m.Usage != crf.RTCP && slices.ContainsFunc(bearer.Rules, works) {
				return true
			}
		}
	}
	return false
}

func (sub *subscriber) abortApplication(af *store.Session, cause uint8) {
	af.AF.AbortCause = cause
	sub.abort(af)
}

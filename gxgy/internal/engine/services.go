package engine

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// chargeUsage settles what the request reports.
func (x *creditExchange) chargeUsage() {
	r, s, sub := x.request, x.session, &x.sub
	if m := sub.plan.Monitoring; r.HasMonitored && m.Every > 0 {
		sub.countOnce(s, m.Group, r.Monitored)
	}
	if !x.has(TakesCredit) {
		return
	}
	var few [2]ocs.Report
	reports := few[:0]
	for i := range r.Services {
		service := &r.Services[i]
		if !service.Reports && !service.Final {
			continue
		}
		key, known := x.keyOf(service)
		if !service.Group.Set && len(s.Credit.Quotas) == 1 {
			key.Group, known = s.Credit.Quotas[0].Key.Group, true // the default may have changed since the grant
		}
		duplicate := sub.paidOffline(s, key, service.Used)
		reports = append(reports, ocs.Report{
			Key: key, Used: without(service.Used, duplicate), After: service.After, Duplicate: duplicate,
			Uncharged: !known || x.uncontrolled(key.Group), ChargingID: x.chargingID(key),
		})
	}
	for i := range reports {
		sub.shareFee(s, &reports[i])
	}
	sub.charger(s).Settle(&s.Credit, reports)
	x.selected = false // rules can depend on credit, bundles and limits, which the debit has changed
}

// uncontrolled reports whether the group's rules on this bearer are all free or
// offline. With none on the bearer, it goes by the whole plan.
func (x *creditExchange) uncontrolled(group uint32) bool {
	p := x.sub.plan
	if !p.uncontrolled[group] {
		return false
	}
	if methods, named := crf.Charges(x.selection(), group); named {
		return methods&crf.Online == 0
	}
	return !p.selected[group]
}

// withdrawn reports whether a bearer that gets its rules in this session has no rule left for the group.
func (x *creditExchange) withdrawn(key ocs.Key) bool {
	s := x.session
	if !x.has(TakesRules) || slices.Contains(s.OnlineGroups, key.Group) {
		return false
	}
	return x.sub.plan.selected[key.Group] ||
		slices.ContainsFunc(s.Credit.Quotas, func(q ocs.Quota) bool { return q.Retired && q.Key.Group == key.Group })
}

func (x *creditExchange) chargingID(key ocs.Key) string {
	if len(x.session.Media) == 0 {
		return ""
	}
	for _, rule := range x.selection() {
		if rule.Media != nil && rule.Media.ChargingID != "" && rule.RatingGroup == crf.Some(key.Group) &&
			(!key.HasService || rule.Service == crf.Some(key.Service)) {
			return rule.Media.ChargingID
		}
	}
	return ""
}

// line is a member of the answer's Services while it is being decided.
type line struct {
	key    ocs.Key
	asks   bool
	events uint64
}

// answerServices answers each MSCC and, if grant is set, grants what was asked
// for and what newly installed rules need. It gives the keys that it tried to grant.
func (x *creditExchange) answerServices(grant bool) []ocs.Key {
	if !x.has(TakesCredit) {
		return nil
	}
	if x.sub.isEmergency() {
		x.answerEmergency(grant)
		return nil
	}
	var few [4]line
	lines := few[:0]
	for i := range x.request.Services {
		service := &x.request.Services[i]
		key, known := x.keyOf(service)
		n := slices.IndexFunc(lines, func(l line) bool { return l.key == key })
		if n < 0 {
			n, lines = len(lines), append(lines, line{key: key})
			x.answer.Services = append(x.answer.Services,
				ServiceAnswer{Group: service.Group, IDs: service.IDs, Outcome: x.classify(key, known)})
		}
		if service.Asks {
			lines[n].asks, lines[n].events = true, service.Units[quota.Events]
		}
	}
	if !grant {
		return nil
	}
	if !x.request.SingleService { // the command level has room for one grant
		lines = x.addInstalled(lines)
	}

	asks, keys, places := make([]ocs.Ask, 0, len(few)), make([]ocs.Key, 0, len(lines)), make([]int, 0, len(few))
	for n, l := range lines {
		switch answer := &x.answer.Services[n]; {
		case answer.Outcome != Success:
		case !l.asks:
			answer.Grant.Validity = x.restrictedFor(l.key)
		case x.withdrawn(l.key):
			answer.Outcome = Denied
		default:
			asks, keys, places = append(asks, ocs.Ask{Key: l.key, Events: l.events}), append(keys, l.key), append(places, n)
		}
	}
	if len(asks) > 0 {
		for i, g := range x.grant(asks, keys) {
			x.present(&x.answer.Services[places[i]], keys[i], g)
		}
	}
	return keys
}

func (x *creditExchange) grant(asks []ocs.Ask, keys []ocs.Key) []ocs.Grant {
	c := x.sub.charger(x.session)
	c.OthersWait = x.othersWait()
	c.Recall = func(grantedBy time.Time) bool {
		if x.wait.waited > 0 {
			grantedBy = x.now // the grants that it has waited for are all new
		}
		r := x.recallOf(keys, grantedBy)
		r.leavesRetired = true
		return x.sub.recall(r)
	}
	return c.Grant(&x.session.Credit, asks)
}

// restrictedFor gives the Validity-Time of a redirection or restriction that
// has just begun, after which the gateway asks again (RFC 8506 5.6.2), or zero.
func (x *creditExchange) restrictedFor(key ocs.Key) time.Duration {
	q, t := x.session.Credit.Find(key), x.sub.plan.Credit.Tariffs[key.Group]
	if q == nil || t == nil || q.State != ocs.Dry || q.Retired || t.OnEmpty.Kind == ocs.Drop ||
		t.OnEmpty.Kind == ocs.GatewayDefault {
		return 0
	}
	return t.Validity
}

// classify gives the result of a service before any credit is asked for.
func (x *creditExchange) classify(key ocs.Key, known bool) Outcome {
	switch {
	case known && x.uncontrolled(key.Group):
		return NoCreditNeeded
	case known && x.sub.plan.Credit.Tariffs[key.Group] != nil:
		return Success
	}
	return x.unrated()
}

func (x *creditExchange) unrated() Outcome {
	if !x.has(ReadsRequestOutcome) {
		return Denied
	}
	return Unrated
}

// addInstalled asks for credit on the gateway's behalf, for each online rule that the
// answer installs, unless its group holds a grant (TS 29.210 6.2.1).
func (x *creditExchange) addInstalled(lines []line) []line {
	for _, rule := range x.answer.Rules.Install {
		if rule.Charging&crf.Online == 0 {
			continue
		}
		for _, group := range rule.Groups() {
			answer, key := ServiceAnswer{Group: crf.Some(group), Outcome: Success}, ocs.Key{Group: group}
			t := x.sub.plan.Credit.Tariffs[group]
			if t != nil && rule.Service.Set && t.ByService() {
				answer.IDs, key.Service, key.HasService = []uint32{rule.Service.Value}, rule.Service.Value, true
			}
			same := func(k ocs.Key) bool { return k == key || k.Group == group && (t == nil || !t.ByService()) }
			if slices.ContainsFunc(x.session.Credit.Quotas, func(q ocs.Quota) bool { return same(q.Key) && q.Holds() }) {
				continue
			}
			n := slices.IndexFunc(lines, func(l line) bool { return same(l.key) })
			if n < 0 {
				n, lines, x.answer.Services = len(lines), append(lines, line{key: key}), append(x.answer.Services, answer)
			}
			lines[n].asks = true
		}
	}
	return lines
}

// present turns the OCS's grant into what this gateway should be told.
func (x *creditExchange) present(answer *ServiceAnswer, key ocs.Key, g ocs.Grant) {
	silent := g.Action != nil && (g.Action.Kind == ocs.GatewayDefault || !x.has(TakesFinalUnits))
	switch {
	case g.Outcome == ocs.Unrated:
		answer.Outcome = x.unrated()
		return
	// A gateway that names no group reads success without a grant as unlimited.
	case g.Outcome == ocs.Empty && (silent || g.Action.Kind == ocs.Drop || !answer.Group.Set || !x.has(TakesActionAlone)):
		answer.Outcome = OutOfCredit
	case silent:
		g.Action = nil
		answer.Grant = g
	default:
		answer.Grant = g
		return
	}
	x.session.Credit.Find(key).Allowed = false // the gateway was not told to allow traffic, so any is charged
}

package engine

import (
	"math"
	"slices"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// A bearer lasts for days and carries many calls. Each call pays the connection
// fee of its group, and is rounded by itself.

// maxRecentCalls is how many calls an accounting session tells apart.
const maxRecentCalls = 8

// isForCalls reports whether only the rules of application flows charge to the group.
func (p *plan) isForCalls(group uint32) bool {
	names := func(r *crf.Rule) bool { return slices.Contains(r.Groups(), group) }
	return slices.ContainsFunc(p.Policy.AFRules, func(a crf.AFRule) bool { return names(&a.Template) }) &&
		!slices.ContainsFunc(p.Policy.Selections, func(s crf.Selection) bool { return slices.ContainsFunc(s.Rules, names) })
}

// isInCall implements ocs.Charger.InCall.
func (sub *subscriber) isInCall(group uint32) bool {
	charges := func(r *crf.Rule) bool {
		return r.Media != nil && r.Media.Usage == "" && r.RatingGroup == crf.Some(group)
	}
	carries := func(s *store.Session) bool {
		if len(s.Media) == 0 {
			return false
		}
		situation := crf.Situation{Facts: &s.Facts, Roaming: sub.cfg.roaming(&s.Facts), Media: s.Media}
		return slices.ContainsFunc(sub.plan.Policy.Select(&situation), charges)
	}
	return sub.account.AFSessions > 0 && slices.ContainsFunc(sub.tx.SessionsOf(sub.account.ID, maxProbed), carries)
}

// noteCall begins a call on the PDP session when an application first lets its media pass.
func (sub *subscriber) noteCall(af *store.Session) {
	if af.AF.Talked {
		return
	}
	groups := sub.talkingGroups(af)
	af.AF.Talked = len(groups) > 0
	if !af.AF.Talked {
		return
	}
	hadCall := false
	for _, bearer := range sub.ruleBearers(sub.pdpSession(af)) {
		hadCall = hadCall || len(bearer.Calls) > 0
		bearer.Calls = []string{af.AF.Service.ChargingID}
	}
	for _, s := range sub.pdpSession(af) {
		s.PaidCalls = slices.DeleteFunc(s.PaidCalls, func(group uint32) bool { return slices.Contains(groups, group) })
	}
	for _, s := range sub.creditSessionsOf(af) {
		for i := range s.Credit.Quotas {
			switch q := &s.Credit.Quotas[i]; {
			case !slices.Contains(groups, q.Key.Group):
			case !q.Holds():
				q.BeginCall()
			case q.Connected, hadCall && q.Basis.At.Before(af.Credit.Started):
				q.MoreCalls = min(q.MoreCalls, math.MaxUint8-1) + 1 // the grant has carried an earlier call
			}
		}
	}
}

// shareFee keeps a call that has moved from another bearer from paying its connection fee
// again. It is called before a report is charged, and tells the other bearers that the fee is paid.
func (sub *subscriber) shareFee(s *store.Session, report *ocs.Report) {
	group := report.Key.Group
	t, q := sub.plan.Credit.Tariffs[group], s.Credit.Find(report.Key)
	if t == nil || t.ConnectionFee == 0 || q == nil || q.Connected || report.Used == (ocs.Usage{}) ||
		!sub.plan.isForCalls(group) {
		return
	}
	members := sub.pdpSession(s)
	if !slices.ContainsFunc(members, func(m *store.Session) bool { return len(m.Calls) > 0 }) {
		return // no application has told of a call, so each bearer pays
	}
	for _, m := range members {
		if slices.Contains(m.PaidCalls, group) {
			q.Connected = true
		} else {
			m.PaidCalls = append(m.PaidCalls, group)
		}
	}
}

// reportOutOfCredit tells applications when the group of their flows has just run out of credit.
func (sub *subscriber) reportOutOfCredit(s *store.Session, wasExhausted []ocs.Key) {
	for i := 0; i < len(s.Credit.Quotas) && sub.account.AFSessions > 0; i++ {
		q := &s.Credit.Quotas[i]
		if q.State != ocs.Dry || q.Retired || q.Allowed || slices.Contains(wasExhausted, q.Key) ||
			sub.charger(s).Starved(q.Key) {
			continue
		}
		for _, bearer := range sub.ruleBearers(sub.pdpSession(s)) {
			names := []string{}
			for _, r := range sub.selectRules(bearer) {
				if r.Media != nil && r.RatingGroup == crf.Some(q.Key.Group) {
					names = append(names, r.Name)
				}
			}
			sub.notifyFlows(bearer, names, store.Notification{Action: uint8(actionOutOfCredit)})
		}
	}
}

// talkingGroups gives the groups for calls that an application's media is passing in.
func (sub *subscriber) talkingGroups(af *store.Session) (groups []uint32) {
	for _, bearer := range sub.ruleBearers(sub.pdpSession(af)) {
		for _, r := range sub.selectRules(bearer) {
			talks := r.Media != nil && r.Media.Session == af.Key.ID && r.Media.Usage == "" && !r.Closed
			if talks && r.RatingGroup.Set && sub.plan.isForCalls(r.RatingGroup.Value) {
				groups = append(groups, r.RatingGroup.Value)
			}
		}
	}
	return groups
}

// creditSessionsOf gives the sessions that have credit for an application's PDP
// session. One that gives no address is known by its gateway, subscriber and APN.
func (sub *subscriber) creditSessionsOf(af *store.Session) []*store.Session {
	members := sub.pdpSession(af)
	for _, s := range sub.tx.SessionsOf(af.Account, maxProbed) {
		same := func(bearer *store.Session) bool {
			return sub.sameGateway(s, bearer) && !differ(imsiOf(s.Identities), imsiOf(bearer.Identities)) &&
				!differ(s.Facts.APN, bearer.Facts.APN)
		}
		if !s.Facts.HasAddress() && slices.ContainsFunc(sub.ruleBearers(members), same) {
			members = append(members, s)
		}
	}
	return where(members, func(s *store.Session) bool { return sub.can(s, TakesCredit) })
}

// beginsCall reports whether a container is the first of a call that follows
// another, going by its AF-Charging-Identifier, and begins that call.
func (x *offlineExchange) beginsCall(c *Container, key ocs.Key) bool {
	s := x.session
	if c.ChargingID == "" || slices.Contains(s.Calls, c.ChargingID) || !x.sub.plan.isForCalls(key.Group) {
		return false
	}
	s.Calls = append(s.Calls[max(len(s.Calls)+1-maxRecentCalls, 0):], c.ChargingID)
	q := s.Credit.Find(key)
	if q == nil {
		return false
	}
	q.BeginCall()
	return true
}

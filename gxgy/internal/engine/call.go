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

// noteCall begins a call on the PDP session when an application first lets its media pass.
func (sub *subscriber) noteCall(af *store.Session) {
	if af.AF.Talked {
		return
	}
	groups := sub.talkingGroups(af)
	if af.AF.Talked = len(groups) > 0; !af.AF.Talked {
		return
	}
	hadCall := false
	for _, bearer := range ruleBearers(sub.pdpSession(af)) {
		hadCall = hadCall || len(bearer.Calls) > 0
		bearer.Calls = []string{af.AF.Service.ChargingID}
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

// talkingGroups gives the groups for calls that an application's media is passing in.
func (sub *subscriber) talkingGroups(af *store.Session) (groups []uint32) {
	for _, bearer := range ruleBearers(sub.pdpSession(af)) {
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
			return sameGateway(s, bearer) && !differ(imsiOf(s.Identities), imsiOf(bearer.Identities)) && !differ(s.Facts.APN, bearer.Facts.APN)
		}
		if !s.Facts.HasAddress() && slices.ContainsFunc(ruleBearers(members), same) {
			members = append(members, s)
		}
	}
	return where(members, func(s *store.Session) bool { return HasCredit(s.Key.App) })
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

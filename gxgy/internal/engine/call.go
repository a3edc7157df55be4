package engine

import (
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
	passes := func(m crf.Media) bool { return m.Status != crf.Disabled && m.Usage == "" }
	if af.AF.Talked || !slices.ContainsFunc(af.AF.Service.Media(af.Key.ID), passes) {
		return
	}
	members := sub.pdpSession(af)
	another := slices.ContainsFunc(applications(members), func(s *store.Session) bool { return s.AF.Talked })
	af.AF.Talked = true
	for _, s := range members {
		for i := 0; i < len(s.Credit.Quotas) && HasCredit(s.Key.App); i++ {
			switch q := &s.Credit.Quotas[i]; {
			case !sub.plan.isForCalls(q.Key.Group):
			case !q.Holds():
				q.BeginCall()
			case q.Connected || another:
				q.CallWaiting, q.Recalled = true, true
				sub.push(s)
			}
		}
	}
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

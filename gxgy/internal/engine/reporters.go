package engine

import (
	"cmp"
	"hash/fnv"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// One bearer's traffic may be reported by credit control, by the accounting of
// two nodes and by usage monitoring. This file keeps what each has reported.

// A reporter's rank is the kind of its reports. The numbers are stored, so their order must stay.
const (
	// monitoringRank only counts towards limits.
	monitoringRank = iota
	// bearerRank knows a bearer's volume, but not its flows.
	bearerRank
	flowRank
	onlineRank
)

const (
	// maxReporters is the most reporters that are kept for one subscriber.
	maxReporters = 32
	// clockSkew is how far two nodes' clocks are taken to differ. Where they give one charging id, it is wideSkew.
	clockSkew = 5 * time.Second
	wideSkew  = 6 * time.Minute
	// servingNodes stands for all S-GWs of a bearer, whose records add up as it moves between them.
	servingNodes = "serving nodes"
)

func hashKey(key store.SessionKey) uint64 {
	h := fnv.New64a()
	h.Write([]byte(key.String()))
	return h.Sum64()
}

// reporterOf describes a session as a reporter of a group.
func reporterOf(s *store.Session, rank uint8, group crf.Optional) store.Reporter {
	return store.Reporter{
		Session: hashKey(s.Key), Node: cmp.Or(s.Gateway.Group, s.Gateway.Host), Rank: rank, Group: group,
		IMSI: imsiOf(s.Identities), ChargingID: s.ChargingID, APN: s.Facts.APN, IPv4: s.Facts.IPv4, IPv6: s.Facts.IPv6,
		From: s.Credit.Started,
	}
}

// onlineReporters describes each group that has been under credit control in a
// session. A grant that is still valid counts as charged, since its report will come.
func (sub *subscriber) onlineReporters(s *store.Session) (reporters []store.Reporter) {
	for i := range s.Credit.Quotas {
		q := &s.Credit.Quotas[i]
		group := crf.Some(q.Key.Group)
		n := slices.IndexFunc(reporters, func(r store.Reporter) bool { return r.Group == group })
		if n < 0 {
			n, reporters = len(reporters), append(reporters, reporterOf(s, onlineRank, group))
			reporters[n].To = s.Credit.Started
		}
		r := &reporters[n]
		r.Charged = r.Charged.Plus(q.Reported)
		r.To = later(r.To, q.LastUsed)
		if sub.isLive(q) {
			r.Charged, r.To = r.Charged.Plus(q.Granted), sub.now.UTC()
		}
	}
	return reporters
}

// leavesOpen reports whether no rule of the plan says if a group is charged online or offline.
func (p *plan) leavesOpen(group uint32) bool { return !p.selected[group] && !p.uncontrolled[group] }

// noteEnd keeps what later records need to know of a session that is being closed.
func (sub *subscriber) noteEnd(s *store.Session) {
	if sub.can(s, ReportsOffline) || s.Monitored {
		reporters := sub.recentOf(s.Identities).Reporters
		for i := range reporters {
			if r := &reporters[i]; r.Session == hashKey(s.Key) && r.To.IsZero() {
				r.To = cmp.Or(s.Recorded, sub.now).UTC()
			}
		}
		return
	}
	needed := func(q ocs.Quota) bool { return sub.plan.leavesOpen(q.Key.Group) || sub.plan.Monitoring.Every > 0 }
	if s.State >= store.Ended || !slices.ContainsFunc(s.Credit.Quotas, needed) {
		return
	}
	recent := sub.recentOf(s.Identities)
	for _, r := range sub.onlineReporters(s) {
		kept := sub.keepReporter(recent, &r)
		kept.Charged, kept.To = r.Charged, r.To
	}
}

// noteReport adds usage to what an open session has reported. Another reporter may have had part of it charged.
func (sub *subscriber) noteReport(s *store.Session, own *store.Reporter, used, duplicate ocs.Usage) {
	kept := sub.keepReporter(sub.recentOf(s.Identities), own)
	if own.From.Before(kept.From) {
		kept.From = own.From
	}
	kept.To = time.Time{} // closing the session sets it
	kept.Skipped = kept.Skipped.Plus(duplicate.Amounts())
	kept.Charged = kept.Charged.Plus(without(used, duplicate).Amounts())
}

// keepReporter gives the kept entry for a reporter's session and group, adding one if need be.
func (sub *subscriber) keepReporter(recent *store.Recent, r *store.Reporter) *store.Reporter {
	oldest := sub.now.Add(-sub.cfg.catalog.LateReports)
	recent.Reporters = slices.DeleteFunc(recent.Reporters, func(kept store.Reporter) bool {
		return !kept.To.IsZero() && kept.To.Before(oldest)
	})
	for i := range recent.Reporters {
		if kept := &recent.Reporters[i]; kept.Session == r.Session && kept.Group == r.Group && kept.Rank == r.Rank {
			return kept
		}
	}
	if len(recent.Reporters) >= maxReporters {
		recent.Reporters = withRoom(recent.Reporters)
	}
	recent.Reporters = append(recent.Reporters, *r)
	return &recent.Reporters[len(recent.Reporters)-1]
}

// withRoom joins the two oldest ended reporters of one rank and group. The
// result names no bearer, and so matches any in their span of time.
// Their traffic is thus still not charged twice.
func withRoom(reporters []store.Reporter) []store.Reporter {
	for i := range reporters {
		a := &reporters[i]
		for j := i + 1; j < len(reporters) && !a.To.IsZero(); j++ {
			if b := &reporters[j]; b.Rank == a.Rank && b.Group == a.Group && !b.To.IsZero() {
				*a = store.Reporter{
					Node: a.Node, Rank: a.Rank, Group: a.Group, From: earlier(a.From, b.From), To: later(a.To, b.To),
					Charged: a.Charged.Plus(b.Charged), Skipped: a.Skipped.Plus(b.Skipped),
				}
				return slices.Delete(reporters, j, j+1)
			}
		}
	}
	return slices.Delete(reporters, 0, 1)
}

// reporters gives all that may have reported the traffic of a session's bearer, the session itself included.
func (sub *subscriber) reporters(s *store.Session) []store.Reporter {
	all := slices.Clone(sub.recentOf(s.Identities).Reporters)
	open := sub.tx.SessionsOf(s.Account, maxAtAddress)
	if sub.account.Sessions > maxAtAddress && s.Facts.HasAddress() {
		open = sub.tx.SessionsAt(&s.Facts, maxAtAddress)
	}
	for _, other := range open {
		if other.Account == s.Account && sub.can(other, TakesCredit) {
			all = append(all, sub.onlineReporters(other)...)
		}
	}
	return all
}

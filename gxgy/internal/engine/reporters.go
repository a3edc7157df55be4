package engine

import (
	"cmp"
	"hash/fnv"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// One bearer's traffic may be reported by credit control, by the accounting of
// two nodes and by usage monitoring. This file sees that it is charged and counted once.

// The ranks of reporters. They are stored.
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
	// clockSkew is how far a gateway's clock is taken to differ from the node's.
	clockSkew = time.Minute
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

// onlineReporters describes each group that has been under credit control in a session.
func onlineReporters(s *store.Session) (reporters []store.Reporter) {
	for i := range s.Credit.Quotas {
		q := &s.Credit.Quotas[i]
		group := crf.Some(q.Key.Group)
		n := slices.IndexFunc(reporters, func(r store.Reporter) bool { return r.Group == group })
		if n < 0 {
			n, reporters = len(reporters), append(reporters, reporterOf(s, onlineRank, group))
		}
		reporters[n].Charged = reporters[n].Charged.Plus(q.Reported)
	}
	return reporters
}

// noteEnd keeps what later records need to know of a session that is being closed.
func (sub *subscriber) noteEnd(s *store.Session) {
	if s.Key.App == Accounting {
		reporters := sub.recentOf(s.Identities).Reporters
		for i := range reporters {
			if r := &reporters[i]; r.Session == hashKey(s.Key) && r.To.IsZero() {
				r.To = cmp.Or(s.Recorded, sub.now).UTC()
			}
		}
		return
	}
	// Where the plan itself says that a group is charged online, its records need nothing more.
	untold := func(q ocs.Quota) bool {
		return !sub.plan.selected[q.Key.Group] || sub.plan.uncontrolled[q.Key.Group] || sub.plan.Monitoring.Every > 0
	}
	if s.State >= store.Ended || !slices.ContainsFunc(s.Credit.Quotas, untold) {
		return
	}
	recent := sub.recentOf(s.Identities)
	for _, r := range onlineReporters(s) {
		kept := sub.keepReporter(recent, &r)
		kept.Charged, kept.To = r.Charged, sub.now.UTC()
	}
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
		i := max(slices.IndexFunc(recent.Reporters, func(kept store.Reporter) bool { return !kept.To.IsZero() }), 0)
		recent.Reporters = slices.Delete(recent.Reporters, i, i+1)
	}
	recent.Reporters = append(recent.Reporters, *r)
	return &recent.Reporters[len(recent.Reporters)-1]
}

// reporters gives all that may have reported the traffic of a session's bearer, the session itself included.
func (sub *subscriber) reporters(s *store.Session) []store.Reporter {
	all := slices.Clone(sub.recentOf(s.Identities).Reporters)
	open := sub.tx.SessionsOf(s.Account, maxAtAddress)
	if sub.account.Sessions > maxAtAddress && s.Facts.HasAddress() {
		open = sub.tx.SessionsAt(&s.Facts, maxAtAddress)
	}
	for _, other := range open {
		if other.Account == s.Account && HasCredit(other.Key.App) {
			all = append(all, onlineReporters(other)...)
		}
	}
	return all
}

func differ[T comparable](a, b T) bool {
	var unknown T
	return a != unknown && b != unknown && a != b
}

// mayShareBearer reports whether nothing says that two reporters are about different bearers.
func mayShareBearer(a, b *store.Reporter) bool {
	otherPrefix := a.IPv6.IsValid() && b.IPv6.IsValid() && !a.IPv6.Overlaps(b.IPv6)
	otherAddress := differ(a.IPv4, b.IPv4) || otherPrefix
	return !differ(a.IMSI, b.IMSI) && !differ(a.ChargingID, b.ChargingID) && !otherAddress &&
		(sameChargingID(a, b) || !differ(a.APN, b.APN))
}

func sameChargingID(a, b *store.Reporter) bool {
	return a.ChargingID != 0 && a.ChargingID == b.ChargingID
}

func sameAddress(a, b *store.Reporter) bool {
	return a.IPv4.IsValid() && a.IPv4 == b.IPv4 || a.IPv6.Overlaps(b.IPv6)
}

// overlap reports whether two reporters' times meet, within a margin. A zero time is no bound.
func overlap(a, b *store.Reporter, margin time.Duration) bool {
	endsBefore := func(a, b *store.Reporter) bool { return !a.To.IsZero() && a.To.Add(margin).Before(b.From) }
	return !endsBefore(a, b) && !endsBefore(b, a)
}

// paidElsewhere gives how much of the usage that own reports, for its time, another reporter has paid or will pay.
//
// One of higher rank answers for all of it, if it is known to cover that time.
// Otherwise each node's total is set against what the others have had paid, so that the largest total is charged.
func paidElsewhere(own *store.Reporter, used quota.Amounts, reporters []store.Reporter) quota.Amounts {
	var charged, skipped quota.Amounts
	for i := range reporters {
		r := &reporters[i]
		sameFlows := r.Group == own.Group || r.Rank == bearerRank || own.Rank == bearerRank
		if !sameFlows || !mayShareBearer(own, r) || !sameChargingID(own, r) && !overlap(own, r, clockSkew) {
			continue
		}
		covered := overlap(own, r, time.Second) && (r.To.IsZero() || !own.From.IsZero() || sameChargingID(own, r))
		switch {
		case r.Rank > own.Rank && covered:
			return used
		case r.Rank == own.Rank && r.Node == own.Node:
			skipped = skipped.Plus(r.Skipped)
		case r.Rank != own.Rank || sameChargingID(own, r) || sameAddress(own, r):
			charged = charged.Plus(r.Charged)
		}
	}
	return used.Minus(used.Minus(charged.Minus(skipped)))
}

// isCounted reports whether charging counts a group's traffic on the bearer, so that monitoring must not.
func (sub *subscriber) isCounted(s *store.Session, group uint32) bool {
	own := reporterOf(s, monitoringRank, crf.Some(group))
	own.ChargingID = 0 // Gx has no such number, or another
	return slices.ContainsFunc(sub.reporters(s), func(r store.Reporter) bool {
		return (r.Group == own.Group || !r.Group.Set) && mayShareBearer(&own, &r) && overlap(&own, &r, 0)
	})
}

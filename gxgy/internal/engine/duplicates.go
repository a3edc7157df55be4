package engine

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

func differ[T comparable](a, b T) bool {
	var unknown T
	return a != unknown && b != unknown && a != b
}

func sameChargingID(a, b *store.Reporter) bool {
	return a.ChargingID != 0 && a.ChargingID == b.ChargingID
}

func sameAddress(a, b *store.Reporter) bool {
	return a.IPv4.IsValid() && a.IPv4 == b.IPv4 || a.IPv6.Overlaps(b.IPv6)
}

// mayShareTraffic reports whether nothing says that two reporters are about different bearers or times.
func mayShareTraffic(a, b *store.Reporter) bool {
	otherAddress := differ(a.IPv4, b.IPv4) || a.IPv6.IsValid() && b.IPv6.IsValid() && !a.IPv6.Overlaps(b.IPv6)
	if differ(a.IMSI, b.IMSI) || otherAddress {
		return false
	}
	if sameChargingID(a, b) {
		return overlap(a, b, wideSkew)
	}
	// An S-GW numbers each bearer of a PDP session, where others may number the whole.
	numberedApart := a.Rank != b.Rank && min(a.Rank, b.Rank) <= bearerRank && sameAddress(a, b)
	return (numberedApart || !differ(a.ChargingID, b.ChargingID)) && !differ(a.APN, b.APN) && overlap(a, b, clockSkew)
}

// overlap reports whether two reporters' times meet, within a margin. A zero time is no bound.
func overlap(a, b *store.Reporter, margin time.Duration) bool {
	endsBefore := func(a, b *store.Reporter) bool { return !a.To.IsZero() && a.To.Add(margin).Before(b.From) }
	return !endsBefore(a, b) && !endsBefore(b, a)
}

// paidElsewhere gives how much of the usage that own reports another reporter has paid, or will pay.
//
// Each node's total for the bearer is set against what the others have had paid,
// so that the largest total is charged. But an S-GW also counts traffic that is
// free, so it is not charged at all for a time that another is known to cover.
func paidElsewhere(own *store.Reporter, used quota.Amounts, reporters []store.Reporter) quota.Amounts {
	var charged, skipped quota.Amounts
	for i := range reporters {
		r := &reporters[i]
		if r.Rank == monitoringRank || r.Group != own.Group && own.Rank != bearerRank || !mayShareTraffic(own, r) {
			continue
		}
		covers := r.To.IsZero() || !own.From.IsZero() || sameChargingID(own, r)
		switch {
		case own.Rank == bearerRank && r.Rank > own.Rank && covers:
			return used
		case r.Rank == own.Rank && r.Node == own.Node:
			skipped = skipped.Plus(r.Skipped)
		case r.Rank != own.Rank || sameChargingID(own, r) || sameAddress(own, r):
			charged = charged.Plus(r.Charged)
		}
	}
	return used.Minus(used.Minus(charged.Minus(skipped)))
}

// feePaidElsewhere reports whether another session has had usage of the bearer and group charged.
func feePaidElsewhere(own *store.Reporter, reporters []store.Reporter) bool {
	return slices.ContainsFunc(reporters, func(r store.Reporter) bool {
		otherNode := r.Rank != own.Rank || r.Node != own.Node
		sameBearer := sameChargingID(own, &r) && !differ(own.IMSI, r.IMSI) ||
			otherNode && sameAddress(own, &r) && mayShareTraffic(own, &r)
		return r.Rank != monitoringRank && r.Group == own.Group && !r.Charged.IsZero() && sameBearer
	})
}

// paidOffline gives the part of a credit report that accounting records have
// had paid. That can only be usage beyond the grant, as after an outage.
func (sub *subscriber) paidOffline(s *store.Session, key ocs.Key, used ocs.Usage) ocs.Usage {
	beyond := used.Amounts()
	if q := s.Credit.Find(key); q != nil && sub.isLive(q) {
		beyond = beyond.Minus(q.Granted)
		if q.Terms.Rates.Prices(quota.Octets) && beyond[quota.Octets] == 0 {
			return ocs.Usage{} // gateways also report time that was never granted
		}
	}
	if beyond.IsZero() || !sub.plan.leavesOpen(key.Group) {
		return ocs.Usage{}
	}
	own := reporterOf(s, onlineRank, crf.Some(key.Group))
	recent := sub.recentOf(s.Identities)
	duplicate := paidElsewhere(&own, beyond, recent.Reporters)
	if !duplicate.IsZero() {
		own.To = sub.now.UTC()
		kept := sub.keepReporter(recent, &own)
		kept.Skipped = kept.Skipped.Plus(duplicate)
	}
	return partOf(used, duplicate)
}

// isLive reports whether the gateway is still expected to report a quota's grant in time.
func (sub *subscriber) isLive(q *ocs.Quota) bool {
	t := sub.plan.Credit.Tariffs[q.Key.Group]
	return q.Holds() && t != nil && sub.now.Sub(q.Basis.At) < t.Validity+time.Minute
}

// countOnce counts monitored usage towards a group's limits, unless charging counts the bearer's traffic.
func (sub *subscriber) countOnce(s *store.Session, group uint32, used ocs.Usage) {
	own := reporterOf(s, monitoringRank, crf.Some(group))
	counted := slices.ContainsFunc(sub.reporters(s), func(r store.Reporter) bool {
		return r.Rank > monitoringRank && (r.Group == own.Group || !r.Group.Set) && mayShareTraffic(&own, &r)
	})
	if !counted {
		sub.charger(s).Count(group, used)
		sub.noteReport(s, &own, used, ocs.Usage{})
	}
}

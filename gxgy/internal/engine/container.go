package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// span is when a container's usage happened.
type span struct {
	// It is spread evenly from at to until.
	at, until time.Time
	// since is the earliest that it can have begun, or zero if nothing says.
	since time.Time
	// guessed says that the container does not say when it began.
	guessed bool
}

// past gives a time that a record names, or the present if it names none or one that is still to come.
func (x *offlineExchange) past(t time.Time) time.Time {
	if t.IsZero() || t.After(x.now) {
		return x.now.UTC()
	}
	return t
}

func (x *offlineExchange) sent() time.Time { return x.past(x.request.Sent) }

// firstUsage is the earliest time that the record is about.
func (x *offlineExchange) firstUsage() time.Time {
	first := x.sent()
	for i := range x.request.Containers {
		first = earlier(first, x.spanOf(&x.request.Containers[i]).at)
	}
	return first
}

func (x *offlineExchange) spanOf(c *Container) span {
	if !c.Began.IsZero() {
		at := x.past(c.Began)
		until := cmp.Or(c.Ended, at.Add(time.Duration(min(c.Used.Seconds, maxContainerSeconds))*time.Second))
		return span{at: at, until: later(at, x.past(until)), since: at}
	}
	closed := x.past(cmp.Or(c.Closed, x.request.Sent))
	when := span{at: closed, until: closed, since: x.opening(c), guessed: true}
	if when.since.After(closed) {
		when.since = closed
	}
	if !c.Closed.IsZero() && !when.since.IsZero() {
		when.at = when.since
	}
	return when
}

// opening is when a container was opened: as the one before it closed, or with the bearer. It is zero if nothing says.
func (x *offlineExchange) opening(c *Container) time.Time {
	r, s := x.request, x.session
	opened := r.Started
	if s != nil && s.Numbers.IsLast(r.Number) && !s.Recorded.IsZero() {
		opened = s.Recorded
	}
	for i := range r.Containers {
		if other := &r.Containers[i]; other.Group == c.Group && other.Closed.Before(c.Closed) {
			opened = later(opened, other.Closed)
		}
	}
	return opened
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// maxContainerSeconds keeps a container's time within what a Duration holds.
const maxContainerSeconds = 1 << 32

// earlier gives the earlier of two times, of which a zero one is never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// charge has a container paid for by the account that had the SIM, under the plan that it had, at the time.
func (x *offlineExchange) charge(c *Container) {
	s := x.session
	for used, when := c.Used, x.spanOf(c); used != (ocs.Usage{}); {
		owner, moved := x.ownerAt(s.Identities, when.at)
		if owner != nil && owner.ID != s.Account && !x.sub.isEmergency() {
			x.moveTo(owner)
		}
		plan, changed := x.sub.planAt(when.at)
		part, during := used, when
		used = ocs.Usage{}
		if end := earlier(moved, changed); !end.IsZero() && end.Before(when.until) {
			part, used = part.Split(uint64(end.Sub(when.at)), uint64(when.until.Sub(when.at)))
			during.until, when.at, when.since = end, end, end
		}
		standing := x.sub.standing(s)
		x.sub.underPlan(plan, func() { x.chargeOnce(c, part, during) })
		x.sub.changed = x.sub.changed || !standing.Equal(x.sub.standing(s))
	}
}

// chargeOnce charges as much of the usage as nobody else has had paid for, and only records the rest.
func (x *offlineExchange) chargeOnce(c *Container, used ocs.Usage, when span) {
	sub, s := x.sub, x.session
	var ids []uint32
	if c.Service.Set {
		ids = []uint32{c.Service.Value}
	}
	key, known := sub.plan.keyOf(c.Group, ids, quota.Octets)
	own := x.reporterFor(c, key.Group, when)
	x.replaceGuesses(&own, used, when.at)

	report := ocs.Report{Key: key, Used: used, Uncharged: true, ChargingID: c.ChargingID, Until: when.until}
	if when.guessed {
		report.Since = when.since
	}
	if known && sub.plan.Credit.Tariffs[key.Group] != nil && !sub.chargedOnline(s, key.Group) {
		others := append(sub.reporters(s), x.former...)
		if sub.plan.uncontrolled[key.Group] && own.Rank == flowRank {
			// The rules keep the group offline here, so credit control has seen other traffic.
			others = slices.DeleteFunc(others, func(r store.Reporter) bool { return r.Rank == onlineRank })
		}
		report.Used = partOf(used, paidElsewhere(&own, used.Amounts(), others))
		report.Connected = !x.beginsCall(c, key) && feePaidElsewhere(&own, others)
		sub.noteReport(s, &own, used, report.Used)
	}
	charger := sub.charger(s)
	report.Provisional = own.Rank == bearerRank
	charger.SettleOffline(&s.Credit, report, when.at)
	report.Used, report.Uncharged = without(used, report.Used), false
	charger.SettleOffline(&s.Credit, report, when.at)
}

// reporterFor describes the session as the reporter of a container.
func (x *offlineExchange) reporterFor(c *Container, group uint32, when span) store.Reporter {
	own := reporterOf(x.session, flowRank, crf.Some(group))
	switch role := x.request.Node; {
	case role == ServingNode:
		own.Rank, own.Node = bearerRank, servingNodes
	case role == UnknownNode && !c.Group.Set:
		own.Rank = bearerRank
	}
	own.From, own.To = when.since, when.until
	if when.guessed && (x.request.Sent.IsZero() || own.Rank == flowRank && own.ChargingID != 0) {
		own.From = time.Time{} // a guess is no reason to charge the same bearer twice
	}
	if !when.guessed && c.Ended.IsZero() {
		own.To = later(own.To, x.past(cmp.Or(c.Closed, x.request.Sent)))
	}
	return own
}

// replaceGuesses undoes what reporters that know less have done with the same
// traffic: monitoring has counted it, and an S-GW has charged it to the default group.
func (x *offlineExchange) replaceGuesses(own *store.Reporter, used ocs.Usage, at time.Time) {
	sub, s := x.sub, x.session
	reporters := sub.recentOf(s.Identities).Reporters
	counted, charged := used.Octets, used.Octets
	for i := range reporters {
		switch r := &reporters[i]; {
		case r.Rank >= own.Rank || !mayShareTraffic(own, r):
		case r.Rank == monitoringRank && r.Group == own.Group:
			n := takeCharged(r, &counted)
			sub.charger(s).Uncount(r.Group.Value, ocs.Usage{Octets: n}, at)
		case r.Rank == bearerRank && r.Group != own.Group:
			if n := takeCharged(r, &charged); n > 0 {
				refund := ocs.Event{Action: ocs.RefundAccount, Key: ocs.Key{Group: r.Group.Value}, Units: quota.Amounts{n}}
				sub.charger(s).Event(refund)
			}
		}
	}
}

// takeCharged takes up to so many octets off what a reporter has had charged, and gives how many.
func takeCharged(r *store.Reporter, octets *uint64) uint64 {
	n := min(*octets, r.Charged[quota.Octets])
	*octets -= n
	r.Charged[quota.Octets] -= n
	return n
}

// partOf gives the part of the usage that has the given amounts, with its share of each direction.
func partOf(used ocs.Usage, amounts quota.Amounts) ocs.Usage {
	part, _ := used.Split(amounts[quota.Octets], used.Octets)
	part.Seconds, part.Events = amounts[quota.Seconds], amounts[quota.Events]
	return part
}

func without(u, part ocs.Usage) ocs.Usage {
	return ocs.Usage{
		Octets: u.Octets - part.Octets, Uplink: u.Uplink - part.Uplink, Downlink: u.Downlink - part.Downlink,
		Seconds: u.Seconds - part.Seconds, Events: u.Events - part.Events,
	}
}

// chargedOnline reports whether the plan puts the group under credit control on
// this bearer, so that its offline record must not be paid for again.
func (sub *subscriber) chargedOnline(s *store.Session, group uint32) bool {
	if methods, named := crf.Charges(sub.selectRules(s), group); named {
		return methods&crf.Online != 0
	}
	return sub.plan.selected[group] || slices.ContainsFunc(sub.plan.Policy.AFRules, func(r crf.AFRule) bool {
		return r.Template.RatingGroup == crf.Some(group) && r.Template.Charging&crf.Online != 0
	})
}

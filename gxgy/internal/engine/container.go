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
	// at is when it began, or else when the container was closed. It is spread evenly from there to until.
	at, until time.Time
	// since is the earliest that it can have begun, or zero if nothing says.
	since time.Time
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
		first = earlier(first, x.beginning(&x.request.Containers[i]))
	}
	return first
}

func (x *offlineExchange) beginning(c *Container) time.Time {
	return x.past(cmp.Or(c.Began, c.Closed, x.request.Sent))
}

func (x *offlineExchange) spanOf(c *Container) span {
	r, s := x.request, x.session
	at := x.beginning(c)
	if c.Began.IsZero() {
		since := r.Started
		if s.Numbers.IsLast(r.Number) && !s.Recorded.IsZero() {
			since = s.Recorded
		}
		if since.After(at) {
			since = at
		}
		return span{at, at, since}
	}
	until := c.Ended
	if until.IsZero() {
		until = at.Add(time.Duration(min(c.Used.Seconds, maxContainerSeconds)) * time.Second)
	}
	if until.Before(at) {
		until = at
	}
	return span{at, x.past(until), at}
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
		if owner != nil && owner.ID != s.Account {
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
	key, known := sub.plan.keyOf(c.Group, ids)
	skipped := used
	if known && sub.plan.Credit.Tariffs[key.Group] != nil && !sub.chargedOnline(s, key.Group) {
		skipped = x.reportedElsewhere(c, key.Group, used, when)
	}
	charger := sub.charger(s)
	if used.Events > 0 {
		charger = sub.refundable(s, nil)
	}
	report := ocs.Report{Key: key, Used: skipped, Uncharged: true, ChargingID: c.ChargingID}
	report.Since, report.Until = when.since, when.until
	charger.SettleOffline(&s.Credit, report, when.at)
	report.Used, report.Uncharged = without(used, skipped), false
	charger.SettleOffline(&s.Credit, report, when.at)
}

// reportedElsewhere gives the part of the usage that another reporter answers for, and notes both parts.
func (x *offlineExchange) reportedElsewhere(c *Container, group uint32, used ocs.Usage, when span) ocs.Usage {
	sub, s := x.sub, x.session
	own := reporterOf(s, flowRank, crf.Some(group))
	switch role := x.request.Node; {
	case role == ServingNode:
		own.Rank, own.Node = bearerRank, servingNodes
	case role == UnknownNode && !c.Group.Set:
		own.Rank = bearerRank
	}
	own.From, own.To = when.since, x.past(cmp.Or(c.Ended, c.Closed, x.request.Sent))
	paid := paidElsewhere(&own, used.Amounts(), sub.reporters(s))

	kept := sub.keepReporter(sub.recentOf(s.Identities), &own)
	if own.From.Before(kept.From) {
		kept.From = own.From
	}
	kept.To = time.Time{} // closing the session sets it
	kept.Skipped = kept.Skipped.Plus(paid)
	kept.Charged = kept.Charged.Plus(used.Amounts().Minus(paid))

	part, _ := used.Split(paid[quota.Octets], used.Octets)
	part.Seconds, part.Events = paid[quota.Seconds], paid[quota.Events]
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

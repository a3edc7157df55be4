package engine

import (
	"math"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// invitationLife is how long after a RAR a request is taken to follow from it.
const invitationLife = 10 * time.Second

// maxPrompted is how many requests in a row, for each of an account's sessions, may do nothing but follow a RAR.
// Further ones cause no RAR, so that no exchange can go on without usage.
const maxPrompted = 8

// noteInvitation counts a RAR, so that the request which follows is known to come from it. A resent RAR counts once.
func (sub *subscriber) noteInvitation(s *store.Session) {
	if !sub.can(s, TakesCredit|CanBeRecalled) {
		return
	}
	if s.Push.Attempts == 0 && s.Invitations < math.MaxUint8 {
		s.Invitations++
	}
	s.Invited = sub.now.UTC()
}

// takeInvitation reports whether a request follows from a RAR.
func (sub *subscriber) takeInvitation(s *store.Session) bool {
	invited := s.Invitations > 0 && sub.now.Sub(s.Invited) < invitationLife
	s.Invitations--
	if !invited || s.Invitations == 0 {
		s.Invitations, s.Invited = 0, time.Time{}
	}
	return invited
}

// noteDemand decides whether the request shows a demand for credit. One that only answers a RAR does not.
// It gives the keys that have run out and that the request shows no need for.
func (x *creditExchange) noteDemand() (exhausted []ocs.Key) {
	r, s := x.request, x.session
	invited := x.sub.takeInvitation(s)
	used := slices.ContainsFunc(r.Services, func(s Service) bool { return s.Used != (ocs.Usage{}) })
	x.demands = !invited || used
	x.renewsUnused = !used && r.Type == Update && !slices.ContainsFunc(r.Services, func(service Service) bool {
		key, _ := x.keyOf(&service)
		q := s.Credit.Find(key)
		return q == nil || !q.Holds()
	})
	x.sub.countPrompted(!x.demands)
	if x.demands && !isYielding(&s.Credit) || x.wait.waited > 0 {
		x.sub.account.Wanted = 0 // whoever still waits will say so again
	}
	for i := range s.Credit.Quotas {
		switch q := &s.Credit.Quotas[i]; {
		case q.Holds():
		case !invited && x.asksFor(q.Key):
			q.Yield, q.Idle = false, false
		case q.State == ocs.Dry:
			exhausted = append(exhausted, q.Key)
		}
	}
	return exhausted
}

// countPrompted counts a request that has only followed a RAR.
// Anything that the subscriber does starts the count again.
func (sub *subscriber) countPrompted(prompted bool) {
	a := sub.account
	if !prompted {
		a.Prompted = 0
		return
	}
	a.Prompted = min(a.Prompted, math.MaxUint16-1) + 1
	sub.circling = uint32(a.Prompted) > maxPrompted*min(a.Sessions, maxWoken)
}

// othersWait reports whether another bearer of the account is out of credit.
func (x *creditExchange) othersWait() bool {
	exhausted := func(q ocs.Quota) bool { return q.State == ocs.Dry && !q.Retired }
	waits := func(s *store.Session) bool {
		return s != x.session && s.State == store.Live && x.can(s, CanBeRecalled) &&
			slices.ContainsFunc(s.Credit.Quotas, exhausted)
	}
	// A RAR that is under way has taken its session out of Waiting.
	if a := x.sub.account; a.Sessions < 2 || a.Waiting == 0 && x.demands {
		return false
	}
	return slices.ContainsFunc(x.tx.SessionsOf(x.session.Account, maxProbed), waits)
}

func (x *creditExchange) asksFor(key ocs.Key) bool {
	return slices.ContainsFunc(x.request.Services, func(s Service) bool {
		asked, _ := x.keyOf(&s)
		return s.Asks && asked == key
	})
}

// recall says which of an account's grants to ask a report of.
type recall struct {
	// session is in need, and its spared keys are left alone.
	session *store.Session
	spared  []ocs.Key
	// grantedBy leaves out later grants, unless an earlier recall has found them idle.
	grantedBy time.Time
	// The grants of the left sessions are not asked for yet.
	// Nor, with leavesIdle, are those found idle and those of calls.
	left       []store.SessionKey
	leavesIdle bool
	// leavesRetired waits for the reports that the removal of rules will bring by itself.
	leavesRetired bool

	// asked gets the sessions that are asked.
	asked []store.SessionKey
}

// recallOf gives the request's recall. One that shows no demand leaves idle
// grants alone, or idle bearers would recall each other for ever.
func (x *creditExchange) recallOf(spared []ocs.Key, grantedBy time.Time) *recall {
	return &recall{
		session: x.session, spared: spared, grantedBy: grantedBy, left: x.wait.recalled,
		leavesIdle: !x.demands || x.renewsUnused,
	}
}

// recallForStarved asks other grants to report when one of the session's groups has nothing for lack of what they hold.
func (x *creditExchange) recallForStarved(wasExhausted, asked []ocs.Key) {
	s := x.session
	c := x.sub.charger(s)
	var starved []ocs.Key
	urgent := false
	for i := range s.Credit.Quotas {
		q := &s.Credit.Quotas[i]
		if q.State != ocs.Dry || q.Yield {
			continue
		}
		isNew, isAsked := !slices.Contains(wasExhausted, q.Key), slices.Contains(asked, q.Key)
		if !isNew && !isAsked || !c.Starved(q.Key) {
			continue
		}
		starved = append(starved, q.Key)
		if isNew && x.demands || x.sub.isInCall(q.Key.Group) {
			urgent, x.starved = true, x.starved || isAsked
		}
	}
	if len(starved) > 0 {
		r := x.recallOf(append(starved, asked...), x.now)
		r.leavesIdle = !urgent
		x.sub.recall(r)
	}
}

// recallForFinal asks for the grants that have kept a session's own grant final and have lain idle since.
func (sub *subscriber) recallForFinal(s *store.Session) {
	for _, key := range sub.charger(s).HeldBack(&s.Credit) {
		sub.recall(&recall{session: s, spared: []ocs.Key{key}, grantedBy: s.Credit.Find(key).Basis.At, leavesIdle: true})
	}
}

// recall asks for reports, the longest silent first, and marks the grants to get a smaller
// share next. It reports whether any grant is expected back, or can be had back when it is needed.
func (sub *subscriber) recall(r *recall) (available bool) {
	holders := where(sub.tx.SessionsOf(sub.account.ID, maxWoken),
		func(h *store.Session) bool { return h.State == store.Live })
	slices.SortStableFunc(holders, func(a, b *store.Session) int { return a.Heard.Compare(b.Heard) })
	expected := false
	for _, holder := range holders {
		reports := sub.can(holder, CanBeRecalled)
		spare := func(key ocs.Key) bool {
			q := holder.Credit.Find(key)
			// A grant from a clock that was ahead counts as made just now.
			if r.spares(holder, key) || !q.Idle && earlier(q.Basis.At, sub.now).After(r.grantedBy) {
				return true
			}
			if sub.hasAmpleSponsor(q) {
				return true
			}
			if q.Retired && r.leavesRetired {
				available = true
				return true
			}
			left := sub.circling || r.leavesIdle && (q.Idle || sub.isInCall(key.Group)) || slices.Contains(r.left, holder.Key)
			available = available || left && reports && holder != r.session
			return left
		}
		if len(r.asked) < maxRecalled && holder.Credit.Reclaim(spare) {
			sub.push(holder)
			r.asked = append(r.asked, holder.Key)
		}
		expected = expected || reports && isYielding(&holder.Credit)
	}
	if expected {
		sub.passOver(holders, r)
	}
	return expected || available
}

// hasAmpleSponsor reports whether a grant holds nothing but the money of a sponsor who could pay for another like it.
func (sub *subscriber) hasAmpleSponsor(q *ocs.Quota) bool {
	if q.Terms.Sponsor == "" || q.Limited {
		return false
	}
	sponsor := sub.tx.Account(q.Terms.Sponsor)
	return sponsor != nil && sponsor.Free() >= q.Held
}

// passOver keeps what comes back for the recall's session, ahead of the quotas
// that ran out before. A call is passed over only for another call.
func (sub *subscriber) passOver(holders []*store.Session, r *recall) {
	forCall := slices.ContainsFunc(r.spared, func(key ocs.Key) bool { return sub.isInCall(key.Group) })
	for _, holder := range holders {
		for i := range holder.Credit.Quotas {
			q := &holder.Credit.Quotas[i]
			if q.State == ocs.Dry && !r.spares(holder, q.Key) && (forCall || !sub.isInCall(q.Key.Group)) {
				q.Yield = true
			}
		}
	}
}

func (r *recall) spares(holder *store.Session, key ocs.Key) bool {
	return holder == r.session && slices.Contains(r.spared, key)
}

// isYielding reports whether a bearer has been asked to give way, and still has the grant.
func isYielding(cr *ocs.Credit) bool {
	for i := range cr.Quotas {
		if q := &cr.Quotas[i]; q.Yield && q.Holds() {
			return true
		}
	}
	return false
}

// stopYielding lets the quotas that gave way, and got nothing, ask for all that they want again.
func stopYielding(cr *ocs.Credit) {
	for i := range cr.Quotas {
		if q := &cr.Quotas[i]; !q.Holds() {
			q.Yield, q.Idle = false, false
		}
	}
}

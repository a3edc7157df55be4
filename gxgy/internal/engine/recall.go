package engine

import (
	"math"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// invitationLife is how long after a RAR a request is taken to follow from it.
const invitationLife = 10 * time.Second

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

// noteDemand decides whether the request may recall other grants. One that only
// answers a RAR may not, or idle bearers would recall each other for ever.
// It gives the keys that have run out and that the request shows no need for.
func (x *creditExchange) noteDemand() (exhausted []ocs.Key) {
	r, s := x.request, x.session
	invited := x.sub.takeInvitation(s)
	x.demands = !invited || slices.ContainsFunc(r.Services, x.showsNeed)
	for i := range s.Credit.Quotas {
		switch q := &s.Credit.Quotas[i]; {
		case q.State != ocs.Dry:
		case !invited && x.asksFor(q.Key), x.endsCall() && !x.sub.plan.isForCalls(q.Key.Group):
			q.Yield = false
		default:
			exhausted = append(exhausted, q.Key)
		}
	}
	return exhausted
}

// showsNeed reports whether a service has usage, or is a bearer's first request for a call.
func (x *creditExchange) showsNeed(s Service) bool {
	if s.Used != (ocs.Usage{}) {
		return true
	}
	key, known := x.keyOf(&s)
	return known && s.Asks && x.sub.plan.isForCalls(key.Group) && x.session.Credit.Find(key) == nil
}

// endsCall reports whether the request is a call's last report. The groups that gave way to it then have their turn.
func (x *creditExchange) endsCall() bool {
	return slices.ContainsFunc(x.request.Services, func(s Service) bool {
		return s.Final && s.Group.Set && x.sub.plan.isForCalls(s.Group.Value)
	})
}

// noteNewCalls lets a request recall other grants if its answer installs the rule of a
// call. It gives the exhausted keys without those of such rules.
func (x *creditExchange) noteNewCalls(exhausted []ocs.Key) []ocs.Key {
	for _, rule := range x.answer.Rules.Install {
		if rule.Media == nil || rule.Charging&crf.Online == 0 {
			continue
		}
		x.demands = true
		for i := range x.session.Credit.Quotas {
			if q := &x.session.Credit.Quotas[i]; rule.RatingGroup == crf.Some(q.Key.Group) && !q.Holds() {
				q.Yield = false
				exhausted = slices.DeleteFunc(exhausted, func(key ocs.Key) bool { return key == q.Key })
			}
		}
	}
	return exhausted
}

// anotherWaits reports whether another bearer of the account is out of credit.
func (x *creditExchange) anotherWaits() bool {
	exhausted := func(q ocs.Quota) bool { return q.State == ocs.Dry && !q.Retired }
	waits := func(s *store.Session) bool {
		return s != x.session && s.State == store.Live && slices.ContainsFunc(s.Credit.Quotas, exhausted)
	}
	return x.sub.account.Sessions > 1 && slices.ContainsFunc(x.tx.SessionsOf(x.session.Account, maxProbed), waits)
}

func (x *creditExchange) asksFor(key ocs.Key) bool {
	return slices.ContainsFunc(x.request.Services, func(s Service) bool {
		asked, _ := x.keyOf(&s)
		return s.Asks && asked == key
	})
}

// recallFor asks idle grants to report when one of the session's groups has
// just run out for lack of the funds that they hold.
func (sub *subscriber) recallFor(s *store.Session, wasExhausted, justAsked []ocs.Key) {
	c := sub.charger(s)
	var starved []ocs.Key
	for i := range s.Credit.Quotas {
		q := &s.Credit.Quotas[i]
		if q.State == ocs.Dry && !q.Yield && !slices.Contains(wasExhausted, q.Key) && c.Starved(q.Key) {
			starved = append(starved, q.Key)
		}
	}
	if len(starved) > 0 {
		sub.recall(s, append(starved, justAsked...), sub.now)
	}
}

// recall asks for a report of the grants made at or before grantedBy, the longest silent first, and
// marks them to get a smaller share next. It leaves out the given keys of one session, and reports
// whether any grant is now expected back.
func (sub *subscriber) recall(s *store.Session, spared []ocs.Key, grantedBy time.Time) (expected bool) {
	isSpared := func(holder *store.Session, key ocs.Key) bool { return holder == s && slices.Contains(spared, key) }
	holders := where(sub.tx.SessionsOf(sub.account.ID, maxWoken),
		func(h *store.Session) bool { return h.State == store.Live })
	slices.SortStableFunc(holders, func(a, b *store.Session) int { return a.Heard.Compare(b.Heard) })
	asked := 0
	for _, holder := range holders {
		spare := func(key ocs.Key) bool {
			// A grant from a clock that was ahead counts as made just now.
			granted := earlier(holder.Credit.Find(key).Basis.At, sub.now)
			return isSpared(holder, key) || granted.After(grantedBy)
		}
		if asked < maxRecalled && holder.Credit.Reclaim(spare) {
			sub.push(holder)
			asked++
		}
		expected = expected || sub.can(holder, CanBeRecalled) && isYielding(&holder.Credit)
	}
	// What comes back goes first to the one that needs it now, and not to those that ran out before.
	for _, holder := range holders {
		for i := range holder.Credit.Quotas {
			if q := &holder.Credit.Quotas[i]; expected && q.State == ocs.Dry && !isSpared(holder, q.Key) {
				q.Yield = true
			}
		}
	}
	return expected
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
			q.Yield = false
		}
	}
}

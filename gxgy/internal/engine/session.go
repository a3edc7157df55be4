package engine

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// maxAtAddress is the most sessions that are read for one UE address.
const maxAtAddress = 128

func (sub *subscriber) full() bool {
	return int(sub.account.Sessions) >= sub.maxSessions()
}

func (sub *subscriber) maxSessions() int {
	if sub.isEmergency() {
		return maxEmergencySessions
	}
	return sub.cfg.Sessions.MaxPerAccount
}

// start opens a session.
func (sub *subscriber) start(s *store.Session) {
	if s.State.IsOpen() {
		return
	}
	s.State = store.Live
	sub.account.Sessions++
	if sub.can(s, DescribesMedia) {
		sub.account.AFSessions++
	}
}

// close frees all that a session holds, and leaves it in a state that is not open.
func (sub *subscriber) close(s *store.Session, state store.SessionState, cause ocs.Cause) {
	c := sub.charger(s)
	c.Release(&s.Credit)
	c.Record(&s.Credit, cause)
	sub.noteEnd(s)
	wasOpen := s.State.IsOpen()
	s.State, s.Heard, s.Review, s.Push = state, sub.now.UTC(), time.Time{}, store.Push{Serial: s.Push.Serial + 1}
	if wasOpen {
		sub.released = true
		sub.account.Sessions--
		if sub.can(s, DescribesMedia) {
			sub.bindMedia(s, nil)
			sub.account.AFSessions--
		} else if sub.can(s, TakesRules) {
			sub.bearerGone(s)
		}
	}
	s.Rules, s.Media, s.OnlineGroups, s.AF = nil, nil, nil, store.AF{}
	s.RuleRetry = store.RuleRetry{}
	if s.State >= store.Ended {
		s.Identities = nil // only late reports need them
	}
	sub.schedule(s)
}

// pdpSession gives the open sessions, on any application, that share a
// session's UE address, APN and gateway (TS 29.210 6).
func (sub *subscriber) pdpSession(s *store.Session) (members []*store.Session) {
	for _, other := range sub.tx.SessionsAt(&s.Facts, maxAtAddress) {
		if other.Account == s.Account && other.Facts.APN == s.Facts.APN && sub.sameGateway(other, s) {
			members = append(members, other)
		}
	}
	return members
}

func (d *decision) sameGateway(a, b *store.Session) bool {
	sameGroup := a.Gateway.Group != "" && a.Gateway.Group == b.Gateway.Group
	return d.gatewayOf(a) == d.gatewayOf(b) || sameGroup && d.isBearer(a) && d.isBearer(b)
}

func (d *decision) gatewayOf(s *store.Session) string {
	if d.can(s, DescribesMedia) {
		return s.AF.Gateway
	}
	return s.Gateway.Host
}

// schedule sets when the session's timer fires.
func (sub *subscriber) schedule(s *store.Session) {
	if !s.State.IsOpen() {
		s.Due = s.Heard.Add(sub.cfg.Sessions.LateReports)
		return
	}
	s.Due = sub.deadline(s)
	for _, t := range [...]time.Time{s.Review, s.Push.Retry} {
		if !t.IsZero() && t.Before(s.Due) {
			s.Due = t
		}
	}
}

// deadline is when the silence of a session next has a consequence.
func (sub *subscriber) deadline(s *store.Session) time.Time {
	limits := &sub.cfg.Sessions
	silence := limits.Timeout
	if sub.can(s, DescribesMedia) {
		silence = limits.AFTimeout
		if s.State == store.Live && isRegistration(s) {
			silence = max(silence, s.AF.Lifetime)
		}
	}
	return later(s.Heard, s.Probed).Add(silence)
}

// isRegistration reports whether an application session has only signalling. A phone may register for days.
func isRegistration(af *store.Session) bool {
	isMedia := func(m crf.Media) bool { return m.Usage != crf.AFSignalling && m.Type != crf.ControlMedia }
	return !slices.ContainsFunc(af.AF.Service.Media(af.Key.ID), isMedia)
}

// wake does whatever a session's timer fired for.
func (sub *subscriber) wake(s *store.Session) {
	due := func(t time.Time) bool { return !t.IsZero() && !t.After(sub.now) }
	if !s.State.IsOpen() {
		sub.schedule(s)
		if due(s.Due) {
			s.State = max(s.State, store.Ended)
		}
		return
	}
	if s.State == store.Aborted && due(s.Review) {
		sub.close(s, store.Closed, ocs.NodeEnded)
	} else if due(sub.deadline(s)) {
		sub.timeOut(s)
	}
	if due(s.Review) {
		sub.recallForFinal(s)
		sub.review(s)
	}
	if due(s.Push.Retry) {
		sub.retry(s)
	}
}

// timeOut follows a silence. A bearer gives back its reservations (Tcc, RFC 8506 13), and its gateway
// is asked whether it still has the session. The bearer ends only when that has long gone unanswered.
func (sub *subscriber) timeOut(s *store.Session) {
	// The node may have been down, so the gateway has a whole timeout to answer before it is given up.
	givenUp := s.Probed.After(s.Heard) && sub.now.Sub(s.Heard) >= sub.cfg.Sessions.MaxSilence
	s.Probed = sub.now.UTC()
	switch {
	case s.State == store.Live && sub.can(s, DescribesMedia):
		s.AF.Revivable = true
		sub.abortApplication(s, serverResources)
	case s.State == store.Live && sub.isBearer(s) && !givenUp:
		c := sub.charger(s)
		sub.released = sub.released || s.Credit.Holds()
		c.Release(&s.Credit)
		c.Record(&s.Credit, ocs.Interim)
		sub.probe(s)
	default:
		sub.close(s, store.Closed, ocs.NodeEnded)
	}
}

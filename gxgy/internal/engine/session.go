package engine

import (
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// maxAtAddress is the most sessions that are read for one UE address.
const maxAtAddress = 128

func (sub *subscriber) full() bool {
	return int(sub.account.Sessions) >= sub.cfg.Sessions.MaxPerAccount
}

// start opens a session.
func (sub *subscriber) start(s *store.Session) {
	if s.State.IsOpen() {
		return
	}
	s.State = store.Live
	if sub.account.Sessions++; isRx(s.Key.App) {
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
		if isRx(s.Key.App) {
			sub.bindMedia(s, nil)
			sub.account.AFSessions--
		} else if HasRules(s.Key.App) {
			sub.bearerGone(s)
		}
	}
	s.Rules, s.Media, s.OnlineGroups, s.AF = nil, nil, nil, store.AF{}
	if s.State >= store.Ended {
		s.Identities = nil // only late reports need them
	}
	sub.schedule(s)
}

// pdpSession gives the open sessions, on any application, that share a
// session's UE address, APN and gateway (TS 29.210 6).
func (sub *subscriber) pdpSession(s *store.Session) (members []*store.Session) {
	for _, other := range sub.tx.SessionsAt(&s.Facts, maxAtAddress) {
		if other.Account == s.Account && other.Facts.APN == s.Facts.APN && sameGateway(other, s) {
			members = append(members, other)
		}
	}
	return members
}

func sameGateway(a, b *store.Session) bool {
	return gatewayOf(a) == gatewayOf(b) || isBearer(a.Key.App) && isBearer(b.Key.App) && a.Gateway.Group != "" && a.Gateway.Group == b.Gateway.Group
}

func gatewayOf(s *store.Session) string {
	if isRx(s.Key.App) {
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

// deadline is when a silent session is probed or ended.
func (sub *subscriber) deadline(s *store.Session) time.Time {
	limits := &sub.cfg.Sessions
	switch {
	case isRx(s.Key.App):
		return s.Heard.Add(limits.AFTimeout)
	case s.Push.Probe && probed(s):
		return s.Heard.Add(2 * limits.Timeout)
	}
	return s.Heard.Add(limits.Timeout)
}

// probed reports whether silence says nothing about the session: it has rules
// but no quota, so no Validity-Time makes its gateway speak.
func probed(s *store.Session) bool {
	return HasRules(s.Key.App) && s.State == store.Live && !s.Credit.Holds()
}

// wake does whatever a session's timer fired for.
func (sub *subscriber) wake(s *store.Session) {
	due := func(t time.Time) bool { return !t.IsZero() && !t.After(sub.now) }
	switch {
	case !s.State.IsOpen():
		if sub.schedule(s); due(s.Due) {
			s.State = max(s.State, store.Ended)
		}
		return
	case due(sub.deadline(s)) && probed(s) && !s.Push.Probe:
		// However late the timer fires, as after an outage, the probe gets its full time.
		s.Heard = sub.now.Add(-sub.cfg.Sessions.Timeout).UTC()
		sub.probe(s)
	case s.State == store.Aborted && due(s.Review):
		sub.close(s, store.Closed, ocs.NodeEnded)
		return
	}
	if due(sub.deadline(s)) {
		sub.close(s, store.Closed, ocs.NodeEnded) // Tcc: RFC 8506 13
		return
	}
	if due(s.Review) {
		sub.review(s)
	}
	if due(s.Push.Retry) {
		sub.retry(s)
	}
}

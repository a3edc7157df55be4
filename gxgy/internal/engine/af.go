package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// maxAFSessions is the most application sessions on one PDP session.
const maxAFSessions = 32

// maxLifetime is the longest that a registration may be silent at its application's request.
const maxLifetime = 30 * 24 * time.Hour

// LocalOrigin is the origin of application input that does not come over
// Diameter. Its host cannot be an Origin-Host, and it is sent no requests.
func LocalOrigin() Origin { return Origin{Host: "(api)"} }

// AF decides an application function's request (TS 23.125 7.1). It returns at once.
//
// Rx requests have no numbers, and need none: taking one twice changes nothing.
func (e *Engine) AF(r *AFRequest, replier Replier) {
	key := store.SessionKey{App: r.App, ID: r.Session}
	e.store.Submit(&afExchange{exchange: exchange{owner: e, replier: replier, origin: &r.Origin, key: key}, request: r})
}

type afExchange struct {
	exchange
	request *AFRequest
	// unmatched describes the request's media that no rule is built for.
	unmatched []string
}

// Done implements store.Job.
func (x *afExchange) Done(err error) {
	for i := 0; i < len(x.unmatched) && err == nil; i++ {
		if x.cfg.warned.first(x.unmatched[i]) {
			x.owner.log.Warn().Str("peer", x.origin.Host).Str("media", x.unmatched[i]).
				Msg("no entry of af_rules matches this media, so it gets no rule and is charged as other traffic")
		}
	}
	x.exchange.Done(err)
}

func (x *afExchange) Needs() store.Needs {
	return store.Needs{Session: x.key, Identities: x.request.Identities}
}

func (x *afExchange) Decide(tx *store.Tx) error {
	x.start(tx)
	x.unmatched = nil
	switch s := tx.Session(x.key); {
	case s != nil && !x.owns(s):
	case x.request.Ends && s == nil:
		x.refuse(UnknownSession, "the session is unknown")
	case x.request.Ends:
		x.withSession(x.key, func(sub *subscriber, s *store.Session) { sub.close(s, store.Ended, ocs.SessionEnded) })
	case s != nil && s.State == store.Aborted && !s.AF.Revivable:
		x.refuse(NoBearer, "the session's bearers have gone")
	case s != nil && s.State.IsOpen():
		if service, ok := x.service(s.AF.Service); ok {
			x.withSession(x.key, func(sub *subscriber, s *store.Session) { x.update(sub, s, service) })
		}
	case x.request.Updates:
		x.refuse(UnknownSession, "the session is unknown")
	default:
		x.establish()
	}
	return x.render()
}

// service gives the session's service with the request taken in, or refuses the request.
func (x *afExchange) service(old crf.Service) (crf.Service, bool) {
	service, err := old.Updated(&x.request.Service)
	switch {
	case errors.Is(err, crf.ErrFilter):
		x.refuse(InvalidFilter, err.Error())
	case err != nil:
		x.refuse(InvalidService, err.Error())
	default:
		for _, id := range service.Applications() {
			if x.origin.Allows != nil && !x.origin.Allows(id) {
				x.refuse(ApplicationNotAllowed, fmt.Sprintf("this peer may not use application identifier %.60q", id))
			}
		}
	}
	return service, x.answer.Outcome == Success
}

func (x *afExchange) establish() {
	service, ok := x.service(crf.Service{})
	if !ok {
		return
	}
	bearer := x.findBearer()
	if bearer == nil {
		return
	}
	x.withSession(bearer.Key, func(sub *subscriber, _ *store.Session) {
		if sub.full() || len(sub.applications(sub.pdpSession(bearer))) >= maxAFSessions {
			x.refuse(TooManySessions, "the subscriber has too many sessions")
			return
		}
		s := x.newSession(bearer.Account, nil)
		s.Facts = crf.Facts{APN: bearer.Facts.APN, IPv4: bearer.Facts.IPv4, IPv6: bearer.Facts.IPv6}
		s.AF.Gateway, s.AF.ByIPv4 = bearer.Gateway.Host, bearer.Facts.IPv4.IsValid() &&
			bearer.Facts.IPv4 == x.request.Facts.IPv4
		sub.start(s)
		x.answer.First = true
		x.accept(sub, s, service)
	})
}

// update takes a later request. It brings back a session that was aborted although its bearer lives.
func (x *afExchange) update(sub *subscriber, s *store.Session, service crf.Service) {
	bearers := sub.ruleBearers(sub.pdpSession(s))
	if s.State == store.Aborted {
		if len(bearers) == 0 {
			x.refuse(NoBearer, "the session's bearers have gone")
			return
		}
		s.State, s.Review, s.Push = store.Live, time.Time{}, store.Push{Serial: s.Push.Serial + 1}
		s.AF.Revivable, s.AF.AbortCause = false, 0
	}
	own := each(service.Media(s.Key.ID), func(m crf.Media) string { return m.RuleName() })
	for _, bearer := range bearers {
		forgetFailures(bearer, func(r crf.Installed) bool { return slices.Contains(own, r.Name) })
	}
	x.accept(sub, s, service)
}

func (x *afExchange) accept(sub *subscriber, s *store.Session, service crf.Service) {
	x.heard(s)
	sub.countPrompted(false)
	added := x.request.Actions &^ s.AF.Actions
	flows := each(service.Media(s.Key.ID), func(m crf.Media) store.FlowID {
		return store.FlowID{Component: m.Component, Flow: m.Flow}
	})
	s.AF.Allocated = slices.DeleteFunc(s.AF.Allocated, func(f store.FlowID) bool { return !slices.Contains(flows, f) })
	s.AF.Service, s.AF.Actions = service, s.AF.Actions|added
	s.AF.Lifetime = min(cmp.Or(x.request.Lifetime, s.AF.Lifetime), maxLifetime)
	sub.bindMedia(s, nil)
	sub.noteCall(s)
	x.answer.Access = sub.accessOf(s, added)
	x.noteUnmatched(sub, s)
	sub.schedule(s)
}

func (x *afExchange) noteUnmatched(sub *subscriber, af *store.Session) {
	for _, bearer := range sub.ruleBearers(sub.pdpSession(af)) {
		rules := sub.selectRules(bearer)
		for i := range bearer.Media {
			m := &bearer.Media[i]
			hasRule := slices.ContainsFunc(rules, func(r *crf.Rule) bool { return r.Media == m })
			if m.Session == af.Key.ID && m.Usage != crf.AFSignalling && !hasRule {
				x.unmatched = append(x.unmatched, fmt.Sprintf("type %q, application %.60q, plan %s", m.Type, m.Application,
					sub.account.Plan))
			}
		}
	}
}

// findBearer gives a bearer of the one PDP session that the request means, or refuses the request.
func (x *afExchange) findBearer() (found *store.Session) {
	r := x.request
	disagrees := false
	for _, s := range x.tx.SessionsAt(&r.Facts, maxAtAddress) {
		switch {
		case !x.can(s, TakesRules) || s.State != store.Live || r.Facts.APN != "" && r.Facts.APN != s.Facts.APN:
		case !x.agrees(s):
			disagrees = true
		case found != nil && (found.Facts.APN != s.Facts.APN || !x.sameGateway(found, s) && !sameSIM(found, s)):
			x.refuse(NoBearer, "more than one PDP session has this address: add Called-Station-Id or Subscription-Id")
			return nil
		default:
			found = s // in one address pool, the newest holder of an address is the real one
		}
	}
	switch {
	case found != nil:
	case disagrees:
		x.refuse(NotAuthorized, "the IMSI or MSISDN is not that of the subscriber who has this address")
	default:
		x.refuse(NoBearer, "no live PDP session has this address")
	}
	return found
}

func sameSIM(a, b *store.Session) bool {
	return a.Account == b.Account && imsiOf(a.Identities) == imsiOf(b.Identities)
}

// agrees checks the request's IMSI and MSISDN against the gateway's (TS 23.125
// 7.1), or against the account's where the gateway gave none of that kind.
func (x *afExchange) agrees(bearer *store.Session) bool {
	a, given := x.tx.Account(bearer.Account), x.request.Identities
	for _, id := range given {
		// A SIP address of the account's own may hold a number that is not the SIM's.
		inOwnName := func(name ocs.Identity) bool { return NumberIn(name) == id && slices.Contains(a.Identities, name) }
		if a != nil && slices.ContainsFunc(given, inOwnName) {
			continue
		}
		kind, _ := id.Split()
		ofKind := func(other ocs.Identity) bool { k, _ := other.Split(); return k == kind }
		known := bearer.Identities
		if a != nil && !slices.ContainsFunc(known, ofKind) {
			known = a.Identities
		}
		if (kind == ocs.IMSI || kind == ocs.MSISDN) && slices.ContainsFunc(known, ofKind) && !slices.Contains(known, id) {
			return false
		}
	}
	return true
}

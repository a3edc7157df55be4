package engine

import (
	"errors"
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// maxAFSessions is the most application sessions on one PDP session.
const maxAFSessions = 32

// LocalOrigin is the origin of application input that does not come over
// Diameter. Its host cannot be an Origin-Host, and it is sent no requests.
func LocalOrigin() Origin { return Origin{Host: "(api)", Peer: &configs.Peer{}} }

// AF decides an application function's request (TS 23.125 7.1). It returns at once.
//
// Rx requests have no numbers, and need none: taking one twice changes nothing.
func (e *Engine) AF(r *AFRequest, replier Replier) {
	e.store.Submit(&afExchange{exchange{owner: e, replier: replier, origin: &r.Origin, key: store.SessionKey{App: r.App, ID: r.Session}}, r})
}

type afExchange struct {
	exchange
	request *AFRequest
}

func (x *afExchange) Needs() store.Needs {
	return store.Needs{Session: x.key, Identities: x.request.Identities}
}

func (x *afExchange) Decide(tx *store.Tx) error {
	x.start(tx)
	switch s := tx.Session(x.key); {
	case s != nil && !x.owns(s):
	case x.request.Ends && s == nil:
		x.refuse(UnknownSession, "the session is unknown")
	case x.request.Ends:
		x.withSession(x.key, func(sub *subscriber, s *store.Session) { sub.close(s, store.Ended, ocs.SessionEnded) })
	case s != nil && s.State == store.Aborted:
		x.refuse(NoIPCANSession, "the session's bearers have gone")
	case s != nil && s.State == store.Live:
		if service, ok := x.service(s.AF.Service); ok {
			x.withSession(x.key, func(sub *subscriber, s *store.Session) { x.accept(sub, s, service) })
		}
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
		x.refuse(FilterRestrictions, err.Error())
	case err != nil:
		x.refuse(InvalidServiceInformation, err.Error())
	default:
		for _, id := range service.Applications() {
			if !x.origin.Peer.AllowsApplication(id) {
				x.refuse(ServiceNotAuthorized, fmt.Sprintf("this peer may not use application identifier %.60q", id))
			}
		}
	}
	return service, x.answer.Result == Success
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
		if sub.full() || len(applications(sub.pdpSession(bearer))) >= maxAFSessions {
			x.refuse(ResourcesExceeded, "the subscriber has too many sessions")
			return
		}
		s := x.newSession(bearer.Account, nil)
		s.Facts = crf.Facts{APN: bearer.Facts.APN, IPv4: bearer.Facts.IPv4, IPv6: bearer.Facts.IPv6}
		s.AF.Gateway = bearer.Gateway.Host
		sub.start(s)
		x.answer.First = true
		x.accept(sub, s, service)
	})
}

func (x *afExchange) accept(sub *subscriber, s *store.Session, service crf.Service) {
	x.heard(s)
	s.AF.Service, s.AF.WantsRelease = service, s.AF.WantsRelease || x.request.WantsRelease
	sub.noteCall(s)
	sub.bindMedia(s, nil)
	sub.schedule(s)
}

// findBearer gives a bearer of the one PDP session that the request means, or refuses the request.
func (x *afExchange) findBearer() (found *store.Session) {
	r := x.request
	disagrees := false
	for _, s := range x.tx.SessionsAt(&r.Facts, maxAtAddress) {
		switch {
		case !HasRules(s.Key.App) || s.State != store.Live || r.Facts.APN != "" && r.Facts.APN != s.Facts.APN:
		case !x.agrees(s):
			disagrees = true
		case found != nil && (found.Facts.APN != s.Facts.APN || !sameGateway(found, s)):
			x.refuse(NoIPCANSession, "more than one PDP session has this address: add Called-Station-Id or Subscription-Id")
			return nil
		default:
			found = s // in one address pool, the newest holder of an address is the real one
		}
	}
	switch {
	case found != nil:
	case disagrees:
		x.refuse(AuthorizationRejected, "the IMSI or MSISDN is not the one that the gateway gave for this address")
	default:
		x.refuse(NoIPCANSession, "no live PDP session has this address")
	}
	return found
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

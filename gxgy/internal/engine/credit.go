package engine

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Credit decides a CCR. It returns at once, and requests take effect in the order of
// the calls. The engine has done with the request when it calls Reply.
func (e *Engine) Credit(r *Request, replier Replier) {
	x := creditExchanges.Get().(*creditExchange)
	x.owner, x.replier, x.origin, x.key, x.request = e, replier, &r.Origin, store.SessionKey{App: r.App, ID: r.Session}, r
	e.store.Submit(x)
}

// creditExchanges holds zero values. A garbage collection holds up answers for milliseconds, so a CCR allocates little.
var creditExchanges = sync.Pool{New: func() any { return new(creditExchange) }}

type creditExchange struct {
	exchange
	request *Request

	sub     subscriber
	session *store.Session
	// rules is what the bearer should have, once selected.
	rules    []*crf.Rule
	selected bool
	// abilities are the session's.
	abilities Abilities
	// demands is false if the request only follows from a RAR and reports no usage. It then leaves idle grants alone.
	demands bool
	// renewsUnused says that it only renews grants that have had no usage, and so leaves idle ones alone too.
	renewsUnused bool
	// starved says that a service is refused for lack of what other grants hold.
	starved bool
	wait    wait

	services [2]ServiceAnswer // room for the usual answer
}

// Done implements store.Job.
func (x *creditExchange) Done(err error) {
	if err == nil && x.wait.putOff {
		x.resume()
		return
	}
	var next *creditExchange
	if x.wait.queued {
		next = x.owner.waiting.leave(x)
	}
	x.exchange.Done(err)
	if next != nil {
		x.owner.store.Submit(next)
	}
	*x = creditExchange{}
	creditExchanges.Put(x)
}

func (x *creditExchange) Needs() store.Needs {
	if r := x.request; r.Type == Initial || r.Type == OneTimeEvent {
		return store.Needs{Session: x.key, Identities: r.Identities}
	}
	return store.Needs{Session: x.key}
}

func (x *creditExchange) Decide(tx *store.Tx) error {
	x.start(tx)
	x.starved, x.wait.recalling = false, nil
	x.wait.putOff = x.owner.waiting.mustQueue(x)
	if x.wait.putOff {
		return nil
	}
	tx.Borrow()
	x.rules, x.selected, x.answer.Services = nil, false, x.services[:0]
	r, s := x.request, tx.Session(x.key)
	switch {
	case s != nil && !x.owns(s):
		return x.render()
	case s != nil && x.repeated(s, r.Number):
		return nil
	case s == nil:
		if s = x.admit(); s == nil {
			return x.render()
		}
	}
	account := tx.Account(s.Account)
	if account == nil {
		return fmt.Errorf("session %s names account %q, which does not exist", x.key, s.Account)
	}
	x.sub.reset(&x.decision, account)
	x.session = s
	x.heard(s)
	x.abilities = x.owner.interfaces.of(s)
	standing := x.sub.standing(s)
	if r.Type == OneTimeEvent {
		x.sub.countPrompted(false)
		x.event()
	} else {
		x.interrogate()
	}
	if x.starved && x.mayWait() {
		x.putOff()
		return nil
	}
	if !standing.Equal(x.sub.standing(s)) {
		x.sub.changed = true
	}
	x.sub.schedule(s)
	x.sub.settle()
	return x.remember(s, r.Number)
}

func (x *creditExchange) has(wanted Abilities) bool { return x.abilities.Has(wanted) }

// admit makes the session of a first request, or refuses the request.
func (x *creditExchange) admit() *store.Session {
	r := x.request
	outcome, reason := UnknownSession, "the session is unknown"
	if r.Type == Initial || r.Type == OneTimeEvent {
		a := x.emergencyAccountFor(x.knownFacts())
		if a == nil {
			a = x.subscriberOf(r.Identities)
		}
		if a != nil {
			return x.newSession(a.ID, r.Identities)
		}
		outcome, reason = UnknownSubscriber, "no account has any of the request's Subscription-Ids"
	}
	if r.Malformed {
		outcome, reason = Malformed, ""
	}
	x.refuse(outcome, reason)
	return nil
}

// interrogate takes an initial, update or termination request, which RFC 8506 calls
// interrogations. Usage is charged first, whatever becomes of the rest.
func (x *creditExchange) interrogate() {
	r, s, sub := x.request, x.session, &x.sub
	if r.Type == Initial {
		s.Facts.Merge(&r.Facts)
		s.NoPools = r.NoPools || r.SingleService
	}
	s.ChargingID = cmp.Or(s.ChargingID, r.ChargingID)
	wasExhausted, wasYielding := x.noteDemand(), isYielding(&s.Credit)
	x.chargeUsage()
	sub.released = wasYielding && !isYielding(&s.Credit)
	switch {
	case r.Type == Termination:
		x.terminate()
	case r.Type == Update && !s.State.IsOpen():
		x.refuse(UnknownSession, "the session has ended")
		sub.charger(s).Record(&s.Credit, ocs.Late)
	case x.denied():
		x.drop()
	case x.faulty():
		if r.Type == Initial {
			x.drop()
		}
	default:
		x.serve(wasExhausted)
	}
}

// drop ends the session of a request that was refused at command level. Its CCR-T may never come.
func (x *creditExchange) drop() {
	state := store.Closed
	if x.request.Type == Initial {
		state = store.Refused
	}
	x.sub.close(x.session, state, ocs.NodeEnded)
	x.answer.Provision, x.answer.First = Provision{}, false
}

func (x *creditExchange) terminate() {
	r, s := x.request, x.session
	cause := ocs.SessionEnded
	if !s.State.IsOpen() {
		cause = ocs.Late
	}
	if s.State == store.Refused {
		x.refuse(UnknownSession, "the session was refused")
	}
	if r.EndsPDPSession && s.State.IsOpen() {
		for _, sibling := range x.sub.pdpSession(s) {
			if sibling != s && x.can(sibling, TakesRules) {
				x.sub.close(sibling, store.Closed, ocs.NodeEnded)
			}
		}
	}
	x.sub.close(s, max(s.State, store.Ended), cause)
	if r.Malformed {
		x.answer.Outcome = Malformed
	}
	if !r.SingleService {
		x.answerServices(false)
	}
}

// denied refuses a request that the account or the operator does not allow.
func (x *creditExchange) denied() bool {
	r, a := x.request, x.sub.account
	switch first := r.Type == Initial; {
	case a.Status != ocs.Active && !x.sub.isEmergency():
		x.refuse(Denied, "the account is "+a.Status.String())
	case x.session.State == store.Aborted:
		x.refuse(Denied, "the operator has ended the session")
	case x.sub.plan == noPlan:
		x.refuse(Failed, "the account's plan is not in the configuration")
	case first && !x.session.State.IsOpen() && x.sub.full():
		x.refuse(TooManySessions, "the account has as many sessions as sessions.max_per_account allows")
	case first && x.session.Numbers.Any() && len(r.Identities) > 0 && !x.sub.isEmergency() &&
		x.subscriberOf(r.Identities) != a:
		x.refuse(NotAuthorized, "the Session-Id has been used for another subscriber")
	default:
		return false
	}
	return true
}

// faulty refuses a request whose facts cannot be used (TS 29.210 5.4.2).
func (x *creditExchange) faulty() bool {
	r, facts := x.request, x.session.Facts
	statesFacts := x.has(StatesItsFacts)
	switch {
	case r.Malformed && !x.sub.isEmergency():
		x.refuse(Malformed, "")
	case r.Type == Initial && statesFacts && (facts.APN == "" || !facts.HasAddress()):
		x.refuse(MissingFacts, "an initial request needs Called-Station-Id, and Framed-IP-Address or Framed-IPv6-Prefix")
	case r.Type == Update && statesFacts && r.Triggers&^facts.Merge(&r.Facts) != 0:
		x.refuse(UnchangedFacts, "the request names an Event-Trigger whose fact has not changed")
	default:
		return false
	}
	return true
}

// serve gives a bearer its rules and its credit, in that order, because the
// rules say which groups need credit (TS 29.210 6.2.1).
func (x *creditExchange) serve(wasExhausted []ocs.Key) {
	r, s, sub := x.request, x.session, &x.sub
	first := r.Type == Initial
	x.answer.First = first
	if first {
		sub.start(s)
		s.Rules, s.Triggers, s.LaterTriggers = nil, 0, 0
		s.Features, s.QoS, s.Monitored = r.Features, crf.SessionQoS{}, false
	}
	facts := r.Facts
	if r.Events&AddressRelease != 0 {
		sub.releaseAddress(s, &facts)
		facts.IPv4, facts.IPv6 = netip.Addr{}, netip.Prefix{}
		x.selected = false
	}
	moved := sub.takeFacts(s, &facts)
	if first || moved {
		sub.bindMedia(s, s)
		x.selected = false
	}
	if x.has(TakesRules) {
		x.provide()
	}
	ranOut := false
	if x.has(TakesCredit) {
		granted := x.answerServices(true)
		x.refuseIfEmpty()
		x.recallForStarved(wasExhausted, granted)
		// The last report of a final grant asks for nothing, though funds may have come since.
		ranOut = slices.ContainsFunc(s.Credit.Quotas, func(q ocs.Quota) bool {
			return q.State == ocs.Dry && !slices.Contains(wasExhausted, q.Key) && !slices.Contains(granted, q.Key)
		})
		sub.reportOutOfCredit(s, wasExhausted)
	}
	if !s.State.IsOpen() {
		return
	}
	if first && !x.has(ReportsItsEnd) {
		sub.probeOlder(s)
	}
	if moved || ranOut {
		sub.reviewCredit(s) // a gateway that has not reported at a change of price is asked to
	}
	if s.Push.Pending && !s.Credit.Recalled() {
		s.Push = store.Push{Serial: s.Push.Serial + 1} // this answer says all that the RAR was for
	}
	sub.planReview(s)
}

// provide takes in what the request says of rules and QoS, and answers with what the gateway should have.
func (x *creditExchange) provide() {
	r, s, sub := x.request, x.session, &x.sub
	if s.RuleRetry.Failures > 0 && s.RuleRetry.Failures <= eagerRetries {
		retryRules(s)
	}
	if len(r.Rules) > 0 {
		x.selected = false // a failed rule may end its call, and so remove the call's other rules
	}
	sub.takeReport(s, &r.BearerReport)
	noteAsked(s, r.QoS)
	x.answer.Provision = sub.provision(s, x.selection(), r.Type == Initial || r.HasMonitored)
	x.answer.SetQoS = x.answer.SetQoS || r.AsksQoS // TS 29.212 4.5.5
}

// selection gives the rules that the bearer should have.
func (x *creditExchange) selection() []*crf.Rule {
	if !x.selected {
		x.rules, x.selected = x.sub.selectRules(x.session), true
	}
	return x.rules
}

// refuseIfEmpty refuses the whole request if every service is refused and the gateway needs to be told so.
func (x *creditExchange) refuseIfEmpty() {
	r, services := x.request, x.answer.Services
	if len(services) == 0 || slices.ContainsFunc(services, func(a ServiceAnswer) bool { return a.Outcome == Success }) {
		return
	}
	if r.SingleService || !x.has(ReadsServiceOutcomes) {
		x.refuse(services[0].Outcome, "")
		// TS 29.210 6.2: a session that needs no credit goes on for its rules.
		if x.answer.Outcome != NoCreditNeeded || !x.has(TakesRules) {
			x.drop()
		}
		return
	}
	if r.Type == Initial && x.has(ReadsRequestOutcome) &&
		!slices.ContainsFunc(services, func(a ServiceAnswer) bool { return a.Outcome != OutOfCredit }) &&
		!slices.ContainsFunc(x.selection(), func(rule *crf.Rule) bool { return rule.Charging&crf.Online == 0 }) {
		x.refuse(OutOfCredit, "no rating group has credit, and the bearer has no free or offline rule")
		x.drop()
	}
}

package engine

import (
	"slices"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// event takes a one-time event (RFC 8506 6). Its session ends with it, and is
// remembered so that it takes effect once.
func (x *creditExchange) event() {
	r, s := x.request, x.session
	x.demands = true
	x.sub.account.Wanted = 0 // whoever still waits will say so again
	if !s.State.IsOpen() {
		s.State = store.Ended
		s.Facts.Merge(&r.Facts)
	}
	if len(s.Identities) == 0 {
		s.Identities = r.Identities // a refund may come in the session that it undoes
	}
	switch {
	case r.Malformed:
		x.refuse(Malformed, "")
	case !x.has(TakesCredit):
		x.refuse(Failed, "this application has no one-time events")
	case x.sub.isEmergency():
		x.answerEmergency(true)
	case r.Action == ocs.RefundAccount && x.sub.account.Status != ocs.Closed, !x.denied():
		x.rateEvents()
	}
}

func (x *creditExchange) rateEvents() {
	r := x.request
	services := r.Services
	if len(services) == 0 {
		services = []Service{{}}
	}
	for i := range services {
		x.answer.Services = append(x.answer.Services, x.rateEvent(&services[i]))
	}
	if !slices.ContainsFunc(x.answer.Services, func(a ServiceAnswer) bool { return a.Outcome == Success }) {
		x.refuse(x.answer.Services[0].Outcome, "")
	}
}

func (x *creditExchange) rateEvent(service *Service) ServiceAnswer {
	action := x.request.Action
	answer := ServiceAnswer{Group: service.Group, IDs: service.IDs, Outcome: Success}
	key, known := x.keyOf(service)
	if service.Money == 0 && service.Debit == 0 {
		answer.Outcome = x.classify(key, known)
		if answer.Outcome != Success {
			return answer
		}
	}
	units := service.Units
	if units.IsZero() { // some clients put what they have delivered in Used-Service-Unit
		units = service.Used.Amounts()
	}
	c := x.sub.charger(x.session)
	result := c.Event(ocs.Event{
		Action: action, Key: key, Units: units, Money: service.Money, Debit: service.Debit,
		Reported: x.session.Credit.Find(key),
	})
	answer.Cost, answer.Enough, answer.Debit = result.Cost, result.Outcome == ocs.Granted, result.Debit
	if result.Starved {
		x.starved = true
		x.sub.recall(x.recallOf(nil, x.now))
	}
	switch {
	case result.Outcome == ocs.Unrated:
		answer.Outcome = Unrated
	case result.Outcome == ocs.Empty && action != ocs.CheckBalance:
		answer.Outcome = OutOfCredit
	case action == ocs.DirectDebit:
		answer.Grant.Units = result.Units
	case action == ocs.RefundAccount:
		answer.Grant.Units = result.Units
		x.sub.changed = true // a limit may no longer be reached
	}
	return answer
}

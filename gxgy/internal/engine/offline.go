package engine

import (
	"cmp"
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Account decides an accounting record (TS 23.125 6.2.3). It returns at once.
//
// Records may come in any order: whichever is first opens the session, and one
// that comes after the stop is still charged. The session is kept for
// sessions.late_reports, so that a record counts once however late it is repeated.
func (e *Engine) Account(r *AccountingRequest, replier Replier) {
	key := store.SessionKey{App: r.App, ID: r.Session}
	e.store.Submit(&offlineExchange{
		exchange: exchange{owner: e, replier: replier, origin: &r.Origin, key: key}, request: r,
	})
}

type offlineExchange struct {
	exchange
	request *AccountingRequest

	// sub is the account that the session has at the moment.
	sub     *subscriber
	session *store.Session
	// former is the reporters of the accounts that the session has left during this record.
	former []store.Reporter
}

func (x *offlineExchange) Needs() store.Needs {
	return store.Needs{Session: x.key, Identities: x.request.Identities}
}

func (x *offlineExchange) Decide(tx *store.Tx) error {
	x.start(tx)
	r, s := x.request, tx.Session(x.key)
	x.session = s
	switch {
	case s != nil && (!x.owns(s) || s.Numbers.Has(r.Number)):
		return x.render() // a record's answer is always the same, so none is kept
	case s == nil:
		a := x.emergencyAccountFor(&r.Facts)
		if a == nil {
			a, _ = x.ownerAt(r.Identities, x.firstUsage())
		}
		if a == nil {
			x.keepUnmatched()
			return x.render()
		}
		s = x.newSession(a.ID, r.Identities)
	}
	account := tx.Account(s.Account)
	if account == nil {
		return fmt.Errorf("session %s names account %q, which does not exist", x.key, s.Account)
	}
	x.sub, x.session, x.former = x.open(account), s, nil
	x.record()
	x.forgetUnmatched()
	return x.render()
}

func (x *offlineExchange) record() {
	r, s := x.request, x.session
	late := s.Numbers.Any() && !s.State.IsOpen()
	if !s.Numbers.Any() {
		s.Facts.Merge(&r.Facts)
		x.sub.start(s)
	}
	if len(s.Identities) == 0 {
		s.Identities = r.Identities
	}
	s.ChargingID = cmp.Or(s.ChargingID, r.ChargingID)
	s.Numbers.Add(r.Number)
	x.heard(s)
	if r.Node == GatewayNode && r.Type == StartRecord {
		x.announce()
	}
	latest := s.Facts
	for i := range r.Containers {
		s.Facts = x.factsOf(i, latest)
		x.charge(&r.Containers[i])
	}
	s.Facts = latest
	x.noteFacts()
	if s.Numbers.IsLast(r.Number) {
		x.advance()
	}
	sub := x.sub
	switch {
	case late:
		sub.close(s, store.Closed, ocs.Late)
	case r.Type == EventRecord:
		sub.close(s, store.Closed, ocs.OneTime)
	case r.Type == StopRecord || int(sub.account.Sessions) > sub.maxSessions():
		sub.close(s, store.Closed, ocs.SessionEnded)
	}
	if s.State.IsOpen() {
		x.askForInterim()
	}
	sub.schedule(s)
	sub.settle()
}

// askForInterim asks for a record when a price next changes, so that no container spans two prices.
func (x *offlineExchange) askForInterim() {
	const shortest = time.Minute // some gateways keep the first interval that they are given
	if change := x.sub.charger(x.session).NextChange(x.now.Add(x.cfg.Records.Interim)); !change.IsZero() {
		x.answer.Interim = max((change.Sub(x.now) + time.Second - 1).Truncate(time.Second), shortest)
	}
}

// announce notes that a P-GW accounts for the bearer, so that an S-GW's records need not be charged meanwhile.
func (x *offlineExchange) announce() {
	own := reporterOf(x.session, flowRank, crf.Optional{})
	own.From = x.sent()
	x.sub.keepReporter(x.sub.recentOf(x.session.Identities), &own)
}

// moveTo gives the session to the account that has its SIM at the time of some usage.
func (x *offlineExchange) moveTo(a *ocs.Account) {
	s := x.session
	wasOpen := s.State.IsOpen()
	x.former = append(x.former, x.sub.reporters(s)...)
	x.sub.close(s, store.Closed, ocs.Interim)
	x.sub.settle()
	s.Account, s.Credit = a.ID, ocs.Credit{Started: s.Credit.Started}
	x.sub = x.open(a)
	if wasOpen {
		x.sub.start(s)
	}
}

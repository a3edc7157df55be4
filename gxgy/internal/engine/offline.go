package engine

import (
	"fmt"
	"slices"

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
	e.store.Submit(&offlineExchange{exchange{owner: e, replier: replier, origin: &r.Origin, key: store.SessionKey{App: Accounting, ID: r.Session}}, r})
}

type offlineExchange struct {
	exchange
	request *AccountingRequest
}

func (x *offlineExchange) Needs() store.Needs {
	return store.Needs{Session: x.key, Identities: x.request.Identities}
}

func (x *offlineExchange) Decide(tx *store.Tx) error {
	x.start(tx)
	r, s := x.request, tx.Session(x.key)
	switch {
	case s != nil && (!x.owns(s) || s.Numbers.Has(r.Number)):
		return x.render() // a record's answer is always the same, so none is kept
	case s == nil:
		a := x.subscriberOf(r.Identities)
		if a == nil {
			x.refuse(UserUnknown, "no account has any of the record's Subscription-Ids")
			return x.render()
		}
		s = x.newSession(a.ID, nil)
	}
	account := tx.Account(s.Account)
	if account == nil {
		return fmt.Errorf("session %s names account %q, which does not exist", x.key, s.Account)
	}
	x.record(x.open(account), s)
	return x.render()
}

func (x *offlineExchange) record(sub *subscriber, s *store.Session) {
	r := x.request
	late := s.Numbers.Any() && !s.State.IsOpen()
	// A container belongs to the time before its record, so a change of facts
	// applies only to later ones. A first record has nothing else to go by.
	if !s.Numbers.Any() {
		s.Facts.Merge(&r.Facts)
		sub.start(s)
	}
	x.heard(s)
	standing := sub.standing(s)
	for i := range r.Containers {
		x.charge(sub, s, &r.Containers[i])
	}
	sub.changed = sub.changed || !standing.Equal(sub.standing(s))
	s.Numbers.Add(r.Number)
	if s.Numbers.IsLast(r.Number) {
		s.Facts.Merge(&r.Facts)
	}
	switch {
	case late:
		sub.close(s, store.Closed, ocs.Late)
	case r.Type == EventRecord:
		sub.close(s, store.Closed, ocs.OneTime)
	case r.Type == StopRecord || int(sub.account.Sessions) > sub.cfg.Sessions.MaxPerAccount:
		sub.close(s, store.Closed, ocs.SessionEnded)
	}
	sub.schedule(s)
	sub.settle()
}

func (x *offlineExchange) charge(sub *subscriber, s *store.Session, c *Container) {
	var ids []uint32
	if c.Service.Set {
		ids = []uint32{c.Service.Value}
	}
	key, known := sub.plan.keyOf(c.Group, ids)
	began := c.Began
	if began.IsZero() || began.After(x.now) {
		began = x.now
	}
	report := ocs.Report{Key: key, Used: c.Used, ChargingID: c.ChargingID, Uncharged: !known || sub.chargedOnline(s, key.Group)}
	sub.charger(s).SettleOffline(&s.Credit, report, began)
}

// chargedOnline reports whether credit control has paid for the group's
// traffic, so that its offline record must not be paid for again. It goes by
// the plan wherever that names the group, because records may come long after
// the bearer has gone.
func (sub *subscriber) chargedOnline(s *store.Session, group uint32) bool {
	methods, named := crf.Charges(sub.selectRules(s), group)
	for i := range sub.plan.Policy.AFRules {
		if r := &sub.plan.Policy.AFRules[i].Template; !named && r.RatingGroup == crf.Some(group) {
			methods |= r.Charging
		}
	}
	if named || methods != 0 || sub.plan.selected[group] {
		return methods&crf.Online != 0 || !named && sub.plan.selected[group]
	}
	return slices.ContainsFunc(sub.tx.SessionsAt(&s.Facts, maxAtAddress), func(other *store.Session) bool {
		return other.Account == s.Account && HasCredit(other.Key.App) &&
			slices.ContainsFunc(other.Credit.Quotas, func(q ocs.Quota) bool { return q.Key.Group == group })
	})
}

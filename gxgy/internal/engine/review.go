package engine

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// How many of an account's sessions one request may look at. An account can
// have a great many; those left out come back when their Validity-Time ends.
const (
	maxWoken    = 256
	maxRecalled = 4
	maxProbed   = 64
)

// settle ends the work on an account: sessions that it has affected are told.
func (sub *subscriber) settle() {
	a := sub.account
	released := sub.released || a.Wanted < sub.wanted // what was kept back for one bearer is now anyone's
	// An account that waits for one millionth waits for any grant to end.
	funded := a.Free() >= a.Waiting && a.Free() > sub.free || released && max(a.Free(), 1) >= a.Waiting ||
		a.FreeUnits() > sub.freeUnits
	short := a.Shortage() > sub.shortage
	switch {
	case sub.changed:
		sub.countPrompted(false)
		sub.reviewAll(int(a.Sessions))
	case short, a.Waiting > 0 && !sub.circling && (funded || sub.plan.sharesTiers && a.Entries > sub.posted):
		sub.reviewAll(maxWoken)
	}
	if short && sub.changed {
		sub.reviewSponsored() // a renewal may have taken what was reserved for other accounts
	}
	sub.changed, sub.released = false, false
	sub.free, sub.freeUnits, sub.shortage = a.Free(), a.FreeUnits(), a.Shortage()
	sub.posted, sub.wanted = a.Entries, a.Wanted
}

func (sub *subscriber) reviewAll(limit int) {
	a := sub.account
	if int(a.Sessions) <= limit {
		a.Waiting = 0 // each review says again what its bearer waits for
	}
	if a.Sessions == 0 {
		return
	}
	for _, s := range sub.tx.SessionsOf(a.ID, limit) {
		if sub.changed {
			stopYielding(&s.Credit)
			retryRules(s) // the gateway may have dropped them for lack of credit
		}
		sub.review(s)
	}
}

// reviewSponsored tells other accounts' sessions that their sponsor's funds or status have changed.
func (sub *subscriber) reviewSponsored() {
	for _, s := range sub.tx.SponsoredBy(sub.account.ID, sub.cfg.Sessions.MaxPerAccount) {
		sub.withSession(s.Key, (*subscriber).review)
	}
}

// review asks the gateway to come back if a session's rules or credit are not what they should be.
func (sub *subscriber) review(s *store.Session) {
	if s.State != store.Live || !sub.isBearer(s) {
		return
	}
	if sub.account.Status != ocs.Active && !sub.isEmergency() {
		sub.abort(s)
		return
	}
	sub.reviewCredit(s)
	if sub.can(s, TakesRules) {
		if at := retryTime(s); !at.IsZero() && !at.After(sub.now) {
			retryRules(s)
		}
		if p, _ := sub.difference(s, sub.selectRules(s)); !p.isEmpty() {
			sub.push(s)
		}
	}
	sub.planReview(s)
	sub.schedule(s)
}

func (sub *subscriber) reviewCredit(s *store.Session) {
	if !sub.charger(s).Review(&s.Credit) {
		return
	}
	sub.push(s)
	if !sub.can(s, KeepsRefusedRules) {
		sub.reinstallRules(s)
	}
}

// reinstallRules serves a gateway that drops a group's rules when Gy refuses
// it: the rules are sent again on the linked Gx session.
func (sub *subscriber) reinstallRules(s *store.Session) {
	for _, twin := range sub.pdpSession(s) {
		if twin == s || !sub.can(twin, TakesRules) {
			continue
		}
		for _, rule := range sub.selectRules(twin) {
			refunded := slices.ContainsFunc(s.Credit.Quotas, func(q ocs.Quota) bool {
				return q.State == ocs.Dry && q.Recalled && rule.RatingGroup == crf.Some(q.Key.Group)
			})
			if i := slices.IndexFunc(twin.Rules, func(r crf.Installed) bool { return r.Name == rule.Name }); refunded && i >= 0 {
				twin.Rules[i].Digest, twin.Rules[i].Failed = 0, false
				sub.push(twin)
			}
		}
	}
}

// planReview sets when the clock alone could change the session's credit or rules.
func (sub *subscriber) planReview(s *store.Session) {
	s.Review = sub.charger(s).NextReview(&s.Credit)
	s.Review = earlier(s.Review, sub.standingEnds(s))
	s.Review = earlier(s.Review, retryTime(s))
}

// probeOlder serves a gateway that drops a session without a word when the
// subscriber attaches to the same APN again.
func (sub *subscriber) probeOlder(s *store.Session) {
	if sub.account.Sessions < 2 {
		return
	}
	for _, old := range sub.tx.SessionsOf(s.Account, maxProbed) {
		if old != s && old.Key.App == s.Key.App && old.Gateway.Host == s.Gateway.Host && old.Facts.APN == s.Facts.APN &&
			old.State == store.Live && slices.Equal(old.Identities, s.Identities) {
			sub.probe(old)
		}
	}
}

// push marks a push to the session as pending. If one is under way, another follows
// it, with attempts of its own.
func (sub *subscriber) push(s *store.Session) {
	if !s.Push.Pending {
		s.Push = store.Push{Pending: true, Serial: s.Push.Serial}
	}
	s.Push.Attempts = 0
	if !s.Push.Retry.IsZero() {
		s.Push.Serial++
	}
	sub.pushed = true
	sub.schedule(s)
}

// probe sends a RAR only to learn whether the gateway still has the session.
func (sub *subscriber) probe(s *store.Session) {
	sub.push(s)
	s.Push.Probe = true
	sub.schedule(s)
}

// abort ends a session from our side. It keeps its reservations until the
// gateway has reported, or has had its chance to.
func (sub *subscriber) abort(s *store.Session) {
	if s.State != store.Live {
		return
	}
	if sub.can(s, ReportsOffline) || s.Gateway.Via == "" {
		sub.close(s, store.Closed, ocs.NodeEnded) // nobody to tell
		return
	}
	s.State, s.Review, s.Push = store.Aborted, time.Time{}, store.Push{Serial: s.Push.Serial + 1}
	if sub.can(s, CanBeEnded) {
		sub.push(s)
	}
	if sub.can(s, DescribesMedia) {
		s.AF.Notifications = nil
		sub.bindMedia(s, nil)
	}
	sub.schedule(s)
}

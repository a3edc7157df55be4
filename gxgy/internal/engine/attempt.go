package engine

import (
	"reflect"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// maxAttempts is how often a RAR or ASR is sent. The nth attempt has n times answerWait to succeed.
	maxAttempts = 3
	answerWait  = 5 * time.Second
	// abortGrace is how long a gateway that has accepted an ASR has to end the session itself.
	abortGrace = time.Minute
)

// attempt is one sending of a session's Push.
type attempt struct {
	Push
	serial, epoch uint32
	// after is what the gateway has been told if a RAR with rules succeeds.
	after *told
	// fresh names the rules of application flows that the gateway is sent for the first time.
	fresh []string
}

// claim starts an attempt, or gives nil if there is nothing to send any more.
func (sub *subscriber) claim(s *store.Session, via string) *attempt {
	a := &attempt{serial: s.Push.Serial, Push: Push{
		App: s.Key.App, Session: s.Key.ID, Host: s.Gateway.Host, Realm: s.Gateway.Realm, Via: via,
		Profile: s.Gateway.Profile, Abort: s.State == store.Aborted, AbortCause: s.AF.AbortCause,
	}}
	switch {
	case sub.can(s, DescribesMedia) && !a.Abort:
		if !sub.nextNotification(s, &a.Push) {
			s.Push.Pending = false
			return nil
		}
	case sub.can(s, TakesPushedRules) && a.Abort:
		a.Features = s.Features
		a.Rules, _ = crf.Diff(s.Rules, nil)
	case sub.can(s, TakesPushedRules):
		a.after = new(told)
		a.Provision, *a.after = sub.difference(s, sub.selectRules(s))
		if a.isEmpty() && !s.Push.Probe {
			s.Push.Pending = false
			return nil
		}
		for _, r := range a.Rules.Install {
			if r.Media != nil && !slices.ContainsFunc(s.Rules, func(had crf.Installed) bool { return had.Name == r.Name }) {
				a.fresh = append(a.fresh, r.Name)
			}
		}
		// Until the answer is on disk, the gateway may have either set of rules.
		s.Rules = crf.InDoubt(s.Rules, a.after.rules)
		s.Epoch++
		if a.SetQoS {
			s.QoS = crf.SessionQoS{Default: qosInDoubt, AMBR: a.QoS.AMBR}
		}
		if a.SetTriggers {
			s.Triggers = triggersInDoubt
		}
		a.epoch = s.Epoch
	}
	sub.noteInvitation(s)
	s.Push.Attempts++
	s.Push.Retry = sub.now.Add(answerWait * time.Duration(s.Push.Attempts)).UTC()
	return a
}

// Values that no plan has, so that the next provision sets both afresh.
var qosInDoubt = crf.QoS{ARP: crf.ARP{Priority: 0xff}}

const triggersInDoubt crf.Triggers = 0xff

// conclude takes the gateway's answer to an attempt.
func (sub *subscriber) conclude(s *store.Session, a *attempt, answer PushAnswer) {
	switch {
	case !s.State.IsOpen():
		return
	case answer.Outcome == UnknownSession:
		sub.close(s, store.Closed, ocs.NodeEnded)
		return
	case sub.isBearer(s) && s.State == store.Live && !s.Credit.Holds() && answer.Outcome != Undelivered:
		// Any answer shows that the gateway has the session, but only a report keeps a reservation.
		s.Heard = sub.now.UTC()
	}
	succeeded := answer.Outcome == Success
	if a.after != nil && a.epoch == s.Epoch && (succeeded || len(answer.Rules) > 0) {
		a.after.applyTo(s)
		succeeded = true
	}
	if n := s.AF.Notifications; succeeded && !a.Abort && len(n) > 0 && reflect.DeepEqual(n[0], a.Notification) {
		s.AF.Notifications = n[1:]
	}
	sub.endAttempt(s, a, succeeded)
	if !succeeded && len(a.fresh) > 0 && a.epoch == s.Epoch && answer.Outcome != Undelivered {
		// The gateway has refused the whole request, and so the rules that were new in it.
		sub.rulesLost(s, &RuleReport{Names: a.fresh, Status: RuleInactive, Failure: PassingFailure})
	}
	if s.State == store.Live && sub.isBearer(s) {
		sub.takeAnswer(s, &answer)
	}
}

// takeAnswer takes in what a RAA says of the bearer.
func (sub *subscriber) takeAnswer(s *store.Session, answer *PushAnswer) {
	sub.takeReport(s, &answer.BearerReport)
	if sub.takeFacts(s, &answer.Facts) {
		sub.bindMedia(s, s)
		sub.review(s)
	} else if len(answer.Rules) > 0 {
		sub.planReview(s)
	}
}

func (sub *subscriber) endAttempt(s *store.Session, a *attempt, succeeded bool) {
	switch {
	case !s.Push.Pending || s.Push.Retry.IsZero():
	case a.serial != s.Push.Serial:
		if a.Abort == (s.State == store.Aborted) { // more became owed meanwhile
			s.Push.Attempts, s.Push.Retry, sub.pushed = 0, time.Time{}, true
		}
	case succeeded && a.Abort:
		s.Push, s.Review = store.Push{Serial: s.Push.Serial}, sub.now.Add(abortGrace).UTC()
	case succeeded:
		sub.stopPushing(s)
	}
}

// retry follows an attempt that has failed. A session outlives a RAR that never
// succeeds: its next answer carries the change.
func (sub *subscriber) retry(s *store.Session) {
	switch {
	case s.Push.Attempts < maxAttempts:
		s.Push.Retry, sub.pushed = time.Time{}, true
	case s.State == store.Aborted:
		sub.close(s, store.Closed, ocs.NodeEnded)
	default:
		s.AF.Notifications = s.AF.Notifications[min(len(s.AF.Notifications), 1):]
		sub.stopPushing(s)
	}
}

func (sub *subscriber) stopPushing(s *store.Session) {
	s.Push = store.Push{Serial: s.Push.Serial}
	for i := range s.Credit.Quotas {
		s.Credit.Quotas[i].Recalled = false
	}
	if len(s.AF.Notifications) > 0 {
		sub.push(s)
	}
}

package engine

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

// A rule that fails for a passing reason is installed again after firstRetry,
// and then after waits that are each four times as long, up to slowestRetry.
const (
	firstRetry   = 5 * time.Second
	slowestRetry = time.Hour
	// eagerRetries is how many retries may come early, in the answer to the gateway's next request.
	eagerRetries = 3
)

// takeReport takes in what a gateway says of a bearer's rules, and passes it on to the applications that it concerns.
func (sub *subscriber) takeReport(s *store.Session, report *BearerReport) {
	if report.ChargingAddress.IsValid() {
		s.AccessCharging.Address = report.ChargingAddress
	}
	for _, charging := range report.Charging {
		sub.takeChargingID(s, charging)
	}
	failed := false
	for i := range report.Rules {
		failed = markFailed(s, &report.Rules[i]) || failed
	}
	if failed {
		if sub.now.Sub(s.RuleRetry.Last) > 2*slowestRetry {
			s.RuleRetry.Failures = 0
		}
		const enough = 16 // the wait has long reached slowestRetry
		s.RuleRetry = store.RuleRetry{Failures: min(s.RuleRetry.Failures+1, enough), Last: sub.now.UTC()}
	}
	for i := range report.Rules {
		sub.reportToApplications(s, &report.Rules[i], report.Events)
	}
}

// isUnmodified reports whether the gateway has kept the rules as they were before a change (TS 29.212 4.5.12).
func (r *RuleReport) isUnmodified() bool { return r.Status == RuleActive && r.Failure != NoFailure }

// markFailed notes rules that the gateway has dropped or could not change, and reports
// whether any is to be tried again.
// The others wait for a new definition, and the rule of a flow for its application's next request.
func markFailed(s *store.Session, report *RuleReport) (retry bool) {
	for i := 0; i < len(s.Rules) && (report.Status == RuleInactive || report.isUnmodified()); i++ {
		if r := &s.Rules[i]; slices.Contains(report.Names, r.Name) {
			r.Failed, r.Unmodified = !report.isUnmodified(), report.isUnmodified()
			lasting := report.Failure == LastingFailure || report.Failure == Handover
			r.Transient = !lasting && !slices.ContainsFunc(s.Media, func(m crf.Media) bool { return m.RuleName() == r.Name })
			retry = retry || r.Transient
		}
	}
	return retry
}

func awaitsRetry(r crf.Installed) bool { return (r.Failed || r.Unmodified) && r.Transient }

// retryTime is when a session's failed rules are next installed, or the zero time.
func retryTime(s *store.Session) time.Time {
	if s.RuleRetry.Failures == 0 || !slices.ContainsFunc(s.Rules, awaitsRetry) {
		return time.Time{}
	}
	return s.RuleRetry.Last.Add(min(firstRetry<<(2*(s.RuleRetry.Failures-1)), slowestRetry))
}

// retryRules has the next provision install the rules that await a retry.
func retryRules(s *store.Session) { forgetFailures(s, awaitsRetry) }

// forgetFailures has the next provision install the chosen rules again, if the gateway does not have them as they are.
func forgetFailures(s *store.Session, chosen func(crf.Installed) bool) {
	s.Rules = slices.DeleteFunc(s.Rules, func(r crf.Installed) bool { return r.Failed && chosen(r) })
	for i := range s.Rules {
		if r := &s.Rules[i]; r.Unmodified && chosen(*r) {
			r.Digest, r.Unmodified = 0, false
		}
	}
}

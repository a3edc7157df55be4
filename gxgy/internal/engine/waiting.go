package engine

import (
	"slices"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// A request that lacks only what other sessions' grants hold is not refused at once. It has no effect
// but to recall those grants, and is decided again after a pause, until sessions.recall_wait is over.
// The store is asked each time, because in a cluster the grants may come back to another node.

const (
	// maxWaiting is the most sessions with a request that waits. Further ones are answered at once.
	maxWaiting = 256
	// maxBehind is the most requests of its session that one which waits may hold up.
	maxBehind = 8
	// The pause doubles from firstPause to longestPause.
	firstPause   = 2 * time.Millisecond
	longestPause = 64 * time.Millisecond
)

// wait is one request's state between its decisions.
type wait struct {
	// putOff says that the last decision gave no answer.
	putOff bool
	// waited is the sum of the pauses so far.
	waited time.Duration
	// recalled has the sessions that earlier decisions have recalled, and recalling those of the last one.
	recalled, recalling []store.SessionKey
	secondRound         bool
	// wanted is the money that it lacks, of the account.
	wanted  quota.Money
	account ocs.AccountID
	// queued says that the request is in the waitingRoom, and resting that the store has done with it meanwhile.
	queued, resting bool
}

// waitingRoom keeps each session's requests in their order of arrival while the first of them waits.
type waitingRoom struct {
	mu     sync.Mutex
	queues map[store.SessionKey][]*creditExchange
}

// mustQueue puts a request behind those of its session that wait, and reports whether there are any.
func (w *waitingRoom) mustQueue(x *creditExchange) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	queue := w.queues[x.key]
	if len(queue) == 0 || queue[0] == x {
		return false
	}
	if !x.wait.queued {
		w.queues[x.key], x.wait.queued = append(queue, x), true
	}
	return true
}

// admit reports whether a request may wait. It may not if it would hold up too many others.
func (w *waitingRoom) admit(x *creditExchange) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if x.wait.queued {
		return len(w.queues[x.key]) <= 1+maxBehind
	}
	if len(w.queues) >= maxWaiting {
		return false
	}
	w.queues[x.key], x.wait.queued = []*creditExchange{x}, true
	return true
}

// wantedOf notes what a request lacks. It gives that, and what the account's other requests lack if it can pay for all.
func (w *waitingRoom) wantedOf(x *creditExchange, a *ocs.Account, wanted quota.Money) quota.Money {
	w.mu.Lock()
	defer w.mu.Unlock()
	x.wait.wanted, x.wait.account = wanted, a.ID
	for _, queue := range w.queues {
		other := &queue[0].wait
		if queue[0] != x && other.account == a.ID && wanted+other.wanted <= a.Balance+a.CreditLimit {
			wanted += other.wanted
		}
	}
	return wanted
}

func (w *waitingRoom) has(key store.SessionKey) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.queues[key]) > 0
}

// rest reports whether a request is the first of its session. If not, leave gives it when its turn comes.
func (w *waitingRoom) rest(x *creditExchange) (first bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	first = w.queues[x.key][0] == x
	x.wait.resting = !first
	return first
}

// leave takes out a request that has its answer, and gives the one to submit next, if any.
func (w *waitingRoom) leave(x *creditExchange) *creditExchange {
	w.mu.Lock()
	defer w.mu.Unlock()
	queue := slices.DeleteFunc(w.queues[x.key], func(other *creditExchange) bool { return other == x })
	if len(queue) == 0 {
		delete(w.queues, x.key)
		return nil
	}
	w.queues[x.key] = queue
	if !queue[0].wait.resting {
		return nil
	}
	queue[0].wait.resting = false
	return queue[0]
}

// mayWait reports whether a request that is starved has time left, and another session's report to wait for.
func (x *creditExchange) mayWait() bool {
	patience := x.cfg.Sessions.RecallWait
	if x.owner.after == nil || x.wait.waited >= patience {
		return false
	}
	isAwaited := func(s *store.Session) bool {
		// A gateway that has let a recall pass is not waited for again. Nor is one that waits for us.
		justAsked := s.Push.Pending && s.Push.Attempts == 0 || x.now.Sub(s.Invited) < patience
		return s.Key != x.key && s.State == store.Live && x.can(s, CanBeRecalled) && isYielding(&s.Credit) &&
			justAsked && !x.owner.waiting.has(s.Key)
	}
	if slices.ContainsFunc(x.tx.SessionsOf(x.session.Account, maxWoken), isAwaited) {
		return x.owner.waiting.admit(x)
	}
	if len(x.wait.recalled) == 0 || x.wait.secondRound {
		return false
	}
	// The first to report kept a little, before the usage of the others was known.
	x.wait.recalled, x.wait.secondRound = nil, true
	return x.owner.waiting.admit(x)
}

// putOff replaces the decision with one that only recalls the other sessions' grants.
func (x *creditExchange) putOff() {
	tx, id, wanted := x.tx, x.session.Account, x.sub.account.Wanted
	tx.Discard()
	x.start(tx)
	x.wait.putOff = true
	sub := x.open(tx.Account(id))
	sub.account.Wanted = x.owner.waiting.wantedOf(x, sub.account, wanted)
	r := recall{session: tx.Session(x.key), grantedBy: x.now, left: x.wait.recalled}
	if r.session != nil {
		r.spared = each(r.session.Credit.Quotas, func(q ocs.Quota) ocs.Key { return q.Key })
	}
	sub.recall(&r)
	x.wait.recalling = r.asked
	sub.settle()
	x.end()
}

// resume has a request that was put off decided again, when its pause is over or its turn has come.
func (x *creditExchange) resume() {
	e, w := x.owner, &x.wait
	x.done()
	w.recalled = append(w.recalled, w.recalling...)
	if !e.waiting.rest(x) {
		return
	}
	pause := min(max(w.waited, firstPause), longestPause, max(x.cfg.Sessions.RecallWait-w.waited, 0))
	w.waited += pause
	e.after(pause, func() { e.store.Submit(x) })
}

package engine

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/flowcharge/flowcharge/store"
)

// maxSending is the most requests of ours that one peer has unanswered.
const maxSending = 128

// dispatcher sends the pushes that are pending. The store says which are,
// so a push survives a restart, and in a cluster the node that has the
// gateway's connection finds it there.
type dispatcher struct {
	kick       chan struct{}
	oneAtATime bool
	// claiming serialises rounds of claims.
	claiming sync.Mutex

	mu      sync.Mutex
	idle    *sync.Cond
	senders []Sender
	sending map[string]int
}

func (d *dispatcher) init(oneAtATime bool) {
	d.oneAtATime = oneAtATime
	d.kick, d.idle, d.sending = make(chan struct{}, 1), sync.NewCond(&d.mu), map[string]int{}
}

// AddSender adds a front's way to send the engine's own requests.
func (e *Engine) AddSender(s Sender) {
	e.dispatcher.mu.Lock()
	defer e.dispatcher.mu.Unlock()
	e.dispatcher.senders = append(e.dispatcher.senders, s)
}

// Kick makes Run look for requests to send now, as when a peer has connected.
func (e *Engine) Kick() {
	select {
	case e.dispatcher.kick <- struct{}{}:
	default:
	}
}

func (d *dispatcher) room(host string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return maxSending - d.sending[host]
}

func (d *dispatcher) count(host string, change int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sending[host] += change
	if d.sending[host] == 0 {
		delete(d.sending, host)
		d.idle.Broadcast()
	}
}

// wait returns when nothing is being sent, and reports whether anything was.
func (d *dispatcher) wait() (waited bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for ; len(d.sending) > 0; waited = true {
		d.idle.Wait()
	}
	return waited
}

// dispatch starts sending what waits for a connected peer, and reports whether it found any.
func (e *Engine) dispatch(ctx context.Context) (found bool, err error) {
	d := &e.dispatcher
	d.claiming.Lock()
	defer d.claiming.Unlock()
	d.mu.Lock()
	senders := d.senders
	d.mu.Unlock()
	for _, sender := range senders {
		sent, err := e.dispatchThrough(ctx, sender)
		found = found || sent
		if err != nil {
			return found, err
		}
	}
	return found, nil
}

func (e *Engine) dispatchThrough(ctx context.Context, sender Sender) (found bool, err error) {
	d := &e.dispatcher
	hosts := slices.Clone(sender.Connected())
	err = e.store.View(ctx, func(tx *store.Tx) error {
		hosts = slices.DeleteFunc(hosts, func(host string) bool {
			return d.room(host) == 0 || len(waiting(tx, sender, host, 1)) == 0
		})
		return nil
	})
	for i := 0; i < len(hosts) && err == nil; i++ {
		var attempts []*attempt
		attempts, err = e.claimFor(ctx, sender, hosts[i], d.room(hosts[i]))
		if errors.Is(err, errNoneClaimed) {
			err = nil
			continue
		} else if err != nil {
			break
		}
		for _, a := range attempts {
			d.count(a.Via, 1)
			go e.send(ctx, sender, a)
			if d.oneAtATime {
				d.wait()
			}
		}
		found = true
	}
	if found && err == nil {
		e.Kick() // a round may have left some behind
	}
	return found, err
}

// waiting gives the sessions whose push can go to a host through a sender.
func waiting(tx *store.Tx, sender Sender, host string, limit int) []*store.Session {
	const mostPassedOver = 1024 // of a host that is also a peer of another front
	carries := func(s *store.Session) bool { return sender.Carries(s.Key.App) }
	first := tx.Waiting(host, limit)
	own := where(first, carries)
	if len(own) < len(first) {
		own = where(tx.Waiting(host, limit+mostPassedOver), carries)
	}
	return own[:min(len(own), limit)]
}

func (e *Engine) claimFor(ctx context.Context, sender Sender, host string, limit int) (attempts []*attempt, err error) {
	err = e.do(ctx, store.Needs{NoWait: true}, func(d *decision) error {
		attempts = nil
		for _, s := range waiting(d.tx, sender, host, limit) {
			attempts = d.claimOne(attempts, s.Key, host)
		}
		return nil
	})
	if !isOfOneRow(err) {
		return attempts, err
	}
	// One account cannot be had, which must not hold up the pushes of the others.
	var sessions []*store.Session
	err = e.store.View(ctx, func(tx *store.Tx) error {
		sessions = waiting(tx, sender, host, limit)
		return nil
	})
	attempts = nil
	for _, s := range sessions {
		var claimed []*attempt
		if e.do(ctx, store.Needs{Session: s.Key, NoWait: true}, func(d *decision) error {
			claimed = d.claimOne(nil, s.Key, host)
			return nil
		}) == nil {
			attempts = append(attempts, claimed...)
		}
	}
	if len(attempts) == 0 && err == nil {
		return nil, errNoneClaimed
	}
	return attempts, err
}

var errNoneClaimed = errors.New("the accounts with a push for this host are locked or damaged")

// claimOne appends the attempt of a session whose push still waits.
func (d *decision) claimOne(attempts []*attempt, key store.SessionKey, host string) []*attempt {
	d.withSession(key, func(sub *subscriber, s *store.Session) {
		if !s.Push.Pending || !s.Push.Retry.IsZero() {
			return
		}
		if a := sub.claim(s, host); a != nil {
			attempts = append(attempts, a)
		}
	})
	return attempts
}

func (e *Engine) send(ctx context.Context, sender Sender, a *attempt) {
	defer e.Kick()
	defer e.dispatcher.count(a.Via, -1)
	key, stored := store.SessionKey{App: a.App, ID: a.Session}, make(chan error, 1)
	var once sync.Once
	submit := func(work func(*subscriber, *store.Session)) {
		decide := func(d *decision) error {
			d.withSession(key, work)
			return nil
		}
		once.Do(func() {
			e.store.Submit(&job{owner: e, needs: sessionNeeds(key), decide: decide, reply: func(err error) { stored <- err }})
		})
	}
	a.Answered = func(answer PushAnswer) {
		submit(func(sub *subscriber, s *store.Session) { sub.conclude(s, a, answer) })
	}
	limited, cancel := context.WithTimeout(ctx, answerWait)
	answer, failure := sender.Send(limited, &a.Push)
	cancel()
	switch {
	case errors.Is(failure, context.DeadlineExceeded):
		return // the session's timer retries
	case failure == nil:
		a.Answered(answer)
	default:
		submit(func(sub *subscriber, s *store.Session) {
			if s.Push.Pending && !s.Push.Retry.IsZero() {
				sub.retry(s) // the connection has gone: wait for the next one
			}
		})
	}
	if err := <-stored; err != nil {
		e.log.Debug().Err(err).Msg("the answer to a request of ours was not stored; the request will be sent again")
	}
}

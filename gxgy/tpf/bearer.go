package tpf

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// maxExchanges bounds the requests that one moment can cause, in case a
// server's every answer calls for another.
const maxExchanges = 64

// Termination-Cause values (RFC 6733 8.15).
const (
	causeLogout             = 1
	causeServiceNotProvided = 2
	causeBadAnswer          = 3
	causeAdministrative     = 4
)

// A Bearer is one PDP context.
type Bearer struct {
	gateway *Gateway
	serial  uint32
	inbox   inbox

	mu         sync.Mutex // held across exchanges
	attachment Attachment

	rulesSession  *session
	rules         ruleSet
	eventTriggers []uint32
	told          Facts // what the rules session has been sent
	wantRules     bool
	unknownRules  []string // still to be reported

	creditSession *session // the same as rulesSession on Gx over Gy
	credits       map[key]*credit
	pools         map[uint32]*pool
	uncontrolled  bool // the server said 4011 for the whole session

	offline accounting

	pending *exchange // sent, and not yet answered
	cause   uint32    // not zero once the bearer is ending
	last    bool      // it ended its PDP session
	refused error     // why, if the server ended it
	// unreported is what went wrong while the bearer acted during another's request.
	unreported error
}

// exchange is a request, and what to do with its answer.
type exchange struct {
	*request
	apply func(answer *message) error
}

// Modify changes the bearer, and tells the server if a trigger says so (TS 23.125 7.2.2).
func (b *Bearer) Modify(ctx context.Context, change Facts) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	facts := change.over(b.attachment.Facts)
	if err := facts.check(); err != nil {
		return err
	}
	if err := b.ready(ctx); err != nil {
		return err
	}
	changed := facts.changedFrom(b.attachment.Facts)
	if len(changed) == 0 {
		return nil
	}
	b.offline.cut(b.attachment, changed)
	b.attachment.Facts = facts
	b.wantRules = len(b.firedEvents()) > 0
	for _, c := range b.credits {
		if c.standing != idle && slices.ContainsFunc(c.triggers, func(t uint32) bool { return reauthorises(t, changed) }) {
			c.forced = reasonRatingCondition
		}
	}
	return b.settle(ctx)
}

// firedEvents lists the armed Event-Triggers whose fact is not as the server last heard it.
func (b *Bearer) firedEvents() []uint32 {
	return slices.DeleteFunc(b.attachment.changedFrom(b.told), func(e uint32) bool {
		return !slices.Contains(b.eventTriggers, e)
	})
}

// Detach ends the bearer and reports its last usage (TS 23.125 7.2.3). It may
// be called again, and should be after [ErrUnanswered].
func (b *Bearer) Detach(ctx context.Context) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.meter()
	b.end(causeLogout, nil)
	return b.settle(ctx)
}

func (b *Bearer) end(cause uint32, refusal error) {
	if b.cause == 0 {
		b.cause, b.refused, b.last = cause, refusal, b.gateway.leave(b)
	}
}

// ready settles the bearer, and fails if it can carry no more traffic.
func (b *Bearer) ready(ctx context.Context) error {
	switch err := b.settle(ctx); {
	case err != nil:
		return err
	case b.refused != nil:
		return fmt.Errorf("%w: %w", ErrEnded, b.refused)
	case b.cause != 0:
		return ErrEnded
	}
	return nil
}

// settle makes exchanges until none is due. A refusal that ends the bearer is
// no error here: it is an outcome, kept in b.refused.
func (b *Bearer) settle(ctx context.Context) error {
	problems := b.unreported
	b.unreported = nil
	for range maxExchanges {
		if b.pending == nil {
			b.meter()
			problems = errors.Join(problems, b.readInbox(anyOrder))
			b.pending = b.nextExchange(b.gateway.config.Now())
		}
		if b.pending == nil {
			if b.cause != 0 {
				b.gateway.forget(b)
			}
			return problems
		}
		x := b.pending
		answer, err := b.gateway.send(ctx, x.request)
		if err != nil {
			return errors.Join(problems, err)
		}
		b.pending = nil
		if x.session == b.rulesSession {
			// Rules that the server pushed before this answer are older than it.
			problems = errors.Join(problems, b.readInbox(answer.order))
		}
		problems = errors.Join(problems, x.apply(answer))
	}
	return fmt.Errorf("the server's answers called for more than %d requests in a row", maxExchanges)
}

// nextExchange returns the request that is due first, or nil. Rules come
// before credit, as in every flow of TS 23.125 clause 7.
func (b *Bearer) nextExchange(now time.Time) *exchange {
	if b.cause != 0 {
		switch {
		case b.rulesSession.open:
			return b.creditControl(b.rulesSession, now)
		case b.creditSession.open:
			return b.creditControl(b.creditSession, now)
		}
		return b.nextRecord(now)
	}
	b.matchCreditsToRules()
	if b.wantRules {
		return b.creditControl(b.rulesSession, now)
	}
	for _, c := range b.credits {
		if c.due(now) != noReason {
			return b.creditControl(b.creditSession, now)
		}
	}
	return b.nextRecord(now)
}

// creditKey returns the key whose quota a rule draws on: its service's own,
// or else one that was granted to its whole group (RFC 8506 5.1.2).
func (b *Bearer) creditKey(r *rule) key {
	own, whole := r.key(), key{group: r.group}
	if c := b.credits[whole]; b.credits[own] == nil && c != nil && c.standing != unasked {
		return whole
	}
	return own
}

// matchCreditsToRules asks for credit for new keys, and returns that of a key
// whose last rule has gone (TS 23.125 7.3).
func (b *Bearer) matchCreditsToRules() {
	needed := map[key]bool{}
	for i := range b.rules {
		if r := &b.rules[i]; r.online && !b.uncontrolled {
			k := b.creditKey(r)
			needed[k] = true
			if b.credits[k] == nil {
				b.credits[k] = &credit{}
			}
		}
	}
	for k, c := range b.credits {
		switch {
		case needed[k]:
		case c.standing == holding:
			c.forced = reasonFinal
		default:
			delete(b.credits, k)
		}
	}
}

// running reports whether time counts for a key: not while all its gates are shut.
func (b *Bearer) running(k key) (service uint32, runs bool) {
	for i := range b.rules {
		if r := &b.rules[i]; r.online && b.creditKey(r) == k && (!r.uplinkShut || !r.downlinkShut) {
			return r.key().service, true
		}
	}
	return 0, false
}

// meter brings the time counters up to now.
func (b *Bearer) meter() {
	if b.cause != 0 {
		return
	}
	now := b.gateway.config.Now()
	for _, k := range sortedKeys(b.credits) {
		if service, runs := b.running(k); runs {
			b.credits[k].meter(service, now)
		} else {
			b.credits[k].meteredTo = now
		}
	}
}

func (b *Bearer) nextDeadline() time.Time {
	now := b.gateway.config.Now()
	if b.pending != nil || b.cause != 0 || !b.inbox.empty() {
		return now
	}
	next := b.offline.nextInterim
	for k, c := range b.credits {
		if c.due(now) != noReason {
			return now
		}
		next = earliest(earliest(next, c.expires), earliest(c.idleAt(), b.timeRunsOut(k)))
	}
	return next
}

// timeRunsOut returns when a key's running clock calls for a report, at the
// earliest: the clocks in one pool drain it together.
func (b *Bearer) timeRunsOut(k key) time.Time {
	c := b.credits[k]
	if _, runs := b.running(k); !runs || c.standing != holding || c.grant.room(seconds) == unlimited {
		return time.Time{}
	}
	left := min(c.grant.untilReport(seconds), 1<<32)
	if own := c.grant.shares[seconds]; own.pool != nil {
		together := share{own.pool, own.worth(0)}
		for _, other := range b.credits {
			if s := other.grant.shares[seconds]; s.pool == own.pool {
				together.multiplier.Add(together.multiplier, s.multiplier)
			}
		}
		left = min(left, together.buys())
	}
	at := c.meteredTo.Add(time.Duration(max(left, 1)) * time.Second)
	if stop, stops := c.timeStops(); stops && stop.Before(at) {
		return time.Time{}
	}
	return at
}

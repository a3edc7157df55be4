package engine

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/store"
)

const (
	// tickEvery is how often Run looks for timers that are due.
	tickEvery = 250 * time.Millisecond
	// timerBatch is how many timers fire in one commit, so that requests get their turn between.
	timerBatch = 256
)

// Run fires timers, prunes the store and sends the node's own requests until ctx ends.
func (e *Engine) Run(ctx context.Context) {
	var loops sync.WaitGroup
	loops.Go(func() { e.repeat(ctx, "timers", nil, e.fireTimers) })
	loops.Go(func() { e.repeat(ctx, "pruning", nil, e.maintain) })
	loops.Go(func() { e.repeat(ctx, "tidying", nil, e.tidy) })
	e.repeat(ctx, "sending", e.dispatcher.kick, func(ctx context.Context) error {
		_, err := e.dispatch(ctx)
		return err
	})
	loops.Wait()
	e.dispatcher.wait()
}

// repeat runs work at each tick and each kick, and logs when it starts to fail.
func (e *Engine) repeat(ctx context.Context, name string, kick <-chan struct{}, work func(context.Context) error) {
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-kick:
		}
		err := work(ctx)
		if err != nil && !failing && ctx.Err() == nil && !errors.Is(err, store.ErrBusy) {
			e.log.Error().Err(err).Str("work", name).Msg("background work failed, and will be tried again")
		}
		failing = err != nil
	}
}

// Settle fires every timer that is due, sends the pending pushes, and waits for
// the answers. With a clock that a test moves, call it after each move.
func (e *Engine) Settle(ctx context.Context) error {
	if err := errors.Join(e.tidy(ctx), e.fireTimers(ctx), e.maintain(ctx)); err != nil {
		return err
	}
	return e.SendPushes(ctx)
}

// SendPushes sends the pending pushes, and waits for the answers.
func (e *Engine) SendPushes(ctx context.Context) error {
	for {
		found, err := e.dispatch(ctx)
		if waited := e.dispatcher.wait(); err != nil || !found && !waited {
			return err
		}
	}
}

func (e *Engine) maintain(context.Context) error {
	records := e.Config().Records
	return e.store.Maintain(store.Retention{Ledger: records.KeepLedger, Usage: records.KeepUsage})
}

// tidy does the background work that may take long.
func (e *Engine) tidy(ctx context.Context) error {
	e.tidying.Lock()
	defer e.tidying.Unlock()
	if doubted, err := e.store.DoubtsClock(ctx); doubted {
		e.latest = later(e.latest, e.now().Round(0))
		return err
	}
	return errors.Join(e.redate(ctx), e.finishImports(ctx, e.now()), e.forgetVouchers(ctx))
}

// fireTimers needs no lock across a cluster: each decision checks for itself what is due.
func (e *Engine) fireTimers(ctx context.Context) error {
	e.ticking.Lock()
	defer e.ticking.Unlock()
	now := e.now()
	// Even a session's timer opens its account, and so would expire the bundles.
	if doubted, err := e.store.DoubtsClock(ctx); doubted {
		return err
	}
	return errors.Join(
		fire(ctx, e, func() ([]store.Needs, error) {
			ids, err := e.store.DueAccounts(ctx, now, timerBatch)
			return each(ids, accountNeeds), err
		}, (*decision).wakeAccount),
		fire(ctx, e, func() ([]store.Needs, error) {
			keys, err := e.store.DueSessions(ctx, now, timerBatch)
			return each(keys, sessionNeeds), err
		}, func(d *decision, n store.Needs) { d.withSession(n.Session, (*subscriber).wake) }),
		e.expireDocuments(ctx, store.Receipts, now),
		e.expireDocuments(ctx, store.Recents, now),
		e.expireDocuments(ctx, store.Unmatched, now),
	)
}

// wakeAccount brings the one account that is needed up to the present.
func (d *decision) wakeAccount(n store.Needs) {
	if a := d.tx.Account(n.Accounts[0]); a != nil {
		d.open(a).settle()
	}
}

// expireDocuments deletes the documents of a table whose time has come.
func (e *Engine) expireDocuments(ctx context.Context, table store.Shelf, now time.Time) error {
	for {
		keys, err := e.store.DueDocuments(ctx, table, now, timerBatch)
		if err != nil || len(keys) == 0 {
			return err
		}
		err = e.store.Do(ctx, store.Needs{Shelf: table, Documents: keys, NoWait: true}, func(tx *store.Tx) error {
			for _, key := range keys {
				if doc, ok := tx.Document(table, key); ok && !doc.Due.After(now) {
					tx.DeleteDocument(table, key)
				}
			}
			return nil
		})
		if err != nil || len(keys) < timerBatch {
			return err
		}
	}
}

// fire runs work on each row that due gives, until it gives less than a full batch.
func fire(ctx context.Context, e *Engine, due func() ([]store.Needs, error), work func(*decision, store.Needs)) error {
	for {
		rows, err := due()
		if err != nil {
			return err
		}
		// Rows that were passed over are due again at once.
		passedOver, err := e.forEach(ctx, rows, work)
		if err != nil || len(rows) < timerBatch || passedOver > timerBatch/2 {
			return err
		}
	}
}

// forEach runs work on each row in the background. It passes over those that are locked or damaged, and counts them.
func (e *Engine) forEach(
	ctx context.Context, rows []store.Needs, work func(*decision, store.Needs),
) (passedOver int, first error) {
	needs := func(i int) store.Needs {
		n := rows[i]
		n.NoWait = true
		return n
	}
	for _, err := range e.doEach(ctx, len(rows), needs, func(d *decision, i int) error {
		work(d, rows[i])
		return nil
	}) {
		if isOfOneRow(err) {
			passedOver++
		} else if first == nil {
			first = err
		}
	}
	return passedOver, first
}

func isOfOneRow(err error) bool {
	return errors.Is(err, store.ErrLocked) || errors.Is(err, store.ErrDamaged)
}

// forSessions runs work on every open session that matches, a page at a time.
func (e *Engine) forSessions(
	ctx context.Context, matches func(*store.Session) bool, work func(*subscriber, *store.Session),
) error {
	for cursor, more := "", true; more; more = cursor != "" {
		page, err := e.store.Sessions(ctx, cursor, timerBatch)
		if err != nil {
			return err
		}
		var rows []store.Needs
		for _, s := range page.Items {
			if s.State.IsOpen() && matches(s) {
				rows = append(rows, sessionNeeds(s.Key))
			}
		}
		_, err = e.forEach(ctx, rows, func(d *decision, n store.Needs) {
			d.withSession(n.Session, func(sub *subscriber, s *store.Session) {
				if s.State.IsOpen() && matches(s) {
					work(sub, s)
				}
			})
		})
		cursor = page.Next
		if err != nil {
			return err
		}
	}
	return nil
}

func sessionNeeds(key store.SessionKey) store.Needs { return store.Needs{Session: key} }

func each[A, B any](from []A, convert func(A) B) []B {
	to := make([]B, len(from))
	for i, a := range from {
		to[i] = convert(a)
	}
	return to
}

package engine

import (
	"context"
	"time"

	"github.com/flowcharge/flowcharge/store"
)

// clockSlack is how far ahead a stored time may be before it is taken to come from a wrong clock.
const clockSlack = time.Hour

// redate brings the timers that a clock set while it was ahead back to the present.
// It looks for them at the start, and whenever the clock has gone back.
func (e *Engine) redate(ctx context.Context) error {
	now := e.now().Round(0) // the wall clock's reading alone
	if !e.latest.IsZero() && e.latest.Sub(now) < clockSlack {
		e.latest = later(e.latest, now)
		return nil
	}
	future := now.Add(clockSlack)
	err := e.forSessions(ctx, func(s *store.Session) bool {
		return s.Heard.After(future) || s.Probed.After(future) || s.Push.Retry.After(future)
	}, func(sub *subscriber, s *store.Session) {
		s.Heard, s.Probed = earlier(s.Heard, now).UTC(), time.Time{}
		if !s.Push.Retry.IsZero() {
			s.Push.Retry = now.UTC()
		}
		sub.review(s)
	})
	for n := 0; n < store.Outboxes && err == nil; n++ {
		err = changeDocuments(ctx, e, store.OutboxOf(n),
			func(doc store.Document, _ *Delivery) bool { return doc.Due.After(future) },
			func(tx *store.Tx, doc store.Document, _ *Delivery) {
				doc.Due = now
				tx.PutDocument(store.OutboxOf(n), doc)
			})
	}
	if err == nil {
		e.latest = now
	}
	return err
}

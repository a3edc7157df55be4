// Package report reads much of the store at a pace that gives way to charging, and sums the ledger.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package report

import (
	"context"
	"iter"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// pageSize keeps each spell of work, and each hold on the store, short.
	pageSize = 200
	// While the store is busy, a walk rests restFactor times as long as it has worked.
	restFactor = 9
	maxRest    = 50 * time.Millisecond
	// The store counts as busy for a window after it has had so many commits in one, or decisions waiting.
	window      = time.Second
	busyCommits = 20
	busyBacklog = 4
)

// load watches a store. Commits alone would not do: the busier it is, the fewer and larger they are.
type load struct {
	store     *store.Store
	since     time.Time
	commits   uint64
	busyUntil time.Time
}

func (l *load) busy(now time.Time) bool {
	commits := l.store.Commits()
	if commits-l.commits >= busyCommits || l.store.Backlog() >= busyBacklog {
		l.since, l.commits, l.busyUntil = now, commits, now.Add(window)
	} else if now.Sub(l.since) > window {
		l.since, l.commits = now, commits
	}
	return now.Before(l.busyUntil)
}

// Walk yields all of a listing from a cursor on. On an idle node it runs at full speed.
func Walk[T any](
	ctx context.Context, st *store.Store, from string, page func(cursor string, limit int) (store.Page[T], error),
) iter.Seq2[T, error] {
	began := time.Now()
	charging := load{store: st, since: began, commits: st.Commits()}
	return store.All(func(cursor string) (store.Page[T], error) {
		if now := time.Now(); charging.busy(now) {
			time.Sleep(min(restFactor*now.Sub(began), maxRest))
		}
		began = time.Now()
		if ctx.Err() != nil {
			return store.Page[T]{}, ctx.Err()
		}
		if cursor == "" {
			cursor = from
		}
		return page(cursor, pageSize)
	})
}

// Accounts yields the accounts whose ids come after the given one, in order.
func Accounts(ctx context.Context, st *store.Store, after string) iter.Seq2[*ocs.Account, error] {
	return Walk(ctx, st, after, func(cursor string, limit int) (store.Page[*ocs.Account], error) {
		return st.Accounts(ctx, cursor, limit)
	})
}

// Ledger yields the entries of a query that exist when it starts, and perhaps a few more.
func Ledger(ctx context.Context, e *engine.Engine, q store.Query) iter.Seq2[ocs.Entry, error] {
	return records(ctx, e, q, e.Store().Ledger, func(entry *ocs.Entry) time.Time { return entry.Time })
}

// Usage does the same for usage records.
func Usage(ctx context.Context, e *engine.Engine, q store.Query) iter.Seq2[ocs.UsageRecord, error] {
	return records(ctx, e, q, e.Store().Usage, func(r *ocs.UsageRecord) time.Time { return r.End })
}

// clockSlack is how far the clocks of nodes on one database may differ.
const clockSlack = 5 * time.Second

// records ends at a page that was written during the walk: a busy node writes
// faster than a paced walk reads. A record from the future, left by a clock that
// was set back, is no such sign.
func records[T any](
	ctx context.Context, e *engine.Engine, q store.Query, read func(context.Context, store.Query) (store.Page[T], error),
	written func(*T) time.Time,
) iter.Seq2[T, error] {
	late := e.Now().Add(clockSlack)
	return Walk(ctx, e.Store(), "", func(cursor string, limit int) (store.Page[T], error) {
		q.Cursor, q.Limit = cursor, limit
		page, err := read(ctx, q)
		if n := len(page.Items); n > 0 && q.Account == "" {
			if at := written(&page.Items[n-1]); at.After(late) && !at.After(e.Now()) {
				page.Next = ""
			}
		}
		return page, err
	})
}

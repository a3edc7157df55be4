package store

import (
	"context"
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
	"github.com/flowcharge/flowcharge/store/internal/codec"
	"github.com/flowcharge/flowcharge/store/internal/postgres"
)

// Migrate copies all of one store, with its live sessions and remembered answers,
// into another that is empty. No node may be using either. The source is not
// changed, and must pass its audit; so must the copy, with the same totals.
func Migrate(ctx context.Context, from, to Options) (*Audit, error) {
	from.ReadOnly = true
	source, err := Open(ctx, from)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	if shared, ok := source.db.(*postgres.DB); ok {
		if err := shared.Exclude(ctx); err != nil {
			return nil, err
		}
	}
	before, err := source.Audit(ctx)
	if err != nil {
		return nil, err
	}
	if err := before.Err(); err != nil {
		return before, fmt.Errorf("nothing was copied: %w", err)
	}
	fill := source.parts(ctx)
	if to.URL != "" {
		if err := postgres.Import(ctx, to.URL, to.backend(), fill); err != nil {
			return nil, err
		}
		return before, agrees(ctx, to, before)
	}
	return before, bolt.Place(to.Dir, false, to.NoSync, func(scratch string) error {
		if err := bolt.Import(scratch, describe, fill); err != nil {
			return err
		}
		return agrees(ctx, Options{Dir: scratch}, before)
	})
}

func agrees(ctx context.Context, copied Options, before *Audit) error {
	totals := func(a *Audit) string {
		return fmt.Sprintf("%d accounts, %d sessions, %d entries, %s held and %s reserved", a.Accounts, a.Sessions, a.Entries,
			a.Balance, a.Reserved)
	}
	after, err := auditClean(ctx, copied)
	if err == nil && totals(after) != totals(before) {
		err = fmt.Errorf("it has %s, but the source has %s", totals(after), totals(before))
	}
	if err != nil {
		return fmt.Errorf("the copy must not be used: %w", err)
	}
	return nil
}

// parts gives all that the store holds at one moment.
func (s *Store) parts(ctx context.Context) backend.Fill {
	return func(put func(*backend.Part) error) error {
		return s.db.Freeze(ctx, func(source backend.Lister) error {
			c := copier{ctx: ctx, source: source, now: s.now(), put: func(p *backend.Part) error {
				if err := ctx.Err(); err != nil {
					return err
				}
				return put(p)
			}}
			for t := range backend.TableCount {
				if err := c.rows(t); err != nil {
					return err
				}
			}
			if err := c.logs(); err != nil {
				return err
			}
			return c.answers()
		})
	}
}

type copier struct {
	ctx    context.Context
	source backend.Lister
	put    func(*backend.Part) error
	now    time.Time
	codec  codec.Codec
}

func (c *copier) accountOf(key string, session []byte) (string, error) {
	s, err := readSession(&c.codec, key, string(session))
	if err != nil {
		return "", err
	}
	return string(s.Account), nil
}

func (c *copier) rows(t backend.Table) error {
	for cursor, more := "", t != backend.Table(Nodes); more; more = cursor != "" {
		rows, next, err := c.source.Scan(c.ctx, t, cursor, MaxPage)
		for i := 0; i < len(rows) && err == nil; i++ {
			row := &rows[i]
			row.New, row.Relink = true, true
			if row.Links, row.Due, err = describe(t, row.Key, row.Data); err == nil && t == backend.Sessions {
				row.Account, err = c.accountOf(row.Key, row.Data)
			}
		}
		cursor = next
		if err == nil {
			err = c.put(&backend.Part{Rows: rows})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// logs takes each page from the log that is further behind in time, so that both keep their age.
func (c *copier) logs() (err error) {
	ledger := logCopy[ocs.Entry]{page: c.source.Ledger, time: func(e *ocs.Entry) time.Time { return e.Time }}
	usage := logCopy[ocs.UsageRecord]{page: c.source.Usage, time: func(r *ocs.UsageRecord) time.Time { return r.End }}
	for err == nil && (!ledger.done || !usage.done) {
		var p backend.Part
		if usage.done || !ledger.done && ledger.reached.Before(usage.reached) {
			p.Ledger, err = ledger.next(c.ctx)
			p.Time = ledger.reached
		} else {
			p.Usage, err = usage.next(c.ctx)
			p.Time = usage.reached
		}
		if err == nil {
			err = c.put(&p)
		}
	}
	return err
}

type logCopy[T any] struct {
	page    func(context.Context, backend.Query) ([]T, string, error)
	time    func(*T) time.Time
	cursor  string
	reached time.Time
	done    bool
}

func (l *logCopy[T]) next(ctx context.Context) (records []T, err error) {
	records, l.cursor, err = l.page(ctx, backend.Query{Cursor: l.cursor, Limit: MaxPage})
	l.done = l.cursor == ""
	for i := range records {
		if t := l.time(&records[i]); t.After(l.reached) {
			l.reached = t
		}
	}
	return records, err
}

// answers copies the cached answers, which start their time afresh: the gateways'
// repeats come when the new store is up.
func (c *copier) answers() error {
	for cursor, more := "", true; more; more = cursor != "" {
		answers, next, err := c.source.Memos(c.ctx, cursor, MaxPage)
		for i := 0; i < len(answers) && err == nil; i++ {
			if m := &answers[i]; m.Number == backend.EndedSession {
				m.Account, err = c.accountOf(m.Session, m.Data)
			}
		}
		cursor = next
		if err == nil {
			err = c.put(&backend.Part{Time: c.now, Memos: answers})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package store

import (
	"context"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// parts gives all that the store holds at one moment. A repair, if there is one, makes up for damage.
func (s *Store) parts(ctx context.Context, r *repair) backend.Fill {
	return func(put func(*backend.Part) error) error {
		return s.db.Freeze(ctx, func(source backend.Lister) error {
			c := copier{ctx: ctx, store: s, source: source, repair: r, now: s.now(), put: func(p *backend.Part) error {
				if err := ctx.Err(); err != nil {
					return err
				}
				return put(p)
			}}
			for _, step := range []func() error{c.survey, c.tables, c.logs, c.answers} {
				if err := step(); err != nil {
					return err
				}
			}
			return nil
		})
	}
}

// copier copies one store into another.
type copier struct {
	ctx    context.Context
	store  *Store
	source backend.Lister
	repair *repair
	put    func(*backend.Part) error
	now    time.Time
	codec  codec.Codec
}

func (c *copier) survey() error {
	if c.repair == nil {
		return nil
	}
	return c.repair.survey(c)
}

func (c *copier) accountOf(key string, session []byte) (string, error) {
	s, err := readSession(&c.codec, key, string(session))
	if err != nil {
		return "", err
	}
	return string(s.Account), nil
}

// skips reports whether an error is of a damaged row that the copy does without.
func (c *copier) skips(err error) bool { return c.repair != nil && c.store.setAside(err) }

func (c *copier) tables() error {
	for t := range backend.TableCount {
		if t == backend.Table(Nodes) || c.repair != nil && t == backend.Table(ledgerGaps) {
			continue
		}
		for cursor, more := "", true; more; more = cursor != "" {
			rows, next, err := c.source.Scan(c.ctx, t, cursor, MaxPage)
			if err == nil {
				err = c.putRows(c.repaired(rows))
			}
			if err != nil {
				return err
			}
			cursor = next
		}
	}
	if c.repair == nil {
		return nil
	}
	added, err := c.repair.addedRows(c)
	for part := range slices.Chunk(added, MaxPage) {
		if err == nil {
			err = c.putRows(part)
		}
	}
	return err
}

// repaired gives the rows that the copy should have in place of some.
func (c *copier) repaired(rows []backend.Row) (kept []backend.Row) {
	if c.repair == nil {
		return rows
	}
	for _, row := range rows {
		if c.repair.keeps(&c.codec, &row) {
			kept = append(kept, row)
		}
	}
	return kept
}

func (c *copier) putRows(rows []backend.Row) error {
	sound := rows[:0]
	for _, row := range rows {
		var err error
		row.New, row.Relink = true, true
		if row.Links, row.Due, err = describe(row.Table, row.Key, row.Data); err == nil && row.Table == backend.Sessions {
			row.Account, err = c.accountOf(row.Key, row.Data)
		}
		if err == nil {
			sound = append(sound, row)
		} else if !c.skips(err) {
			return err
		}
	}
	return c.put(&backend.Part{Rows: sound})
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
		if c.repair != nil {
			c.repair.dropOrphans(&p)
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
		// A record from a clock that was ahead must not date all that follows.
		if t := l.time(&records[i]); t.After(l.reached) || i == 0 {
			l.reached = t
		}
	}
	return records, err
}

// answers copies the cached answers, which start their time afresh: the gateways'
// repeats come when the new store is up.
func (c *copier) answers() error {
	for cursor, more := "", true; more; more = cursor != "" {
		answers, next, err := c.source.Cache(c.ctx, cursor, MaxPage)
		sound := answers[:0]
		for i := 0; i < len(answers) && err == nil; i++ {
			m := answers[i]
			if m.Number == backend.EndedSession {
				m.Account, err = c.accountOf(m.Session, m.Data)
			}
			if c.skips(err) {
				err = nil
			} else if c.repair == nil || m.Account == "" || c.repair.accounts[ocs.AccountID(m.Account)] != nil {
				sound = append(sound, m)
			}
		}
		cursor = next
		if err == nil {
			err = c.put(&backend.Part{Time: c.now, Cache: sound})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package bolt

import (
	"context"
	"slices"
	"strconv"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// maxVisits is the most records or slots that one page looks at. It keeps each
// read transaction short: an open one stops bbolt from reusing pages.
const maxVisits = 20000

// Due gives the keys of rows whose time has come.
func (db *DB) Due(_ context.Context, t backend.Table, now time.Time, limit int) ([]string, error) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	return db.tables[t].due(now.UnixNano(), limit), nil
}

// NextDue gives the earliest due time of a table.
func (db *DB) NextDue(_ context.Context, t backend.Table) (int64, error) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if timers := db.tables[t].timers; len(timers) > 0 {
		return timers[0].due, nil
	}
	return 0, nil
}

// Scan gives a page of rows.
func (db *DB) Scan(
	_ context.Context, t backend.Table, cursor string, limit int,
) (page []backend.Row, next string, err error) {
	if t == backend.Accounts {
		return db.scanAccounts(cursor, limit)
	}
	at, err := backend.ParseCursor(cursor)
	if err != nil {
		return nil, "", err
	}
	db.mu.RLock()
	defer db.mu.RUnlock()
	table := db.tables[t]
	for visits := 0; at < uint64(table.slots.len); at, visits = at+1, visits+1 {
		if len(page) == limit || visits == maxVisits {
			return page, strconv.FormatUint(at, 10), nil
		}
		if table.exists(slotID(at)) {
			key, data := table.row(slotID(at))
			page = append(page, backend.Row{Table: t, Key: string(key), Data: slices.Clone(data)})
		}
	}
	return page, "", nil
}

func (db *DB) scanAccounts(after string, limit int) (page []backend.Row, next string, err error) {
	// Those that wait come first: filing may move them to the bucket meanwhile.
	var ids []string
	db.mu.RLock()
	for waiting := db.newIDs; waiting.count > 0; {
		if id := waiting.next(); string(id) > after {
			ids = append(ids, string(id))
		}
	}
	db.mu.RUnlock()
	err = db.file.View(func(tx *bbolt.Tx) error {
		c := tx.Bucket(idsBucket).Cursor()
		key, _ := c.Seek([]byte(after + "\x00"))
		for n := 0; key != nil && n <= limit; n++ {
			ids = append(ids, string(key))
			key, _ = c.Next()
		}
		return nil
	})
	slices.Sort(ids)
	if ids = slices.Compact(ids); len(ids) > limit {
		ids, next = ids[:limit], ids[limit-1]
	}
	db.mu.RLock()
	defer db.mu.RUnlock()
	for _, id := range ids {
		if data, _ := (rows{db}).Get(backend.Accounts, id); data != nil {
			page = append(page, backend.Row{Table: backend.Accounts, Key: id, Data: slices.Clone(data)})
		}
	}
	return page, next, err
}

// Ledger gives a page of ledger entries.
func (db *DB) Ledger(_ context.Context, q backend.Query) ([]ocs.Entry, string, error) {
	p := pager[ocs.Entry]{
		query: q, fields: codec.Entry, about: func(e *ocs.Entry) (ocs.AccountID, time.Time) { return e.Account, e.Time },
	}
	return p.read(db, ledgerLog, ledgerHead)
}

// Usage gives a page of usage records.
func (db *DB) Usage(_ context.Context, q backend.Query) ([]ocs.UsageRecord, string, error) {
	p := pager[ocs.UsageRecord]{query: q, fields: codec.UsageRecord,
		about: func(r *ocs.UsageRecord) (ocs.AccountID, time.Time) { return r.Account, r.End }}
	return p.read(db, usageLog, usageHead)
}

// pager fills one page from a log. Its cursor is the number of the next record to look at.
type pager[T any] struct {
	query  backend.Query
	fields func(*codec.Codec, *T)
	about  func(*T) (ocs.AccountID, time.Time)

	codec  codec.Codec
	page   []T
	visits int
	next   string
}

func (p *pager[T]) read(db *DB, id logID, head int) ([]T, string, error) {
	at, err := backend.ParseCursor(p.query.Cursor)
	if err != nil {
		return nil, "", err
	}
	db.mu.RLock()
	state, accounts := db.logs[id].snapshot(), db.tables[backend.Accounts]
	if p.query.Account != "" && p.query.Cursor == "" {
		at = accounts.slot(accounts.find(string(p.query.Account))).heads[head]
	}
	db.mu.RUnlock()
	err = db.file.View(func(tx *bbolt.Tx) error {
		if p.query.Account != "" {
			return p.backward(state.view(tx, id), at)
		}
		return p.forward(state.view(tx, id), at)
	})
	return p.page, p.next, err
}

func (p *pager[T]) forward(v *logView, at uint64) (err error) {
	if at == 0 {
		if at, err = v.since(p.query.From.Unix()); err != nil {
			return err
		}
	}
	return v.each(at, func(number uint64, record []byte) (bool, error) {
		if p.full(number) {
			return false, nil
		}
		_, err := p.take(record)
		return true, err
	})
}

// backward follows the chain of one account's records.
func (p *pager[T]) backward(v *logView, at uint64) error {
	for at != 0 {
		record, err := v.record(at)
		if record == nil || p.full(at) {
			return err
		}
		if at, err = p.take(record); err != nil {
			return err
		}
	}
	return nil
}

func (p *pager[T]) full(next uint64) bool {
	if p.visits++; len(p.page) < p.query.Limit && p.visits <= maxVisits {
		return false
	}
	p.next = strconv.FormatUint(next, 10)
	return true
}

// take adds a record to the page if the query includes it, and gives the number of its account's record before.
func (p *pager[T]) take(record []byte) (before uint64, err error) {
	r := reader{rest: record}
	before = r.number()
	var item T
	if err := codec.Read(&p.codec, string(r.rest), &item, p.fields); err != nil {
		return 0, err
	}
	account, when := p.about(&item)
	if p.query.Account != "" && account != p.query.Account {
		return 0, backend.ErrCursor
	}
	if p.query.Includes(when) {
		p.page = append(p.page, item)
	}
	return before, nil
}

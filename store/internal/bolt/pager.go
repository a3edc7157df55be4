package bolt

import (
	"bytes"
	"context"
	"strconv"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/codec"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

// Ledger gives a page of ledger entries.
func (db *DB) Ledger(_ context.Context, q backend.Query) ([]ocs.Entry, string, error) {
	p := pager[ocs.Entry]{
		query: q, fields: codec.Entry, about: func(e *ocs.Entry) (ocs.AccountID, time.Time) { return e.Account, e.Time },
	}
	return p.read(db, layout.LedgerLog, memory.LedgerHead)
}

// Usage gives a page of usage records.
func (db *DB) Usage(_ context.Context, q backend.Query) ([]ocs.UsageRecord, string, error) {
	p := pager[ocs.UsageRecord]{query: q, fields: codec.UsageRecord,
		about: func(r *ocs.UsageRecord) (ocs.AccountID, time.Time) { return r.Account, r.End }}
	return p.read(db, layout.UsageLog, memory.UsageHead)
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

func (p *pager[T]) read(db *DB, id layout.LogID, head int) ([]T, string, error) {
	at, err := backend.ParseCursor(p.query.Cursor)
	if err != nil {
		return nil, "", err
	}
	if p.query.Account != "" && p.query.Cursor == "" {
		db.mu.RLock()
		accounts := db.tables[backend.Accounts]
		at = accounts.Heads(accounts.Find(string(p.query.Account)))[head]
		db.mu.RUnlock()
	}
	err = db.readLog(id, func(r *logReader) error {
		if p.query.Account != "" {
			return p.backward(r, at)
		}
		return p.forward(r, at)
	})
	return p.page, p.next, err
}

func (p *pager[T]) forward(r *logReader, at uint64) error {
	if at == 0 && !p.query.From.IsZero() {
		at = r.since(p.query.From.Unix())
	}
	return r.each(at, func(number uint64, record []byte) (bool, error) {
		if p.full(number) {
			return false, nil
		}
		_, err := p.take(record)
		return true, err
	})
}

// backward follows the chain of one account's records. Where damage has broken it, it searches for the next link.
func (p *pager[T]) backward(r *logReader, at uint64) (err error) {
	for at&^searching > r.pruned && at&^searching <= r.last() && err == nil {
		if p.full(at) {
			break
		}
		if at&searching != 0 {
			at, err = p.search(r, at&^searching)
			continue
		}
		var record []byte
		if record, err = r.record(at); record != nil {
			at, err = p.take(record)
		} else {
			at |= searching
		}
	}
	return err
}

// searching marks a cursor from which the account's next record must be looked for.
const searching = 1 << 61

// search looks at the chunk with a record. It gives the account's newest record up to that one, or where to go on.
func (p *pager[T]) search(r *logReader, from uint64) (uint64, error) {
	c, err := r.chunkAt(from)
	if err != nil || c.Count == 0 {
		return min(r.lostAfter, from-1) | searching, err
	}
	found := (c.First() - 1) | searching
	if !bytes.Contains(c.Bytes, []byte(p.query.Account)) {
		return found, nil
	}
	for number := c.First(); number <= from; number++ {
		item, _, err := p.decode(c.Next())
		if err != nil {
			return 0, err
		}
		if account, _ := p.about(&item); account == p.query.Account {
			found = number
		}
	}
	return found, nil
}

func (p *pager[T]) full(next uint64) bool {
	p.visits++
	if len(p.page) < p.query.Limit && p.visits <= maxVisits {
		return false
	}
	p.next = strconv.FormatUint(next, 10)
	return true
}

// take adds a record to the page if the query includes it, and gives the number of its account's record before.
func (p *pager[T]) take(record []byte) (before uint64, err error) {
	item, before, err := p.decode(record)
	if err != nil {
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

func (p *pager[T]) decode(record []byte) (item T, before uint64, err error) {
	r := chunk.Reader{Rest: record}
	before = r.Number()
	err = codec.Read(&p.codec, string(r.Rest), &item, p.fields)
	return item, before, err
}

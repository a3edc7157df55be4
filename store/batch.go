package store

import (
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// batch gathers the changes of the jobs in one commit, and lets each job read
// those of the jobs before it. The backend sees none of them until all are
// decided, so a failed commit has nothing to undo in memory.
type batch struct {
	db      backend.Reader
	changes backend.Changes
	// rows indexes changes.Rows.
	rows [backend.TableCount]map[string]int
	// linked lists the rows that have gained each link. To learn whether a row has lost it since, read the row.
	linked map[string][]string
	// ended holds the sessions that ended.
	ended  map[string][]byte
	fleets map[ocs.AccountID]*fleet
	// arena holds the bytes of every encoded record.
	arena []byte
	tx    Tx
}

// keptRows is the size past which a batch's memory is not kept for the next.
const keptRows = 8 * maxBatch

func (b *batch) finish() {
	c := &b.changes
	if cap(c.Rows) > keptRows {
		*b = batch{}
		return
	}
	clear(c.Rows)
	clear(c.Ledger)
	clear(c.Usage)
	clear(c.Cache)
	*c = backend.Changes{Rows: c.Rows[:0], Ledger: c.Ledger[:0], Usage: c.Usage[:0], Cache: c.Cache[:0]}
	for _, index := range b.rows {
		clear(index)
	}
	clear(b.linked)
	clear(b.ended)
	clear(b.fleets)
	b.arena, b.db = b.arena[:0], nil
}

var errPanicked = errors.New("a decision panicked")

// run gives one decision a Tx. A decision that panics fails alone.
func (b *batch) run(decide func(*Tx) error, keep bool) (err error) {
	tx := &b.tx
	tx.reset(b)
	func() {
		defer func() {
			if p := recover(); p != nil {
				err = fmt.Errorf("%w: %v\n%s", errPanicked, p, debug.Stack())
			}
		}()
		err = decide(tx)
	}()
	if tx.err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, tx.err)
	}
	if err == nil && keep {
		tx.flush()
	}
	return err
}

func (b *batch) get(t backend.Table, key string) ([]byte, error) {
	if i, ok := b.rows[t][key]; ok {
		return b.changes.Rows[i].Data, nil
	}
	return b.db.Get(t, key)
}

// candidates gives the keys of rows that may have the link.
func (b *batch) candidates(t backend.Table, link string, limit int) ([]string, error) {
	keys, err := b.db.Linked(t, link, limit+len(b.rows[t]))
	for _, key := range b.linked[link] {
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys, err
}

// put adds a row, or folds it into an earlier change of the same row, and gives its index.
func (b *batch) put(row backend.Row) int {
	if row.Relink {
		if b.linked == nil {
			b.linked = map[string][]string{}
		}
		for _, link := range row.Links {
			b.linked[link] = append(b.linked[link], row.Key)
		}
	}
	if i, ok := b.rows[row.Table][row.Key]; ok {
		earlier := &b.changes.Rows[i]
		row.New = earlier.New
		if !row.Relink {
			row.Links, row.Relink = earlier.Links, earlier.Relink
		}
		*earlier = row
		return i
	}
	if b.rows[row.Table] == nil {
		b.rows[row.Table] = map[string]int{}
	}
	b.rows[row.Table][row.Key] = len(b.changes.Rows)
	b.changes.Rows = append(b.changes.Rows, row)
	return len(b.changes.Rows) - 1
}

func (b *batch) recall(session string, number uint64) ([]byte, error) {
	if number == backend.EndedSession {
		if data, ok := b.ended[session]; ok {
			return data, nil
		}
		return b.db.Recall(session, number)
	}
	for _, m := range slices.Backward(b.changes.Cache) {
		if m.Number == number && m.Session == session {
			return m.Data, nil
		}
	}
	return b.db.Recall(session, number)
}

func (b *batch) end(session, account string, data []byte) {
	if b.ended == nil {
		b.ended = map[string][]byte{}
	}
	b.ended[session] = data
	b.changes.Cache = append(b.changes.Cache,
		backend.CacheEntry{Session: session, Number: backend.EndedSession, Data: data, Account: account})
}

// count gives the rows of a table, with this batch's changes.
func (b *batch) count(t backend.Table) (int, error) {
	n, err := b.db.Count(t)
	for _, i := range b.rows[t] {
		switch row := &b.changes.Rows[i]; {
		case row.New && row.Data != nil:
			n++
		case !row.New && row.Data == nil:
			n--
		}
	}
	return n, err
}

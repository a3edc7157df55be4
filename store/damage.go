package store

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// Damage is a part of a store that cannot be read. It is set aside: listings pass over it, and all else goes on.
type Damage struct {
	// Of says what it is a part of: "ledger", "usage", "answers", "accounts", "sessions" or "documents".
	Of string `json:"of"`
	// Place is a file in the data folder, or the key of a row.
	Place   string `json:"place"`
	Records uint64 `json:"records"`
	// Until is about when the last of the records was stored, if that is known.
	Until time.Time `json:"until,omitzero"`
}

func (d Damage) String() string { return backend.Damage(d).String() }

// IsRow reports whether it is a row of a database, and so live state, rather than a part of history.
func (d Damage) IsRow() bool { return d.Of == "accounts" || d.Of == "sessions" || d.Of == "documents" }

// Damage lists what reading and the background scrub have found damaged so far. Audit looks everywhere.
func (s *Store) Damage() (all []Damage) {
	if file, ok := s.db.(*bolt.DB); ok {
		for _, d := range file.Damage() {
			all = append(all, Damage(d))
		}
	}
	return append(all, s.badRows.list()...)
}

// maxBadRows is how many rows that cannot be decoded are listed.
const maxBadRows = 1000

type rowKey struct {
	table backend.Table
	key   string
}

// badRow is the failure to decode a row.
type badRow struct {
	rowKey
	cause error
}

func (e *badRow) Unwrap() error { return e.cause }
func (e *badRow) Error() string { return fmt.Sprintf("%s %q: %v", e.kind(), e.key, e.cause) }

func (k rowKey) kind() string {
	switch k.table {
	case backend.Accounts:
		return "account"
	case backend.Sessions:
		return "session"
	}
	return "document"
}

// badRows has the rows that could not be decoded. A data file with one is refused, so they are a database's.
type badRows struct {
	mu   sync.Mutex
	rows map[rowKey]bool
}

// setAside lists the row that an error is about, and reports whether it is about a damaged row.
func (s *Store) setAside(err error) bool {
	bad, ok := errors.AsType[*badRow](err)
	if !ok || !errors.Is(err, codec.ErrDamaged) {
		return false
	}
	b := &s.badRows
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.rows[bad.rowKey] && len(b.rows) < maxBadRows {
		b.rows[bad.rowKey] = true
		s.log.Error().Err(bad).Msg("a row is damaged, and has been set aside")
	}
	return true
}

func (b *badRows) has(k rowKey) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.rows[k]
}

func (b *badRows) keys() []rowKey {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.SortedFunc(maps.Keys(b.rows), func(x, y rowKey) int {
		return cmp.Or(cmp.Compare(x.table, y.table), cmp.Compare(x.key, y.key))
	})
}

func (b *badRows) list() (all []Damage) {
	for _, k := range b.keys() {
		all = append(all, Damage{Of: k.kind() + "s", Place: fmt.Sprintf("row %q", k.key), Records: 1})
	}
	return all
}

// recheck takes the rows that have been repaired or deleted off the list.
func (b *badRows) recheck(r backend.Reader) error {
	for _, k := range b.keys() {
		data, err := r.Get(k.table, k.key)
		if err != nil {
			return err
		}
		if _, _, err := describe(k.table, k.key, data); data == nil || err == nil {
			b.mu.Lock()
			delete(b.rows, k)
			b.mu.Unlock()
		}
	}
	return nil
}

// Package backend says what the store needs of a database: rows of bytes with
// links and due times, two logs, and remembered answers. It knows nothing of
// what a row means.
package backend

import (
	"context"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/ocs"
)

// Table is a set of rows. The numbers are stored.
type Table uint8

// The tables. Those from FirstShelf on hold documents.
const (
	Accounts Table = iota
	Sessions
	FirstShelf
	// Vouchers is the one shelf that can hold money in a database without accounts.
	Vouchers = FirstShelf + 3
	// Nodes has the heartbeats of a cluster.
	Nodes = FirstShelf + 6
	// TableCount leaves room for more shelves.
	TableCount Table = 32
)

// Row is a record with what it is found by.
type Row struct {
	Table Table
	Key   string
	// Data is nil to delete the row.
	Data []byte
	// Due is when the row next needs attention, in Unix nanoseconds, or zero.
	Due int64
	// Links replace the row's links if Relink is set.
	Links  []string
	Relink bool
	// Account is the account of a session, to be locked with it.
	Account string
	// New says that the row did not exist when it was read.
	New bool
}

// Describe gives the links and due time of a stored row, so that a backend need not store them.
type Describe func(t Table, key string, data []byte) (links []string, due int64, err error)

// EndedSession is the Number of the CacheEntry that holds a session's last state.
const EndedSession = 1 << 32

// CacheEntry is something that is remembered for a while: the answer to a session's
// request, or the session itself once it has ended. A later CacheEntry with the same
// Session and Number replaces an earlier one.
type CacheEntry struct {
	Session string
	Number  uint64
	Data    []byte
	// Account is set for an EndedSession.
	Account string
}

// Owned is a log record with the index, in Changes.Rows, of its account.
type Owned[T any] struct {
	Owner  int
	Record T
}

// Changes is what one transaction writes. No row appears twice. All of its
// memory is reused after Transact returns.
type Changes struct {
	Rows   []Row
	Ledger []Owned[ocs.Entry]
	Usage  []Owned[ocs.UsageRecord]
	Cache  []CacheEntry
}

// IsEmpty reports whether there is nothing to write.
func (c *Changes) IsEmpty() bool { return len(c.Rows) == 0 && len(c.Cache) == 0 }

// Reader reads inside a transaction. Bytes that it gives are valid until the transaction ends.
type Reader interface {
	// Get gives nil for a row that does not exist.
	Get(t Table, key string) ([]byte, error)
	// Linked gives the keys of up to limit rows that have the link.
	Linked(t Table, link string, limit int) ([]string, error)
	// Recall gives nil for what is not remembered.
	Recall(session string, number uint64) ([]byte, error)
	Count(t Table) (int, error)
}

// Needs is what a batch of decisions expects to read, for a backend that must
// fetch and lock ahead. Decisions may read more.
type Needs struct {
	Keys [TableCount][]string
	// AccountLinks are links of the Accounts table: identities.
	AccountLinks []string
}

// Prefetcher is a Reader for which many reads at once cost less than each alone.
type Prefetcher interface {
	// Prefetch leaves any failure for the reads that follow.
	Prefetch(*Needs)
}

// Query selects a page of a log.
type Query struct {
	// Account, if set, gives that account's records, newest first. Otherwise
	// all records come, oldest first.
	Account ocs.AccountID
	// From is inclusive and To exclusive. Zero is no bound.
	From, To time.Time
	// Cursor is what the page before gave, or empty.
	Cursor string
	Limit  int
}

// Includes reports whether a time is within the query's bounds.
func (q *Query) Includes(t time.Time) bool {
	return !t.Before(q.From) && (q.To.IsZero() || t.Before(q.To))
}

// Retention is how long the logs are kept. Zero is for ever.
type Retention struct{ Ledger, Usage time.Duration }

// How long the answer cache keeps its entries: CacheAge, but no more than CacheCount of them, except
// that none goes before CacheLeastAge. That is longer than the four minutes in
// which RFC 6733 3 expects a retransmission.
const (
	CacheAge      = 24 * time.Hour
	CacheCount    = 1_000_000
	CacheLeastAge = 5 * time.Minute
)

// ClockSlack is how far ahead a record's time may be before it is taken to come from a wrong clock.
const ClockSlack = time.Hour

// IsDated reports whether a time in Unix seconds is known, and believable.
func IsDated(seconds int64, now time.Time) bool {
	return seconds > 0 && seconds <= now.Add(ClockSlack).Unix()
}

// Backend is a database. One goroutine calls Transact and Maintain; any may call the rest.
type Backend interface {
	// Transact calls decide and makes its changes durable, all or none. It may
	// call decide again, with a fresh Reader, and then discards the earlier result.
	Transact(now time.Time, needs func() Needs, decide func(Reader) *Changes) error
	// View reads committed state, consistently. It must be brief.
	View(ctx context.Context, read func(Reader) error) error
	// Maintain does a bounded slice of pruning, unless now is zero, and reports whether
	// more is due. After a failed write it tests whether writes work again.
	Maintain(now time.Time, keep Retention) (more bool, err error)

	// Due gives the keys of up to limit rows that are due at or before now.
	Due(ctx context.Context, t Table, now time.Time, limit int) ([]string, error)
	// NextDue gives the earliest Due of a table, or zero.
	NextDue(ctx context.Context, t Table) (int64, error)
	Lister
	// Freeze calls read with all that the database holds at one moment.
	Freeze(ctx context.Context, read func(Lister) error) error

	Close() error
}

// Lister gives pages, each with the cursor of the next one, which is empty after
// the last. A page may be short, or empty, without being the last.
type Lister interface {
	// Scan gives Table, Key and Data of each row. Accounts come in order of key,
	// and their cursor is the last key of the page before.
	Scan(ctx context.Context, t Table, cursor string, limit int) ([]Row, string, error)
	Ledger(ctx context.Context, q Query) ([]ocs.Entry, string, error)
	Usage(ctx context.Context, q Query) ([]ocs.UsageRecord, string, error)
	// Cache gives Session, Number and Data. One that replaces another comes after it.
	Cache(ctx context.Context, cursor string, limit int) ([]CacheEntry, string, error)
}

// Part is a piece of a whole database on its way into an empty one. Accounts
// come before their records, and rows before entries.
type Part struct {
	// Time is when the part counts as committed, for retention.
	Time   time.Time
	Rows   []Row
	Ledger []ocs.Entry
	Usage  []ocs.UsageRecord
	Cache  []CacheEntry
}

// Fill hands every Part of a database to put.
type Fill func(put func(*Part) error) error

// Options is what every backend is opened with.
type Options struct {
	Describe Describe
	// NodeName gives the name in a row of Nodes.
	NodeName func(data []byte) string
	// ReadOnly opens only what exists, and changes nothing in it.
	ReadOnly bool
	Log      zerolog.Logger
	// The rest is for tests.
	NoSync, Eager           bool
	BeforeWrite, AfterWrite func() error
}

// Write runs a write between the two hooks.
func (o *Options) Write(write func() error) error {
	if o.BeforeWrite != nil {
		if err := o.BeforeWrite(); err != nil {
			return err
		}
	}
	if err := write(); err != nil || o.AfterWrite == nil {
		return err
	}
	return o.AfterWrite()
}

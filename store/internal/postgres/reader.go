package postgres

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// maxKey keeps a key within what an index entry can hold.
const maxKey = 2600

// keySets holds keys for each table. They may repeat.
type keySets [backend.TableCount][]string

// stored is a row that has been read. It has no data if it does not exist.
type stored struct {
	data  []byte
	ended bool
	// locked says that someone else holds the row, so that it may not be read.
	locked bool
}

type rowKey struct {
	table backend.Table
	key   string
}

// reader is the backend.Reader of one transaction. It asks for nothing twice.
type reader struct {
	ctx     context.Context
	conn    batcher
	locking bool
	// skipping waits for no lock. A row that is held then fails the decisions that read it.
	skipping bool

	rows   [backend.TableCount]map[string]stored
	owners map[string][]string
	counts map[backend.Table]int
	kinds  map[int64]*linkKind
	// contended says that a row was read without its lock, so nothing may be committed.
	contended bool
	// err is the failure of a round trip, which ends the transaction.
	err error
}

func newReader(ctx context.Context, conn batcher, locking bool) *reader {
	return &reader{ctx: ctx, conn: conn, locking: locking, owners: map[string][]string{}, counts: map[backend.Table]int{},
		kinds: map[int64]*linkKind{}}
}

func (r *reader) send(b *pgx.Batch, rows int) error {
	if r.err == nil {
		r.err = send(r.ctx, r.conn, b, rows)
	}
	return r.err
}

// from gives the start of a query's FROM and WHERE for a table's rows, ended sessions included.
func from(t backend.Table) string {
	switch t {
	case backend.Accounts:
		return " from accounts where true"
	case backend.Sessions:
		return " from sessions where true"
	}
	return " from documents where shelf = " + strconv.Itoa(int(t))
}

// current is from without the sessions that have ended.
func current(t backend.Table) string {
	if t == backend.Sessions {
		return from(t) + " and ended is null"
	}
	return from(t)
}

// selectRows gives a query for the rows with the ids in an array.
func selectRows(t backend.Table, ids string) string {
	ended := "false"
	if t == backend.Sessions {
		ended = "ended is not null"
	}
	return "select id, data, " + ended + from(t) + " and id = any(" + ids + ")"
}

// queueRows adds a query from selectRows. With taken, a row that was not known to exist is one whose lock is taken.
func (r *reader) queueRows(b *pgx.Batch, t backend.Table, taken bool, query string, args ...any) {
	b.Queue(query, args...).Query(func(rows pgx.Rows) error {
		var id string
		var row stored
		_, err := pgx.ForEachRow(rows, []any{&id, &row.data, &row.ended}, func() error {
			if key := unescape(id); r.rows[t][key].data == nil {
				row.locked = taken && r.skipping
				r.contended = r.contended || taken && !r.skipping
				r.note(t, key, row)
			}
			return nil
		})
		return err
	})
}

func (r *reader) note(t backend.Table, key string, row stored) {
	if r.rows[t] == nil {
		r.rows[t] = map[string]stored{}
	}
	r.rows[t][key] = row
}

// expect notes keys as missing until a query finds them, and gives them as the database has them.
func (r *reader) expect(t backend.Table, keys []string) []string {
	ids := make([]string, 0, len(keys))
	for _, key := range keys {
		if _, known := r.rows[t][key]; !known {
			if id := escape(key); len(id) <= maxKey {
				r.note(t, key, stored{})
				ids = append(ids, id)
			}
		}
	}
	return ids
}

const (
	inOrder = " order by id for update"
	ifFree  = " for update skip locked"
	// expectedAccounts are those that are named, or that have the identities or the sessions.
	expectedAccounts = `$1::text[] || array(select account from identities where identity = any($2))
		|| array(select account from sessions where id = any($3))`
)

// begin starts the transaction and waits for the locks of all that is expected,
// table by table. Each statement sees what was committed while those before it waited.
func (r *reader) begin(wanted *keySets, identities []string) error {
	var b pgx.Batch
	var ids keySets
	rows := len(identities)
	for t, keys := range wanted {
		ids[t] = r.expect(backend.Table(t), keys)
		rows += len(ids[t])
	}
	b.Queue("begin")
	if more := time.Duration(rows) * rowTime; more > time.Second { // a long decision, such as an import
		b.Queue("select set_config('idle_in_transaction_session_timeout', $1, true)",
			fmt.Sprint((idleTime + more).Milliseconds()))
	}
	escaped := escapeAll(identities)
	if rows > 0 {
		r.queueLocks(&b, backend.Accounts, expectedAccounts, ids[backend.Accounts], escaped, ids[backend.Sessions])
	}
	for t := backend.Sessions; t < backend.TableCount; t++ {
		if len(ids[t]) > 0 {
			r.queueLocks(&b, t, "$1", ids[t])
		}
	}
	if len(identities) > 0 {
		r.queueOwners(&b, identities, escaped)
	}
	return r.send(&b, rows)
}

// queueLocks adds the queries that lock and read expected rows.
func (r *reader) queueLocks(b *pgx.Batch, t backend.Table, ids string, args ...any) {
	if !r.skipping {
		r.queueRows(b, t, false, selectRows(t, ids)+inOrder, args...)
		return
	}
	r.queueRows(b, t, false, selectRows(t, ids)+ifFree, args...)
	r.queueRows(b, t, true, selectRows(t, ids), args...)
}

// lockedRows lists the rows that someone else holds.
func (r *reader) lockedRows() map[rowKey]bool {
	locked := map[rowKey]bool{}
	for t, rows := range r.rows {
		for key, row := range rows {
			if row.locked {
				locked[rowKey{backend.Table(t), key}] = true
			}
		}
	}
	return locked
}

// fetch reads rows that were not expected. One whose lock is taken is read
// without, so that the decisions go on and show all that the next attempt needs.
func (r *reader) fetch(t backend.Table, keys ...string) {
	ids := r.expect(t, keys)
	if len(ids) == 0 {
		return
	}
	var b pgx.Batch
	if r.locking {
		r.queueRows(&b, t, false, selectRows(t, "$1")+ifFree, ids)
	}
	r.queueRows(&b, t, r.locking, selectRows(t, "$1"), ids)
	_ = r.send(&b, len(ids)) // kept in r.err
}

func (r *reader) Prefetch(needs *backend.Needs) {
	if links := needs.AccountLinks; len(links) > 0 {
		var b pgx.Batch
		r.queueOwners(&b, links, escapeAll(links))
		_ = r.send(&b, len(links)) // kept in r.err
	}
	for _, link := range needs.AccountLinks {
		needs.Keys[backend.Accounts] = append(needs.Keys[backend.Accounts], r.owners[link]...)
	}
	for t, keys := range needs.Keys {
		r.fetch(backend.Table(t), keys...)
	}
}

// lockUnread locks the rows that the decisions replace without having read them.
func (r *reader) lockUnread(changes *backend.Changes) {
	var unread keySets
	add := func(t backend.Table, key string) {
		if row, known := r.rows[t][key]; !known || row.locked {
			unread[t] = append(unread[t], key)
		}
	}
	for i := range changes.Rows {
		add(changes.Rows[i].Table, changes.Rows[i].Key)
	}
	for _, m := range changes.Cache {
		if m.Number == backend.EndedSession {
			add(backend.Sessions, m.Session)
		}
	}
	for t, keys := range unread {
		r.fetch(backend.Table(t), keys...)
		for _, key := range keys {
			r.contended = r.contended || r.rows[t][key].locked
		}
	}
}

// addRead makes the next attempt expect every row that this one read.
func (r *reader) addRead(wanted *keySets) {
	for t, rows := range r.rows {
		wanted[t] = nil
		for key := range rows {
			wanted[t] = append(wanted[t], key)
		}
	}
}

func (r *reader) row(t backend.Table, key string) (stored, error) {
	row, known := r.rows[t][key]
	if !known {
		r.fetch(t, key)
		if row, known = r.rows[t][key]; !known {
			return row, fmt.Errorf("the key %.40q is longer than %d bytes", key, maxKey)
		}
	}
	if row.locked && r.err == nil {
		return stored{}, fmt.Errorf("%w: %.80q", backend.ErrLocked, key)
	}
	return row, r.err
}

func (r *reader) Get(t backend.Table, key string) ([]byte, error) {
	row, err := r.row(t, key)
	if row.ended {
		return nil, err
	}
	return row.data, err
}

func rowToKey(row pgx.CollectableRow) (key string, err error) {
	err = row.Scan(&key)
	return unescape(key), err
}

func (r *reader) Recall(session string, number uint64) (data []byte, err error) {
	// The session's lock covers its answers.
	row, err := r.row(backend.Sessions, session)
	if number == backend.EndedSession || err != nil {
		if !row.ended {
			return nil, err
		}
		return row.data, err
	}
	var b pgx.Batch
	b.Queue("select data from answers where hash = $1 and session = $2 and number = $3 order by id + 0 desc limit 1",
		hash(session), escape(session), int64(number)).Query(func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, []any{&data}, func() error { return nil })
		return err
	})
	err = r.send(&b, 1)
	return data, err
}

func (r *reader) Count(t backend.Table) (int, error) {
	n, known := r.counts[t]
	if !known {
		var b pgx.Batch
		b.Queue("select coalesce(sum(n), 0)::bigint from counts where tbl = $1",
			int(t)).QueryRow(func(row pgx.Row) error { return row.Scan(&n) })
		_ = r.send(&b, 1) // kept in r.err
		r.counts[t] = n
	}
	return n, r.err
}

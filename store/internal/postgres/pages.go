package postgres

import (
	"context"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// window is the most ids that one page of a whole log looks at, so that each query is short.
const window = 200_000

// lister reads pages from the pool, or from one transaction.
type lister struct {
	source interface {
		Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	}
}

func (l lister) query(ctx context.Context, read func(pgx.Rows) error, sql string, args ...any) error {
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	rows, err := l.source.Query(ctx, sql, args...)
	if err == nil {
		err = read(rows)
	}
	return unavailable(err)
}

func unavailable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", backend.ErrUnavailable, err)
}

func (l lister) number(ctx context.Context, sql string, args ...any) (n int64, err error) {
	err = l.query(ctx, func(rows pgx.Rows) (err error) {
		n, err = pgx.CollectExactlyOneRow(rows, pgx.RowTo[int64])
		return err
	}, sql, args...)
	return n, err
}

// snapshot runs read in a transaction that sees one moment.
func (db *DB) snapshot(ctx context.Context, read func(pgx.Tx) error) error {
	beginning, cancel := context.WithTimeout(ctx, tripTime)
	defer cancel()
	tx, err := db.pool.BeginTx(beginning, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly})
	if err != nil {
		return unavailable(err)
	}
	defer func() {
		ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), tripTime)
		defer cancel()
		_ = tx.Rollback(ending) // a read has nothing to undo
	}()
	return read(tx)
}

// View reads committed state.
func (db *DB) View(ctx context.Context, read func(backend.Reader) error) error {
	return db.snapshot(ctx, func(tx pgx.Tx) error { return read(newReader(ctx, tx, false)) })
}

// Freeze reads everything as of one moment, while nodes go on writing.
func (db *DB) Freeze(ctx context.Context, read func(backend.Lister) error) error {
	return db.snapshot(ctx, func(tx pgx.Tx) error { return read(lister{tx}) })
}

// Due gives the keys of rows whose time has come.
func (l lister) Due(ctx context.Context, t backend.Table, now time.Time, limit int) (keys []string, err error) {
	err = l.query(ctx, func(rows pgx.Rows) (err error) {
		keys, err = pgx.CollectRows(rows, rowToKey)
		return err
	}, "select id"+from(t)+" and due > 0 and due <= $1 order by due limit $2", now.UnixNano(), limit)
	return keys, err
}

// NextDue gives the earliest due time of a table.
func (l lister) NextDue(ctx context.Context, t backend.Table) (int64, error) {
	return l.number(ctx, "select coalesce(min(due), 0)"+from(t)+" and due > 0")
}

// Scan gives a page of rows. The cursor of all but accounts is the last key in hexadecimal.
func (l lister) Scan(
	ctx context.Context, t backend.Table, cursor string, limit int,
) (page []backend.Row, next string, err error) {
	after := []byte(cursor)
	if t != backend.Accounts {
		if after, err = hex.DecodeString(cursor); err != nil {
			return nil, "", backend.ErrCursor
		}
	}
	err = l.query(ctx, func(rows pgx.Rows) (err error) {
		page, err = pgx.CollectRows(rows, func(r pgx.CollectableRow) (row backend.Row, err error) {
			err = r.Scan(&row.Key, &row.Data)
			row.Table, row.Key = t, unescape(row.Key)
			return row, err
		})
		return err
	}, "select id, data"+current(t)+" and id > $1 order by id limit $2", escape(string(after)), limit+1)
	if len(page) > limit {
		if page, next = page[:limit], page[limit-1].Key; t != backend.Accounts {
			next = hex.EncodeToString([]byte(next))
		}
	}
	return page, next, err
}

// Ledger gives a page of ledger entries.
func (l lister) Ledger(ctx context.Context, q backend.Query) ([]ocs.Entry, string, error) {
	return ledgerTable.page(ctx, l, q)
}

// Usage gives a page of usage records.
func (l lister) Usage(ctx context.Context, q backend.Query) ([]ocs.UsageRecord, string, error) {
	return usageTable.page(ctx, l, q)
}

// page reads a log. Its cursor is the id of the last row looked at.
func (t *logTable[T]) page(ctx context.Context, l lister, q backend.Query) (page []T, next string, err error) {
	cursor, err := backend.ParseCursor(q.Cursor)
	if err != nil {
		return nil, "", err
	}
	to := pgtype.Timestamptz{Time: q.To, Valid: true}
	if q.To.IsZero() {
		to.InfinityModifier = pgtype.Infinity
	}
	at, last := int64(cursor), int64(0)
	query := t.selection + " where time >= $1 and time < $2"
	read := func(rows pgx.Rows) (err error) {
		page, last, err = t.scan(rows)
		return err
	}
	if q.Account != "" {
		if q.Cursor == "" {
			at = math.MaxInt64
		}
		// Written as an array, the account stays in the sort order, which only its own index can then give.
		err = l.query(ctx, read, query+" and account = any(array[$3]) and id < $4 order by account desc, id desc limit $5",
			q.From, to, escape(string(q.Account)), at, q.Limit)
	} else {
		err = l.query(ctx, read, query+" and id > $3 and id <= $4 order by id limit $5", q.From, to, at, at+window, q.Limit)
	}
	if len(page) < q.Limit && err == nil {
		if last = 0; q.Account == "" {
			last, err = l.number(ctx, "select coalesce(min(id) - 1, 0) from "+t.name+" where id > $1", at+window)
		}
	}
	if last != 0 {
		next = strconv.FormatInt(last, 10)
	}
	return page, next, err
}

// Cache gives the answers, and then the ended sessions. The cursor is an answer's id, or a session's after a colon.
func (l lister) Cache(
	ctx context.Context, cursor string, limit int,
) (page []backend.CacheEntry, next string, err error) {
	read := func(rows pgx.Rows) (err error) {
		page, err = pgx.CollectRows(rows, func(r pgx.CollectableRow) (m backend.CacheEntry, err error) {
			err = r.Scan(&next, &m.Session, &m.Number, &m.Data)
			m.Session = unescape(m.Session)
			return m, err
		})
		return err
	}
	if cursor != "" && cursor[0] == ':' {
		err = l.query(ctx, read, "select ':' || id as cursor, id, $1::bigint, data from sessions where ended is not null "+
			"and id > $2 order by id limit $3",
			int64(backend.EndedSession), cursor[1:], limit)
		return page, next, err
	}
	after, err := backend.ParseCursor(cursor)
	if next = ":"; err == nil {
		err = l.query(ctx, read, "select id::text as cursor, session, number, data from answers where id > $1 order by "+
			"id limit $2", int64(after), limit)
	}
	return page, next, err
}

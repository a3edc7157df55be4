package postgres

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// maxSlice is the most rows of one table that a slice of pruning deletes.
const maxSlice = 2000

// myTurn lets one node prune at a time, and the others go on with their work.
var myTurn = fmt.Sprintf("(select pg_try_advisory_xact_lock(%d))", pruneLock)

// memoLimit is the time before which memos go, given the times $1 of MemoAge and $2 of MemoLeastAge.
var memoLimit = fmt.Sprintf(`(select greatest($1::timestamptz, least($2::timestamptz, coalesce(
	(select time from answers where id <= (select max(id) from answers) - %d order by id desc limit 1), $1))))`,
	backend.MemoCount)

// pruneLog deletes from the oldest row up to the first that must stay, so what remains has no gap.
func pruneLog(table, limit string) string {
	return fmt.Sprintf(`with oldest as (select min(id) as id from %[1]s)
		delete from %[1]s where %[2]s and id >= (select id from oldest) and id < (
			select coalesce((select id from %[1]s where id >= oldest.id and id < oldest.id + %[3]d
			and time >= %[4]s order by id limit 1),
				oldest.id + %[3]d) from oldest)`, table, myTurn, maxSlice, limit)
}

var pruneSessions = fmt.Sprintf(`delete from sessions where %s and ctid = any(array(
	select ctid from sessions where ended < %s order by ended limit %d for update skip locked))`,
	myTurn, memoLimit, maxSlice)

// Maintain deletes a slice of what is past its time. It also finds out, on a
// node without requests, that the database has gone or has come back.
func (db *DB) Maintain(now time.Time, keep backend.Retention) (more bool, err error) {
	err = db.withWriter(func() error {
		var b pgx.Batch
		prune := func(statement string, args ...any) {
			b.Queue(statement, args...).Exec(func(tag pgconn.CommandTag) error {
				more = more || tag.RowsAffected() > maxSlice/2 // ids have gaps
				return nil
			})
		}
		old, recent := now.Add(-backend.MemoAge), now.Add(-backend.MemoLeastAge)
		prune(pruneSessions, old, recent)
		prune(pruneLog("answers", memoLimit), old, recent)
		if keep.Ledger > 0 {
			prune(pruneLog(ledgerTable.name, "$1"), now.Add(-keep.Ledger))
		}
		if keep.Usage > 0 {
			prune(pruneLog(usageTable.name, "$1"), now.Add(-keep.Usage))
		}
		trip := func() error { return db.stale(send(context.Background(), db.conn, &b, maxSlice)) }
		if !db.failed {
			return trip()
		}
		b.Queue("update migrations set applied = applied where version = 1") // a write, to see whether one commits
		err := db.options.Write(trip)
		db.failed = err != nil
		return err
	})
	return more, err
}

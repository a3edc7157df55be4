package postgres

import (
	"cmp"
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

// cacheLimit is the time before which entries go, given the times $2 of CacheAge and $3 of CacheLeastAge.
var cacheLimit = fmt.Sprintf(`(select greatest($2::timestamptz, least($3::timestamptz, coalesce(
	(select stored from answers where id <= (select max(id) from answers) - %d order by id desc limit 1), $2))))`,
	backend.CacheCount)

// pruneLog deletes from the oldest row up to the first that must stay, so what remains has no gap.
// A row that is dated after $1 comes from a wrong clock, and goes with the next one that has expired.
func pruneLog(table, column, limit string) string {
	return fmt.Sprintf(`with oldest as (select min(id) as id from %[1]s),
		dated as (select id from %[1]s where id >= (select id from oldest) and %[2]s <= $1 order by id limit 1),
		staying as (select coalesce((select id from %[1]s where id >= dated.id and id < dated.id + %[4]d
			and %[2]s >= %[5]s and %[2]s <= $1 order by id limit 1), dated.id + %[4]d) as id from dated)
		delete from %[1]s where %[3]s and id >= (select id from oldest) and id < (select id + %[4]d from oldest)
			and id <= (select id from %[1]s where id >= (select id from dated) and id < (select id from staying)
				and %[2]s <= $1 order by id desc limit 1)`, table, column, myTurn, maxSlice, limit)
}

var pruneSessions = fmt.Sprintf(`delete from sessions where %s and ctid = any(array(
	select ctid from sessions where ended < least($1, %s) order by ended limit %d for update skip locked))`,
	myTurn, cacheLimit, maxSlice)

// redateSessions lets a session that ended by a wrong clock age from now on.
var redateSessions = fmt.Sprintf(`update sessions set ended = $1 where ctid = any(array(
	select ctid from sessions where ended > $1 order by ended limit %d for update skip locked))`, maxSlice)

// Maintain deletes a slice of what is past its time. It also finds out, on a
// node without requests, that the database has gone or has come back.
func (db *DB) Maintain(now time.Time, keep backend.Retention) (more bool, err error) {
	err = db.withWriter(func() error {
		var b pgx.Batch
		db.queueVersionCheck(&b)
		prune := func(statement string, args ...any) {
			b.Queue(statement, args...).Exec(func(tag pgconn.CommandTag) error {
				more = more || tag.RowsAffected() > maxSlice/2 // ids have gaps
				return nil
			})
		}
		if !now.IsZero() && db.newer == nil {
			queuePruning(prune, now, keep)
		}
		trip := func() error {
			err := send(context.Background(), db.conn, &b, maxSlice)
			if codeOf(err) == lockNotAvailable && !db.failed { // someone holds an old row, which can go later
				return nil
			}
			return db.stale(err)
		}
		if !db.failed || db.newer != nil {
			return trip()
		}
		b.Queue("update migrations set applied = applied where version = 1") // a write, to see whether one commits
		err := db.options.Write(trip)
		db.failed = err != nil
		return err
	})
	return more, cmp.Or(db.newer, err)
}

func queuePruning(prune func(statement string, args ...any), now time.Time, keep backend.Retention) {
	future := now.Add(backend.ClockSlack)
	old, recent := now.Add(-backend.CacheAge), now.Add(-backend.CacheLeastAge)
	prune(pruneSessions, future, old, recent)
	prune(redateSessions, future)
	prune(pruneLog("answers", "stored", cacheLimit), future, old, recent)
	if keep.Ledger > 0 {
		prune(pruneLog(ledgerTable.name, "time", "$2"), future, now.Add(-keep.Ledger))
	}
	if keep.Usage > 0 {
		prune(pruneLog(usageTable.name, "time", "$2"), future, now.Add(-keep.Usage))
	}
}

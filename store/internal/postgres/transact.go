package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// maxAttempts is how often a batch is decided before it fails. Each attempt
// waits for all that the earlier ones read, so few need more than two.
const maxAttempts = 32

var (
	errContended = errors.New("another node holds a row that the batch needs")
	// errStale is a connection found dead before anything was written, as after a restart of the database.
	errStale = errors.New("the connection to the database was lost")
)

// Transact decides a batch under row locks and commits it.
func (db *DB) Transact(now time.Time, needs func() backend.Needs, decide func(backend.Reader) *backend.Changes) error {
	expected := needs()
	wanted, timedOut := keySets(expected.Keys), false
	return db.withWriter(func() error {
		if db.newer != nil {
			return db.newer
		}
		r := newReader(context.Background(), db.conn, true)
		r.skipping = timedOut || time.Since(db.heldAt) < skippingTime
		err := db.attempt(r, &wanted, expected.AccountLinks, now, decide)
		if r.skipping {
			db.noteHeld(r.lockedRows(), timedOut)
		}
		if err != nil {
			timedOut = timedOut || codeOf(err) == lockNotAvailable
			r.addRead(&wanted)
		}
		return err
	})
}

// skippingTime is how long batches go on without waiting for locks, after a row was last found held for long.
const skippingTime = 2 * time.Second

// noteHeld follows the rows that a wait has timed out on. Other locks are those of other nodes' batches.
func (db *DB) noteHeld(locked map[rowKey]bool, timedOut bool) {
	if timedOut {
		db.held = locked
	}
	for key := range locked {
		if db.held[key] {
			db.heldAt = time.Now()
		}
	}
}

// withWriter runs a transaction on the writer's connection, again if it is known to have changed nothing.
func (db *DB) withWriter(transaction func() error) (err error) {
	if db.options.ReadOnly {
		return backend.ErrReadOnly
	}
	if time.Now().Before(db.awayUntil) {
		return db.away
	}
	for attempt := range maxAttempts {
		if err = db.connect(context.Background()); err != nil {
			break
		}
		if err = transaction(); err == nil {
			return nil
		}
		db.rollBack()
		if !mayRetry(err) && (attempt > 0 || !errors.Is(err, errStale)) {
			break
		}
	}
	db.failed = true
	if db.conn == nil {
		db.away, db.awayUntil = err, time.Now().Add(pause)
	}
	return err
}

func mayRetry(err error) bool {
	code := codeOf(err)
	return errors.Is(err, errContended) ||
		slices.Contains([]string{uniqueViolation, deadlockDetected, idleTimeout, lockNotAvailable}, code)
}

func (db *DB) rollBack() {
	const idle = 'I'
	if !db.conn.IsClosed() && db.conn.PgConn().TxStatus() == idle {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), tripTime)
	defer cancel()
	if _, err := db.conn.Exec(ctx, "rollback"); err != nil {
		db.disconnect()
		db.pool.Reset() // the readers' connections led to the same place
	}
}

// stale marks the failure of a trip that wrote nothing, if a new connection is worth a try.
func (db *DB) stale(err error) error {
	if err != nil && db.conn.IsClosed() && !errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%w: %w", errStale, err)
	}
	return err
}

func (db *DB) attempt(
	r *reader, wanted *keySets, identities []string, now time.Time, decide func(backend.Reader) *backend.Changes,
) error {
	if err := r.begin(wanted, identities); err != nil {
		return db.stale(err)
	}
	changes := decide(r)
	if r.lockUnread(changes); r.err != nil {
		return db.stale(r.err)
	}
	if r.contended {
		return errContended
	}
	var w writes
	if err := w.add(changes, r, db.options.Describe); err != nil {
		return err
	}
	// A batch that only read commits too. Its locks make that wait for the standby,
	// so no answer is repeated that the standby does not have yet.
	commit := func() error {
		p := pipeline{ctx: r.ctx, conn: db.conn}
		w.queue(&p, now)
		p.batch.Queue("commit")
		return p.flush()
	}
	if changes.IsEmpty() {
		return db.stale(commit())
	}
	err := db.options.Write(commit)
	db.failed = err != nil
	return err
}

// batcher is a connection or a transaction.
type batcher interface {
	SendBatch(context.Context, *pgx.Batch) pgx.BatchResults
}

// send makes one round trip for about that many rows.
func send(ctx context.Context, conn batcher, b *pgx.Batch, rows int) error {
	ctx, cancel := context.WithTimeout(ctx, tripTime+time.Duration(rows)*rowTime)
	defer cancel()
	return conn.SendBatch(ctx, b).Close()
}

// Package postgres is the store's backend in a PostgreSQL database that many nodes share.
//
// A batch takes two round trips: one locks and fetches what its decisions expect
// to read, and one writes and commits. Every row that a decision reads is locked.
// Locks are waited for only in the first trip, briefly and in one order, so nodes cannot
// deadlock. A row that was not expected is locked if it is free; if not, the
// batch starts again and expects it. A row that stays locked fails only the
// decisions that read it. A row that does not exist cannot be locked,
// so two nodes that both make it meet at its unique key, and one starts again.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

const (
	// connectTime is for each host of a URL that has no connect_timeout.
	connectTime = 2 * time.Second
	// tripTime is how long a round trip of the writer may take, and rowTime what each row adds.
	tripTime = 5 * time.Second
	rowTime  = 250 * time.Microsecond
	// idleTime is how long the database lets a silent node keep its locks. It is
	// below tripTime, so that the other nodes outwait one whose machine has died.
	idleTime = 4 * time.Second
	// lockTime is how long a batch waits for a lock. It is well above what another node's batch takes.
	lockTime = 80 * time.Millisecond
	// readTime bounds a query beside the writer.
	readTime = 15 * time.Second
	// pause is how long batches fail at once after the database was found to be
	// away. It empties the queue that grew meanwhile.
	pause = 200 * time.Millisecond
)

// Advisory locks. The high bytes spell "flow".
const (
	// nodesLock is shared by all nodes, and held alone by a migration of the data or the schema.
	nodesLock int64 = 0x666c6f77<<32 + iota
	schemaLock
	pruneLock
)

// DB is an open database.
type DB struct {
	lister
	pool    *pgxpool.Pool
	options backend.Options

	// The rest is the writer's. conn is nil while the database is away.
	config *pgx.ConnConfig
	conn   *pgx.Conn
	// failed says that no write has worked since one did not.
	failed bool
	// away is the failure that batches get until the pause ends.
	away      error
	awayUntil time.Time
	// newer is the refusal of a schema that a later release has made.
	newer error
	// held has the rows that were last found locked for long, and heldAt says when. Batches wait for no lock meanwhile.
	held   map[rowKey]bool
	heldAt time.Time
}

// Open connects, and brings the schema up to date.
func Open(ctx context.Context, url string, options backend.Options) (*DB, error) {
	config, err := parse(url, options.ReadOnly)
	if err != nil {
		return nil, err
	}
	db := &DB{options: options, config: config.ConnConfig}
	if db.pool, err = pgxpool.NewWithConfig(context.WithoutCancel(ctx), config); err != nil {
		return nil, err
	}
	db.lister = lister{db.pool}
	if err = db.migrate(ctx); err == nil {
		err = db.connect(ctx)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open PostgreSQL database %q: %w", db.config.Database, err), db.Close())
	}
	return db, nil
}

func parse(url string, readOnly bool) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The library's message repeats the URL, and cannot always tell where its password is.
		return nil, errors.New("the PostgreSQL URL is not valid: check its port, its options and the files that they name, " +
			"and write special characters of the password as %XX")
	}
	c := config.ConnConfig
	if c.ConnectTimeout == 0 {
		c.ConnectTimeout = connectTime
	}
	if c.ValidateConnect == nil && !readOnly {
		c.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite // of several hosts, the primary
	}
	if c.RuntimeParams["application_name"] == "" {
		c.RuntimeParams["application_name"] = "flowcharge"
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, sessionSettings)
		return err
	}
	return config, nil
}

// sessionSettings make each statement use its index, whatever the statistics were
// when it was planned: our tables go from empty to large between two ANALYZEs.
const sessionSettings = `
	set search_path = flowcharge; set client_encoding = 'UTF8'; set jit = off;
	set plan_cache_mode = force_generic_plan; set enable_seqscan = off; set enable_bitmapscan = off;
	set max_parallel_workers_per_gather = 0; set tcp_keepalives_idle = 30; set tcp_keepalives_interval = 10;`

// writerSettings overrule a server that would confirm a commit before it is safe.
var writerSettings = fmt.Sprintf(`
	set lock_timeout = %d;
	set idle_in_transaction_session_timeout = %d; set default_transaction_isolation = 'read committed';
	select set_config('synchronous_commit', 'on', false) where current_setting('synchronous_commit') in ('off', 'local');`,
	lockTime.Milliseconds(), idleTime.Milliseconds())

// connect gives the writer a connection, if it has none.
func (db *DB) connect(ctx context.Context) error {
	if db.conn != nil && !db.conn.IsClosed() {
		return nil
	}
	conn, err := pgx.ConnectConfig(ctx, db.config)
	if db.conn = conn; err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, tripTime)
	defer cancel()
	admitted := true
	if _, err = conn.Exec(ctx, sessionSettings+writerSettings); err == nil && !db.options.ReadOnly {
		err = conn.QueryRow(ctx, "select pg_try_advisory_lock_shared($1)", nodesLock).Scan(&admitted)
	}
	if err == nil && !admitted {
		err = errors.New("its data or its schema is being migrated")
	}
	if err == nil {
		var b pgx.Batch
		db.queueVersionCheck(&b)
		err = db.conn.SendBatch(ctx, &b).Close()
	}
	if err != nil {
		db.disconnect()
	}
	return err
}

func (db *DB) disconnect() {
	if db.conn != nil {
		ctx, cancel := context.WithTimeout(context.Background(), pause)
		defer cancel()
		_ = db.conn.Close(ctx) // the server rolls back what was open
		db.conn = nil
	}
}

// Exclude keeps nodes out until Close, and fails if any is connected.
func (db *DB) Exclude(ctx context.Context) error {
	// The wait is for the connection of a node that has just stopped.
	_, err := db.conn.Exec(ctx, fmt.Sprintf("set local lock_timeout = '1s'; select pg_advisory_lock(%d)", nodesLock))
	if codeOf(err) == lockNotAvailable {
		return fmt.Errorf("PostgreSQL database %q is in use: stop all of its nodes first", db.config.Database)
	}
	return err
}

// Close closes every connection.
func (db *DB) Close() error {
	db.disconnect()
	db.pool.Close()
	return nil
}

// SQLSTATE codes.
const (
	uniqueViolation  = "23505"
	idleTimeout      = "25P03"
	deadlockDetected = "40P01"
	lockNotAvailable = "55P03"
)

func codeOf(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}

package postgres

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// migrations holds one file for each version of the schema, in order of name.
// A file that has been released never changes. A release that raises the stored
// format adds one too, which keeps older nodes from starting.
//
//go:embed migrations/*.sql
var migrations embed.FS

const makeSchema = `
	do $$ begin
		if to_regnamespace('flowcharge') is null then create schema flowcharge; end if;
	end $$;
	create table migrations (version integer primary key, applied timestamptz not null default now())`

// upgradeWait is how long an upgrade waits for older nodes to stop.
const upgradeWait = 5 * time.Second

func migrationFiles() []string {
	names, _ := fs.Glob(migrations, "migrations/*.sql") // the pattern is well formed
	return names
}

// schemaVersion is that of this release.
var schemaVersion = len(migrationFiles())

func refuseNewer(version int) error {
	if version <= schemaVersion {
		return nil
	}
	return fmt.Errorf("the database has schema version %d, but this release knows up to %d: run a newer Flowcharge",
		version, schemaVersion)
}

// queueVersionCheck adds a query that finds out whether a later release has upgraded the schema.
func (db *DB) queueVersionCheck(b *pgx.Batch) {
	b.Queue("select max(version) from migrations").QueryRow(func(row pgx.Row) error {
		var version int
		err := row.Scan(&version)
		if err == nil {
			db.newer = refuseNewer(version)
		}
		return err
	})
}

// migrate applies the versions that the database lacks, all or none. Of nodes
// that start together one does the work, and the others wait and find it done.
func (db *DB) migrate(ctx context.Context) error {
	conn, err := pgx.ConnectConfig(ctx, db.config)
	if err != nil {
		return err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" {
		return fmt.Errorf("its encoding is %s: make it with ENCODING 'UTF8'", encoding)
	}
	return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		version, err := lockSchema(ctx, tx)
		switch {
		case err != nil || version >= schemaVersion:
			return cmp.Or(err, refuseNewer(version))
		case db.options.ReadOnly && version == 0:
			return errors.New("it holds no Flowcharge data")
		case db.options.ReadOnly:
			return fmt.Errorf("it has schema version %d: start a node on it once, to bring it to %d", version, schemaVersion)
		case version == 0:
			_, err = tx.Exec(ctx, makeSchema)
		default:
			db.options.Log.Info().Int("from", version).Int("to", schemaVersion).Msg("upgrading the database's schema")
			err = db.excludeOlderNodes(ctx, tx, version)
		}
		for ; version < schemaVersion && err == nil; version++ {
			err = apply(ctx, tx, migrationFiles()[version], version+1)
		}
		return err
	})
}

// excludeOlderNodes keeps nodes out until the transaction ends. It refuses if one is still running after upgradeWait.
func (db *DB) excludeOlderNodes(ctx context.Context, tx pgx.Tx, version int) error {
	for deadline := time.Now().Add(upgradeWait); ; time.Sleep(100 * time.Millisecond) {
		// To wait for the lock would keep out an older node that only reconnects.
		var alone bool
		if err := tx.QueryRow(ctx, "select pg_try_advisory_xact_lock($1)", nodesLock).Scan(&alone); err != nil || alone {
			return err
		}
		if time.Now().Before(deadline) {
			continue
		}
		names, err := db.runningNodes(ctx, tx)
		if err != nil {
			return err
		}
		return fmt.Errorf("it has schema version %d, and an older node is still using it: stop %s, and start this one again",
			version, strings.Join(names, " and "))
	}
}

// runningNodes names the nodes by their heartbeats, or else by their connections.
func (db *DB) runningNodes(ctx context.Context, tx pgx.Tx) (names []string, err error) {
	rows, _ := tx.Query(ctx, "select data"+from(backend.Nodes)+" and due > $1 order by id", time.Now().UnixNano())
	var heartbeat []byte
	_, err = pgx.ForEachRow(rows, []any{&heartbeat}, func() error { // it gives the query's error too
		if name := db.options.NodeName(heartbeat); name != "" {
			names = append(names, "node "+name)
		}
		return nil
	})
	if err != nil || len(names) > 0 {
		return names, err
	}
	rows, _ = tx.Query(ctx, `select format('the node at %s (backend %s)', coalesce(host(client_addr), 'this host'), pid)
		from pg_locks join pg_stat_activity using (pid) where locktype = 'advisory' and datname = current_database()
		and (classid::bigint << 32 | objid::bigint) = $1`, nodesLock)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func lockSchema(ctx context.Context, tx pgx.Tx) (version int, err error) {
	if _, err := tx.Exec(ctx, "set search_path = flowcharge; set client_encoding = 'UTF8'"); err != nil {
		return 0, err
	}
	if _, err := tx.Exec(ctx, "select pg_advisory_xact_lock($1)", schemaLock); err != nil {
		return 0, err
	}
	var exists bool
	err = tx.QueryRow(ctx, "select exists (select from pg_tables where schemaname = 'flowcharge' and tablename = "+
		"'migrations')").Scan(&exists)
	if exists {
		err = tx.QueryRow(ctx, "select max(version) from migrations").Scan(&version)
	}
	return version, err
}

func apply(ctx context.Context, tx pgx.Tx, name string, version int) error {
	script, err := migrations.ReadFile(name)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, string(script)); err != nil {
		return fmt.Errorf("schema version %d: %w", version, err)
	}
	_, err = tx.Exec(ctx, "insert into migrations (version) values ($1)", version)
	return err
}

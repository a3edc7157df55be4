package postgres

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5"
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

// migrate applies the versions that the database lacks, all or none. Of nodes
// that start together one does the work, and the others wait and find it done.
func migrate(ctx context.Context, conn *pgx.Conn, readOnly bool) error {
	names, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return err
	}
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" {
		return fmt.Errorf("its encoding is %s: make it with ENCODING 'UTF8'", encoding)
	}
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		version, err := lockSchema(ctx, tx)
		switch {
		case err != nil || version == len(names):
			return err
		case version > len(names):
			return fmt.Errorf("it has schema version %d, but this release knows up to %d: run a newer Flowcharge", version,
				len(names))
		case readOnly && version == 0:
			return errors.New("it holds no Flowcharge data")
		case readOnly:
			return fmt.Errorf("it has schema version %d: start a node on it once, to bring it to %d", version, len(names))
		case version == 0:
			_, err = tx.Exec(ctx, makeSchema)
		}
		for ; version < len(names) && err == nil; version++ {
			err = apply(ctx, tx, names[version], version+1)
		}
		return err
	})
}

func lockSchema(ctx context.Context, tx pgx.Tx) (version int, err error) {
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

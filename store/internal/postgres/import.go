package postgres

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// Import fills a database that has no accounts from the parts of another, in one transaction.
func Import(ctx context.Context, url string, options backend.Options, fill backend.Fill) error {
	db, err := Open(ctx, url, options)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := db.Exclude(ctx); err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, db.conn, func(tx pgx.Tx) error {
		var used bool
		err := tx.QueryRow(ctx, "select exists (select from accounts) or exists (select from documents where shelf = $1)",
			int(backend.Vouchers)).Scan(&used)
		if err != nil {
			return err
		}
		if used {
			return fmt.Errorf("PostgreSQL database %q holds Flowcharge data already: name an empty one", db.config.Database)
		}
		// What is left is the settings of a node that was started only to try the database.
		if _, err := tx.Exec(ctx, "set local lock_timeout = 0; set local idle_in_transaction_session_timeout = 0; delete "+
			"from documents; delete from counts"); err != nil {
			return err
		}
		if err := fill(func(p *backend.Part) error { return importPart(ctx, tx, p) }); err != nil {
			return err
		}
		_, err = tx.Exec(ctx, "analyze accounts, identities, sessions, session_links, answers, documents, ledger, usage")
		return err
	})
}

func importPart(ctx context.Context, tx pgx.Tx, p *backend.Part) error {
	w := writes{ledger: array(p.Ledger, unowned), usage: array(p.Usage, unowned)}
	for i := range p.Rows {
		w.put(rowWrite{&p.Rows[i], false}, stored{})
		if err := w.relink(&p.Rows[i], stored{}, nil); err != nil {
			return err
		}
	}
	ended := w.addCache(p.Cache)
	r := newReader(ctx, tx, false)
	if r.fetch(backend.Sessions, slices.Collect(maps.Keys(ended))...); r.err != nil {
		return r.err
	}
	for key, row := range ended {
		// A session that has a row has been started again since it ended.
		if old := r.rows[backend.Sessions][key]; old.data == nil || old.ended {
			w.put(rowWrite{row, true}, old)
		}
	}
	trips := pipeline{ctx: ctx, conn: tx}
	w.queue(&trips, p.Time)
	return trips.flush()
}

// unowned leaves out the owner, which only a file needs.
func unowned[T any](record *T) backend.Owned[T] { return backend.Owned[T]{Record: *record} }

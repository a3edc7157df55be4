package store

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/store/internal/bolt"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/postgres"
)

// Migrate copies all of one store, with its live sessions and remembered answers,
// into another that is empty. No node may be using either. The source is not
// changed, and must pass its audit; so must the copy, with the same totals.
// Damage does not stop it: the copy lacks what the audit lists as damaged.
func Migrate(ctx context.Context, from, to Options) (*Audit, error) {
	source, err := openAlone(ctx, from)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	before, err := source.Audit(ctx)
	if err != nil {
		return nil, err
	}
	if err := before.unexplained(); err != nil {
		return before, fmt.Errorf("nothing was copied: %w", err)
	}
	var r *repair
	if len(before.Damaged) > 0 {
		r = new(repair)
	}
	fill := source.parts(ctx, r)
	if to.URL != "" {
		if err := postgres.Import(ctx, to.URL, to.backend(), fill); err != nil {
			return nil, err
		}
		return before, agrees(ctx, to, before)
	}
	return before, folder.Place(to.Dir, folder.Refuse, to.NoSync, func(scratch string) error {
		if err := bolt.Import(scratch, describe, fill); err != nil {
			return err
		}
		return agrees(ctx, Options{Dir: scratch}, before)
	})
}

// openAlone opens a store to be read, and keeps nodes out.
func openAlone(ctx context.Context, o Options) (*Store, error) {
	o.ReadOnly = true
	s, err := Open(ctx, o)
	if err != nil {
		return nil, err
	}
	if shared, ok := s.db.(*postgres.DB); ok {
		if err := shared.Exclude(ctx); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

func agrees(ctx context.Context, copied Options, before *Audit) error {
	totals := func(a *Audit) string {
		return fmt.Sprintf("%d accounts, %d sessions, %d entries, %s held and %s reserved", a.Accounts, a.Sessions, a.Entries,
			a.Balance, a.Reserved)
	}
	after, err := auditClean(ctx, copied)
	rowsLost := slices.ContainsFunc(before.Damaged, func(d Damage) bool {
		return d.Of == "accounts" || d.Of == "sessions"
	})
	if err == nil && !rowsLost && totals(after) != totals(before) {
		err = fmt.Errorf("it has %s, but the source has %s", totals(after), totals(before))
	}
	if err != nil {
		return fmt.Errorf("the copy must not be used: %w", err)
	}
	return nil
}

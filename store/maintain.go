package store

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
)

// Retention says how long the ledger and usage records are kept. Zero is for ever.
type Retention struct{ Ledger, Usage time.Duration }

type maintenance struct {
	// now is zero if nothing may be pruned.
	now  time.Time
	keep Retention
	done chan error
}

// Maintain prunes, seals and scrubs history, a slice at a time beside the commits, and
// returns when nothing more is due. After a failed write it also tests whether
// writes work again. Call it about once a second.
func (s *Store) Maintain(keep Retention) error {
	now, unknown := s.pruningTime(keep)
	done := make(chan error, 1)
	s.mu.Lock()
	if s.closed {
		done <- ErrClosed
	} else {
		s.maintain = append(s.maintain, maintenance{now, keep, done})
	}
	s.mu.Unlock()
	s.signal()
	err := cmp.Or(<-done, unknown)
	if err == nil && len(s.badRows.keys()) > 0 {
		err = s.db.View(context.Background(), s.badRows.recheck)
	}
	file, more := s.db.(*bolt.DB)
	for rest := s.pacer(); more && err == nil; {
		if more, err = file.Tidy(now, backend.Retention(keep)); err != nil {
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		} else if more {
			rest()
		}
	}
	return err
}

// pruningTime gives the time to prune by, or zero if the clock is in doubt or the store has failed.
func (s *Store) pruningTime(keep Retention) (time.Time, error) {
	ctx, now := context.Background(), s.now()
	doubted, err := s.DoubtsClock(ctx)
	if doubted {
		return time.Time{}, err
	}
	if err := cmp.Or(s.believeClock(ctx), s.advanceHorizon(keep.Ledger)); err != nil {
		return time.Time{}, err
	}
	return now, nil
}

// pacer gives a function to call between two slices of long work.
// Beside a busy writer it rests as long as it has worked.
func (s *Store) pacer() (rest func()) {
	began, commits := time.Now(), s.Commits()
	return func() {
		if s.Commits() != commits {
			time.Sleep(time.Since(began))
		}
		began, commits = time.Now(), s.Commits()
	}
}

// doChores is the writer's part of Maintain. It gives the chores that are not done yet.
func (s *Store) doChores(chores []maintenance, closed bool) []maintenance {
	latest := chores[len(chores)-1]
	more, err := s.db.Maintain(latest.now, backend.Retention(latest.keep))
	err = s.note(err)
	if more && err == nil && !closed {
		return chores
	}
	for _, c := range chores {
		c.done <- err
	}
	return nil
}

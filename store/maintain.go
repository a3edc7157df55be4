package store

import (
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
)

// Retention says how long the ledger and usage records are kept. Zero is for ever.
type Retention struct{ Ledger, Usage time.Duration }

type maintenance struct {
	keep Retention
	done chan error
}

// Maintain prunes what is past its time, a slice at a time beside the commits, and
// returns when nothing more is due. After a failed write it also tests whether
// writes work again. Call it about once a second.
func (s *Store) Maintain(keep Retention) error {
	if err := s.advanceHorizon(keep.Ledger); err != nil {
		return err
	}
	done := make(chan error, 1)
	s.mu.Lock()
	if s.closed {
		done <- ErrClosed
	} else {
		s.maintain = append(s.maintain, maintenance{keep, done})
	}
	s.mu.Unlock()
	s.signal()
	err := <-done
	file, more := s.db.(*bolt.DB)
	for more && err == nil {
		began, commits := time.Now(), s.Commits()
		if more, err = file.Prune(s.now(), backend.Retention(keep)); err != nil {
			err = s.note(err)
		} else if more && s.Commits() != commits {
			time.Sleep(time.Since(began)) // requests get the disk, and the flush gets its turn
		}
	}
	return err
}

// doChores is the writer's part of Maintain. It gives the chores that are not done yet.
func (s *Store) doChores(chores []maintenance, closed bool) []maintenance {
	more, err := s.db.Maintain(s.now(), backend.Retention(chores[len(chores)-1].keep))
	if err = s.note(err); more && err == nil && !closed {
		return chores
	}
	for _, c := range chores {
		c.done <- err
	}
	return nil
}

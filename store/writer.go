package store

import (
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// Retention says how long the ledger and usage records are kept. Zero is for ever.
type Retention struct{ Ledger, Usage time.Duration }

type maintenance struct {
	keep Retention
	done chan error
}

// Maintain prunes what is past its time, a slice between each two commits, and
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
	return <-done
}

// write is the one writer.
func (s *Store) write() {
	defer close(s.stopped)
	var jobs []Job
	var chores []maintenance
	b := newBatch()
	for {
		s.mu.Lock()
		n := min(len(s.queue), maxBatch)
		jobs = append(jobs[:0], s.queue[:n]...)
		rest := copy(s.queue, s.queue[n:])
		clear(s.queue[rest:])
		s.queue = s.queue[:rest]
		chores, s.maintain = append(chores, s.maintain...), nil
		closed := s.closed
		s.mu.Unlock()

		if n > 0 {
			s.commit(b, jobs)
			clear(jobs)
		}
		if len(chores) > 0 {
			chores = s.doChores(chores, closed)
		}
		if n == 0 && len(chores) == 0 {
			if closed {
				return
			}
			<-s.wake
		}
	}
}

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

func (s *Store) commit(b *batch, jobs []Job) {
	results := make([]error, len(jobs))
	wrote := false
	err := s.db.Transact(s.now(), func() backend.Needs { return needsOf(jobs) }, func(r backend.Reader) *backend.Changes {
		b.start(r)
		for i, job := range jobs {
			results[i] = b.run(job.Decide, true)
		}
		b.sealFleets()
		wrote = !b.changes.IsEmpty()
		return &b.changes
	})
	if wrote || err != nil {
		if err = s.note(err); err == nil {
			s.commits.Add(1)
		}
	}
	s.backlog.Add(-int64(len(jobs)))
	for i, job := range jobs {
		// A refusal may rest on an earlier job's change, so it fails with the commit too.
		if err != nil {
			results[i] = err
		}
		job.Done(results[i])
	}
	b.finish()
}

// note records whether the last write worked.
func (s *Store) note(cause error) error {
	if cause == nil {
		s.failure.Store(nil)
		return nil
	}
	err := fmt.Errorf("%w: %w", ErrUnavailable, cause)
	s.failure.Store(&err)
	return err
}

func needsOf(jobs []Job) (all backend.Needs) {
	for _, job := range jobs {
		job.Needs().addTo(&all)
	}
	return all
}

func (n Needs) addTo(all *backend.Needs) {
	for _, id := range n.Accounts {
		all.Keys[backend.Accounts] = append(all.Keys[backend.Accounts], string(id))
	}
	for _, id := range n.Identities {
		all.AccountLinks = append(all.AccountLinks, identityLink(id))
	}
	if n.Session.ID != "" {
		all.Keys[backend.Sessions] = append(all.Keys[backend.Sessions], n.Session.String())
	}
	all.Keys[n.Shelf] = append(all.Keys[n.Shelf], n.Documents...)
}

// Expect does for a View what Needs does for a job.
func (tx *Tx) Expect(n Needs) {
	if remote, ok := tx.batch.db.(backend.Prefetcher); ok {
		var all backend.Needs
		n.addTo(&all)
		remote.Prefetch(&all)
	}
}

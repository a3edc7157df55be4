package store

import (
	"fmt"
	"slices"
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

const (
	// overlapFrom is the size of round that starts commits in the background.
	// Two smaller ones in a row mean light load, where the hand-over would only add delay.
	overlapFrom = 8
	// splitFrom is the least that is taken of a queue that meets an idle disk.
	// The rest waits for the next round, so that the two can overlap.
	splitFrom = 64
)

// write is the one writer. While a round of jobs goes to a local disk, it decides the next.
func (s *Store) write() {
	defer close(s.stopped)
	_, local := s.db.(*bolt.DB)
	next, other := newRound(), newRound()
	var chores []maintenance
	for busy := false; ; {
		closed := s.take(next, &chores, local && other.committed == nil)
		if other.committed != nil {
			s.overlap(next, other)
			continue
		}
		if len(chores) > 0 {
			chores = s.doChores(chores, closed)
		}
		switch {
		case local && (len(next.jobs) >= overlapFrom || busy && len(next.jobs) > 0):
			busy = len(next.jobs) >= overlapFrom
			s.decideAhead(next, nil)
			next.batch.sealFleets()
			next, other = other, next
			other.committed = make(chan error, 1)
			go func(r *round) { r.committed <- s.commit(r, local) }(other)
		case len(next.jobs) > 0:
			_ = s.commit(next, local) // its jobs have been told
			next.reset()
		case len(chores) > 0:
		case closed:
			return
		default:
			<-s.wake
		}
	}
}

// take moves what is queued into the round, as far as it has room, and reports whether the store is closing.
func (s *Store) take(r *round, chores *[]maintenance, split bool) (closed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := min(len(s.queue), maxBatch-len(r.jobs))
	if split {
		n = min(n, max(max(splitFrom, (len(s.queue)+len(r.jobs))/2)-len(r.jobs), 0))
	}
	r.jobs = append(r.jobs, s.queue[:n]...)
	s.queue = slices.Delete(s.queue, 0, n)
	*chores, s.maintain = append(*chores, s.maintain...), nil
	return s.closed
}

// overlap decides the next round on top of the one being committed, and then
// waits for that commit or for more jobs.
func (s *Store) overlap(next, committing *round) {
	s.decideAhead(next, committing.batch)
	wake := s.wake
	if len(next.jobs) == maxBatch {
		wake = nil
	}
	select {
	case <-wake:
	case err := <-committing.committed:
		if err != nil {
			next.forget() // its decisions rest on changes that did not happen
		}
		committing.reset()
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

// commit decides what is still undecided of a round, makes it durable and tells its jobs.
func (s *Store) commit(r *round, local bool) error {
	err := s.db.Transact(s.now(), func() backend.Needs { return needsOf(r.jobs) }, func(db backend.Reader) *backend.Changes {
		if !local {
			r.forget() // a database may ask again, from the start
		}
		if r.committed == nil { // else it is decided, and the next round is reading it
			r.decide(db, len(r.jobs))
			r.batch.sealFleets()
		}
		return &r.batch.changes
	})
	if !r.batch.changes.IsEmpty() || err != nil {
		if err = s.note(err); err == nil {
			s.commits.Add(1)
		}
	}
	s.backlog.Add(-int64(len(r.jobs)))
	for i, job := range r.jobs {
		// A refusal may rest on an earlier job's change, so it fails with the commit too.
		if err != nil {
			job.Done(err)
		} else {
			job.Done(r.results[i])
		}
	}
	return err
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

package store

import (
	"errors"
	"fmt"
	"sync"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
)

const (
	// overlapFrom is the size of round that starts commits in the background.
	// Two smaller ones in a row mean light load, where the hand-over would only add delay.
	overlapFrom = 8
	// fullRound is the size of round that goes to an idle disk although more jobs
	// wait. They make the next round, so that deciding and committing overlap.
	fullRound = 96
)

// writer is the one goroutine that decides. While another commits a round of jobs to a local disk, it decides the next.
type writer struct {
	*Store
	local bool
	// next is being decided, and ahead is being committed if it has jobs.
	next, ahead *round
	toCommit    chan *round
	committed   chan error
	// busy says that the last round was large enough for the background.
	busy   bool
	chores []maintenance
	// blocked has the jobs that wait for a locked row, in order. They start each round until they fail.
	blocked []Job
}

func (s *Store) write() {
	defer close(s.stopped)
	w := &writer{
		Store: s, next: newRound(), ahead: newRound(), toCommit: make(chan *round, 1), committed: make(chan error, 1),
	}
	_, w.local = s.db.(*bolt.DB)
	var committer sync.WaitGroup
	committer.Go(func() {
		for r := range w.toCommit {
			w.committed <- s.commit(r, func(backend.Reader) {}) // it is decided, and the next round is reading it
		}
	})
	for w.step() {
	}
	close(w.toCommit)
	committer.Wait()
}

// step takes jobs from the queue, decides them or commits them, and reports whether the writer goes on.
func (w *writer) step() bool {
	if len(w.ahead.jobs) > 0 {
		w.overlap()
		return true
	}
	size := maxBatch
	if w.local {
		size = fullRound
	}
	w.next.jobs, w.blocked = append(w.next.jobs, w.blocked...), nil
	_, closed := w.take(size)
	if len(w.chores) > 0 {
		w.chores = w.doChores(w.chores, closed)
	}
	switch jobs := len(w.next.jobs); {
	case w.local && (jobs >= overlapFrom || w.busy && jobs > 0):
		w.decideAhead(w.next, nil)
		w.next.batch.sealFleets()
		w.busy, w.next, w.ahead = jobs >= overlapFrom, w.ahead, w.next
		w.toCommit <- w.ahead
	case jobs > 0:
		_ = w.commit(w.next, w.decideRest) // its jobs have been told
		w.keepBlocked()
		w.next.reset()
	case len(w.chores) > 0:
	case closed:
		return false
	default:
		<-w.wake
	}
	return true
}

// take fills the round up to a size from the queue, and reports whether jobs are left
// there and whether the store is closing.
func (w *writer) take(size int) (waiting, closed bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	n := min(len(w.queue), max(size-len(w.next.jobs), 0))
	w.next.jobs = append(w.next.jobs, w.queue[:n]...)
	clear(w.queue[:n])
	w.queue = w.queue[n:]
	w.chores, w.maintain = append(w.chores, w.maintain...), nil
	return len(w.queue) > 0, w.closed
}

// decideRest decides, inside its transaction, what is still undecided of the next round.
func (w *writer) decideRest(db backend.Reader) {
	if !w.local {
		w.next.forget() // a database may ask again, from the start
	}
	w.next.decide(db, len(w.next.jobs))
	w.next.batch.sealFleets()
}

// overlap decides a few more jobs on top of the round that is being committed.
// With none left to decide, it waits for more or for that commit.
func (w *writer) overlap() {
	waiting, _ := w.take(min(len(w.next.jobs)+decidedAtOnce, maxBatch))
	w.decideAhead(w.next, w.ahead.batch)
	wake := w.wake
	if len(w.next.jobs) == maxBatch {
		wake = nil
	} else if waiting && len(w.committed) == 0 {
		return
	}
	select {
	case <-wake:
	case err := <-w.committed:
		if err != nil {
			w.next.forget() // its decisions rest on changes that did not happen
		}
		w.ahead.reset()
	}
}

// commit makes a round durable and tells its jobs.
func (s *Store) commit(r *round, decide func(backend.Reader)) error {
	err := s.db.Transact(s.now(), func() backend.Needs { return needsOf(r.jobs) },
		func(db backend.Reader) *backend.Changes {
			decide(db)
			return &r.batch.changes
		})
	if !r.batch.changes.IsEmpty() || err != nil {
		if err = s.note(err); err == nil {
			s.commits.Add(1)
		}
	}
	if err == nil {
		r.setBlockedAside()
	}
	s.backlog.Add(-int64(len(r.jobs)))
	for i, job := range r.jobs {
		// A refusal may rest on an earlier job's change, so it fails with the commit too.
		if err != nil {
			job.Done(err)
			continue
		}
		if r.results[i] != nil {
			s.logFailure(job, r.results[i])
		}
		job.Done(r.results[i])
	}
	return err
}

// logFailure logs a decision that has failed, as against one that has refused its caller.
func (s *Store) logFailure(job Job, err error) {
	needs := job.Needs()
	s.setAside(err)
	if errors.Is(err, errPanicked) || errors.Is(err, ErrUnavailable) && (!needs.NoWait || !errors.Is(err, ErrLocked)) {
		s.failures.Error().Err(err).Str("session", needs.Session.ID).Msg("a decision failed, and has had no effect")
	}
}

// note records whether the last write worked.
func (s *Store) note(cause error) error {
	if cause == nil {
		s.failure.Store(nil)
		return nil
	}
	err := fmt.Errorf("%w: %w", ErrUnavailable, cause)
	if s.failure.Swap(&err) == nil {
		s.failures.Error().Err(cause).Msg("the store cannot be written, and decisions fail until it can")
	}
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

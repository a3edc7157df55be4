package store

import (
	"context"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// round is the jobs of one commit.
type round struct {
	jobs []Job
	// results has a member for each job that has been decided.
	results []error
	batch   *batch
	// blocked gets the jobs that the commit has left waiting for a row.
	blocked []Job
}

func newRound() *round { return &round{batch: &batch{}} }

// forget discards the round's decisions, and keeps its jobs.
func (r *round) forget() {
	r.results = r.results[:0]
	r.batch.finish()
}

func (r *round) reset() {
	r.forget()
	clear(r.jobs)
	r.jobs = r.jobs[:0]
}

// decide runs the undecided jobs before the nth.
func (r *round) decide(db backend.Reader, n int) {
	r.batch.db = db
	for _, job := range r.jobs[len(r.results):n] {
		r.results = append(r.results, r.batch.run(job.Decide, true))
	}
}

// decidedAtOnce bounds how long a commit that is finishing waits for decisions to let go of the rows.
const decidedAtOnce = 32

// decideAhead decides a round outside its transaction, which only a backend
// that nobody else writes to allows. Beneath is the batch being committed, if any.
func (s *Store) decideAhead(r *round, beneath *batch) {
	for len(r.results) < len(r.jobs) {
		_ = s.db.View(context.Background(), func(db backend.Reader) error { // a local View has no errors of its own
			if beneath != nil {
				beneath.db, db = db, stacked{beneath}
			}
			r.decide(db, min(len(r.results)+decidedAtOnce, len(r.jobs)))
			return nil
		})
	}
}

// stacked reads a backend as it will be once a batch is committed. It gives the
// same whether or not that has happened yet, except that Count may lag by that batch.
type stacked struct{ *batch }

func (s stacked) Get(t backend.Table, key string) ([]byte, error) { return s.get(t, key) }
func (s stacked) Count(t backend.Table) (int, error)              { return s.db.Count(t) }

func (s stacked) Linked(t backend.Table, link string, limit int) ([]string, error) {
	return s.candidates(t, link, limit)
}

func (s stacked) Recall(session string, number uint64) ([]byte, error) {
	return s.recall(session, number)
}

package store

import (
	"errors"
	"time"
)

// In a shared database, someone else may hold a row for long. The jobs that need it
// are tried again with each round, ahead of newer ones, and the others do not wait for them.

const (
	// blockedWait is how long a job waits for a row, by the real clock.
	blockedWait = 5 * time.Second
	// blockedPause is the time between two tries when there is no other work.
	blockedPause = 10 * time.Millisecond
	// maxBlocked is the most jobs that wait so. Further ones fail at once.
	maxBlocked = maxBatch / 4
)

// blockedJob is a job that has found a row locked.
type blockedJob struct {
	Job
	since time.Time
}

// setBlockedAside moves the jobs that may wait longer for a row from a committed round to its blocked list.
func (r *round) setBlockedAside() {
	kept := 0
	for i, job := range r.jobs {
		if r.results[i] != nil && errors.Is(r.results[i], ErrLocked) && len(r.blocked) < maxBlocked && !job.Needs().NoWait {
			waiting, ok := job.(*blockedJob)
			if !ok {
				waiting = &blockedJob{job, time.Now()}
			}
			if time.Since(waiting.since) < blockedWait {
				r.blocked = append(r.blocked, waiting)
				continue
			}
		}
		r.jobs[kept], r.results[kept] = job, r.results[i]
		kept++
	}
	if kept == len(r.jobs) {
		return // on a local disk, the writer is reading the round's length meanwhile
	}
	clear(r.jobs[kept:])
	r.jobs, r.results = r.jobs[:kept], r.results[:kept]
}

// keepBlocked takes the blocked jobs of the round that has ended. If there were no others, it pauses.
func (w *writer) keepBlocked() {
	w.blocked, w.next.blocked = w.next.blocked, nil
	if len(w.blocked) == 0 || len(w.next.jobs) > 0 || w.Backlog() > len(w.blocked) {
		return
	}
	select {
	case <-w.wake:
	case <-time.After(blockedPause):
	}
}

package bolt

import (
	"errors"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/guard"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// These go by the real clock.
const (
	// forgetEvery is how often mapped pages are given back. The ones in use must then be faulted in again.
	forgetEvery = 400 * time.Millisecond
	// flushEvery is how long commits may wait for a flush when there are few.
	flushEvery = 2 * time.Second
	// The scrub reads scrubBytes each scrubEvery, and rests for scrubRest after the last record.
	scrubBytes = 512 << 10
	scrubEvery = 200 * time.Millisecond
	scrubRest  = time.Minute
)

// maintainer is the state of Tidy, which db.maintaining guards.
type maintainer struct {
	closed bool
	// scrubsFromStart is false while the scrub finishes the pass that the last run began.
	scrubsFromStart bool
	// oldest is the first chunk of each log that had not expired.
	oldest [layout.HistoryLogs]history.Chunk
	// nextShard is where forgetSessions goes on.
	nextShard                  int
	forgot, flushed, nextScrub time.Time
}

// Tidy does a slice of flushing, pruning, sealing and scrubbing beside the
// writer, and reports whether more is due. A zero now prunes nothing.
func (db *DB) Tidy(now time.Time, keep backend.Retention) (more bool, err error) {
	db.maintaining.Lock()
	defer db.maintaining.Unlock()
	if db.closed || db.options.ReadOnly || db.failure.failed.Load() {
		return false, nil
	}
	if db.options.Eager || time.Since(db.flushed) > flushEvery {
		db.flushed = time.Now()
		err = db.flushIf(db.hasUnflushed)
	}
	for id := layout.LogID(0); id < layout.HistoryLogs && err == nil; id++ {
		if !now.IsZero() {
			err = db.prune(id, now, keep)
		}
		full, sealing := db.sealIfDue(id, now)
		more, err = more || full, errors.Join(err, sealing)
	}
	// A failure to seal must not keep pruning from making room.
	err = errors.Join(err, db.flushIf(db.isUntidy))
	for id := range layout.HistoryLogs {
		err = errors.Join(err, db.deleteFiles(id))
	}
	db.flushing.Lock()
	more = more || db.untrimmed
	db.flushing.Unlock()
	db.forgetPages()
	return more, errors.Join(err, db.scrub())
}

// isUntidy reports whether a flush would list or delete anything. The caller holds db.flushing and db.mu.
func (db *DB) isUntidy() bool {
	for id := range layout.HistoryLogs {
		if db.logs[id].pruned != db.durablyPruned[id] {
			return true
		}
	}
	return db.untrimmed || db.catalogChanges.Load() != db.savedCatalog
}

func (db *DB) forgetPages() {
	if time.Since(db.forgot) > forgetEvery {
		db.forgot = time.Now()
		_ = db.file.View(func(tx *bbolt.Tx) error { // the file is open
			guard.ForgetPages(tx)
			return nil
		})
	}
}

func (db *DB) scrub() error {
	if time.Now().Before(db.nextScrub) {
		return nil
	}
	at := db.scrubbed
	ended, err := db.scrubSlice(&at, scrubBytes)
	db.nextScrub = time.Now().Add(scrubEvery)
	if ended && db.scrubsFromStart {
		db.nextScrub = time.Now().Add(scrubRest)
	}
	db.scrubsFromStart = db.scrubsFromStart || ended
	db.mu.Lock()
	defer db.mu.Unlock()
	db.scrubbed = at
	return err
}

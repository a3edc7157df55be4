package bolt

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// prune moves the start of a log past what has expired. Readers stop seeing that at once.
//
// A chunk that is dated in the future, or not at all, goes with the next one
// that has expired. So a clock that was once wrong holds nothing up.
func (db *DB) prune(id layout.LogID, now time.Time, keep backend.Retention) error {
	var before, pruned uint64
	err := db.readLog(id, func(r *logReader) error {
		before, pruned = r.pruned, r.lastExpired(now, keep)
		return nil
	})
	if pruned == before {
		return err
	}
	db.mu.Lock()
	db.logs[id].pruned = pruned
	db.mu.Unlock()
	if id == layout.CacheLog {
		db.forgetSessions(before)
	}
	return nil
}

func (r *logReader) lastExpired(now time.Time, keep backend.Retention) uint64 {
	expired := func(last uint64, time int64) bool { return r.hasExpired(last, time, now, keep) }
	pruned, oldest := r.pruned, &r.db.oldest[r.id]
	if oldest.Last > pruned && backend.IsDated(oldest.Time, now) && !expired(oldest.Last, oldest.Time) {
		return pruned
	}
	r.eachTime(func(f *history.File) bool { return expired(f.Last, f.Newest) }, func(last uint64, time int64) bool {
		switch {
		case !backend.IsDated(time, now):
		case expired(last, time):
			pruned = last
		default:
			*oldest = history.Chunk{Last: last, Time: time}
			return false
		}
		return true
	})
	return pruned
}

func (r *logReader) hasExpired(last uint64, committed int64, now time.Time, keep backend.Retention) bool {
	age := now.Sub(time.Unix(committed+1, 0))
	switch r.id {
	case layout.LedgerLog:
		return keep.Ledger > 0 && age > keep.Ledger
	case layout.UsageLog:
		return keep.Usage > 0 && age > keep.Usage
	}
	return age > backend.CacheAge || age > backend.CacheLeastAge && r.last()-last >= backend.CacheCount
}

// deleteFiles deletes the sealed files that the data file says are pruned, so that no crash brings their records back.
func (db *DB) deleteFiles(id layout.LogID) error {
	db.mu.RLock()
	files, pruned := db.logs[id].files, db.durablyPruned[id]
	db.mu.RUnlock()
	for ; len(files) > 0 && files[0].Last <= pruned && db.backups.Load() == 0; files = files[1:] {
		if err := os.Remove(filepath.Join(db.historyDir, files[0].Name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		db.mu.Lock()
		db.logs[id].files = files[1:]
		db.mu.Unlock()
		db.catalogChanges.Add(1)
	}
	return nil
}

package bolt

import (
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// pruneChunks is the most chunks of one log that a slice of pruning deletes. Each slice costs a filing.
const pruneChunks = 256

// forgetEvery is how often mapped pages are given back, by the real clock.
// The ones in use must then be faulted in again.
const forgetEvery = 400 * time.Millisecond

// Maintain tests whether writes work again after one has failed. Pruning is left to Prune.
func (db *DB) Maintain(time.Time, backend.Retention) (more bool, err error) { return false, db.heal() }

// Prune deletes a slice of what is past its time, beside the writer, and reports
// whether more is due. It also files commits that have waited for a second or two.
func (db *DB) Prune(now time.Time, keep backend.Retention) (more bool, err error) {
	db.pruning.Lock()
	defer db.pruning.Unlock()
	if db.closed || db.trouble.failed.Load() {
		return false, nil
	}
	stale := func() bool {
		return db.ahead != nil && db.logged != db.mark.From && (now.Unix() > db.filedAt+1 || db.options.Eager)
	}
	if err := db.fileIf(stale, &job{}); err != nil {
		return false, err
	}
	var j job
	if j.doomed, err = db.findExpired(now, keep); err != nil {
		return false, err
	}
	found := 0
	for _, keys := range j.doomed {
		found = max(found, len(keys))
	}
	if found == 0 {
		return false, nil
	}
	before := db.logs[memoLog].pruned
	if err := db.fileIf(func() bool { return true }, &j); err != nil {
		return false, err
	}
	db.forgetMemos(before)
	return found == pruneChunks, nil
}

// findExpired gives the keys of a slice. Old pages may have to come from the disk, so filing goes on meanwhile.
func (db *DB) findExpired(now time.Time, keep backend.Retention) (doomed [logCount][][]byte, err error) {
	db.mu.RLock()
	logs := db.logs
	db.mu.RUnlock()
	err = db.file.View(func(tx *bbolt.Tx) error {
		for id := range journalLog {
			doomed[id] = logs[id].view(tx, id).oldest(func(c *chunk) bool {
				return expired(id, c, now, keep, logs[memoLog].last())
			})
		}
		if time.Since(db.forgot) > forgetEvery {
			db.forgot = time.Now()
			forgetPages(tx)
		}
		return nil
	})
	return doomed, err
}

// oldest gives the keys of the first chunks, for as long as they have expired. It reads
// only their headers, and then checks the last whole: none before that one is newer.
func (v *logView) oldest(expired func(*chunk) bool) (keys [][]byte) {
	var values [][]byte
	for key, value := v.cursor.First(); key != nil && len(keys) < pruneChunks; key, value = v.cursor.Next() {
		if c, err := peek(key, value); err != nil || c.number > v.stored || !expired(&c) {
			break
		}
		keys, values = append(keys, slices.Clone(key)), append(values, value)
	}
	for i := len(keys) - 1; i >= 0; i-- {
		if _, err := origin(v.id).read(keys[i], values[i]); err == nil {
			return keys[:i+1]
		}
	}
	return nil // damage is for readers and the audit to report
}

func expired(id logID, c *chunk, now time.Time, keep backend.Retention, lastMemo uint64) bool {
	age := now.Sub(time.Unix(c.time+1, 0))
	switch id {
	case ledgerLog:
		return keep.Ledger > 0 && age > keep.Ledger
	case usageLog:
		return keep.Usage > 0 && age > keep.Usage
	}
	return age > backend.MemoAge || age > backend.MemoLeastAge && lastMemo-c.number >= backend.MemoCount
}

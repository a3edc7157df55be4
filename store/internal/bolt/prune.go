package bolt

import (
	"hash/maphash"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// pruneChunks is the most chunks of one log that a slice of pruning deletes. Requests wait for a slice.
const pruneChunks = 24

// forgetEvery is how often mapped pages are given back, by the real clock. The ones in use must then be faulted in again.
const forgetEvery = 400 * time.Millisecond

// Maintain deletes a slice of what is past its time.
func (db *DB) Maintain(now time.Time, keep backend.Retention) (more bool, err error) {
	if err := db.heal(); err != nil {
		return false, err
	}
	var doomed [journalLog][][]byte
	var pruned [journalLog]uint64
	var forgotten []uint64
	found := false
	err = db.file.View(func(tx *bbolt.Tx) error {
		if time.Since(db.forgot) > forgetEvery {
			db.forgot = time.Now()
			defer forgetPages(tx)
		}
		for id := range journalLog {
			pruned[id] = db.logs[id].pruned
			cursor := tx.Bucket([]byte(logNames[id])).Cursor()
			for key, value := cursor.First(); key != nil; key, value = cursor.Next() {
				c, err := origin(id).read(key, value)
				if err != nil || !db.expired(id, &c, now, keep) {
					break // damage is for readers and the audit to report
				}
				if len(doomed[id]) == pruneChunks {
					more = true
					break
				}
				doomed[id], pruned[id], found = append(doomed[id], numberKey(c.number)), c.number, true
				for number := c.first(); id == memoLog && c.count > 0; number++ {
					if hash := maphash.Bytes(db.seed, readMemo(c.next()).session); db.memos[hash] == number {
						forgotten = append(forgotten, hash)
					}
				}
			}
		}
		return nil
	})
	if err != nil || !found {
		return false, err
	}
	err = db.update(func(tx *bbolt.Tx) error {
		for id, keys := range doomed {
			if err := deleteKeys(bucketOf(tx, logID(id)), keys); err != nil {
				return err
			}
		}
		return nil
	})

	// After a failure the memos may be gone all the same, and they are past their time.
	db.mu.Lock()
	defer db.mu.Unlock()
	for _, hash := range forgotten {
		delete(db.memos, hash)
	}
	for id := range pruned {
		if err == nil {
			db.logs[id].pruned = pruned[id]
		}
	}
	return more, err
}

func (db *DB) expired(id logID, c *chunk, now time.Time, keep backend.Retention) bool {
	age := now.Sub(time.Unix(c.time+1, 0))
	switch id {
	case ledgerLog:
		return keep.Ledger > 0 && age > keep.Ledger
	case usageLog:
		return keep.Usage > 0 && age > keep.Usage
	}
	return age > backend.MemoAge || age > backend.MemoLeastAge && db.logs[id].last()-c.number >= backend.MemoCount
}

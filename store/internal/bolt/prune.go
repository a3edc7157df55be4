package bolt

import (
	"hash/maphash"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// pruneChunks is the most chunks of one log that a slice of pruning deletes. Filing waits for a slice.
const pruneChunks = 64

// forgetEvery is how often mapped pages are given back, by the real clock. The ones in use must then be faulted in again.
const forgetEvery = 400 * time.Millisecond

// Maintain tests whether writes work again after one has failed. Pruning is left to Prune.
func (db *DB) Maintain(time.Time, backend.Retention) (more bool, err error) { return false, db.heal() }

// pruning is a slice of what is past its time.
type pruning struct {
	job
	last [journalLog]uint64
	// memos holds the hash and number of each memo in it.
	memos []entry
	more  bool
}

// Prune deletes a slice of what is past its time, beside the writer, and reports
// whether more is due. It also files commits that have waited for a second or two.
func (db *DB) Prune(now time.Time, keep backend.Retention) (more bool, err error) {
	db.filing.Lock()
	defer db.filing.Unlock()
	if db.closed || db.trouble.failed.Load() {
		return false, nil
	}
	db.mu.RLock()
	stale := db.ahead != nil && db.logged != db.mark.From && (now.Unix() > db.filedAt+1 || db.options.Eager)
	lastMemo := db.logs[memoLog].last()
	db.mu.RUnlock()
	if stale {
		if err := db.fileAll(&job{}); err != nil {
			return false, err
		}
	}
	var p pruning
	err = db.file.View(func(tx *bbolt.Tx) error {
		for id := range journalLog {
			p.gather(db, tx, id, func(c *chunk) bool { return expired(id, c, now, keep, lastMemo) })
		}
		if time.Since(db.forgot) > forgetEvery {
			db.forgot = time.Now()
			forgetPages(tx)
		}
		return nil
	})
	if err != nil || p.last == [journalLog]uint64{} {
		return false, err
	}
	err = db.fileAll(&p.job)
	db.forgetMemos(p.memos) // after a failure they may be gone all the same, and they are past their time
	if err != nil {
		return false, err
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	for id, last := range p.last {
		db.logs[id].pruned = max(db.logs[id].pruned, last)
	}
	return p.more, nil
}

func (p *pruning) gather(db *DB, tx *bbolt.Tx, id logID, expired func(*chunk) bool) {
	cursor := tx.Bucket([]byte(logNames[id])).Cursor()
	for key, value := cursor.First(); key != nil; key, value = cursor.Next() {
		c, err := origin(id).read(key, value)
		if err != nil || !expired(&c) {
			return // damage is for readers and the audit to report
		}
		if len(p.doomed[id]) == pruneChunks {
			p.more = true
			return
		}
		p.doomed[id], p.last[id] = append(p.doomed[id], numberKey(c.number)), c.number
		for number := c.first(); id == memoLog && c.count > 0; number++ {
			p.memos = append(p.memos, entry{maphash.Bytes(db.seed, readMemo(c.next()).session), number})
		}
	}
}

// forgetMemos drops the sessions whose newest memo is among these, a few at a time, because requests wait meanwhile.
func (db *DB) forgetMemos(memos []entry) {
	for some := range slices.Chunk(memos, 512) {
		db.mu.Lock()
		for _, m := range some {
			if db.memos.get(m.hash) == m.value {
				db.memos.delete(m.hash)
			}
		}
		db.mu.Unlock()
	}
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

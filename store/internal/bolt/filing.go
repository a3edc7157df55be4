package bolt

import (
	"bytes"
	"encoding/binary"
	"slices"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// Filing moves commits from the write-ahead log into the file, many in one bbolt
// transaction, beside the writer. It is the only thing that writes to the file.

// filingsPerLap says how full the write-ahead log is when a filing starts. Each
// filing rewrites the edge of every bucket, and a large one holds up the log's syncs.
const filingsPerLap = 16

// job is what a filing does besides.
type job struct {
	// direct is a commit that does not go through the write-ahead log.
	direct *additions
	// mark replaces the file's.
	mark *wal.Mark
	// doomed holds the keys of the first chunks of each log, to delete.
	doomed [logCount][][]byte
}

// filer is the state of filing, which db.filing guards. Its buffers are reused.
type filer struct {
	mark  wal.Mark
	sweep sweep
	// saved lists the segments that the filing under way has checkpointed.
	saved []segmentID
	// filedAt is the time of the last commit that was filed.
	filedAt int64

	chunks, rowHead []byte
	segment         records
}

// keepFiling files whenever the writer asks, until the channel is closed.
func (db *DB) keepFiling(asked <-chan struct{}) {
	for range asked {
		db.fileIfDue()
	}
}

func (db *DB) fileIfDue() {
	_ = db.fileIf(db.filingIsDue, &job{}) // the next commit finds the trouble, and reports it if it lasts
}

// fileIf leaves trouble to the writer, which alone may heal it. due is asked with db.filing and db.mu held.
func (db *DB) fileIf(due func() bool, j *job) error {
	db.filing.Lock()
	defer db.filing.Unlock()
	db.mu.RLock()
	file := !db.trouble.failed.Load() && due()
	db.mu.RUnlock()
	if !file {
		return nil
	}
	return db.fileAll(j)
}

func (db *DB) filingIsDue() bool { return db.ahead.Held(db.logged) >= db.logBytes()/filingsPerLap }

// fileAll files every commit that memory has. The caller holds db.filing.
func (db *DB) fileAll(j *job) error {
	db.mu.RLock()
	waiting, mark, sweep := db.unfiled(), db.mark, db.sweep
	sweep.begin(db)
	if j.mark != nil {
		mark = *j.mark
	} else {
		mark.From = db.logged
	}
	db.mu.RUnlock()

	all := []*additions{&waiting}
	if j.direct != nil {
		all = append(all, j.direct)
	}
	trimmed := db.logs[journalLog].pruned
	db.saved, db.chunks = db.saved[:0], db.chunks[:0]
	err := db.update(func(tx *bbolt.Tx) (err error) {
		if err = db.write(tx, all, j); err != nil {
			return err
		}
		grown := 0
		for _, a := range all {
			grown += len(a.logs[journalLog].bytes)
		}
		if trimmed, err = db.checkpoint(tx, &sweep, grown); err != nil {
			return err
		}
		return saveState(tx, &sweep, mark)
	})

	db.mu.Lock()
	defer db.mu.Unlock()
	if err != nil {
		db.unsave(all)
		return err
	}
	for id := range db.logs {
		db.logs[id].stored += uint64(waiting.logs[id].count)
		db.logs[id].tail.drop(waiting.logs[id])
		if doomed := j.doomed[id]; len(doomed) > 0 {
			db.logs[id].pruned = binary.BigEndian.Uint64(doomed[len(doomed)-1])
		}
	}
	db.newIDs.drop(waiting.ids)
	db.logs[journalLog].pruned, db.sweep, db.mark, db.filedAt = trimmed, sweep, mark, waiting.time
	if db.ahead != nil {
		db.ahead.Release(mark.From)
	}
	return nil
}

func (db *DB) write(tx *bbolt.Tx, all []*additions, j *job) error {
	if db.trouble.stray {
		if err := db.erase(tx); err != nil {
			return err
		}
	}
	for id := range logCount {
		after := db.logs[id].stored
		for _, a := range all {
			if err := db.appendLog(tx, id, after, a.time, a.logs[id]); err != nil {
				return err
			}
			after += uint64(a.logs[id].count)
		}
		if err := deleteKeys(bucketOf(tx, id), j.doomed[id]); err != nil {
			return err
		}
	}
	ids := idsOf(all)
	slices.SortFunc(ids, bytes.Compare)
	b := tx.Bucket(idsBucket)
	b.FillPercent = 0.8 // ids mostly come in order
	for _, id := range ids {
		if err := b.Put(id, nil); err != nil {
			return err
		}
	}
	return nil
}

func idsOf(all []*additions) (ids [][]byte) {
	for _, a := range all {
		for rest := a.ids; rest.count > 0; {
			ids = append(ids, rest.next())
		}
	}
	return ids
}

// unsave undoes in memory what a failed filing did.
func (db *DB) unsave(all []*additions) {
	for _, s := range db.saved {
		db.tables[s.table].dirty[s.index] = true
	}
	if db.trouble.stray {
		for _, id := range idsOf(all) {
			db.trouble.strayIDs[string(id)] = true
		}
	}
}

// putChunk builds a chunk in db.chunks, because bbolt reads it only at commit.
func (db *DB) putChunk(b *bbolt.Bucket, o origin, number uint64, time int64, r records) error {
	const block = 4 << 20 // growing one slice would copy a huge commit many times
	if need := 8 + chunkHeader + len(r.bytes); cap(db.chunks)-len(db.chunks) < need {
		db.chunks = make([]byte, 0, max(min(2*cap(db.chunks), block), need))
	}
	var key, value []byte
	db.chunks, key, value = appendChunk(db.chunks, o, number, time, r)
	if o == rowsOrigin {
		if err := b.SetSequence(b.Sequence() - sumOf(b.Get(key)) + sumOf(value)); err != nil {
			return err
		}
	}
	return b.Put(key, value)
}

package bolt

import (
	"context"
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

// cached is a record of the answer cache:
//
//	distance back to the session's record before, or 0 | number | session | data
//
// The cache stays on disk, and memory holds one number for each session that is in it.
// So a session's row does not grow with its answers, and an ended session takes no row at all.
type cached struct {
	back, number  uint64
	session, data []byte
}

func readCached(record []byte) cached {
	r := chunk.Reader{Rest: record}
	return cached{r.Number(), r.Number(), r.Counted(), r.Rest}
}

// maxCacheWalk is how many answers back a repeat is looked for.
const maxCacheWalk = 4096

func (r rows) Recall(session string, number uint64) ([]byte, error) {
	at := r.cache.Get(xxhash.Sum64String(session))
	if at <= r.logs[layout.CacheLog].pruned {
		return nil, nil
	}
	log, err := r.newReader(layout.CacheLog)
	if err != nil {
		return nil, err
	}
	defer log.close()
	for range maxCacheWalk {
		record, err := log.record(at)
		if record == nil {
			return nil, err
		}
		c := readCached(record)
		if c.number == number && string(c.session) == session {
			return slices.Clone(c.data), nil
		}
		if c.back == 0 {
			break
		}
		at -= c.back
	}
	return nil, nil
}

// addCached encodes what a commit adds to the cache.
func (db *DB) addCached(w *commit, entries []backend.CacheEntry) {
	for _, e := range entries {
		hash, number := xxhash.Sum64String(e.Session), w.nextNumber(db, layout.CacheLog)
		before, ok := w.cache[hash]
		if !ok {
			before = db.cache.Get(hash)
		}
		var back uint64
		if before != 0 {
			back = number - before
		}
		w.cache[hash] = number
		w.head = binary.AppendUvarint(binary.AppendUvarint(w.head[:0], back), e.Number)
		w.head = append(binary.AppendUvarint(w.head, uint64(len(e.Session))), e.Session...)
		w.logs[layout.CacheLog].Add(w.head, e.Data)
	}
}

// sessionsOf gives the hash of each record's session, with the record's number.
func sessionsOf(c chunk.Chunk, entries []memory.Entry) []memory.Entry {
	for number := c.First(); c.Count > 0; number++ {
		entries = append(entries, memory.Entry{Hash: xxhash.Sum64(readCached(c.Next()).session), Value: number})
	}
	return entries
}

// summarize encodes an index for a sealed file, so that a start need not read the answers: hash (8) | number (8).
func summarize(x *memory.Index) (summary []byte) {
	for e := range x.All {
		summary = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(summary, e.Hash), e.Value)
	}
	return summary
}

// indexCache builds db.cache at a start.
func (db *DB) indexCache() error {
	return db.readLog(layout.CacheLog, func(r *logReader) error {
		var entries []memory.Entry
		for n := r.pruned + 1; n <= r.last(); {
			if f := r.fileAt(n); f != nil && db.indexSummary(r, f) {
				n = f.Last + 1
				continue
			}
			c, err := r.chunkAt(n)
			if err != nil {
				return err
			}
			entries = sessionsOf(c, entries[:0])
			db.cache.PutAll(entries)
			n = c.Number + 1
		}
		return nil
	})
}

// indexSummary indexes a file by its summary, and reports whether that could be read.
func (db *DB) indexSummary(r *logReader, f *history.File) bool {
	const entrySize = 16
	if r.openName == f.Name || r.open(f) != nil || r.sealed == nil { // an open file's summary has failed already
		return false
	}
	summary, err := r.sealed.Summary()
	for e := range slices.Chunk(summary, entrySize) {
		db.cache.Put(binary.BigEndian.Uint64(e), binary.BigEndian.Uint64(e[entrySize/2:]))
	}
	return err == nil
}

// lapsPerTurnover is how often forgetSessions goes round the index while the cache is replaced once.
// So about one entry in that many names a record that is gone.
const lapsPerTurnover = 16

// forgetSessions follows a pruning, which went on from a record. It takes sessions with nothing left
// in the cache out of a share of the index, a shard at a time, because requests wait meanwhile.
func (db *DB) forgetSessions(from uint64) {
	db.mu.RLock()
	pruned, last := db.logs[layout.CacheLog].pruned, db.logs[layout.CacheLog].last()
	db.mu.RUnlock()
	if pruned == from {
		return
	}
	for range min(1+memory.ShardCount*lapsPerTurnover*(pruned-from)/(last-from), memory.ShardCount) {
		db.mu.Lock()
		db.cache.DeleteUpTo(db.nextShard, pruned)
		db.mu.Unlock()
		db.nextShard = (db.nextShard + 1) % memory.ShardCount
	}
}

// Cache gives a page of the answer cache.
func (db *DB) Cache(_ context.Context, cursor string, limit int) (page []backend.CacheEntry, next string, err error) {
	at, err := backend.ParseCursor(cursor)
	if err != nil {
		return nil, "", err
	}
	err = db.readLog(layout.CacheLog, func(r *logReader) error {
		return r.each(at, func(number uint64, record []byte) (bool, error) {
			if len(page) == limit {
				next = strconv.FormatUint(number, 10)
				return false, nil
			}
			c := readCached(record)
			page = append(page, backend.CacheEntry{Session: string(c.session), Number: c.number, Data: c.data})
			return true, nil
		})
	})
	return page, next, err
}

package bolt

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// commit is one transaction being written. Its memory is reused.
//
// Each changed row becomes a record of the journal:
//
//	table | slot | heads | key | data, which is empty for a deleted row
type commit struct {
	additions
	// placed has a member for each row of the changes.
	placed  []placed
	created [backend.TableCount]int
	// cache holds the new entries of DB.cache.
	cache map[uint64]uint64

	codec codec.Codec
	head  []byte
}

type placed struct {
	slot  memory.SlotID
	isNew bool
	heads [memory.HeadCount]uint64
}

// keptBytes is the size past which a commit's memory is not kept for the next.
const keptBytes = 8 << 20

func (w *commit) reset() {
	if w.cache == nil || len(w.logs[layout.JournalLog].Bytes) > keptBytes {
		*w = commit{cache: map[uint64]uint64{}}
	}
	for id := range w.logs {
		w.logs[id].Reset()
	}
	clear(w.cache)
	w.created, w.placed = [backend.TableCount]int{}, w.placed[:0]
}

func (w *commit) nextNumber(db *DB, id layout.LogID) uint64 {
	return db.logs[id].last() + uint64(w.logs[id].Count) + 1
}

// Transact makes one batch of changes durable, and only then applies it to memory.
func (db *DB) Transact(now time.Time, _ func() backend.Needs, decide func(backend.Reader) *backend.Changes) error {
	db.mu.RLock()
	changes := decide(rows{db})
	db.mu.RUnlock()
	switch {
	case changes.IsEmpty():
		return nil
	case db.options.ReadOnly:
		return backend.ErrReadOnly
	}
	if err := db.recoverIfFailed(); err != nil {
		return err
	}
	w := &db.commit
	defer w.reset()
	if err := db.encode(w, changes, now); err != nil {
		return err
	}
	frame, size := w.frame(w.head)
	if !db.wal.Fits(size) {
		return db.commitDirectly(w, changes.Rows)
	}
	end, err := db.appendFrame(frame[:])
	if err != nil {
		return err
	}
	db.mu.Lock()
	db.apply(w, changes.Rows)
	db.hold(&w.additions)
	db.logged = end
	db.mu.Unlock()
	if db.flushIsDue() {
		db.askForFlush()
	}
	return nil
}

// appendFrame gives up the write-ahead log after a failure, since the frame may be in it all the same.
func (db *DB) appendFrame(frame [][]byte) (end wal.Position, err error) {
	var disk error
	err = db.options.Write(func() error {
		began := time.Now()
		end, disk = db.wal.Append(frame...)
		db.slowest.Store(max(db.slowest.Load(), int64(time.Since(began))))
		return disk
	})
	if err != nil {
		db.flushing.Lock()
		defer db.flushing.Unlock()
		db.failure.failed.Store(true)
		db.failure.ofDisk = db.failure.ofDisk || disk != nil
		_ = db.detachLog() // tried again before any later write
		return 0, err
	}
	return end, nil
}

func (db *DB) askForFlush() {
	if db.options.Eager {
		db.flushIfDue() // so that a test with a seed repeats exactly
		return
	}
	select {
	case db.flushSoon <- struct{}{}:
	default:
	}
}

// commitDirectly flushes a commit for which the write-ahead log has no room, with all that waits before it.
func (db *DB) commitDirectly(w *commit, changed []backend.Row) error {
	db.flushing.Lock()
	defer db.flushing.Unlock()
	if err := db.flush(&flushJob{direct: &w.additions}); err != nil {
		if db.failure.stray {
			_ = db.flush(&flushJob{}) // tried again before any later write
		}
		return err
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	db.apply(w, changed)
	for id := range db.logs {
		db.logs[id].store(w.logs[id])
	}
	return nil
}

// encode gives each row its slot and builds the records of every log.
func (db *DB) encode(w *commit, changes *backend.Changes, now time.Time) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	w.time = max(now.Unix(), 0)
	for i := range changes.Rows {
		row := &changes.Rows[i]
		t := db.tables[row.Table]
		p := placed{slot: t.Find(row.Key)}
		if p.slot != 0 {
			p.heads = t.Heads(p.slot)
		} else if row.Data != nil {
			p.slot, p.isNew = t.Vacant(w.created[row.Table]), true
			if p.slot > memory.MaxSlot {
				return fmt.Errorf("a data file holds at most %d records of one kind", memory.MaxSlot)
			}
			w.created[row.Table]++
		}
		w.placed = append(w.placed, p)
	}
	addOwned(db, w, layout.LedgerLog, memory.LedgerHead, changes.Ledger, codec.Entry)
	addOwned(db, w, layout.UsageLog, memory.UsageHead, changes.Usage, codec.UsageRecord)
	db.addCached(w, changes.Cache)
	for i, p := range w.placed {
		if row := &changes.Rows[i]; p.slot != 0 {
			w.head = appendRowHead(append(w.head[:0], byte(row.Table)), p.slot, p.heads, row.Key)
			w.logs[layout.JournalLog].Add(w.head, row.Data)
		}
	}
	return nil
}

func appendRowHead[K string | []byte](buf []byte, id memory.SlotID, heads [memory.HeadCount]uint64, key K) []byte {
	buf = binary.AppendUvarint(buf, uint64(id))
	for _, head := range heads {
		buf = binary.AppendUvarint(buf, head)
	}
	return append(binary.AppendUvarint(buf, uint64(len(key))), key...)
}

// addOwned encodes log records, each after the number of its account's record before.
func addOwned[T any](
	db *DB, w *commit, id layout.LogID, head int, all []backend.Owned[T], fields func(*codec.Codec, *T),
) {
	for i := range all {
		newest := &w.placed[all[i].Owner].heads[head]
		w.head = codec.Append(&w.codec, binary.AppendUvarint(w.head[:0], *newest), &all[i].Record, fields)
		*newest = w.nextNumber(db, id)
		w.logs[id].Add(w.head, nil)
	}
}

// apply brings the rows and indexes up to a commit that is on disk. The caller holds db.mu.
func (db *DB) apply(w *commit, changed []backend.Row) {
	for t, n := range w.created {
		db.tables[t].Occupy(n)
	}
	for i, p := range w.placed {
		row := &changed[i]
		switch t := db.tables[row.Table]; {
		case p.slot == 0:
		case row.Data == nil:
			t.Remove(p.slot)
		default:
			memory.Write(t, p.slot, row.Key, row.Data, p.heads)
			if p.isNew {
				db.add(t, p.slot)
			}
			t.SetDue(p.slot, row.Due)
			if row.Relink {
				t.Relink(p.slot, row.Links)
			}
		}
	}
	for hash, number := range w.cache {
		db.cache.Put(hash, number)
	}
}

package bolt

import (
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// tailBytes is how much the logs' tails may hold before a commit stores them.
const tailBytes = 512 << 10

// A journal record starts with its kind: a table's number for a row, or
// firstLogKind plus a log's number for a record that is in that log's tail.
//
//	row: kind | slot | heads | key | data, which is empty for a deleted row
//	log: kind | number | record
const firstLogKind = 64

// commit is one transaction being written. Its memory is reused.
type commit struct {
	time int64
	// placed has a member for each row of the changes.
	placed  []placed
	created [backend.TableCount]int
	newIDs  []string
	// logs holds the new records, and memos the new entries of DB.memos.
	logs  [logCount]records
	memos map[uint64]uint64
	// flush says that the tails and the new records go to their buckets.
	flush bool
	sweep sweep
	saved []segmentID
	// trimmed is the last journal record that is deleted.
	trimmed uint64

	codec        codec.Codec
	head, chunks []byte
	scratch      records
}

type placed struct {
	slot  slotID
	isNew bool
	heads [headCount]uint64
}

// keptBytes is the size past which a commit's memory is not kept for the next.
const keptBytes = 8 << 20

func (w *commit) reset(time int64) {
	if w.memos == nil || len(w.logs[journalLog].bytes) > keptBytes {
		*w = commit{memos: map[uint64]uint64{}}
	}
	for id := range w.logs {
		w.logs[id].reset()
	}
	clear(w.memos)
	w.time, w.created, w.newIDs = time, [backend.TableCount]int{}, nil
	w.placed, w.saved, w.chunks = w.placed[:0], w.saved[:0], w.chunks[:0]
}

func (w *commit) nextNumber(db *DB, id logID) uint64 {
	return db.logs[id].last() + uint64(w.logs[id].count) + 1
}

func (w *commit) putChunk(b *bbolt.Bucket, o origin, number uint64, time int64, r records) error {
	const block = 1 << 20 // growing one slice would copy a huge commit many times
	if need := 8 + chunkHeader + len(r.bytes); cap(w.chunks)-len(w.chunks) < need {
		w.chunks = make([]byte, 0, max(min(2*cap(w.chunks), block), need))
	}
	var key, value []byte
	w.chunks, key, value = appendChunk(w.chunks, o, number, time, r)
	if o == rowsOrigin {
		if err := b.SetSequence(b.Sequence() - sumOf(b.Get(key)) + sumOf(value)); err != nil {
			return err
		}
	}
	return b.Put(key, value)
}

// Transact makes one batch of changes durable, and only then applies it to memory.
func (db *DB) Transact(now time.Time, _ func() backend.Needs, decide func(backend.Reader) *backend.Changes) error {
	changes := decide(rows{db})
	if changes.IsEmpty() {
		return nil
	}
	if err := db.heal(); err != nil {
		return err
	}
	w := &db.commit
	w.reset(max(now.Unix(), db.logs[journalLog].time))
	db.encode(w, changes)
	if err := db.update(func(tx *bbolt.Tx) error { return db.write(tx, w) }); err != nil {
		if db.trouble.strayIDs = w.newIDs; db.trouble.stray {
			_ = db.erase() // tried again before any later write
		}
		return err
	}
	db.apply(w, changes)
	w.reset(0)
	return nil
}

// encode gives each row its slot and builds the records of every log.
func (db *DB) encode(w *commit, changes *backend.Changes) {
	for i := range changes.Rows {
		row := &changes.Rows[i]
		t := db.tables[row.Table]
		p := placed{slot: t.find(row.Key)}
		if p.slot != 0 {
			p.heads = t.slots[p.slot].heads
		} else if row.Data != nil {
			p.slot, p.isNew = t.vacant(w.created[row.Table]), true
			if w.created[row.Table]++; row.Table == backend.Accounts {
				w.newIDs = append(w.newIDs, row.Key)
			}
		}
		w.placed = append(w.placed, p)
	}
	addOwned(db, w, ledgerLog, ledgerHead, changes.Ledger, codec.Entry)
	addOwned(db, w, usageLog, usageHead, changes.Usage, codec.UsageRecord)
	db.addMemos(w, changes.Memos)
	for i, p := range w.placed {
		if row := &changes.Rows[i]; p.slot != 0 {
			w.head = appendRowHead(append(w.head[:0], byte(row.Table)), p.slot, p.heads, row.Key)
			w.logs[journalLog].add(w.head, row.Data)
		}
	}

	waiting := 0
	for id := range journalLog {
		waiting += len(db.logs[id].tail.bytes) + len(w.logs[id].bytes)
	}
	w.sweep = db.sweep
	// The journal before a sweep will be deleted, so no tail may rest on it.
	if w.flush = w.sweep.begin(db) || waiting > db.threshold(tailBytes); w.flush {
		return
	}
	for id := range journalLog {
		for r, number := w.logs[id], db.logs[id].last()+1; r.count > 0; number++ {
			w.head = binary.AppendUvarint(append(w.head[:0], firstLogKind+byte(id)), number)
			w.logs[journalLog].add(w.head, r.next())
		}
	}
}

// threshold gives a size at which work is done in bulk. Tests get there much sooner.
func (db *DB) threshold(bytes int) int {
	if db.options.Eager {
		return bytes / 64
	}
	return bytes
}

func appendRowHead[K string | []byte](buf []byte, id slotID, heads [headCount]uint64, key K) []byte {
	buf = binary.AppendUvarint(buf, uint64(id))
	for _, head := range heads {
		buf = binary.AppendUvarint(buf, head)
	}
	return append(binary.AppendUvarint(buf, uint64(len(key))), key...)
}

// addOwned encodes log records, each after the number of its account's record before.
func addOwned[T any](db *DB, w *commit, id logID, head int, all []backend.Owned[T], fields func(*codec.Codec, *T)) {
	for i := range all {
		newest := &w.placed[all[i].Owner].heads[head]
		w.head = codec.Append(&w.codec, binary.AppendUvarint(w.head[:0], *newest), &all[i].Record, fields)
		*newest = w.nextNumber(db, id)
		w.logs[id].add(w.head, nil)
	}
}

func (db *DB) write(tx *bbolt.Tx, w *commit) error {
	for id := range logCount {
		l := &db.logs[id]
		if !w.flush && id != journalLog {
			continue
		}
		if err := w.appendLog(tx, id, l.stored, l.tail); err != nil {
			return err
		}
		if err := w.appendLog(tx, id, l.last(), w.logs[id]); err != nil {
			return err
		}
	}
	if len(w.newIDs) > 0 {
		slices.Sort(w.newIDs)
		ids := tx.Bucket(idsBucket)
		for _, id := range w.newIDs {
			if err := ids.Put([]byte(id), nil); err != nil {
				return err
			}
		}
	}
	return db.checkpoint(tx, w)
}

// apply brings memory up to a commit that is on disk.
func (db *DB) apply(w *commit, changes *backend.Changes) {
	db.mu.Lock()
	defer db.mu.Unlock()
	for _, s := range w.saved {
		db.tables[s.table].dirty[s.index] = false
	}
	for t, n := range w.created {
		db.tables[t].occupy(n)
	}
	for i, p := range w.placed {
		row := &changes.Rows[i]
		switch t := db.tables[row.Table]; {
		case p.slot == 0:
		case row.Data == nil:
			t.remove(p.slot)
		default:
			if write(t, p.slot, row.Key, row.Data, p.heads); p.isNew {
				t.index(p.slot)
			}
			if t.setDue(p.slot, row.Due); row.Relink {
				t.relink(p.slot, row.Links)
			}
		}
	}
	for id := range logCount {
		l, added := &db.logs[id], w.logs[id]
		if l.time = w.time; w.flush || id == journalLog {
			l.stored, l.tail = l.last()+uint64(added.count), records{} // a reader may still hold the old tail
		} else {
			l.tail = records{append(l.tail.bytes, added.bytes...), l.tail.count + added.count}
		}
	}
	maps.Copy(db.memos, w.memos)
	db.logs[journalLog].pruned = w.trimmed
	db.sweep = w.sweep
	db.sweep.written += int64(len(w.logs[journalLog].bytes))
}

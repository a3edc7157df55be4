package bolt

import (
	"encoding/binary"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

const (
	// leastJournal is the least journal, in bytes, between the starts of two sweeps.
	leastJournal = 16 << 20
	// journalPerSweep is how many times the size of all rows the journal grows between two sweeps.
	journalPerSweep = 2
	// sweepPace is how many bytes a commit checkpoints for each that it journals.
	sweepPace = 1
	// sliceBytes is how much journal is written between two slices of sweeping and deleting.
	sliceBytes = 256 << 10
	// maxSweepBytes keeps the slice of one commit from stalling it.
	maxSweepBytes = 2 << 20
)

type segmentID struct {
	table backend.Table
	index int
}

func (s segmentID) number() uint64 { return uint64(s.table)<<32 | uint64(s.index) }

// sweep is one pass over all segments in key order that writes the dirty ones,
// a slice at a time. When it ends, the journal before its start is not
// needed any more. With the constants above, checkpoints add at most half to
// what is written, and a replay reads at most three times the size of all rows.
type sweep struct {
	running bool
	next    segmentID
	// start is the last journal record before the sweep began.
	start uint64
	// written is the journal's growth since then, in bytes.
	written int64
	// owed is the journal's growth since the last slice.
	owed int
	// passed counts the segments behind next.
	passed uint64

	// The rest is stored. covered is the last journal record that replay can skip,
	// and segments how many the checkpoint had at least when that was set.
	covered, segments uint64
}

// begin starts a sweep if one is due, and reports whether it did.
func (s *sweep) begin(db *DB) bool {
	if s.running {
		return false
	}
	var size int64
	for _, t := range db.tables {
		size += t.size
	}
	if s.written < max(journalPerSweep*size, leastJournal) && (!db.options.Eager || s.written < size) {
		return false
	}
	s.running, s.next, s.start, s.written, s.passed = true, segmentID{}, db.logs[journalLog].stored, 0, 0
	return true
}

func (s *sweep) save(tx *bbolt.Tx) error {
	var r records
	r.add(binary.AppendUvarint(binary.AppendUvarint(nil, s.covered), s.segments), nil)
	_, _, value := appendChunk(nil, metaOrigin, 0, 0, r)
	return tx.Bucket(metaBucket).Put(checkpointKey, value)
}

func (s *sweep) load(tx *bbolt.Tx) error {
	c, err := metaOrigin.read(numberKey(0), tx.Bucket(metaBucket).Get(checkpointKey))
	r := reader{rest: c.next()}
	s.covered, s.segments = r.number(), r.number()
	return err
}

// checkpoint does the commit's share of sweeping and of deleting old journal.
// It writes rows as they were before the commit, whose own changes the journal has.
func (db *DB) checkpoint(tx *bbolt.Tx, w *commit) error {
	s := &w.sweep
	if s.owed += len(w.logs[journalLog].bytes); s.owed < db.threshold(sliceBytes) {
		w.trimmed = db.logs[journalLog].pruned
		return nil
	}
	budget := min(sweepPace*s.owed, maxSweepBytes)
	s.owed = 0
	if err := db.trimJournal(tx, w, budget); err != nil {
		return err
	}
	if !s.running {
		return nil
	}
	b := tx.Bucket(rowsBucket)
	for ; budget >= 0 && s.next.table < backend.TableCount; s.next.index++ {
		t := db.tables[s.next.table]
		if s.next.index >= len(t.dirty) {
			s.next = segmentID{s.next.table + 1, -1}
			continue
		}
		if s.passed++; !t.dirty[s.next.index] {
			continue
		}
		w.encodeSegment(t, s.next.index)
		if err := w.putChunk(b, rowsOrigin, s.next.number(), 0, w.scratch); err != nil {
			return err
		}
		w.saved, budget = append(w.saved, s.next), budget-len(w.scratch.bytes)-chunkHeader
	}
	if s.next.table < backend.TableCount {
		return nil
	}
	s.running, s.covered, s.segments = false, s.start, s.passed
	return s.save(tx)
}

func (w *commit) encodeSegment(t *table, index int) {
	w.scratch.reset()
	for id := slotID(index * segmentSlots); int(id) < min((index+1)*segmentSlots, len(t.slots)); id++ {
		if t.exists(id) {
			key, data := t.row(id)
			w.head = appendRowHead(w.head[:0], id, t.slots[id].heads, key)
			w.scratch.add(w.head, data)
		}
	}
}

// trimJournal deletes journal that a finished sweep has covered. It goes by the
// sweep as already committed, which a failure of this commit cannot take back.
func (db *DB) trimJournal(tx *bbolt.Tx, w *commit, budget int) error {
	if w.trimmed = db.logs[journalLog].pruned; w.trimmed >= db.sweep.covered {
		return nil
	}
	b := bucketOf(tx, journalLog)
	var doomed [][]byte
	budget *= 2 // deleting must outrun writing
	c := b.Cursor()
	key, value := c.First()
	for ; key != nil && binary.BigEndian.Uint64(key) <= db.sweep.covered; key, value = c.Next() {
		if budget -= len(value); budget < 0 && len(doomed) > 0 {
			return deleteKeys(b, doomed)
		}
		doomed = append(doomed, key)
	}
	w.trimmed = db.sweep.covered
	return deleteKeys(b, doomed)
}

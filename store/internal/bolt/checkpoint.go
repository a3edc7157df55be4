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
	// maxSweepBytes bounds the slice of one filing, which otherwise checkpoints as many bytes as it journals.
	maxSweepBytes = 8 << 20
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
	// passed counts the segments behind next.
	passed uint64

	// The rest is stored. covered is the last journal record that replay can skip,
	// and segments how many the checkpoint had at least when that was set.
	covered, segments uint64
}

// begin starts a sweep if one is due. The caller holds db.mu.
func (s *sweep) begin(db *DB) {
	var size int64
	for _, t := range db.tables {
		size += t.size
	}
	if due := s.written >= max(journalPerSweep*size, leastJournal) ||
		db.options.Eager && s.written >= size; due && !s.running {
		s.running, s.next, s.start, s.written, s.passed = true, segmentID{}, db.logs[journalLog].last(), 0, 0
	}
}

func (s *sweep) save(tx *bbolt.Tx) error {
	return saveNumbers(tx, checkpointKey, checkpointNumber, s.covered, s.segments)
}

func (s *sweep) load(tx *bbolt.Tx) error {
	r, err := loadNumbers(tx, checkpointKey, checkpointNumber)
	s.covered, s.segments = r.number(), r.number()
	return err
}

// checkpoint does the share of sweeping and of deleting old journal that goes with
// so many bytes of new journal, and gives the last record that is deleted.
//
// The writer goes on meanwhile, so a segment may hold changes that the journal
// lacks. They are in the write-ahead log, which is replayed after the journal.
func (db *DB) checkpoint(tx *bbolt.Tx, s *sweep, grown int) (trimmed uint64, err error) {
	s.written += int64(grown)
	budget := min(grown, maxSweepBytes)
	if trimmed, err = db.trimJournal(tx, budget); err != nil || !s.running {
		return trimmed, err
	}
	b := tx.Bucket(rowsBucket)
	b.FillPercent = 0.8 // segments grow a little
	for budget > 0 && db.encodeNext(s) {
		if err := db.putChunk(b, rowsOrigin, s.next.number(), 0, db.segment); err != nil {
			return 0, err
		}
		s.next.index, budget = s.next.index+1, budget-len(db.segment.bytes)-chunkHeader
	}
	if s.next.table == backend.TableCount {
		s.running, s.covered, s.segments = false, s.start, s.passed
	}
	return trimmed, nil
}

// encodeNext moves the sweep on to a dirty segment, if one is left, and puts its rows in db.segment.
func (db *DB) encodeNext(s *sweep) bool {
	db.mu.RLock() // no other reader looks at dirty
	defer db.mu.RUnlock()
	for ; s.next.table < backend.TableCount; s.next = (segmentID{s.next.table + 1, 0}) {
		for t := db.tables[s.next.table]; s.next.index < len(t.dirty); s.next.index++ {
			if s.passed++; t.dirty[s.next.index] {
				t.dirty[s.next.index], db.saved = false, append(db.saved, s.next)
				db.encodeSegment(t, s.next.index)
				return true
			}
		}
	}
	return false
}

func (f *filer) encodeSegment(t *table, index int) {
	f.segment.reset()
	for id := slotID(index * segmentSlots); int(id) < min((index+1)*segmentSlots, t.slots.len); id++ {
		if t.exists(id) {
			key, data := t.row(id)
			f.rowHead = appendRowHead(f.rowHead[:0], id, t.slot(id).heads, key)
			f.segment.add(f.rowHead, data)
		}
	}
}

// trimJournal deletes journal that a finished sweep has covered. It goes by the
// sweep as already committed, which a failure of this filing cannot take back.
func (db *DB) trimJournal(tx *bbolt.Tx, budget int) (trimmed uint64, err error) {
	if trimmed = db.logs[journalLog].pruned; trimmed >= db.sweep.covered {
		return trimmed, nil
	}
	b := bucketOf(tx, journalLog)
	var doomed [][]byte
	budget *= 2 // deleting must outrun writing
	c := b.Cursor()
	key, value := c.First()
	for ; key != nil && binary.BigEndian.Uint64(key) <= db.sweep.covered; key, value = c.Next() {
		if budget -= len(value); budget < 0 && len(doomed) > 0 {
			return trimmed, deleteKeys(b, doomed)
		}
		doomed = append(doomed, key)
	}
	return db.sweep.covered, deleteKeys(b, doomed)
}

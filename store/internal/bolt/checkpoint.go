package bolt

import (
	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

const (
	// leastJournal is the least journal, in bytes, between the starts of two checkpoints.
	leastJournal = 16 << 20
	// journalPerCheckpoint is how many times the size of all rows the journal grows between two checkpoints.
	journalPerCheckpoint = 2
	// maxCheckpointSlice bounds the slice of one flush, which otherwise checkpoints as many bytes as it journals.
	maxCheckpointSlice = 8 << 20
)

type segmentID struct {
	table backend.Table
	index int
}

func (s segmentID) number() uint64 { return uint64(s.table)<<32 | uint64(s.index) }

// checkpoint is one pass over all segments in key order that writes the dirty ones,
// a slice at a time. When it ends, the journal before its start is not
// needed any more. With the constants above, checkpoints add at most half to
// what is written, and a replay reads at most three times the size of all rows.
type checkpoint struct {
	running bool
	next    segmentID
	// start is the last journal record before the pass began.
	start uint64
	// written is the journal's growth since then, in bytes.
	written int64
	// passed counts the segments behind next.
	passed uint64

	// The rest is stored. covered is the last journal record that replay can skip,
	// and segments how many the file had at least when that was set.
	covered, segments uint64
}

// begin starts a pass if one is due. The caller holds db.mu.
func (c *checkpoint) begin(db *DB) {
	var size int64
	for _, t := range db.tables {
		size += t.Size
	}
	due := c.written >= max(journalPerCheckpoint*size, leastJournal) || db.options.Eager && c.written >= size
	if due && !c.running {
		*c = checkpoint{running: true, start: db.logs[layout.JournalLog].last(), covered: c.covered, segments: c.segments}
	}
}

// advance does the share of a pass that goes with so many bytes of new journal.
//
// The writer goes on meanwhile, so a segment may hold changes that the journal
// lacks. They are in the write-ahead log, which is replayed after the journal.
func (db *DB) advance(tx *bbolt.Tx, c *checkpoint, grown int) error {
	c.written += int64(grown)
	if !c.running {
		return nil
	}
	b := tx.Bucket(layout.RowsBucket)
	b.FillPercent = 0.8 // segments grow a little
	for budget := min(grown, maxCheckpointSlice); budget > 0; c.next.index++ {
		asOf, found := db.encodeNext(c)
		if !found {
			c.running, c.covered, c.segments = false, c.start, c.passed
			break
		}
		if err := db.putChunk(b, chunk.Rows, c.next.number(), int64(asOf), db.segment); err != nil {
			return err
		}
		budget -= len(db.segment.Bytes) + chunk.HeaderSize
	}
	return nil
}

// encodeNext moves the pass on to a dirty segment, if one is left, and puts its rows in
// db.segment. It gives the last journal record that they reflect.
func (db *DB) encodeNext(c *checkpoint) (asOf uint64, found bool) {
	db.mu.RLock() // no other reader looks at dirty
	defer db.mu.RUnlock()
	for ; c.next.table < backend.TableCount; c.next = (segmentID{c.next.table + 1, 0}) {
		for t := db.tables[c.next.table]; c.next.index < len(t.Dirty); c.next.index++ {
			c.passed++
			if t.Dirty[c.next.index] {
				t.Dirty[c.next.index] = false
				db.saved = append(db.saved, c.next)
				db.encodeSegment(t, c.next.index)
				return db.logs[layout.JournalLog].last(), true
			}
		}
	}
	return 0, false
}

func (f *flusher) encodeSegment(t *memory.Table, index int) {
	f.segment.Reset()
	for id := memory.SlotID(index * memory.SegmentSlots); int(id) < min((index+1)*memory.SegmentSlots, t.End()); id++ {
		if t.Exists(id) {
			key, data := t.Row(id)
			f.rowHead = appendRowHead(f.rowHead[:0], id, t.Heads(id), key)
			f.segment.Add(f.rowHead, data)
		}
	}
}

package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"

	"go.etcd.io/bbolt"
	"golang.org/x/sync/errgroup"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/guard"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

// load checks a file and fills memory from it. It writes nothing, so a crash during it changes nothing.
func load(path string, options backend.Options) (*DB, error) {
	db := newDB(path, options)
	commits, err := db.inspect()
	if err == nil {
		err = db.fill(commits)
	}
	if err != nil {
		return nil, errors.Join(err, db.closeFiles())
	}
	return db, nil
}

// inspect opens the file to be read, and reads all but live state. It gives the commits that come after the file's.
func (db *DB) inspect() (commits []additions, err error) {
	if db.file, err = guard.OpenToRead(db.path, false); err != nil {
		return nil, err
	}
	err = db.file.View(func(tx *bbolt.Tx) error {
		if db.format, err = layout.FormatOf(tx); err != nil {
			return err
		}
		if err := guard.Safely(func() error { return db.readState(tx) }); err != nil {
			return guard.Damaged(err)
		}
		commits, err = db.readCommits(tx)
		return err
	})
	return commits, err
}

func (db *DB) readState(tx *bbolt.Tx) error {
	var s layout.State
	var c layout.Catalog
	err := s.Load(tx, db.format)
	if err == nil && db.format >= layout.FirstSealedFormat {
		err = c.Load(tx)
	}
	db.checkpoint.covered, db.checkpoint.segments = s.Covered, s.Segments
	db.mark, db.scrubbed, db.damage.gaps = s.Mark, s.Scrubbed, c.Damage
	for id := layout.LogID(0); id < layout.HistoryLogs && err == nil; id++ {
		db.logs[id].pruned, db.logs[id].files = s.Pruned[id], c.Files[id]
		err = db.readUnsealed(tx, id)
	}
	db.durablyPruned = s.Pruned
	return err
}

// readUnsealed walks the history that is still in the data file. Its chunks are checked when they are read.
func (db *DB) readUnsealed(tx *bbolt.Tx, id layout.LogID) error {
	l, name := &db.logs[id], db.bucketName(id)
	first := true
	err := guard.Walk(tx, name, func(key, value []byte) error {
		if len(key) != chunk.KeySize || binary.BigEndian.Uint64(key) > tx.Bucket(name).Sequence() {
			return guard.ErrBadPage
		}
		last := binary.BigEndian.Uint64(key)
		if first && db.format < layout.FirstSealedFormat {
			c, _ := chunk.Peek(key, value) // a count that is wrong shows as a gap
			l.pruned = last - min(uint64(max(c.Count, 1)), last)
		}
		first = false
		if last > l.unsealedFrom() {
			l.unsealedBytes += len(value)
		}
		return nil
	})
	if err != nil {
		return err
	}
	l.stored = tx.Bucket(name).Sequence()
	if first && db.format < layout.FirstSealedFormat {
		l.pruned = l.stored
	}
	return db.checkEnd(tx, id)
}

// checkEnd makes sure that a log's count of records is right, since new records are numbered by it.
func (db *DB) checkEnd(tx *bbolt.Tx, id layout.LogID) error {
	l := &db.logs[id]
	last := l.unsealedFrom()
	if key, _ := tx.Bucket(db.bucketName(id)).Cursor().Last(); key != nil {
		last = max(last, binary.BigEndian.Uint64(key))
	}
	if last != l.stored {
		return fmt.Errorf("the %s does not end with record %d as it should", layout.LogNames[id], l.stored)
	}
	return nil
}

// fill reads live state, and builds the indexes.
func (db *DB) fill(commits []additions) error {
	replay := func(journal chunk.Records) error {
		return db.replay(journal, 0, func(segmentID, uint64) bool { return true })
	}
	if err := db.readLive(db.loadSegment, replay); err != nil {
		return err
	}
	for i := range commits {
		db.hold(&commits[i])
		if err := replay(commits[i].logs[layout.JournalLog]); err != nil {
			return guard.Damaged(err)
		}
	}
	var parts errgroup.Group
	parts.Go(db.indexCache)
	for t := range backend.TableCount {
		parts.Go(func() error { return db.buildIndexes(t) })
	}
	return parts.Wait()
}

// readLive checks and visits the segments of the checkpoint, and then the journal that it does not cover.
func (db *DB) readLive(segment func(chunk.Chunk) error, journal func(chunk.Records) error) error {
	err := db.file.View(func(tx *bbolt.Tx) error {
		if err := db.readCheckpoint(tx, segment); err != nil {
			return err
		}
		return db.readJournal(tx, journal)
	})
	if err != nil || db.format < layout.FirstSealedFormat { // an earlier format is never written to
		return guard.Damaged(err)
	}
	return guard.CheckPages(db.path)
}

func (db *DB) readCheckpoint(tx *bbolt.Tx, visit func(chunk.Chunk) error) error {
	var segments, sum uint64
	err := guard.Walk(tx, layout.RowsBucket, func(key, value []byte) error {
		c, err := chunk.Rows.Read(key, value)
		if err != nil {
			return err
		}
		segments, sum = segments+1, sum+chunk.SumOf(value)
		return visit(c)
	})
	if err == nil && (sum != tx.Bucket(layout.RowsBucket).Sequence() || segments < db.checkpoint.segments) {
		return errors.New("a part of the checkpoint is missing or out of date")
	}
	for _, t := range db.tables {
		clear(t.Dirty)
	}
	return err
}

func (db *DB) readJournal(tx *bbolt.Tx, visit func(chunk.Records) error) error {
	name, last := db.bucketName(layout.JournalLog), db.checkpoint.covered // which ends a chunk
	err := guard.Walk(tx, name, func(key, value []byte) error {
		c, err := chunk.Origin(layout.JournalLog).Read(key, value)
		switch {
		case err != nil || c.Number <= db.checkpoint.covered:
			return err
		case c.First() != last+1:
			return fmt.Errorf("record %d is missing", last+1)
		}
		last = c.Number
		db.checkpoint.written += int64(len(c.Bytes))
		return visit(c.Records)
	})
	db.logs[layout.JournalLog].stored = last
	if err == nil && last != tx.Bucket(name).Sequence() {
		return fmt.Errorf("the journal does not end with record %d as it should", tx.Bucket(name).Sequence())
	}
	return err
}

func (db *DB) loadSegment(c chunk.Chunk) (err error) {
	for err == nil && c.Count > 0 {
		err = db.loadRow(c.Number>>32, chunk.Reader{Rest: c.Next()})
	}
	return err
}

func (db *DB) loadRow(table uint64, r chunk.Reader) error {
	id, heads := r.Number(), [memory.HeadCount]uint64{r.Number(), r.Number()}
	key := r.Counted()
	if r.Short || id == 0 || id > memory.MaxSlot || table >= uint64(backend.TableCount) {
		return chunk.ErrFraming
	}
	memory.Write(db.tables[table], memory.SlotID(id), key, r.Rest, heads)
	return nil
}

// replay applies the journal records that are wanted, which it numbers on from first.
func (db *DB) replay(journal chunk.Records, first uint64, wanted func(segmentID, uint64) bool) (err error) {
	for number := first; journal.Count > 0 && err == nil; number++ {
		r := chunk.Reader{Rest: journal.Next()}
		kind := r.Number()
		slot := r
		switch {
		case kind >= firstLogKind:
			err = db.replayLogRecord(kind-firstLogKind, r)
		case wanted(segmentID{backend.Table(kind), int(slot.Number() / memory.SegmentSlots)}, number):
			err = db.loadRow(kind, r)
		}
	}
	return err
}

func (db *DB) buildIndexes(number backend.Table) error {
	t := db.tables[number]
	t.PrepareIndexes()
	for id := memory.SlotID(1); int(id) < t.End(); id++ {
		if !t.Exists(id) {
			continue
		}
		key, data := t.Row(id)
		links, due, err := db.options.Describe(number, string(key), data)
		if err != nil {
			return err
		}
		db.add(t, id)
		t.Relink(id, links)
		t.SetDue(id, due)
	}
	return nil
}

// add makes a newly written row findable.
func (db *DB) add(t *memory.Table, id memory.SlotID) {
	t.Index(id)
	if t.Number == backend.Accounts {
		db.order.added = append(db.order.added, id)
	}
}

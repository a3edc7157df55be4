package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"

	"go.etcd.io/bbolt"
	"golang.org/x/sync/errgroup"

	"github.com/flowcharge/flowcharge/store/internal/backend"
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
	if db.file, err = openToRead(db.path, false); err != nil {
		return nil, err
	}
	err = db.file.View(func(tx *bbolt.Tx) error {
		if db.format, err = formatOf(tx); err != nil {
			return err
		}
		if err := safely(func() error { return db.readState(tx) }); err != nil {
			return damaged(err)
		}
		commits, err = db.readCommits(tx)
		return err
	})
	return commits, err
}

func (db *DB) readState(tx *bbolt.Tx) error {
	var s state
	var c catalog
	err := s.load(tx, db.format)
	if err == nil && db.format >= firstSealedFormat {
		err = c.load(tx)
	}
	db.checkpoint.covered, db.checkpoint.segments = s.covered, s.segments
	db.mark, db.scrubbed, db.damage.gaps = s.mark, s.scrubbed, c.Damage
	for id := logID(0); id < historyLogs && err == nil; id++ {
		db.logs[id].pruned, db.logs[id].files = s.pruned[id], c.Files[id]
		err = db.readUnsealed(tx, id)
	}
	db.durablyPruned = s.pruned
	return err
}

// readUnsealed walks the history that is still in the data file. Its chunks are checked when they are read.
func (db *DB) readUnsealed(tx *bbolt.Tx, id logID) error {
	l, name := &db.logs[id], db.bucketName(id)
	first := true
	err := walk(tx, name, func(key, value []byte) error {
		if len(key) != numberSize || binary.BigEndian.Uint64(key) > tx.Bucket(name).Sequence() {
			return errBadPage
		}
		last := binary.BigEndian.Uint64(key)
		if first && db.format < firstSealedFormat {
			c, _ := peek(key, value) // a count that is wrong shows as a gap
			l.pruned = last - min(uint64(max(c.count, 1)), last)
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
	if first && db.format < firstSealedFormat {
		l.pruned = l.stored
	}
	return db.checkEnd(tx, id)
}

// checkEnd makes sure that a log's count of records is right, since new records are numbered by it.
func (db *DB) checkEnd(tx *bbolt.Tx, id logID) error {
	l := &db.logs[id]
	last := l.unsealedFrom()
	if key, _ := tx.Bucket(db.bucketName(id)).Cursor().Last(); key != nil {
		last = max(last, binary.BigEndian.Uint64(key))
	}
	if last != l.stored {
		return fmt.Errorf("the %s does not end with record %d as it should", logNames[id], l.stored)
	}
	return nil
}

// fill reads live state, and builds the indexes.
func (db *DB) fill(commits []additions) error {
	replay := func(journal records) error {
		return db.replay(journal, 0, func(segmentID, uint64) bool { return true })
	}
	if err := db.readLive(db.loadSegment, replay); err != nil {
		return err
	}
	for i := range commits {
		db.hold(&commits[i])
		if err := replay(commits[i].logs[journalLog]); err != nil {
			return damaged(err)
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
func (db *DB) readLive(segment func(chunk) error, journal func(records) error) error {
	err := db.file.View(func(tx *bbolt.Tx) error {
		if err := db.readCheckpoint(tx, segment); err != nil {
			return err
		}
		return db.readJournal(tx, journal)
	})
	if err != nil || db.format < firstSealedFormat { // an earlier format is never written to
		return damaged(err)
	}
	return checkPages(db.path)
}

func (db *DB) readCheckpoint(tx *bbolt.Tx, visit func(chunk) error) error {
	var segments, sum uint64
	err := walk(tx, rowsBucket, func(key, value []byte) error {
		c, err := rowsOrigin.read(key, value)
		if err != nil {
			return err
		}
		segments, sum = segments+1, sum+sumOf(value)
		return visit(c)
	})
	if err == nil && (sum != tx.Bucket(rowsBucket).Sequence() || segments < db.checkpoint.segments) {
		return errors.New("a part of the checkpoint is missing or out of date")
	}
	for _, t := range db.tables {
		clear(t.dirty)
	}
	return err
}

func (db *DB) readJournal(tx *bbolt.Tx, visit func(records) error) error {
	name, last := db.bucketName(journalLog), db.checkpoint.covered // which ends a chunk
	err := walk(tx, name, func(key, value []byte) error {
		c, err := origin(journalLog).read(key, value)
		switch {
		case err != nil || c.number <= db.checkpoint.covered:
			return err
		case c.first() != last+1:
			return fmt.Errorf("record %d is missing", last+1)
		}
		last = c.number
		db.checkpoint.written += int64(len(c.bytes))
		return visit(c.records)
	})
	db.logs[journalLog].stored = last
	if err == nil && last != tx.Bucket(name).Sequence() {
		return fmt.Errorf("the journal does not end with record %d as it should", tx.Bucket(name).Sequence())
	}
	return err
}

func (db *DB) loadSegment(c chunk) (err error) {
	for err == nil && c.count > 0 {
		err = db.loadRow(c.number>>32, reader{rest: c.next()})
	}
	return err
}

func (db *DB) loadRow(table uint64, r reader) error {
	id, heads := r.number(), [headCount]uint64{r.number(), r.number()}
	key := r.counted()
	if r.short || id == 0 || id > maxSlot || table >= uint64(backend.TableCount) {
		return errFraming
	}
	write(db.tables[table], slotID(id), key, r.rest, heads)
	return nil
}

// replay applies the journal records that are wanted, which it numbers on from first.
func (db *DB) replay(journal records, first uint64, wanted func(segmentID, uint64) bool) (err error) {
	for number := first; journal.count > 0 && err == nil; number++ {
		r := reader{rest: journal.next()}
		kind := r.number()
		slot := r
		switch {
		case kind >= firstLogKind:
			err = db.replayLogRecord(kind-firstLogKind, r)
		case wanted(segmentID{backend.Table(kind), int(slot.number() / segmentSlots)}, number):
			err = db.loadRow(kind, r)
		}
	}
	return err
}

func (db *DB) buildIndexes(number backend.Table) error {
	t := db.tables[number]
	t.byKey.reserve(t.slots.len)
	t.links.first.reserve(t.slots.len)
	for id := slotID(t.slots.len - 1); id > 0; id-- {
		if !t.exists(id) {
			t.free = append(t.free, id) // the lowest is reused first
		}
	}
	for id := slotID(1); int(id) < t.slots.len; id++ {
		if !t.exists(id) {
			continue
		}
		key, data := t.row(id)
		links, due, err := db.options.Describe(number, string(key), data)
		if err != nil {
			return err
		}
		db.add(t, id)
		t.relink(id, links)
		t.setDue(id, due)
	}
	return nil
}

// add makes a newly written row findable.
func (db *DB) add(t *table, id slotID) {
	t.index(id)
	if t.number == backend.Accounts {
		db.order.added = append(db.order.added, id)
	}
}

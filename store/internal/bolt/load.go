package bolt

import (
	"errors"
	"fmt"
	"hash/maphash"
	"slices"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// load reads the checkpoint, replays what came after it and builds the indexes. It
// writes nothing, so a crash during it changes nothing.
func (db *DB) load(tx *bbolt.Tx) error {
	if _, err := formatOf(tx); err != nil {
		return err
	}
	for _, step := range []func(*bbolt.Tx) error{db.sweep.load, db.loadLogs, db.loadCheckpoint, db.replay} {
		forgetPages(tx)
		if err := step(tx); err != nil {
			return fmt.Errorf("it is damaged: %w", err)
		}
	}
	if err := db.replayAhead(tx); err != nil {
		return err
	}
	forgetPages(tx)
	// The rows are in memory now, so their indexes can be built while the file is read on.
	indexed := make(chan error)
	go func() {
		var err error
		for t := 0; t < len(db.tables) && err == nil; t++ {
			err = db.buildIndexes(backend.Table(t))
		}
		indexed <- err
	}()
	if err := errors.Join(db.indexMemos(tx), <-indexed); err != nil {
		return err
	}
	if err := db.checkIDs(tx); err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	return nil
}

func (db *DB) indexMemos(tx *bbolt.Tx) error {
	const mappedAtOnce = 1 << 18
	return db.logs[memoLog].view(tx, memoLog).each(1, func(number uint64, record []byte) (bool, error) {
		db.memos.put(maphash.Bytes(db.seed, readMemo(record).session), number)
		if number%mappedAtOnce == 0 {
			forgetPages(tx)
		}
		return true, nil
	})
}

// checkIDs compares the list of ids, which has no checksums, with the accounts.
func (db *DB) checkIDs(tx *bbolt.Tx) error {
	accounts, listed := db.tables[backend.Accounts], db.newIDs.count
	c := tx.Bucket(idsBucket).Cursor()
	for id, _ := c.First(); id != nil; id, _ = c.Next() {
		if listed++; accounts.find(string(id)) == 0 {
			return fmt.Errorf("account %.80q is listed but not stored", id)
		}
	}
	if listed != accounts.count {
		return fmt.Errorf("%d accounts are stored, but %d are listed", accounts.count, listed)
	}
	return nil
}

func (db *DB) loadLogs(tx *bbolt.Tx) error {
	for id := range logCount {
		b := tx.Bucket([]byte(logNames[id]))
		l := &db.logs[id]
		l.stored, l.pruned = b.Sequence(), b.Sequence()
		if key, _ := b.Cursor().First(); key == nil {
			continue
		}
		oldest, err := origin(id).read(b.Cursor().First())
		if err != nil {
			return fmt.Errorf("the %s: %w", logNames[id], err)
		}
		newest, err := origin(id).read(b.Cursor().Last())
		if err != nil || newest.number != l.stored {
			return fmt.Errorf("the %s does not end with record %d as it should", logNames[id], l.stored)
		}
		l.pruned, db.time = oldest.first()-1, max(db.time, newest.time)
	}
	return nil
}

func (db *DB) loadCheckpoint(tx *bbolt.Tx) error {
	var segments uint64
	err := tx.Bucket(rowsBucket).ForEach(func(key, value []byte) error {
		c, err := rowsOrigin.read(key, value)
		for err == nil && c.count > 0 {
			err = db.loadRow(c.number>>32, reader{rest: c.next()})
		}
		segments++
		return err
	})
	if err != nil {
		return fmt.Errorf("the checkpoint: %w", err)
	}
	if segments < db.sweep.segments {
		return fmt.Errorf("the checkpoint has %d of its %d parts", segments, db.sweep.segments)
	}
	for _, t := range db.tables {
		clear(t.dirty)
	}
	return nil
}

// maxSlot is far above any real table, and keeps a damaged number from taking all memory.
const maxSlot = 1 << 28

func (db *DB) loadRow(table uint64, r reader) error {
	id, heads := r.number(), [headCount]uint64{r.number(), r.number()}
	key := r.counted()
	if r.short || id == 0 || id > maxSlot || table >= uint64(backend.TableCount) {
		return errFraming
	}
	write(db.tables[table], slotID(id), key, r.rest, heads)
	return nil
}

func (db *DB) replay(tx *bbolt.Tx) error {
	next := db.sweep.covered + 1
	err := db.logs[journalLog].view(tx, journalLog).each(next, func(number uint64, record []byte) (bool, error) {
		if number != next {
			return false, nil
		}
		next++
		db.sweep.written += int64(len(record))
		return true, db.replayRecord(reader{rest: record})
	})
	if err == nil && next != db.logs[journalLog].stored+1 {
		return fmt.Errorf("the journal lacks record %d", next)
	}
	return err
}

// replayAhead replays the commits that had not been filed, and leaves them waiting for that.
func (db *DB) replayAhead(tx *bbolt.Tx) (err error) {
	if db.mark, err = loadMark(tx); err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	all, err := readAhead(tx, db.raw, db.mark)
	for _, a := range all {
		for db.hold(&a); a.logs[journalLog].count > 0 && err == nil; {
			err = db.replayRecord(reader{rest: a.logs[journalLog].next()})
		}
	}
	return err
}

// In format 1 the journal also has the records that had not reached their own logs:
//
//	firstLogKind plus the log's number | the record's number | record
const firstLogKind = 64

func (db *DB) replayRecord(r reader) error {
	kind := r.number()
	if kind < firstLogKind {
		return db.loadRow(kind, r)
	}
	id, number := kind-firstLogKind, r.number()
	if r.short || id >= uint64(journalLog) {
		return errFraming
	}
	switch l := &db.logs[id]; {
	case number == l.last()+1:
		l.tail.add(r.rest, nil)
	case number > l.last():
		return fmt.Errorf("the %s lacks record %d", logNames[id], l.last()+1)
	}
	return nil
}

func (db *DB) buildIndexes(number backend.Table) error {
	t := db.tables[number]
	t.links.nodes = slices.Grow(t.links.nodes, 2*len(t.slots))
	t.byKey.reserve(len(t.slots))
	t.links.first.reserve(len(t.slots))
	for id := slotID(len(t.slots) - 1); id > 0; id-- {
		if !t.exists(id) {
			t.free = append(t.free, id) // the lowest is reused first
		}
	}
	for id := slotID(1); int(id) < len(t.slots); id++ {
		if !t.exists(id) {
			continue
		}
		key, data := t.row(id)
		links, due, err := db.options.Describe(number, string(key), data)
		if err != nil {
			return err
		}
		t.index(id)
		t.relink(id, links)
		t.setDue(id, due)
	}
	return nil
}

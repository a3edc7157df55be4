package bolt

import (
	"fmt"
	"hash/maphash"

	"golang.org/x/sync/errgroup"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// load fills memory from a file while it checks every page. It writes nothing,
// so a crash during it changes nothing.
func (db *DB) load(in *inspection) error {
	db.sweep, db.mark = in.sweep, in.mark
	for id, name := range logNames {
		db.logs[id].stored = in.sequence([]byte(name))
	}
	var spans [logCount]span
	var listed records
	// The rows are work for the processor, and the logs mostly for the disk.
	var parts errgroup.Group
	parts.Go(func() (err error) {
		spans[journalLog], err = db.loadRows(in)
		return err
	})
	parts.Go(func() (err error) {
		spans[memoLog], err = in.readLog(memoLog, func(c chunk) error {
			db.indexMemos(c)
			return nil
		})
		return damaged(err)
	})
	parts.Go(func() error {
		err := in.readIDs(func(id []byte) { listed.add(id, nil) })
		for id := ledgerLog; id <= usageLog && err == nil; id++ {
			spans[id], err = in.readLog(id, func(chunk) error { return nil })
		}
		return damaged(err)
	})
	if err := parts.Wait(); err != nil {
		return err
	}
	for id, e := range spans {
		db.logs[id].pruned, db.time = e.pruned, max(db.time, e.time)
	}
	memos := &db.logs[memoLog]
	db.indexMemos(chunk{records: memos.tail, number: memos.last()})
	return damaged(db.checkIDs(listed))
}

func (db *DB) indexMemos(c chunk) {
	var room [128]entry
	entries := room[:0]
	for number := c.first(); c.count > 0; number++ {
		entries = append(entries, entry{maphash.Bytes(db.seed, readMemo(c.next()).session), number})
	}
	db.memos.putAll(entries)
}

// checkIDs compares the list of ids, which has no checksums, with the accounts.
func (db *DB) checkIDs(listed records) error {
	accounts := db.tables[backend.Accounts]
	if count := listed.count + db.newIDs.count; count != accounts.count {
		return fmt.Errorf("%d accounts are stored, but %d are listed", accounts.count, count)
	}
	for listed.count > 0 {
		if id := listed.next(); accounts.find(string(id)) == 0 {
			return fmt.Errorf("account %.80q is listed but not stored", id)
		}
	}
	return nil
}

// loadRows reads the checkpoint, replays the journal and then the commits that had not
// been filed, and builds the indexes.
func (db *DB) loadRows(in *inspection) (journal span, err error) {
	err = in.readRows(func(c chunk) (err error) {
		for err == nil && c.count > 0 {
			err = db.loadRow(c.number>>32, reader{rest: c.next()})
		}
		return err
	})
	if err != nil {
		return journal, damaged(err)
	}
	for _, t := range db.tables {
		clear(t.dirty)
	}
	journal, err = in.readLog(journalLog, func(c chunk) error {
		if c.number <= db.sweep.covered { // which ends a chunk
			return nil
		}
		db.sweep.written += int64(len(c.bytes))
		return db.replay(c.records)
	})
	if err == nil && (journal.pruned > db.sweep.covered || db.sweep.covered > db.logs[journalLog].stored) {
		err = fmt.Errorf("the journal lacks record %d", db.sweep.covered+1)
	}
	for i := 0; i < len(in.ahead) && err == nil; i++ {
		db.hold(&in.ahead[i])
		err = db.replay(in.ahead[i].logs[journalLog])
	}
	if err != nil {
		return journal, damaged(err)
	}
	var tables errgroup.Group
	for t := range backend.TableCount {
		tables.Go(func() error { return db.buildIndexes(t) })
	}
	return journal, tables.Wait()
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

func (db *DB) replay(journal records) (err error) {
	for journal.count > 0 && err == nil {
		r := reader{rest: journal.next()}
		if kind := r.number(); kind < firstLogKind {
			err = db.loadRow(kind, r)
		} else {
			err = db.replayLogRecord(kind-firstLogKind, r)
		}
	}
	return err
}

// In format 1 the journal also has the records that had not reached their own logs:
//
//	firstLogKind plus the log's number | the record's number | record
const firstLogKind = 64

func (db *DB) replayLogRecord(id uint64, r reader) error {
	number := r.number()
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
		t.index(id)
		t.relink(id, links)
		t.setDue(id, due)
	}
	return nil
}

package bolt

import (
	"encoding/binary"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// A flush moves commits from the write-ahead log into the file, many in one bbolt
// transaction, beside the writer. Nothing else writes to the file.

const (
	// flushesPerLap says how full the write-ahead log is when a flush starts. Each
	// flush rewrites the edge of every bucket, and a large one holds up the log's syncs.
	flushesPerLap = 16
	// leastTrim is how many bytes a flush may delete from each bucket, besides twice what it adds.
	leastTrim = 1 << 20
)

// flushJob is what a flush does besides.
type flushJob struct {
	// direct is a commit that does not go through the write-ahead log.
	direct *additions
	// mark replaces the file's.
	mark *wal.Mark
}

// flusher is the state of flushing, which db.flushing guards. Its buffers are reused.
type flusher struct {
	mark       wal.Mark
	checkpoint checkpoint
	// saved lists the segments that the flush under way has checkpointed.
	saved []segmentID
	// savedCatalog is catalogChanges as the file has it, and durablyPruned what the file says is pruned.
	savedCatalog  uint64
	durablyPruned [layout.HistoryLogs]uint64
	// untrimmed says that the last flush left chunks that can be deleted.
	untrimmed bool

	chunks, rowHead []byte
	segment         chunk.Records
}

// flushPlan is one flush, as of the moment when it began.
type flushPlan struct {
	layout.State
	// commits are those that wait, and then any direct one.
	commits    []*additions
	checkpoint checkpoint
	// trimTo is the last record of each bucket that can be deleted.
	trimTo [layout.LogCount]uint64
	// catalog is set if it has changed.
	catalog        *layout.Catalog
	catalogChanges uint64
}

func (db *DB) flushIfDue() {
	_ = db.flushIf(db.flushIsDue) // the next commit meets the failure, and reports it if it lasts
}

// flushIf leaves a failure to the writer, which alone may recover. due is asked with db.flushing and db.mu held.
func (db *DB) flushIf(due func() bool) error {
	db.flushing.Lock()
	defer db.flushing.Unlock()
	db.mu.RLock()
	wanted := !db.failure.failed.Load() && due()
	db.mu.RUnlock()
	if !wanted {
		return nil
	}
	return db.flush(&flushJob{})
}

func (db *DB) flushIsDue() bool { return db.wal.Held(db.logged) >= db.logBytes()/flushesPerLap }

func (db *DB) plan(j *flushJob) *flushPlan {
	db.mu.RLock()
	defer db.mu.RUnlock()
	p := &flushPlan{
		State: layout.State{Mark: db.mark, Scrubbed: db.scrubbed}, commits: []*additions{new(db.unflushed())},
		checkpoint: db.checkpoint, catalogChanges: db.catalogChanges.Load(),
	}
	p.checkpoint.begin(db)
	p.Mark.From = db.logged
	if j.mark != nil {
		p.Mark = *j.mark
	}
	if j.direct != nil {
		p.commits = append(p.commits, j.direct)
	}
	for id := range layout.HistoryLogs {
		p.Pruned[id], p.trimTo[id] = db.logs[id].pruned, db.logs[id].unsealedFrom()
	}
	// As already committed, which a failure of this flush cannot take back.
	p.trimTo[layout.JournalLog] = db.checkpoint.covered
	if p.catalogChanges != db.savedCatalog {
		p.catalog = new(db.catalog())
	}
	return p
}

// catalog gives the present one. The caller holds db.mu.
func (db *DB) catalog() layout.Catalog {
	c := layout.Catalog{Damage: db.damage.all()}
	for id := range layout.HistoryLogs {
		c.Files[id] = db.logs[id].files
	}
	return c
}

// flush stores every commit that memory has. The caller holds db.flushing.
func (db *DB) flush(j *flushJob) error {
	p := db.plan(j)
	db.saved, db.chunks = db.saved[:0], db.chunks[:0]
	// bbolt falls back to the transaction before if the newest header is damaged. The write-ahead
	// log makes up for that, but not if it lacks this flush's content, so both headers must then have it.
	twice := j.direct != nil || j.mark != nil
	err := db.update(twice, func(tx *bbolt.Tx) error { return db.write(tx, p) })

	db.mu.Lock()
	defer db.mu.Unlock()
	if err != nil {
		for _, s := range db.saved {
			db.tables[s.table].Dirty[s.index] = true
		}
		return err
	}
	for id, flushed := range p.commits[0].logs {
		db.logs[id].store(flushed)
		db.logs[id].tail.Drop(flushed)
	}
	db.checkpoint, db.mark = p.checkpoint, p.Mark
	db.savedCatalog, db.durablyPruned = p.catalogChanges, p.Pruned
	if db.wal != nil {
		db.wal.Release(p.Mark.From)
	}
	return nil
}

func (db *DB) write(tx *bbolt.Tx, p *flushPlan) error {
	db.untrimmed = false
	var grown [layout.LogCount]int
	for id := range layout.LogCount {
		for _, a := range p.commits {
			grown[id] += len(a.logs[id].Bytes)
		}
		if err := db.writeLog(tx, id, p, grown[id]); err != nil {
			return err
		}
	}
	if err := db.advance(tx, &p.checkpoint, grown[layout.JournalLog]); err != nil {
		return err
	}
	if p.catalog != nil {
		if err := p.catalog.Save(tx); err != nil {
			return err
		}
	}
	p.Covered, p.Segments = p.checkpoint.covered, p.checkpoint.segments
	return p.Save(tx)
}

// writeLog appends to one log's bucket, and deletes a slice of the chunks that are not needed there any more.
func (db *DB) writeLog(tx *bbolt.Tx, id layout.LogID, p *flushPlan, grown int) error {
	b, last := tx.Bucket(db.bucketName(id)), db.logs[id].stored
	b.FillPercent = 1
	var unwanted [][]byte // Cursor.Delete would make Next skip a key
	c := b.Cursor()
	budget := leastTrim + 2*grown
	for key, value := c.First(); key != nil && binary.BigEndian.Uint64(key) <= p.trimTo[id]; key, value = c.Next() {
		if budget < 0 {
			db.untrimmed = true
			break
		}
		unwanted = append(unwanted, key)
		budget -= len(value)
	}
	// A sync can fail after the pages were written, and the caller of a direct commit is told that nothing changed.
	for key, _ := c.Seek(chunk.Key(last + 1)); key != nil; key, _ = c.Next() {
		unwanted = append(unwanted, key)
	}
	for _, key := range unwanted {
		if err := b.Delete(key); err != nil {
			return err
		}
	}
	for _, a := range p.commits {
		for rest := a.logs[id]; rest.Count > 0; {
			part := rest.Cut()
			last += uint64(part.Count)
			if err := db.putChunk(b, chunk.Origin(id), last, a.time, part); err != nil {
				return err
			}
		}
	}
	if last == b.Sequence() {
		return nil
	}
	return b.SetSequence(last)
}

// putChunk builds a chunk in db.chunks, because bbolt reads it only at commit.
func (db *DB) putChunk(b *bbolt.Bucket, o chunk.Origin, number uint64, time int64, r chunk.Records) error {
	const block = 4 << 20 // growing one slice would copy a huge commit many times
	if need := chunk.KeySize + chunk.HeaderSize + len(r.Bytes); cap(db.chunks)-len(db.chunks) < need {
		db.chunks = make([]byte, 0, max(min(2*cap(db.chunks), block), need))
	}
	var key, value []byte
	db.chunks, key, value = chunk.Append(db.chunks, o, number, time, r)
	if o == chunk.Rows {
		if err := b.SetSequence(b.Sequence() - chunk.SumOf(b.Get(key)) + chunk.SumOf(value)); err != nil {
			return err
		}
	}
	return b.Put(key, value)
}

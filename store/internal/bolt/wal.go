package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// logBytes is the size of the write-ahead log, which lets flushes fall that far behind before commits wait for them.
func (db *DB) logBytes() int {
	switch {
	case db.options.Eager:
		return 128 << 10
	case db.options.NoSync:
		return 1 << 20 // such a node is made in a test, and must start at once
	}
	return 16 << 20
}

// additions is what one or more commits add to the file. As a frame of the write-ahead log it is:
//
//	time | for each log: count, size | the logs' records
type additions struct {
	// time is that of the latest commit, in Unix seconds.
	time int64
	logs [layout.LogCount]chunk.Records
}

// frame gives the pieces of the frame, and their size in all. The first is built in head.
func (a *additions) frame(head []byte) (pieces [layout.LogCount + 1][]byte, size int) {
	head = binary.AppendUvarint(head[:0], uint64(a.time))
	for i, part := range a.logs {
		head = binary.AppendUvarint(binary.AppendUvarint(head, uint64(part.Count)), uint64(len(part.Bytes)))
		pieces[i+1] = part.Bytes
		size += len(part.Bytes)
	}
	pieces[0] = head
	return pieces, size + len(head)
}

func (db *DB) readFrame(frame []byte) (a additions, err error) {
	r := chunk.Reader{Rest: frame}
	a.time = int64(r.Number())
	parts, sizes := make([]chunk.Records, db.frameParts()), make([]uint64, db.frameParts())
	for i := range parts {
		parts[i].Count, sizes[i] = int(min(r.Number(), uint64(len(frame)))), r.Number()
	}
	for i := range parts {
		parts[i].Bytes = r.Take(sizes[i])
	}
	if r.Short || len(r.Rest) > 0 {
		return a, chunk.ErrFraming
	}
	copy(a.logs[:], parts)
	return a, nil
}

// unflushed gives what is in the write-ahead log and not yet in the file. The
// caller holds db.mu, and may go on reading the bytes while it holds db.flushing.
func (db *DB) unflushed() additions {
	a := additions{time: db.time}
	for id := range db.logs {
		a.logs[id] = db.logs[id].tail
	}
	return a
}

// hold adds a commit that is in the write-ahead log to what waits for a flush.
func (db *DB) hold(a *additions) {
	if !db.hasUnflushed() {
		db.time = a.time // a clock that was once ahead must not date all that follows
	}
	db.time = max(db.time, a.time)
	for id := range db.logs {
		db.logs[id].tail.Join(a.logs[id])
	}
}

func (db *DB) hasUnflushed() bool {
	return db.logs[layout.JournalLog].tail.Count > 0 || db.logs[layout.CacheLog].tail.Count > 0
}

// readCommits finds the commits that come after those in the file: in the trailer of a backup, or else in the log.
func (db *DB) readCommits(tx *bbolt.Tx) (commits []additions, err error) {
	var frames [][]byte
	source := "its last part"
	frame, err := db.readTrailer(tx)
	switch {
	case frame != nil:
		frames = [][]byte{frame}
	case err == nil && db.mark != wal.Mark{}:
		source = "its write-ahead log " + filepath.Base(db.path) + folder.LogSuffix
		frames, err = wal.Read(db.path+folder.LogSuffix, db.mark)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("it lacks its last commits: it is a truncated backup, or it was not closed and %s is missing",
			source)
	}
	commits = make([]additions, len(frames))
	for i := 0; i < len(frames) && err == nil; i++ {
		commits[i], err = db.readFrame(frames[i])
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w; restore a backup, or run flowcharge salvage", source, err)
	}
	return commits, nil
}

// attachLog starts a new write-ahead log. The file's mark is clear, and the caller holds db.flushing.
func (db *DB) attachLog() error {
	created, err := wal.Create(db.path+folder.LogSuffix, db.logBytes(), db.options.NoSync)
	if err != nil {
		return err
	}
	if !db.options.NoSync {
		err = disk.SyncFolder(filepath.Dir(db.path))
	}
	if err == nil {
		err = db.flush(&flushJob{mark: new(created.Mark())})
	}
	if err != nil {
		return errors.Join(err, created.Close())
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	db.wal, db.logged = created, db.mark.From
	return nil
}

// detachLog flushes everything and clears the mark, which disowns whatever else the
// write-ahead log holds. The caller holds db.flushing, and no commit is under way.
func (db *DB) detachLog() error {
	if db.wal != nil {
		_ = db.wal.Close() // what counts in it has been synced
		db.wal = nil
	}
	if db.mark == (wal.Mark{}) && !db.failure.stray {
		return nil
	}
	return db.flush(&flushJob{mark: new(wal.Mark)})
}

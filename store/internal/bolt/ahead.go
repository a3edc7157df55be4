package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// LogSuffix makes the name of a data file's write-ahead log.
//
// The file's meta bucket holds the log's wal.Mark. While that is set, the file
// is not whole without its log. Close files everything, clears the mark and
// removes the log, and a log that no mark names means nothing.
const LogSuffix = ".wal"

// logBytes is the size of the write-ahead log, which lets filing fall that far behind before commits wait for it.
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
//	time | for each part: count, size | the parts
type additions struct {
	// time is that of the last commit, in Unix seconds.
	time int64
	logs [logCount]records
	// ids has the id of each new account.
	ids records
}

func (a *additions) parts() [logCount + 1]*records {
	return [...]*records{&a.logs[ledgerLog], &a.logs[usageLog], &a.logs[memoLog], &a.logs[journalLog], &a.ids}
}

// frame gives the pieces of the frame, and their size in all. The first is built in head.
func (a *additions) frame(head []byte) (pieces [logCount + 2][]byte, size int) {
	head = binary.AppendUvarint(head[:0], uint64(a.time))
	for i, part := range a.parts() {
		head = binary.AppendUvarint(binary.AppendUvarint(head, uint64(part.count)), uint64(len(part.bytes)))
		pieces[i+1], size = part.bytes, size+len(part.bytes)
	}
	pieces[0] = head
	return pieces, size + len(head)
}

func readAdditions(frame []byte) (a additions, err error) {
	r := reader{rest: frame}
	a.time = int64(r.number())
	var sizes [logCount + 1]uint64
	for i, part := range a.parts() {
		part.count, sizes[i] = int(min(r.number(), uint64(len(frame)))), r.number()
	}
	for i, part := range a.parts() {
		part.bytes = r.take(sizes[i])
	}
	if r.short || len(r.rest) > 0 {
		return a, errFraming
	}
	return a, nil
}

// unfiled gives what is in the write-ahead log and not yet in the file. The
// caller holds db.mu, and may go on reading the bytes while it holds db.filing.
func (db *DB) unfiled() additions {
	a := additions{time: db.time, ids: db.newIDs}
	for id := range db.logs {
		a.logs[id] = db.logs[id].tail
	}
	return a
}

// hold adds a commit that is in the write-ahead log to what waits to be filed.
func (db *DB) hold(a *additions) {
	for id := range db.logs {
		db.logs[id].tail.join(a.logs[id])
	}
	db.newIDs.join(a.ids)
	db.time = a.time
}

func saveMark(tx *bbolt.Tx, m wal.Mark) error {
	return saveNumbers(tx, markKey, markNumber, m.ID, m.Sectors, uint64(m.From))
}

func loadMark(tx *bbolt.Tx) (m wal.Mark, err error) {
	r, err := loadNumbers(tx, markKey, markNumber)
	return wal.Mark{ID: r.number(), Sectors: r.number(), From: wal.Position(r.number())}, err
}

// trailerID ties the trailer of a backup to the one commit that it follows.
func trailerID(tx *bbolt.Tx, m wal.Mark) uint64 { return m.ID + uint64(tx.ID()) }

// readAhead finds the commits that come after those in the file: in the trailer
// that a backup has behind its last page, or else in the write-ahead log.
func (in *inspection) readAhead(tx *bbolt.Tx) (err error) {
	if in.mark == (wal.Mark{}) {
		return nil
	}
	id, head := trailerID(tx, in.mark), make([]byte, wal.PackedHead)
	n, _ := in.file.ReadAt(head, tx.Size()) // what cannot be read is no trailer
	var frames [][]byte
	source := "its last part"
	if in.hasTrailer = wal.IsPacked(id, head[:n]); in.hasTrailer {
		frames = make([][]byte, 1)
		if frames[0], err = io.ReadAll(io.NewSectionReader(in.file, tx.Size(), maxTrailer)); err == nil {
			frames[0], err = wal.Unpack(id, frames[0])
		}
	} else {
		source = "its write-ahead log " + filepath.Base(in.file.Name()) + LogSuffix
		frames, err = wal.Read(in.file.Name()+LogSuffix, in.mark)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("it lacks its last commits: it is a truncated backup, or it was not closed and %s is missing",
			source)
	}
	in.ahead = make([]additions, len(frames))
	for i := 0; i < len(frames) && err == nil; i++ {
		in.ahead[i], err = readAdditions(frames[i])
	}
	if err != nil {
		return fmt.Errorf("%s is damaged: %w", source, err)
	}
	return nil
}

// maxTrailer is far above what a write-ahead log can hold.
const maxTrailer = 256 << 20

// attach starts a new write-ahead log. The file's mark is clear, and the caller holds db.filing.
func (db *DB) attach() error {
	path := db.file.Path() + LogSuffix
	ahead, err := wal.Create(path, db.logBytes(), db.options.NoSync)
	if err != nil {
		return err
	}
	if !db.options.NoSync {
		err = syncFolder(filepath.Dir(path))
	}
	if err == nil {
		err = db.fileAll(&job{mark: new(ahead.Mark())})
	}
	if err != nil {
		return errors.Join(err, ahead.Close())
	}
	db.ahead, db.logged = ahead, db.mark.From
	return nil
}

// detach files everything and clears the mark, which disowns whatever else the
// write-ahead log holds. The caller holds db.filing, and no commit is under way.
func (db *DB) detach() error {
	if db.ahead != nil {
		_ = db.ahead.Close() // what counts in it has been synced
		db.ahead = nil
	}
	if db.mark == (wal.Mark{}) && !db.trouble.stray {
		return nil
	}
	return db.fileAll(&job{mark: new(wal.Mark)})
}

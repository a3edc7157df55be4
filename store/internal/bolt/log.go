package bolt

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"path/filepath"
	"slices"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/guard"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// log is an append-only list of records, numbered from 1. The oldest are in
// sealed files, later ones in a bucket, and the newest only in the write-ahead log.
type log struct {
	// pruned is the last record that is past its time, and stored the last one that has been flushed.
	pruned, stored uint64
	// files are in order. The slice is replaced or appended to, and never changed.
	files []history.File
	// unsealedBytes is about the size of the records that wait to be sealed.
	unsealedBytes int
	// tail holds the records after stored. A flush moves its bytes.
	tail chunk.Records
}

// last is the number of the newest record.
func (l *log) last() uint64 { return l.stored + uint64(l.tail.Count) }

// unsealedFrom is the last record that is not read from the bucket.
func (l *log) unsealedFrom() uint64 {
	if len(l.files) == 0 {
		return l.pruned
	}
	return max(l.pruned, l.files[len(l.files)-1].Last)
}

// store counts records that have reached the bucket.
func (l *log) store(r chunk.Records) {
	l.stored += uint64(r.Count)
	l.unsealedBytes += len(r.Bytes)
}

// fileAt gives the first file that ends at or after a record, or nil.
func (l *log) fileAt(n uint64) *history.File {
	i, _ := slices.BinarySearchFunc(l.files, n, func(f history.File, n uint64) int { return cmp.Compare(f.Last, n) })
	if i == len(l.files) {
		return nil
	}
	return &l.files[i]
}

// logReader reads one log of history as it stood at one moment.
type logReader struct {
	log
	db     *DB
	id     layout.LogID
	tx     *bbolt.Tx
	cursor *bbolt.Cursor
	// sealed is the file named openName, or nil if that cannot be read.
	sealed   *history.Reader
	openName string
	// latest is the last chunk that chunkAt gave, and read counts the bytes of all.
	latest chunk.Chunk
	read   int
	// lostAfter is the record before the last chunk that could not be read.
	lostAfter uint64
}

// newReader is for a caller that holds db.mu until it has closed the reader.
func (db *DB) newReader(id layout.LogID) (_ *logReader, err error) {
	r := &logReader{log: db.logs[id], db: db, id: id}
	if db.file != nil {
		r.tx, err = db.file.Begin(false)
	}
	return r, err
}

// readLog runs a brief function on a log, beside the writer.
func (db *DB) readLog(id layout.LogID, read func(*logReader) error) error {
	db.mu.RLock()
	r, err := db.newReader(id)
	r.tail.Bytes = slices.Clone(r.tail.Bytes)
	db.mu.RUnlock()
	if err != nil {
		return err
	}
	defer r.close()
	return read(r)
}

func (r *logReader) close() {
	r.closeFile()
	if r.tx != nil {
		_ = r.tx.Rollback() // a read has nothing to undo
	}
}

func (r *logReader) closeFile() {
	if r.sealed != nil {
		r.sealed.Close()
	}
	r.sealed, r.openName = nil, ""
}

// contentOf opens a sealed file.
func (db *DB) contentOf(name string) (history.Content, error) {
	if db.trailer != nil {
		if content, ok := db.trailer.history[name]; ok {
			return content, nil
		}
	}
	if filepath.IsAbs(name) { // salvage has sealed it
		return history.At(name)
	}
	return history.At(filepath.Join(db.historyDir, name))
}

// open makes r.sealed the reader of a file, or nil if the file is damaged.
func (r *logReader) open(f *history.File) error {
	if r.openName == f.Name {
		return nil
	}
	r.closeFile()
	content, err := r.db.contentOf(f.Name)
	if err == nil {
		r.sealed, err = history.NewReader(content)
	}
	if err != nil && !errors.Is(err, history.ErrDamaged) {
		return err
	}
	if r.sealed != nil && (r.sealed.First != f.First || r.sealed.Chunks[len(r.sealed.Chunks)-1].Last != f.Last) {
		r.closeFile() // it is another file under this one's name
	}
	r.openName = f.Name
	return nil
}

// chunkAt gives the chunk that holds record n, which must be after pruned and at most last().
// If that cannot be read, the chunk has no records, and its number is the last one that is lost with it.
func (r *logReader) chunkAt(n uint64) (c chunk.Chunk, err error) {
	if r.latest.Count > 0 && r.latest.First() <= n && n <= r.latest.Number {
		return r.latest, nil
	}
	if n > r.stored {
		return chunk.Chunk{Records: r.tail, Number: r.last(), Time: math.MaxInt64}, nil
	}
	s, err := r.storedAt(n)
	if err != nil {
		return chunk.Chunk{}, err
	}
	r.read += len(s.value)
	c, err = chunk.Origin(r.id).Read(chunk.Key(s.last), s.value)
	switch {
	case err != nil:
		return r.lost(n, &s, s.last), nil
	case n < c.First():
		return r.lost(n, &s, c.First()-1), nil
	}
	r.db.noteSound(r.id, &c)
	r.latest = c
	return c, nil
}

// storedChunk is a chunk as it lies on disk. Where there is none, it has no value.
type storedChunk struct {
	// The chunk comes after the record before, where that is known.
	before, last uint64
	// time is zero where it is not known.
	time  int64
	value []byte
	file  string
}

// storedAt gives the first chunk on disk that ends at or after a record.
func (r *logReader) storedAt(n uint64) (storedChunk, error) {
	f := r.fileAt(n)
	switch {
	case f == nil:
		return r.unsealedAt(n), nil
	case n < f.First:
		return storedChunk{before: n - 1, last: f.First - 1, time: f.Newest}, nil
	}
	s := storedChunk{before: f.First - 1, last: f.Last, time: f.Newest, file: f.Name}
	if err := r.open(f); err != nil || r.sealed == nil {
		return s, err
	}
	i := r.sealed.Find(n)
	if i > 0 {
		s.before = r.sealed.Chunks[i-1].Last
	}
	s.last, s.time = r.sealed.Chunks[i].Last, r.sealed.Chunks[i].Time
	value, err := r.sealed.Bytes(r.sealed.Chunks[i])
	s.value = value
	if errors.Is(err, history.ErrDamaged) {
		err = nil
	}
	return s, err
}

func (r *logReader) unsealedAt(n uint64) storedChunk {
	s := storedChunk{before: r.unsealedFrom(), last: r.stored}
	_ = guard.Safely(func() error { // what cannot be reached counts as lost
		if r.tx == nil {
			return nil
		}
		if r.cursor == nil {
			r.cursor = r.tx.Bucket(r.db.bucketName(r.id)).Cursor()
		}
		key, value := r.cursor.Seek(chunk.Key(n))
		if key == nil || binary.BigEndian.Uint64(key) > r.stored || binary.BigEndian.Uint64(key) < n {
			return nil
		}
		s.last, s.value = binary.BigEndian.Uint64(key), slices.Clone(value)
		if key, _ = r.cursor.Prev(); key != nil {
			s.before = min(max(s.before, binary.BigEndian.Uint64(key)), n-1)
		}
		return nil
	})
	return s
}

// record gives record n, or nil if it has been pruned or cannot be read.
func (r *logReader) record(n uint64) ([]byte, error) {
	if n <= r.pruned || n > r.last() {
		return nil, nil
	}
	c, err := r.chunkAt(n)
	if err != nil || c.Count == 0 {
		return nil, err
	}
	for range n - c.First() {
		c.Next()
	}
	return c.Next(), nil
}

// each visits the records that can be read in order, from n on, until visit returns false.
func (r *logReader) each(n uint64, visit func(number uint64, record []byte) (bool, error)) error {
	for n = max(n, r.pruned+1); n <= r.last(); {
		c, err := r.chunkAt(n)
		if err != nil {
			return err
		}
		for number := c.First(); c.Count > 0; number++ {
			record := c.Next()
			if number < n {
				continue
			}
			if more, err := visit(number, record); !more || err != nil {
				return err
			}
		}
		n = c.Number + 1
	}
	return nil
}

// eachTime visits the end and the time of each stored chunk in order, until visit returns false. It
// takes a whole file as one if its newest time is enough for the caller. A time that is not known is zero.
func (r *logReader) eachTime(enough func(*history.File) bool, visit func(last uint64, time int64) bool) {
	for n := r.pruned + 1; n <= r.stored; {
		f := r.fileAt(n)
		var chunks []history.Chunk
		if f == nil {
			s := r.unsealedAt(n)
			c, _ := chunk.Origin(r.id).Read(chunk.Key(s.last), s.value)
			chunks = []history.Chunk{{Last: s.last, Time: c.Time}}
		} else if enough(f) || r.open(f) != nil || r.sealed == nil {
			chunks = []history.Chunk{{Last: f.Last, Time: f.Newest}}
		} else {
			chunks = r.sealed.Chunks[r.sealed.Find(n):]
		}
		for _, c := range chunks {
			if !visit(c.Last, c.Time) {
				return
			}
			n = c.Last + 1
		}
	}
}

// since gives a record before which all were committed before the time.
func (r *logReader) since(time int64) uint64 {
	first := r.pruned + 1
	r.eachTime(func(f *history.File) bool { return f.Newest < time }, func(last uint64, committed int64) bool {
		if committed >= time {
			return false
		}
		first = last + 1
		return true
	})
	return first
}

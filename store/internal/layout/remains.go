package layout

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/guard"
)

// Remains is every chunk that can still be found in a damaged data file.
//
// It first asks bbolt, which knows the present version of each chunk, and where a damaged one begins and
// ends. Then it searches the file's bytes for chunks whose checksums hold, which needs no page to be whole.
type Remains struct {
	State
	file   *os.File
	Chunks map[chunk.Origin]map[uint64]remnant
	Meta   [len(metaKeys)][]byte
	// metaTimes dates those of meta that the search has found.
	metaTimes [len(metaKeys)]int64
	// Counts and rowsSum are the buckets' sequences, or zero.
	Counts  [LogCount]uint64
	RowsSum uint64
}

// remnant is where a chunk is in the file, or else its bytes.
type remnant struct {
	offset, size, time int64
	value              []byte
}

// FindRemains searches a data file, which may be missing.
func FindRemains(path string) (_ *Remains, err error) {
	r := &Remains{Chunks: map[chunk.Origin]map[uint64]remnant{}}
	for _, o := range []chunk.Origin{
		chunk.Origin(LedgerLog), chunk.Origin(UsageLog), chunk.Origin(CacheLog), chunk.Origin(JournalLog), chunk.Rows,
	} {
		r.Chunks[o] = map[uint64]remnant{}
	}
	if r.file, err = os.Open(path); errors.Is(err, fs.ErrNotExist) {
		return r, nil
	} else if err != nil {
		return nil, err
	}
	if file, err := guard.OpenToRead(path, false); err == nil {
		_ = file.View(func(tx *bbolt.Tx) error { // the file is open
			r.ask(tx)
			return nil
		})
		_ = file.Close() // nothing was written
	}
	r.search()
	for number, record := range r.Meta[:CatalogChunk] {
		r.take(number, record)
	}
	return r, nil
}

// Close ends the reading.
func (r *Remains) Close() {
	if r.file != nil {
		_ = r.file.Close() // it was only read
	}
}

// IsEmpty reports whether nothing was found.
func (r *Remains) IsEmpty() bool {
	for _, found := range r.Chunks {
		if len(found) > 0 {
			return false
		}
	}
	return r.Meta[checkpointChunk] == nil
}

// Format is the one that the chunks suggest.
func (r *Remains) Format() int {
	if r.Meta[HistoryChunk] == nil && r.Meta[CatalogChunk] == nil {
		return firstLoggedFormat
	}
	return Format
}

// Value gives the bytes of a chunk that was found.
func (r *Remains) Value(o chunk.Origin, number uint64) []byte {
	found := r.Chunks[o][number]
	if found.value == nil {
		found.value = make([]byte, found.size)
		_, _ = r.file.ReadAt(found.value, found.offset) // it has been read before, and its checksum tells
	}
	return found.value
}

// Read gives the records of a chunk that was found.
func (r *Remains) Read(o chunk.Origin, number uint64) chunk.Chunk {
	c, _ := o.Read(chunk.Key(number), r.Value(o, number)) // it has been checked
	return c
}

func (r *Remains) ask(tx *bbolt.Tx) {
	for number, key := range metaKeys {
		bucket := MetaBucket
		if number == CatalogChunk {
			bucket = CatalogBucket
		}
		_ = guard.Safely(func() error { // what bbolt cannot give is searched for
			value := chunk.Meta.Repaired(chunk.Key(uint64(number)), tx.Bucket(bucket).Get([]byte(key)))
			if c, err := chunk.Peek(chunk.Key(0), value); err == nil {
				r.Meta[number] = c.Next()
			}
			return nil
		})
	}
	r.RowsSum = r.askBucket(tx, RowsBucket, chunk.Rows)
	for id := range LogCount {
		r.Counts[id] = r.askBucket(tx, BucketOf(id, r.Format()), chunk.Origin(id))
	}
}

// askBucket keeps the chunks of the checkpoint, and those of a log that had to be corrected. It gives the sequence.
func (r *Remains) askBucket(tx *bbolt.Tx, name []byte, o chunk.Origin) (sequence uint64) {
	_ = guard.Walk(tx, name, func(key, value []byte) error { // what bbolt cannot give is searched for
		if len(key) != chunk.KeySize {
			return guard.ErrBadPage
		}
		if _, err := o.Read(key, value); err == nil && o != chunk.Rows {
			return nil
		}
		if value = o.Repaired(key, value); value != nil {
			r.Chunks[o][binary.BigEndian.Uint64(key)] = remnant{value: value}
		}
		return nil
	})
	_ = guard.Safely(func() error {
		sequence = tx.Bucket(name).Sequence()
		return nil
	})
	return sequence
}

// search goes through the file in windows that overlap by the largest chunk that it can find.
func (r *Remains) search() {
	const step, overlap = 16 << 20, 4 << 20
	window := make([]byte, step+overlap)
	asked := r.Meta
	for offset := int64(0); ; offset += step {
		n, err := r.file.ReadAt(window, offset)
		for at := chunk.KeySize; at < min(n-chunk.HeaderSize, step+chunk.KeySize); at++ {
			if size := chunk.ChunkSize(window[at:n]); size > 0 {
				r.consider(window[:at], window[at:at+size], offset+int64(at), &asked)
			}
		}
		if errors.Is(err, io.EOF) && n <= step+chunk.KeySize {
			return
		}
	}
}

// consider keeps bytes that are a chunk. Its key lies before it. Of two versions of a chunk, the later one counts.
func (r *Remains) consider(before, value []byte, offset int64, asked *[len(metaKeys)][]byte) {
	for number, key := range metaKeys {
		if asked[number] != nil || !bytes.HasSuffix(before, []byte(key)) {
			continue
		}
		if c, err := chunk.Meta.Read(chunk.Key(uint64(number)), value); err == nil && c.Time >= r.metaTimes[number] {
			r.Meta[number], r.metaTimes[number] = bytes.Clone(c.Next()), c.Time
		}
	}
	key := before[len(before)-chunk.KeySize:]
	if key[0]|key[1] != 0 {
		return
	}
	for o, found := range r.Chunks {
		c, err := o.Read(key, value)
		if other, had := found[c.Number]; err == nil && (!had || other.value == nil && c.Time > other.time) {
			found[c.Number] = remnant{offset: offset, size: int64(len(value)), time: c.Time}
		}
	}
}

package bolt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/checksum"
)

// remains is every chunk that can still be found in a damaged data file.
//
// It first asks bbolt, which knows the present version of each chunk, and where a damaged one begins and
// ends. Then it searches the file's bytes for chunks whose checksums hold, which needs no page to be whole.
type remains struct {
	state
	file   *os.File
	chunks map[origin]map[uint64]remnant
	meta   [len(metaKeys)][]byte
	// metaTimes dates those of meta that the search has found.
	metaTimes [len(metaKeys)]int64
	// counts and rowsSum are the buckets' sequences, or zero.
	counts  [logCount]uint64
	rowsSum uint64
}

// remnant is where a chunk is in the file, or else its bytes.
type remnant struct {
	offset, size, time int64
	value              []byte
}

func findRemains(path string) (_ *remains, err error) {
	r := &remains{chunks: map[origin]map[uint64]remnant{}}
	for _, o := range []origin{origin(ledgerLog), origin(usageLog), origin(cacheLog), origin(journalLog), rowsOrigin} {
		r.chunks[o] = map[uint64]remnant{}
	}
	if r.file, err = os.Open(path); errors.Is(err, fs.ErrNotExist) {
		return r, nil
	} else if err != nil {
		return nil, err
	}
	if file, err := openToRead(path, false); err == nil {
		_ = file.View(func(tx *bbolt.Tx) error { // the file is open
			r.ask(tx)
			return nil
		})
		_ = file.Close() // nothing was written
	}
	r.search()
	for number, record := range r.meta[:catalogChunk] {
		r.take(number, record)
	}
	return r, nil
}

func (r *remains) close() {
	if r.file != nil {
		_ = r.file.Close() // it was only read
	}
}

func (r *remains) isEmpty() bool {
	for _, found := range r.chunks {
		if len(found) > 0 {
			return false
		}
	}
	return r.meta[checkpointChunk] == nil
}

func (r *remains) format() int {
	if r.meta[historyChunk] == nil && r.meta[catalogChunk] == nil {
		return firstLoggedFormat
	}
	return Format
}

func (r *remains) value(o origin, number uint64) []byte {
	found := r.chunks[o][number]
	if found.value == nil {
		found.value = make([]byte, found.size)
		_, _ = r.file.ReadAt(found.value, found.offset) // it has been read before, and its checksum tells
	}
	return found.value
}

func (r *remains) read(o origin, number uint64) chunk {
	c, _ := o.read(numberKey(number), r.value(o, number)) // it has been checked
	return c
}

// repaired gives a copy of a chunk whose checksum holds, after correcting one byte if need be, or else nil.
func (o origin) repaired(key, value []byte) []byte {
	if len(value) < chunkHeader {
		return nil
	}
	value = bytes.Clone(value)
	has, should := o.sum(key, value), binary.BigEndian.Uint32(value)
	switch {
	case checksum.IsOneByteOff(has, should):
		binary.BigEndian.PutUint32(value, has)
	case has != should && !checksum.Repair(value[sumSize:], has, should):
		return nil
	}
	return value
}

func (r *remains) ask(tx *bbolt.Tx) {
	for number, key := range metaKeys {
		bucket := metaBucket
		if number == catalogChunk {
			bucket = catalogBucket
		}
		_ = safely(func() error { // what bbolt cannot give is searched for
			value := metaOrigin.repaired(numberKey(uint64(number)), tx.Bucket(bucket).Get([]byte(key)))
			if c, err := peek(numberKey(0), value); err == nil {
				r.meta[number] = c.next()
			}
			return nil
		})
	}
	r.rowsSum = r.askBucket(tx, rowsBucket, rowsOrigin)
	old := DB{format: r.format()}
	for id := range logCount {
		r.counts[id] = r.askBucket(tx, old.bucketName(id), origin(id))
	}
}

// askBucket keeps the chunks of the checkpoint, and those of a log that had to be corrected. It gives the sequence.
func (r *remains) askBucket(tx *bbolt.Tx, name []byte, o origin) (sequence uint64) {
	_ = walk(tx, name, func(key, value []byte) error { // what bbolt cannot give is searched for
		if len(key) != numberSize {
			return errBadPage
		}
		if _, err := o.read(key, value); err == nil && o != rowsOrigin {
			return nil
		}
		if value = o.repaired(key, value); value != nil {
			r.chunks[o][binary.BigEndian.Uint64(key)] = remnant{value: value}
		}
		return nil
	})
	_ = safely(func() error {
		sequence = tx.Bucket(name).Sequence()
		return nil
	})
	return sequence
}

// search goes through the file in windows that overlap by the largest chunk that it can find.
func (r *remains) search() {
	const step, overlap = 16 << 20, 4 << 20
	window := make([]byte, step+overlap)
	asked := r.meta
	for offset := int64(0); ; offset += step {
		n, err := r.file.ReadAt(window, offset)
		for at := numberSize; at < min(n-chunkHeader, step+numberSize); at++ {
			if size := chunkSize(window[at:n]); size > 0 {
				r.consider(window[:at], window[at:at+size], offset+int64(at), &asked)
			}
		}
		if errors.Is(err, io.EOF) && n <= step+numberSize {
			return
		}
	}
}

// chunkSize gives the size of the chunk that the bytes could start with, or zero.
func chunkSize(b []byte) int {
	count := int(binary.BigEndian.Uint32(b[12:]))
	isEmpty := count == 0 && binary.BigEndian.Uint32(b) == 0
	if b[4]|b[5] != 0 || count > chunkBytes || isEmpty {
		return 0
	}
	in := reader{rest: b[chunkHeader:]}
	for ; count > 0; count-- {
		if len(in.counted()) == 0 {
			return 0
		}
	}
	return len(b) - len(in.rest)
}

// consider keeps bytes that are a chunk. Its key lies before it. Of two versions of a chunk, the later one counts.
func (r *remains) consider(before, value []byte, offset int64, asked *[len(metaKeys)][]byte) {
	for number, key := range metaKeys {
		if asked[number] != nil || !bytes.HasSuffix(before, []byte(key)) {
			continue
		}
		if c, err := metaOrigin.read(numberKey(uint64(number)), value); err == nil && c.time >= r.metaTimes[number] {
			r.meta[number], r.metaTimes[number] = bytes.Clone(c.next()), c.time
		}
	}
	key := before[len(before)-numberSize:]
	if key[0]|key[1] != 0 {
		return
	}
	for o, found := range r.chunks {
		c, err := o.read(key, value)
		if other, had := found[c.number]; err == nil && (!had || other.value == nil && c.time > other.time) {
			found[c.number] = remnant{offset: offset, size: int64(len(value)), time: c.time}
		}
	}
}

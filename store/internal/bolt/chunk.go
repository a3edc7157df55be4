package bolt

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/flowcharge/flowcharge/store/internal/checksum"
)

// A chunk is one bbolt value that holds many records, because each value costs
// bbolt about a microsecond whatever its size:
//
//	CRC-32C of origin, key and rest (4) | time (8) | count (4) | count × (length | record)
//
// In a log, the key is the number of the last record, and the time is that of the latest
// commit in Unix seconds. In the checkpoint, the time is the last journal record that the chunk reflects.
const (
	chunkHeader = 16
	numberSize  = 8
	sumSize     = 4
	// leafBytes is the page size of a new file. A leaf of several pages would need a run of
	// free ones, and the file would creep up in size as its free space fell apart.
	leafBytes = 16 << 10
	// chunkBytes lets two chunks, the fewest that bbolt puts in a leaf, fill one.
	chunkBytes = 8160
)

var (
	errChecksum = errors.New("a checksum does not match")
	errFraming  = errors.New("a record is cut short")
)

// origin is the bucket that a chunk belongs in: a log's number, or one of these.
// It starts the checksum, so that a chunk is not valid in another bucket.
type origin uint32

const (
	rowsOrigin origin = 64 + iota
	metaOrigin
)

// records is a run of counted byte strings.
type records struct {
	bytes []byte
	count int
}

func (r *records) reset() { r.bytes, r.count = r.bytes[:0], 0 }

// add appends one record, made of a head and a body.
func (r *records) add(head, body []byte) {
	if large := 1 << 20; len(r.bytes) > large && cap(r.bytes)-len(r.bytes) < large/8 {
		r.bytes = slices.Grow(r.bytes, len(r.bytes)) // append would add only a quarter
	}
	r.bytes = append(append(binary.AppendUvarint(r.bytes, uint64(len(head)+len(body))), head...), body...)
	r.count++
}

// join appends other records.
func (r *records) join(more records) {
	r.bytes, r.count = append(r.bytes, more.bytes...), r.count+more.count
}

// drop takes off the records that it starts with, and moves the rest to their place.
func (r *records) drop(first records) {
	r.bytes, r.count = r.bytes[:copy(r.bytes, r.bytes[len(first.bytes):])], r.count-first.count
}

// next takes the first record off.
func (r *records) next() []byte {
	in := reader{rest: r.bytes}
	record := in.counted()
	r.bytes, r.count = in.rest, r.count-1
	return record
}

// cut takes off as many records as fit a chunk, and at least one.
func (r *records) cut() records {
	all := *r
	for r.count > 0 {
		before := *r
		r.next()
		if chunkHeader+len(all.bytes)-len(r.bytes) > chunkBytes && before.count < all.count {
			*r = before
			break
		}
	}
	return records{all.bytes[:len(all.bytes)-len(r.bytes)], all.count - r.count}
}

// appendChunk appends a key and its chunk to buf, and gives each.
func appendChunk(buf []byte, o origin, number uint64, time int64, r records) (all, key, chunk []byte) {
	start := len(buf)
	buf = binary.BigEndian.AppendUint64(buf, number)
	buf = binary.BigEndian.AppendUint64(append(buf, 0, 0, 0, 0), uint64(time))
	buf = append(binary.BigEndian.AppendUint32(buf, uint32(r.count)), r.bytes...)
	key, chunk = buf[start:start+8], buf[start+8:]
	binary.BigEndian.PutUint32(chunk, o.sum(key, chunk))
	return buf, key, chunk
}

func (o origin) sum(key, chunk []byte) uint32 {
	return checksum.Of(checksum.Of(uint32(o), key), chunk[sumSize:])
}

// chunk is a chunk that has been read.
type chunk struct {
	records
	number uint64
	time   int64
}

func (c *chunk) first() uint64 { return c.number - uint64(c.count) + 1 }

// sumOf gives the checksum that a chunk carries, or zero for no chunk.
func sumOf(value []byte) uint64 {
	if len(value) < chunkHeader {
		return 0
	}
	return uint64(binary.BigEndian.Uint32(value))
}

func (o origin) read(key, value []byte) (chunk, error) {
	if len(value) < chunkHeader || binary.BigEndian.Uint32(value) != o.sum(key, value) {
		return chunk{}, errChecksum
	}
	return peek(key, value)
}

// peek is read without the checksum, and so touches only the header.
func peek(key, value []byte) (chunk, error) {
	if len(key) != 8 || len(value) < chunkHeader {
		return chunk{}, errFraming
	}
	count := int(binary.BigEndian.Uint32(value[12:]))
	if count > len(value) {
		return chunk{}, errFraming
	}
	return chunk{
		records{value[chunkHeader:], count}, binary.BigEndian.Uint64(key), int64(binary.BigEndian.Uint64(value[4:])),
	}, nil
}

func numberKey(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

// reader takes numbers and counted strings from a record. Past the end it gives zeros.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.rest, r.short = nil, true
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *reader) counted() []byte { return r.take(r.number()) }

func (r *reader) take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.rest, r.short = nil, true
		return nil
	}
	s := r.rest[:n]
	r.rest = r.rest[n:]
	return s
}

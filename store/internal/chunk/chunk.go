// Package chunk packs many records into one value with a checksum.
package chunk

import (
	"bytes"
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
	HeaderSize = 16
	KeySize    = 8
	SumSize    = 4
	// LeafBytes is the page size of a new file. A leaf of several pages would need a run of
	// free ones, and the file would creep up in size as its free space fell apart.
	LeafBytes = 16 << 10
	// chunkBytes lets two chunks, the fewest that bbolt puts in a leaf, fill one.
	chunkBytes = 8160
)

// The ways in which bytes fail to be a chunk.
var (
	ErrChecksum = errors.New("a checksum does not match")
	ErrFraming  = errors.New("a record is cut short")
)

// Origin is the bucket that a chunk belongs in: a log's number, or one of these.
// It starts the checksum, so that a chunk is not valid in another bucket.
type Origin uint32

// The origins of the checkpoint and of the file's own state.
const (
	Rows Origin = 64 + iota
	Meta
)

// Records is a run of counted byte strings.
type Records struct {
	Bytes []byte
	Count int
}

// Reset empties the run, and keeps its memory.
func (r *Records) Reset() { r.Bytes, r.Count = r.Bytes[:0], 0 }

// Add appends one record, made of a head and a body.
func (r *Records) Add(head, body []byte) {
	if large := 1 << 20; len(r.Bytes) > large && cap(r.Bytes)-len(r.Bytes) < large/8 {
		r.Bytes = slices.Grow(r.Bytes, len(r.Bytes)) // append would add only a quarter
	}
	r.Bytes = append(append(binary.AppendUvarint(r.Bytes, uint64(len(head)+len(body))), head...), body...)
	r.Count++
}

// Join appends other records.
func (r *Records) Join(more Records) {
	r.Bytes, r.Count = append(r.Bytes, more.Bytes...), r.Count+more.Count
}

// Drop takes off the records that it starts with, and moves the rest to their place.
func (r *Records) Drop(first Records) {
	r.Bytes, r.Count = r.Bytes[:copy(r.Bytes, r.Bytes[len(first.Bytes):])], r.Count-first.Count
}

// Next takes the first record off.
func (r *Records) Next() []byte {
	in := Reader{Rest: r.Bytes}
	record := in.Counted()
	r.Bytes, r.Count = in.Rest, r.Count-1
	return record
}

// Cut takes off as many records as fit a chunk, and at least one.
func (r *Records) Cut() Records {
	all := *r
	for r.Count > 0 {
		before := *r
		r.Next()
		if HeaderSize+len(all.Bytes)-len(r.Bytes) > chunkBytes && before.Count < all.Count {
			*r = before
			break
		}
	}
	return Records{all.Bytes[:len(all.Bytes)-len(r.Bytes)], all.Count - r.Count}
}

// Append appends a key and its chunk to buf, and gives each.
func Append(buf []byte, o Origin, number uint64, time int64, r Records) (all, key, chunk []byte) {
	start := len(buf)
	buf = binary.BigEndian.AppendUint64(buf, number)
	buf = binary.BigEndian.AppendUint64(append(buf, 0, 0, 0, 0), uint64(time))
	buf = append(binary.BigEndian.AppendUint32(buf, uint32(r.Count)), r.Bytes...)
	key, chunk = buf[start:start+8], buf[start+8:]
	binary.BigEndian.PutUint32(chunk, o.sum(key, chunk))
	return buf, key, chunk
}

func (o Origin) sum(key, chunk []byte) uint32 {
	return checksum.Of(checksum.Of(uint32(o), key), chunk[SumSize:])
}

// Chunk is a chunk that has been read.
type Chunk struct {
	Records
	Number uint64
	Time   int64
}

// First is the number of a log chunk's first record.
func (c *Chunk) First() uint64 { return c.Number - uint64(c.Count) + 1 }

// SumOf gives the checksum that a chunk carries, or zero for no chunk.
func SumOf(value []byte) uint64 {
	if len(value) < HeaderSize {
		return 0
	}
	return uint64(binary.BigEndian.Uint32(value))
}

// Read checks a chunk and gives its records.
func (o Origin) Read(key, value []byte) (Chunk, error) {
	if len(value) < HeaderSize || binary.BigEndian.Uint32(value) != o.sum(key, value) {
		return Chunk{}, ErrChecksum
	}
	return Peek(key, value)
}

// Peek is read without the checksum, and so touches only the header.
func Peek(key, value []byte) (Chunk, error) {
	if len(key) != 8 || len(value) < HeaderSize {
		return Chunk{}, ErrFraming
	}
	count := int(binary.BigEndian.Uint32(value[12:]))
	if count > len(value) {
		return Chunk{}, ErrFraming
	}
	return Chunk{
		Records{value[HeaderSize:], count}, binary.BigEndian.Uint64(key), int64(binary.BigEndian.Uint64(value[4:])),
	}, nil
}

// Key gives the key of a chunk with a number.
func Key(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

// Reader takes numbers and counted strings from a record. Past the end it gives zeros.
type Reader struct {
	Rest  []byte
	Short bool
}

// Number takes a varint.
func (r *Reader) Number() uint64 {
	n, size := binary.Uvarint(r.Rest)
	if size <= 0 {
		r.Rest, r.Short = nil, true
		return 0
	}
	r.Rest = r.Rest[size:]
	return n
}

// Counted takes a length, and so many bytes.
func (r *Reader) Counted() []byte { return r.Take(r.Number()) }

// Take takes n bytes.
func (r *Reader) Take(n uint64) []byte {
	if n > uint64(len(r.Rest)) {
		r.Rest, r.Short = nil, true
		return nil
	}
	s := r.Rest[:n]
	r.Rest = r.Rest[n:]
	return s
}

// Repaired gives a copy of a chunk whose checksum holds, after correcting one byte if need be, or else nil.
func (o Origin) Repaired(key, value []byte) []byte {
	if len(value) < HeaderSize {
		return nil
	}
	value = bytes.Clone(value)
	has, should := o.sum(key, value), binary.BigEndian.Uint32(value)
	switch {
	case checksum.IsOneByteOff(has, should):
		binary.BigEndian.PutUint32(value, has)
	case has != should && !checksum.Repair(value[SumSize:], has, should):
		return nil
	}
	return value
}

// ChunkSize gives the size of the chunk that the bytes could start with, or zero.
func ChunkSize(b []byte) int {
	count := int(binary.BigEndian.Uint32(b[12:]))
	isEmpty := count == 0 && binary.BigEndian.Uint32(b) == 0
	if b[4]|b[5] != 0 || count > chunkBytes || isEmpty {
		return 0
	}
	in := Reader{Rest: b[HeaderSize:]}
	for ; count > 0; count-- {
		if len(in.Counted()) == 0 {
			return 0
		}
	}
	return len(b) - len(in.Rest)
}

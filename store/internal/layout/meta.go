// Package layout says what the buckets of a data file hold in each format, and finds what is left of them after damage.
package layout

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/codec"
	"github.com/flowcharge/flowcharge/store/internal/guard"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// Format is that of the files which this release writes. It reads this and every
// earlier one. It rises with each codec.Version, and with each change to the files themselves.
const Format = codec.Version + 1

// The first formats with a write-ahead log, and with sealed history.
const firstLoggedFormat, FirstSealedFormat = 2, 3

// The buckets besides the logs.
var (
	// MetaBucket holds the format, as decimal text, and a chunk for each of metaKeys.
	MetaBucket = []byte("meta")
	formatKey  = []byte("format")
	// RowsBucket is the checkpoint: one chunk for each segment. Its sequence is the
	// sum of their checksums, which tells a chunk from an older version of itself.
	RowsBucket = []byte("rows")
	// CatalogBucket holds one chunk, which is seldom written: a catalog as JSON.
	CatalogBucket = []byte("catalog")
)

// The numbers of the chunks with the file's own state. They are part of the checksums.
const (
	checkpointChunk = iota
	MarkChunk
	HistoryChunk
	CatalogChunk
)

var metaKeys = [...]string{
	checkpointChunk: "checkpoint", MarkChunk: "wal", HistoryChunk: "history", CatalogChunk: "json",
}

// State is what every flush stores of itself.
type State struct {
	// Covered and segments are those of the checkpoint.
	Covered, Segments uint64
	// Mark names the write-ahead log. While it is set, the file is not whole without that log.
	Mark     wal.Mark
	Pruned   [HistoryLogs]uint64
	Scrubbed Position
}

// Catalog lists the sealed files of each log, and the damage that has been found in history.
type Catalog struct {
	Files  [HistoryLogs][]history.File `json:"files"`
	Damage []Gap                       `json:"damage"`
}

func (s *State) numbers() [CatalogChunk][]*uint64 {
	return [...][]*uint64{
		checkpointChunk: {&s.Covered, &s.Segments},
		MarkChunk:       {&s.Mark.ID, &s.Mark.Sectors, (*uint64)(&s.Mark.From)},
		HistoryChunk:    {&s.Pruned[0], &s.Pruned[1], &s.Pruned[2], &s.Scrubbed.Log, &s.Scrubbed.Record},
	}
}

// Save stores the state, and the format.
func (s *State) Save(tx *bbolt.Tx) error {
	meta := tx.Bucket(MetaBucket)
	for number, values := range s.numbers() {
		var record []byte
		for _, v := range values {
			record = binary.AppendUvarint(record, *v)
		}
		if err := putMeta(meta, number, record); err != nil {
			return err
		}
	}
	return meta.Put(formatKey, []byte(strconv.Itoa(Format)))
}

// take reads one of the chunks that save writes.
func (s *State) take(number int, record []byte) {
	r := chunk.Reader{Rest: record}
	for _, v := range s.numbers()[number] {
		*v = r.Number()
	}
}

// Load reads as many chunks as the format has: each of the first three added one.
func (s *State) Load(tx *bbolt.Tx, format int) error {
	for number := range min(format, CatalogChunk) {
		record, err := getMeta(tx.Bucket(MetaBucket), number)
		if err != nil {
			return err
		}
		s.take(number, record)
	}
	return nil
}

// Save stores the catalog.
func (c *Catalog) Save(tx *bbolt.Tx) error {
	record, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return putMeta(tx.Bucket(CatalogBucket), CatalogChunk, record)
}

// Load reads and checks the catalog.
func (c *Catalog) Load(tx *bbolt.Tx) error {
	if err := guard.Walk(tx, CatalogBucket, func(_, _ []byte) error { return nil }); err != nil {
		return err
	}
	record, err := getMeta(tx.Bucket(CatalogBucket), CatalogChunk)
	if err != nil {
		return err
	}
	return json.Unmarshal(record, c)
}

// putMeta dates a chunk by its transaction, so that salvage can tell the newest.
func putMeta(b *bbolt.Bucket, number int, record []byte) error {
	var r chunk.Records
	r.Add(record, nil)
	_, _, value := chunk.Append(nil, chunk.Meta, uint64(number), int64(b.Tx().ID()), r)
	return b.Put([]byte(metaKeys[number]), value)
}

func getMeta(b *bbolt.Bucket, number int) ([]byte, error) {
	c, err := chunk.Meta.Read(chunk.Key(uint64(number)), b.Get([]byte(metaKeys[number])))
	return c.Next(), err
}

// ErrNewer refuses a file that only a later release can read.
var ErrNewer = errors.New("run a newer Flowcharge")

// FormatOf refuses a file that this release cannot read.
func FormatOf(tx *bbolt.Tx) (format int, err error) {
	if err := guard.Walk(tx, MetaBucket, func(_, _ []byte) error { return nil }); err != nil {
		return 0, guard.Damaged(fmt.Errorf("it is not a Flowcharge data file: %w", err))
	}
	meta := tx.Bucket(MetaBucket)
	format, err = strconv.Atoi(string(meta.Get(formatKey)))
	if err != nil || format < 1 || format < CatalogChunk && meta.Get([]byte(metaKeys[format])) != nil {
		return 0, guard.Damaged(errors.New("its format mark is not valid"))
	}
	if format > Format {
		return 0, fmt.Errorf("it has format %d, but this release reads up to %d: %w", format, Format, ErrNewer)
	}
	return format, nil
}

package bolt

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/codec"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// Format is that of the files which this release writes. It reads this and every
// earlier one. It rises with each codec.Version, and with each change to the files themselves.
const Format = codec.Version + 1

// The first formats with a write-ahead log, and with sealed history.
const firstLoggedFormat, firstSealedFormat = 2, 3

// The buckets besides the logs.
var (
	// metaBucket holds the format, as decimal text, and a chunk for each of metaKeys.
	metaBucket = []byte("meta")
	formatKey  = []byte("format")
	// rowsBucket is the checkpoint: one chunk for each segment. Its sequence is the
	// sum of their checksums, which tells a chunk from an older version of itself.
	rowsBucket = []byte("rows")
	// catalogBucket holds one chunk, which is seldom written: a catalog as JSON.
	catalogBucket = []byte("catalog")
)

// The numbers of the chunks with the file's own state. They are part of the checksums.
const (
	checkpointChunk = iota
	markChunk
	historyChunk
	catalogChunk
)

var metaKeys = [...]string{
	checkpointChunk: "checkpoint", markChunk: "wal", historyChunk: "history", catalogChunk: "json",
}

// state is what every flush stores of itself.
type state struct {
	// covered and segments are those of the checkpoint.
	covered, segments uint64
	// mark names the write-ahead log. While it is set, the file is not whole without that log.
	mark     wal.Mark
	pruned   [historyLogs]uint64
	scrubbed position
}

// catalog lists the sealed files of each log, and the damage that has been found in history.
type catalog struct {
	Files  [historyLogs][]history.File `json:"files"`
	Damage []gap                       `json:"damage"`
}

func (s *state) numbers() [catalogChunk][]*uint64 {
	return [...][]*uint64{
		checkpointChunk: {&s.covered, &s.segments},
		markChunk:       {&s.mark.ID, &s.mark.Sectors, (*uint64)(&s.mark.From)},
		historyChunk:    {&s.pruned[0], &s.pruned[1], &s.pruned[2], &s.scrubbed.log, &s.scrubbed.record},
	}
}

func (s *state) save(tx *bbolt.Tx) error {
	meta := tx.Bucket(metaBucket)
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
func (s *state) take(number int, record []byte) {
	r := reader{rest: record}
	for _, v := range s.numbers()[number] {
		*v = r.number()
	}
}

// load reads as many chunks as the format has: each of the first three added one.
func (s *state) load(tx *bbolt.Tx, format int) error {
	for number := range min(format, catalogChunk) {
		record, err := getMeta(tx.Bucket(metaBucket), number)
		if err != nil {
			return err
		}
		s.take(number, record)
	}
	return nil
}

func (c *catalog) save(tx *bbolt.Tx) error {
	record, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return putMeta(tx.Bucket(catalogBucket), catalogChunk, record)
}

func (c *catalog) load(tx *bbolt.Tx) error {
	if err := walk(tx, catalogBucket, func(_, _ []byte) error { return nil }); err != nil {
		return err
	}
	record, err := getMeta(tx.Bucket(catalogBucket), catalogChunk)
	if err != nil {
		return err
	}
	return json.Unmarshal(record, c)
}

// putMeta dates a chunk by its transaction, so that salvage can tell the newest.
func putMeta(b *bbolt.Bucket, number int, record []byte) error {
	var r records
	r.add(record, nil)
	_, _, value := appendChunk(nil, metaOrigin, uint64(number), int64(b.Tx().ID()), r)
	return b.Put([]byte(metaKeys[number]), value)
}

func getMeta(b *bbolt.Bucket, number int) ([]byte, error) {
	c, err := metaOrigin.read(numberKey(uint64(number)), b.Get([]byte(metaKeys[number])))
	return c.next(), err
}

// errNewer refuses a file that only a later release can read.
var errNewer = errors.New("run a newer Flowcharge")

// formatOf refuses a file that this release cannot read.
func formatOf(tx *bbolt.Tx) (format int, err error) {
	if err := walk(tx, metaBucket, func(_, _ []byte) error { return nil }); err != nil {
		return 0, damaged(fmt.Errorf("it is not a Flowcharge data file: %w", err))
	}
	meta := tx.Bucket(metaBucket)
	format, err = strconv.Atoi(string(meta.Get(formatKey)))
	if err != nil || format < 1 || format < catalogChunk && meta.Get([]byte(metaKeys[format])) != nil {
		return 0, damaged(errors.New("its format mark is not valid"))
	}
	if format > Format {
		return 0, fmt.Errorf("it has format %d, but this release reads up to %d: %w", format, Format, errNewer)
	}
	return format, nil
}

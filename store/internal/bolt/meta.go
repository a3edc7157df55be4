package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/codec"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// Format is that of the files which this release writes. It reads this and every
// earlier one. It rises with each codec.Version, and with each change to the files themselves.
const Format = codec.Version + 1

// firstLoggedFormat is the first with a write-ahead log.
const firstLoggedFormat = 2

// The buckets besides the logs.
var (
	// metaBucket holds the format, as decimal text, where replay starts, and the mark of the write-ahead log.
	metaBucket    = []byte("meta")
	formatKey     = []byte("format")
	checkpointKey = []byte("checkpoint")
	markKey       = []byte("wal")
	// rowsBucket is the checkpoint: one chunk for each segment. Its sequence is the
	// sum of their checksums, which tells a chunk from an older version of itself.
	rowsBucket = []byte("rows")
	// idsBucket has the id of each account as a key, to list them in order.
	idsBucket = []byte("account-ids")
)

// The numbers in the checksums of the meta bucket's chunks.
const (
	checkpointNumber = iota
	markNumber
)

func bucketNames() [][]byte {
	names := [][]byte{metaBucket, rowsBucket, idsBucket}
	for _, name := range logNames {
		names = append(names, []byte(name))
	}
	return names
}

// saveState ends every transaction. It also writes the transaction's id under its
// root page: should a disk drop the write of that page, the root of an earlier commit is not taken for it.
func saveState(tx *bbolt.Tx, s *sweep, m wal.Mark) error {
	meta := tx.Bucket(metaBucket)
	return errors.Join(s.save(tx), saveMark(tx, m), meta.Put(formatKey, []byte(strconv.Itoa(Format))),
		meta.SetSequence(uint64(tx.ID())))
}

func saveNumbers(tx *bbolt.Tx, key []byte, number uint64, values ...uint64) error {
	var record []byte
	for _, v := range values {
		record = binary.AppendUvarint(record, v)
	}
	var r records
	r.add(record, nil)
	_, _, value := appendChunk(nil, metaOrigin, number, 0, r)
	return tx.Bucket(metaBucket).Put(key, value)
}

func loadNumbers(tx *bbolt.Tx, key []byte, number uint64) (reader, error) {
	c, err := metaOrigin.read(numberKey(number), tx.Bucket(metaBucket).Get(key))
	return reader{rest: c.next()}, err
}

// formatOf refuses a file that this release cannot read.
func formatOf(tx *bbolt.Tx) (int, error) {
	meta := tx.Bucket(metaBucket)
	format, err := strconv.Atoi(string(meta.Get(formatKey)))
	if err != nil || format < 1 || format < firstLoggedFormat && meta.Get(markKey) != nil {
		return 0, errors.New("it is not a Flowcharge data file, or its format mark is damaged")
	}
	if format > Format {
		return 0, fmt.Errorf("it has format %d, but this release reads up to %d: run a newer Flowcharge", format, Format)
	}
	return format, nil
}

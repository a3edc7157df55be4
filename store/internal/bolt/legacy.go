package bolt

import (
	"fmt"
	"io"
	"os"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// Formats 1 and 2 keep all history in the data file, and are otherwise like the present one. They are only ever read.

func (db *DB) bucketName(id layout.LogID) []byte { return layout.BucketOf(id, db.format) }

// In format 1 the journal also has the records that had not reached their own logs:
//
//	firstLogKind plus the log's number | the record's number | record
const firstLogKind = 64

func (db *DB) replayLogRecord(id uint64, r chunk.Reader) error {
	number := r.Number()
	if r.Short || id >= uint64(layout.HistoryLogs) {
		return chunk.ErrFraming
	}
	switch l := &db.logs[id]; {
	case number == l.last()+1:
		l.tail.Add(r.Rest, nil)
	case number > l.last():
		return fmt.Errorf("the %s lacks record %d", layout.LogNames[id], l.last()+1)
	}
	return nil
}

// frameParts is how many parts a frame of the write-ahead log has. Format 2 has one more, with the ids of new accounts.
func (db *DB) frameParts() int {
	if db.format < layout.FirstSealedFormat {
		return int(layout.LogCount) + 1
	}
	return int(layout.LogCount)
}

// readOldTrailer gives the commits that a backup in format 2 has behind its last page, or nil if the file is none.
func (db *DB) readOldTrailer(tx *bbolt.Tx) ([]byte, error) {
	const maxTrailer = 256 << 20 // far above what a write-ahead log can hold
	file, err := os.Open(db.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	id, head := db.mark.ID+uint64(tx.ID()), make([]byte, wal.PackedHead)
	n, _ := file.ReadAt(head, tx.Size()) // what cannot be read is no trailer
	if !wal.IsPacked(id, head[:n]) {
		return nil, nil
	}
	packed, err := io.ReadAll(io.NewSectionReader(file, tx.Size(), maxTrailer))
	if err != nil {
		return nil, err
	}
	return wal.Unpack(id, packed)
}

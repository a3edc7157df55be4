package bolt

import (
	"encoding/binary"
	"fmt"
	"slices"

	"go.etcd.io/bbolt"
)

// logID names a log. The numbers are stored.
type logID uint8

const (
	ledgerLog logID = iota
	usageLog
	memoLog
	journalLog
	logCount
)

var logNames = [logCount]string{"ledger", "usage", "memos", "journal"}

// log is an append-only bucket of numbered records, from 1.
type log struct {
	// pruned is the last record that has been deleted, and stored the last one in the bucket.
	pruned, stored uint64
	// tail holds the records after those, which are in the write-ahead log. Filing moves its bytes.
	tail records
}

// last is the number of the newest record.
func (l *log) last() uint64 { return l.stored + uint64(l.tail.count) }

// snapshot gives the log as it is now, to be read without db.mu.
func (l *log) snapshot() log {
	return log{l.pruned, l.stored, records{slices.Clone(l.tail.bytes), l.tail.count}}
}

func bucketOf(tx *bbolt.Tx, id logID) *bbolt.Bucket {
	b := tx.Bucket([]byte(logNames[id]))
	b.FillPercent = 1
	return b
}

// appendLog stores records after number `after`.
func (db *DB) appendLog(tx *bbolt.Tx, id logID, after uint64, time int64, r records) error {
	if r.count == 0 {
		return nil
	}
	b := bucketOf(tx, id)
	for r.count > 0 {
		part := r.cut()
		after += uint64(part.count)
		if err := db.putChunk(b, origin(id), after, time, part); err != nil {
			return err
		}
	}
	return b.SetSequence(after)
}

// truncate deletes the chunks after a record, which must end a chunk.
func truncate(tx *bbolt.Tx, id logID, last uint64) error {
	b := bucketOf(tx, id)
	var doomed [][]byte
	c := b.Cursor()
	for key, _ := c.Seek(numberKey(last + 1)); key != nil; key, _ = c.Next() {
		doomed = append(doomed, key)
	}
	if err := deleteKeys(b, doomed); err != nil {
		return err
	}
	return b.SetSequence(last)
}

// deleteKeys is used instead of Cursor.Delete, after which Next skips a key.
func deleteKeys(b *bbolt.Bucket, keys [][]byte) error {
	for _, key := range keys {
		if err := b.Delete(key); err != nil {
			return err
		}
	}
	return nil
}

// logView reads a log as it stood at one moment.
type logView struct {
	log
	id     logID
	cursor *bbolt.Cursor
}

// chunkAt gives the chunk that holds record n, or the first one after it. Past the end it is empty.
func (v *logView) chunkAt(n uint64) (chunk, error) {
	if n <= v.stored {
		if key, value := v.cursor.Seek(numberKey(n)); key != nil && binary.BigEndian.Uint64(key) <= v.stored {
			c, err := origin(v.id).read(key, value)
			if err != nil {
				return c, fmt.Errorf("the %s is damaged near record %d: %w", logNames[v.id], n, err)
			}
			return c, nil
		}
	}
	if n > v.last() {
		return chunk{}, nil
	}
	return chunk{v.tail, v.last(), 1<<63 - 1}, nil
}

// record gives record n, or nil if it has been pruned.
func (v *logView) record(n uint64) ([]byte, error) {
	c, err := v.chunkAt(n)
	if err != nil || c.count == 0 || n < c.first() {
		return nil, err
	}
	for range n - c.first() {
		c.next()
	}
	return c.next(), nil
}

// each visits records in order, from n on, until visit returns false.
func (v *logView) each(n uint64, visit func(number uint64, record []byte) (bool, error)) error {
	for {
		c, err := v.chunkAt(n)
		if err != nil || c.count == 0 {
			return err
		}
		for number := c.first(); c.count > 0; number++ {
			if record := c.next(); number >= n {
				if more, err := visit(number, record); !more || err != nil {
					return err
				}
			}
		}
		n = c.number + 1
	}
}

// since gives a record before which all were committed before the time.
func (v *logView) since(time int64) (uint64, error) {
	low, high := v.pruned+1, v.stored+1
	for low < high {
		mid := low + (high-low)/2
		c, err := v.chunkAt(mid)
		if err != nil {
			return 0, err
		}
		if c.time < time {
			low = max(c.number, mid) + 1
		} else {
			high = mid
		}
	}
	return low, nil
}

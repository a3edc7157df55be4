// Package bolt is the store's backend in one bbolt file.
//
// Every row is held in memory. A commit appends the changed rows to a journal
// and the new records to their logs, which is cheap however many rows there
// are, and now and then checkpoints a slice of the rows. Opening the file reads
// the checkpoint and replays the journal over it.
package bolt

import (
	"context"
	"hash/maphash"
	"os"
	"sync"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// FileName is the name of the file in the data folder.
const FileName = "flowcharge.db"

// DB is an open file.
type DB struct {
	file    *bbolt.DB
	options backend.Options
	// raw is bbolt's own handle on the file.
	raw *os.File

	// mu guards what readers see: tables, logs and memos. Only the writer
	// changes them, after a commit, so it reads them without the lock.
	mu     sync.RWMutex
	arena  arena
	tables [backend.TableCount]*table
	logs   [logCount]log
	// memos gives the newest memo of the sessions with a hash. Each memo names the one before.
	memos map[uint64]uint64
	seed  maphash.Seed

	// The rest is the writer's.
	// forgot is when forgetPages last ran.
	forgot time.Time
	sweep  sweep
	commit commit
	// writing is held from the start of a write until trouble is up to date with it.
	writing sync.Mutex
	trouble trouble
}

// Close closes the file. The journal needs no checkpoint first.
func (db *DB) Close() error {
	if db.trouble.stray {
		_ = db.erase() // the last chance; the failure has been reported
	}
	return db.file.Close()
}

// View reads committed state.
func (db *DB) View(_ context.Context, read func(backend.Reader) error) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	return read(rows{db})
}

// rows is the backend.Reader.
type rows struct{ *DB }

func (r rows) Get(t backend.Table, key string) ([]byte, error) {
	id := r.tables[t].find(key)
	if id == 0 {
		return nil, nil
	}
	_, data := r.tables[t].row(id)
	return data, nil
}

func (r rows) Linked(t backend.Table, link string, limit int) ([]string, error) {
	return r.tables[t].linked(link, limit), nil
}

func (r rows) Count(t backend.Table) (int, error) { return r.tables[t].count, nil }

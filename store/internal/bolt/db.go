// Package bolt is the store's backend in one bbolt file.
//
// Every row is held in memory. A commit appends its changed rows and new records
// to a write-ahead log, with one sync. In the background, filing moves them into
// the file: rows to a journal and records to their logs, which is cheap however
// many rows there are. It also checkpoints a slice of the rows now and then.
// Opening the file reads the checkpoint, then replays the journal and the write-ahead log.
package bolt

import (
	"context"
	"errors"
	"hash/maphash"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// FileName is the name of the file in the data folder.
const FileName = "flowcharge.db"

// DB is an open file.
type DB struct {
	file    *bbolt.DB
	options backend.Options
	// raw is bbolt's own handle on the file.
	raw *os.File

	// mu guards what readers see. The writer changes it after a commit, and so
	// do filing and pruning, which also hold db.filing.
	mu     sync.RWMutex
	arena  arena
	tables [backend.TableCount]*table
	logs   [logCount]log
	// newIDs has the accounts that idsBucket does not list yet.
	newIDs records
	// time is that of the last commit, and logged where it ends in the write-ahead log.
	time   int64
	logged wal.Position
	// memos gives the newest memo of the sessions with a hash. Each memo names the one before.
	// Either may have been pruned.
	memos index
	seed  maphash.Seed

	// commit and ahead are the writer's. It changes ahead only with db.filing held, and it is nil only in trouble.
	commit commit
	ahead  *wal.Log
	// slowest is the longest append, in nanoseconds, since a backup last looked.
	slowest atomic.Int64

	// filing is held by whoever writes to the file. Take it before mu.
	filing sync.Mutex
	filer
	trouble trouble

	// pruning is held by Prune and Close. Take it before filing.
	pruning sync.Mutex
	closed  bool
	// forgot is when forgetPages last ran, and nextShard where forgetMemos goes on.
	forgot    time.Time
	nextShard int

	fileSoon   chan struct{}
	background sync.WaitGroup
}

// Close leaves the file whole by itself. If it cannot be written, the write-ahead log stays for the next Open.
func (db *DB) Close() (err error) {
	close(db.fileSoon)
	db.background.Wait()
	db.pruning.Lock()
	defer db.pruning.Unlock()
	db.filing.Lock()
	defer db.filing.Unlock()
	if db.closed = true; !db.options.ReadOnly {
		reported := db.trouble.failed.Load()
		if err = db.detach(); err == nil {
			_ = os.Remove(db.file.Path() + LogSuffix) // no mark names it
		} else if reported {
			err = nil
		}
	}
	return errors.Join(err, db.file.Close())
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

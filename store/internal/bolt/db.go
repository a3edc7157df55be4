// Package bolt is the store's backend in a data folder.
//
// Live state is held in memory, and stored in one bbolt file behind a write-ahead log. A commit
// appends its changed rows and new records to that log, with one sync. In the background a flush
// moves them into the file: rows to a journal, which a checkpoint of the rows lets it trim, and
// records to their logs. Those logs are history. They are sealed into files of their own as they grow.
//
// A start reads the checkpoint, and replays the journal and the write-ahead log.
package bolt

import (
	"context"
	"errors"
	"os"
	"sync"
	"sync/atomic"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// DB is an open data file. Its locks are taken in the order maintaining, flushing, mu.
type DB struct {
	path    string
	options backend.Options
	file    *bbolt.DB
	format  int
	// historyDir has the sealed files, but for those that a backup holds in its trailer.
	historyDir string
	trailer    *trailer

	// mu guards what readers see.
	mu     sync.RWMutex
	tables [backend.TableCount]*memory.Table
	logs   [layout.LogCount]log
	// time is the latest of the commits that wait for a flush, and logged where they end in the write-ahead log.
	time   int64
	logged wal.Position
	// cache gives the newest entry in the answer cache of the sessions with a hash. It may have been pruned.
	cache memory.Index
	// scrubbed is how far the scrub has come.
	scrubbed layout.Position
	// catalogChanges counts the changes to the lists of sealed files and of damage.
	catalogChanges atomic.Uint64

	order  accountOrder
	damage damageList

	// commit and wal are the writer's. It changes wal only with flushing held, and wal is nil only after a failure.
	commit commit
	wal    *wal.Log
	// slowest is the longest append, in nanoseconds, since a backup last looked.
	slowest atomic.Int64

	// flushing is held by whoever writes to the file.
	flushing sync.Mutex
	flusher
	failure failure

	// maintaining is held by Tidy and Close.
	maintaining sync.Mutex
	maintainer
	// backups counts those under way, for which sealed files must stay.
	backups atomic.Int64

	// progress, if set, is told how much of history has been rewritten.
	progress func(percent uint64)

	flushSoon  chan struct{}
	background sync.WaitGroup
}

func newDB(path string, options backend.Options) *DB {
	db := &DB{
		path: path, options: options, format: layout.Format, historyDir: historyFolderOf(path),
		flushSoon: make(chan struct{}, 1),
	}
	db.commit.reset()
	db.tables = memory.NewTables()
	return db
}

// Close leaves the file whole without its write-ahead log. If it cannot be written, the log stays for the next Open.
func (db *DB) Close() (err error) {
	close(db.flushSoon)
	db.background.Wait()
	db.maintaining.Lock()
	defer db.maintaining.Unlock()
	db.flushing.Lock()
	defer db.flushing.Unlock()
	db.closed = true
	if !db.options.ReadOnly {
		reported := db.failure.failed.Load()
		err = db.detachLog()
		if err == nil {
			_ = os.Remove(db.path + folder.LogSuffix) // no mark names it
		} else if reported {
			err = nil
		}
	}
	return errors.Join(err, db.closeFiles())
}

func (db *DB) closeFiles() (err error) {
	if db.trailer != nil {
		err = db.trailer.file.Close()
		db.trailer = nil
	}
	if db.file != nil {
		err = errors.Join(err, db.file.Close()) // which may be called twice
	}
	return err
}

// View reads committed state.
func (db *DB) View(_ context.Context, read func(backend.Reader) error) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	return read(rows{db})
}

// Freeze needs a file that was opened to be read, which nobody can change.
func (db *DB) Freeze(_ context.Context, read func(backend.Lister) error) error {
	if !db.options.ReadOnly {
		return errors.New("a file that is being written cannot be frozen")
	}
	return read(db)
}

// rows is the backend.Reader.
type rows struct{ *DB }

func (r rows) Get(t backend.Table, key string) ([]byte, error) {
	id := r.tables[t].Find(key)
	if id == 0 {
		return nil, nil
	}
	_, data := r.tables[t].Row(id)
	return data, nil
}

func (r rows) Linked(t backend.Table, link string, limit int) ([]string, error) {
	return r.tables[t].Linked(link, limit), nil
}

func (r rows) Count(t backend.Table) (int, error) { return r.tables[t].Count, nil }

// sealedFiles lists the files of all logs. The caller holds db.mu.
func (db *DB) sealedFiles() (files []history.File) {
	for id := range layout.HistoryLogs {
		files = append(files, db.logs[id].files...)
	}
	return files
}

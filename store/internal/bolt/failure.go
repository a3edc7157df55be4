package bolt

import (
	"errors"
	"os"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/guard"
)

// headroom is the space that must be free before writes are tried again.
// Without it a full disk would take a small commit now and then, from pages that
// the file already has, and the node would swing between ready and not.
const headroom = 1 << 20

// failure is what a failed write leaves behind. db.flushing guards it, but for failed.
type failure struct {
	// failed is set until a write works again, and ofDisk if the disk was the cause.
	failed atomic.Bool
	ofDisk bool
	// stray says that a failed flush reached the file all the same.
	stray bool
}

// update commits a bbolt transaction, and with twice an empty one after it. It notes what a failure has left.
func (db *DB) update(twice bool, change func(*bbolt.Tx) error) error {
	if db.options.ReadOnly {
		return backend.ErrReadOnly
	}
	f := &db.failure
	before, _ := db.extent()
	err := db.options.Write(func() error {
		err := guard.Safely(func() error { return db.file.Update(change) })
		if err == nil && twice {
			err = db.file.Update(func(*bbolt.Tx) error { return nil })
		}
		f.ofDisk = f.ofDisk || err != nil
		return err
	})
	if err == nil {
		f.stray = false
		return nil
	}
	after, _ := db.extent()
	f.stray = f.stray || after != before
	f.failed.Store(true)
	return err
}

// Maintain tests whether writes work again after one has failed. The rest is left to Tidy.
func (db *DB) Maintain(time.Time, backend.Retention) (more bool, err error) {
	return false, db.recoverIfFailed()
}

// recoverIfFailed is called only by the writer.
func (db *DB) recoverIfFailed() error {
	if !db.failure.failed.Load() {
		return nil
	}
	db.flushing.Lock()
	defer db.flushing.Unlock()
	return db.resumeWrites()
}

// resumeWrites flushes everything, and starts a write-ahead log if there is none. The caller holds db.flushing.
func (db *DB) resumeWrites() (err error) {
	f := &db.failure
	if f.ofDisk {
		if err := db.probeDisk(); err != nil {
			return err
		}
	}
	if db.wal != nil {
		err = db.flush(&flushJob{})
	} else if err = db.detachLog(); err == nil {
		err = db.attachLog()
	}
	f.failed.Store(err != nil)
	f.ofDisk = f.ofDisk && err != nil
	return err
}

// probeDisk writes headroom to a spare file, as far out as the data file would next grow.
func (db *DB) probeDisk() error {
	probe, err := os.OpenFile(db.path+".probe", os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(probe.Name())
	_, end := db.extent()
	if _, err = probe.WriteAt(make([]byte, headroom), end+int64(db.file.AllocSize)); err == nil {
		err = probe.Sync()
	}
	return errors.Join(err, probe.Close())
}

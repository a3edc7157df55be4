package bolt

import (
	"sync/atomic"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// headroom is the space that must be free before writes are tried again.
// Without it a full disk would take a small commit now and then, from pages that
// the file already has, and the node would swing between ready and not.
const headroom = 1 << 20

// trouble is what a failed write leaves behind. db.filing guards it, but for failed.
type trouble struct {
	// failed is set until a write works again, and short if it was the disk that failed.
	failed atomic.Bool
	short  bool
	// stray says that a filing reached the file all the same, and strayIDs are the accounts that it listed.
	stray    bool
	strayIDs map[string]bool
}

// update commits one bbolt transaction, and notes what a failure has left.
func (db *DB) update(change func(*bbolt.Tx) error) error {
	if db.options.ReadOnly {
		return backend.ErrReadOnly
	}
	t, id := &db.trouble, -1
	err := db.options.Write(func() error {
		err := db.file.Update(func(tx *bbolt.Tx) error {
			id = tx.ID()
			return change(tx)
		})
		t.short = t.short || err != nil
		return err
	})
	if err == nil {
		t.stray, t.strayIDs = false, nil
		return nil
	}
	t.failed.Store(true)
	if newest, _, unknown := db.extent(); !t.stray && (unknown != nil || newest == id) {
		t.stray, t.strayIDs = true, map[string]bool{}
	}
	return err
}

// extent gives the id of the file's newest transaction, and where its pages end.
func (db *DB) extent() (id int, size int64, err error) {
	err = db.file.View(func(tx *bbolt.Tx) error {
		id, size = tx.ID(), tx.Size()
		return nil
	})
	return id, size, err
}

// heal tests whether writes work again after one has failed. Only the writer calls it.
func (db *DB) heal() error {
	if !db.trouble.failed.Load() {
		return nil
	}
	db.filing.Lock()
	defer db.filing.Unlock()
	return db.mend()
}

// mend is heal for one who holds db.filing. While the disk does not work, it
// fails quickly, whereas bbolt reads the whole file after each failed commit.
func (db *DB) mend() (err error) {
	t := &db.trouble
	if t.short {
		if err := db.claimRoom(); err != nil {
			return err
		}
	}
	if db.ahead != nil {
		err = db.fileAll(&job{})
	} else if err = db.detach(); err == nil {
		err = db.attach()
	}
	if t.failed.Store(err != nil); err == nil {
		t.short = false
	}
	return err
}

// claimRoom grows the file as bbolt would, and writes zeros after its last page.
func (db *DB) claimRoom() error {
	_, end, err := db.extent()
	if err != nil {
		return err
	}
	info, err := db.raw.Stat()
	if err != nil {
		return err
	}
	if size := end + headroom + int64(db.file.AllocSize); info.Size() < size {
		if err := db.raw.Truncate(size); err != nil {
			return err
		}
	}
	if _, err := db.raw.WriteAt(make([]byte, headroom), end); err != nil {
		return err
	}
	return db.raw.Sync()
}

// erase takes out of the file whatever a failed filing may have left there. A
// sync can fail after the pages were written, and the caller of a direct commit has
// been told that nothing changed. Checkpointed segments may stay: they hold committed state.
func (db *DB) erase(tx *bbolt.Tx) error {
	for id := range logCount {
		if err := truncate(tx, id, db.logs[id].stored); err != nil {
			return err
		}
	}
	for id := range db.trouble.strayIDs {
		if err := tx.Bucket(idsBucket).Delete([]byte(id)); err != nil {
			return err
		}
	}
	return nil
}

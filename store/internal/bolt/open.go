package bolt

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"syscall"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/guard"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// Open opens or makes the data file in a folder, and loads it.
func Open(dir string, options backend.Options) (*DB, error) {
	if dir == "" {
		return nil, errors.New("no data folder was given")
	}
	path := filepath.Join(dir, folder.FileName)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		switch {
		case disk.Exists(path + folder.HistorySuffix):
			return nil, fmt.Errorf("%s is missing, but its history is there: restore a backup, or run flowcharge salvage", path)
		case options.ReadOnly:
			return nil, fmt.Errorf("%s does not exist, so %s is not a node's data folder", path, dir)
		}
		empty := newDB(path, options)
		if err := folder.Place(dir, folder.Refuse, options.NoSync, empty.rewrite); err != nil &&
			!errors.Is(err, fs.ErrExist) {
			return nil, fmt.Errorf("cannot make %s: %w", path, err)
		}
	}
	db, err := open(path, options)
	return db, explain(path, err)
}

func explain(path string, err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("%s is in use by another node: stop that one, or give this one its own data folder", path)
	case err != nil:
		return fmt.Errorf("cannot open %s: %w", path, err)
	}
	return nil
}

func open(path string, options backend.Options) (*DB, error) {
	db, err := load(path, options)
	if err != nil || options.ReadOnly {
		return db, err
	}
	if db.format < layout.Format || db.trailer != nil {
		if err := db.convert(); err != nil {
			return nil, err
		}
		return open(path, options)
	}
	if err := db.openToWrite(); err != nil {
		return nil, err
	}
	db.removeUnlisted()
	_ = db.resumeWrites() // on a full disk the node starts all the same, and the first write reports it
	db.background.Go(func() {
		for range db.flushSoon {
			db.flushIfDue()
		}
	})
	return db, nil
}

// openToWrite replaces the handle that the file was checked through.
func (db *DB) openToWrite() error {
	checked, size := db.extent()
	err := db.file.Close()
	if err != nil {
		return err
	}
	o := &db.options
	for mapping := initialMapping(size, o.NoSync); ; mapping /= 16 {
		// The array gives out the lowest pages first, so a flush's are neighbours and reach the disk in fewer writes.
		db.file, err = bbolt.Open(db.path, 0o600, &bbolt.Options{
			Timeout: guard.LockWait, FreelistType: bbolt.FreelistArrayType, InitialMmapSize: mapping,
			NoSync: o.NoSync, NoGrowSync: o.NoSync,
		})
		if mapping == 0 || !errors.Is(err, syscall.ENOMEM) {
			break
		}
	}
	if err != nil {
		return err
	}
	// The lock was let go for a moment.
	if newest, _ := db.extent(); newest != checked {
		return errors.Join(bolterrors.ErrTimeout, db.file.Close())
	}
	return nil
}

// extent gives the id of the file's newest transaction, and where its pages end.
func (db *DB) extent() (id int, size int64) {
	_ = db.file.View(func(tx *bbolt.Tx) error { // it fails only on a closed file
		id, size = tx.ID(), tx.Size()
		return nil
	})
	return id, size
}

// initialMapping is large, because growing the mapping waits for every reader, such
// as a backup. It costs only address space, except on Windows, where it sizes the file.
func initialMapping(size int64, forTests bool) int {
	switch {
	case runtime.GOOS == "windows":
		return 0
	case forTests: // of which one process may have very many
		return min(16<<30, math.MaxInt/8)
	}
	return int(min(size+256<<30, math.MaxInt/8))
}

// removeUnlisted removes a file that the last run was sealing when it died. Its records are still in the data file.
func (db *DB) removeUnlisted() {
	listed, ofLastRun := map[string]bool{}, fmt.Sprintf("%016x", db.mark.ID)
	for _, f := range db.sealedFiles() {
		listed[f.Name] = true
	}
	entries, _ := os.ReadDir(db.historyDir) // there may be none
	for _, entry := range entries {
		if listed[entry.Name()] {
			continue
		}
		if _, id, _ := history.Parse(entry.Name()); id == ofLastRun {
			_ = os.Remove(filepath.Join(db.historyDir, entry.Name())) // it only takes room
		}
	}
}

// historyFolderOf gives a data file's own folder of sealed files, or else the one that the files beside it share.
func historyFolderOf(path string) string {
	if disk.Exists(path + folder.HistorySuffix) {
		return path + folder.HistorySuffix
	}
	return filepath.Join(filepath.Dir(path), folder.FileName+folder.HistorySuffix)
}

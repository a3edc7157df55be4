package bolt

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/wal"
)

// lockWait is how long Open waits for a node that is just exiting to let go of the file.
const lockWait = time.Second

// Open opens or makes the file in a folder, and loads it.
func Open(dir string, options backend.Options) (*DB, error) {
	if dir == "" {
		return nil, errors.New("no data folder was given")
	}
	path := filepath.Join(dir, FileName)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if options.ReadOnly {
			return nil, fmt.Errorf("%s does not exist, so %s is not a node's data folder", path, dir)
		}
		if err := Place(dir, false, options.NoSync, create); err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, fmt.Errorf("cannot make %s: %w", path, err)
		}
	}
	db, err := open(path, options)
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another node: stop that one, or give this one its own data folder", path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	return db, nil
}

func open(path string, options backend.Options) (db *DB, err error) {
	db = &DB{options: options, seed: maphash.MakeSeed(), fileSoon: make(chan struct{}, 1)}
	db.commit.reset()
	db.arena.moved = func(o owner, index uint32) { db.tables[o>>slotBits].slot(slotID(o & maxSlot)).cell.index = index }
	for t := range backend.TableCount {
		db.tables[t] = newTable(t, &db.arena)
	}
	in, err := inspect(path)
	if err != nil {
		return nil, err
	}
	if err = db.load(in); err == nil && !options.ReadOnly {
		err = in.leaveFreeList(path, !in.hasTrailer)
	}
	if in.close(); err != nil {
		return nil, err
	}
	if err := db.openFile(path, &in.tree); err != nil {
		return nil, err
	}
	// The lock was let go for a moment.
	if id, _, err := db.extent(); err != nil || uint64(id) != in.meta.transaction {
		return nil, errors.Join(cmp.Or(err, bolterrors.ErrTimeout), db.file.Close())
	}
	readExactly(db.raw)
	if !options.ReadOnly {
		_ = db.mend() // on a full disk the node starts all the same, and the first write reports it
		db.background.Go(func() { db.keepFiling(db.fileSoon) })
	}
	return db, nil
}

func (db *DB) openFile(path string, t *tree) (err error) {
	o := &db.options
	// The array gives out the lowest pages first, so a filing's are neighbours and reach the disk in
	// under half as many writes. But it is slow to find a run, which a leaf of several pages needs.
	freeList := bbolt.FreelistArrayType
	if t.usualSpan() > 1 {
		freeList = bbolt.FreelistMapType
	}
	for mapping := initialMapping(int64(t.meta.pages*t.meta.pageSize), o.NoSync); ; mapping /= 16 {
		db.file, err = bbolt.Open(path, 0o600, &bbolt.Options{
			Timeout: lockWait, NoFreelistSync: true, FreelistType: freeList, ReadOnly: o.ReadOnly,
			InitialMmapSize: mapping, NoSync: o.NoSync, NoGrowSync: o.NoSync,
			OpenFile: func(name string, flag int, mode fs.FileMode) (_ *os.File, err error) {
				db.raw, err = os.OpenFile(name, flag, mode)
				return db.raw, err
			},
		})
		if mapping == 0 || !errors.Is(err, syscall.ENOMEM) {
			return err
		}
	}
}

// initialMapping is large, because growing the mapping waits for every reader, and a
// backup reads for minutes. It costs only address space, except on Windows, where it sizes the file.
func initialMapping(size int64, forTests bool) int {
	switch {
	case runtime.GOOS == "windows":
		return 0
	case forTests: // of which one process may have very many
		return min(16<<30, math.MaxInt/8)
	}
	return int(min(size+256<<30, math.MaxInt/8))
}

// create makes an empty file in a folder.
func create(dir string) error {
	file, err := bbolt.Open(filepath.Join(dir, FileName), 0o600,
		&bbolt.Options{PageSize: leafBytes, NoFreelistSync: true, NoSync: true, NoGrowSync: true})
	if err != nil {
		return err
	}
	err = file.Update(func(tx *bbolt.Tx) error {
		for _, name := range bucketNames() {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return saveState(tx, new(sweep), wal.Mark{})
	})
	return errors.Join(err, file.Close())
}

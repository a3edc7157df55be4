package bolt

import (
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// The buckets besides the logs.
var (
	// metaBucket holds the format version, as decimal text, and where replay starts.
	metaBucket    = []byte("meta")
	formatKey     = []byte("format")
	checkpointKey = []byte("checkpoint")
	// rowsBucket is the checkpoint: one chunk for each segment. Its sequence is the
	// sum of their checksums, which tells a chunk from an older version of itself.
	rowsBucket = []byte("rows")
	// idsBucket has the id of each account as a key, to list them in order.
	idsBucket = []byte("account-ids")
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
	if err := Check(path); err != nil {
		return nil, err
	}
	db = &DB{options: options, memos: map[uint64]uint64{}, seed: maphash.MakeSeed()}
	for t := range db.tables {
		db.tables[t] = newTable(&db.arena)
	}
	db.file, err = bbolt.Open(path, 0o600, &bbolt.Options{
		Timeout: lockWait, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType, ReadOnly: options.ReadOnly,
		InitialMmapSize: initialMapping(), NoSync: options.NoSync, NoGrowSync: options.NoSync,
		OpenFile: func(name string, flag int, mode fs.FileMode) (_ *os.File, err error) {
			db.raw, err = os.OpenFile(name, flag, mode)
			return db.raw, err
		},
	})
	if err != nil {
		return nil, err
	}
	if err := db.file.View(db.load); err != nil {
		return nil, errors.Join(err, db.file.Close())
	}
	return db, nil
}

// initialMapping is large, because growing the mapping waits for every reader.
// It costs only address space, except on Windows, where it sizes the file.
func initialMapping() int {
	if runtime.GOOS == "windows" {
		return 0
	}
	return min(16<<30, math.MaxInt/8)
}

// create makes an empty file in a folder.
func create(dir string) error {
	file, err := bbolt.Open(filepath.Join(dir, FileName), 0o600, &bbolt.Options{NoFreelistSync: true, NoSync: true, NoGrowSync: true})
	if err != nil {
		return err
	}
	err = file.Update(func(tx *bbolt.Tx) error {
		for _, name := range bucketNames() {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		if err := new(sweep).save(tx); err != nil {
			return err
		}
		return errors.Join(stamp(tx), tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(codec.Version))))
	})
	return errors.Join(err, file.Close())
}

// stamp writes the transaction's id under its root page. Should a disk drop the
// write of that page, the root of an earlier commit is not taken for it.
func stamp(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).SetSequence(uint64(tx.ID())) }

func bucketNames() [][]byte {
	names := [][]byte{metaBucket, rowsBucket, idsBucket}
	for _, name := range logNames {
		names = append(names, []byte(name))
	}
	return names
}

func checkFormat(tx *bbolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil {
		return errors.New("it is not a Flowcharge data file")
	}
	format, err := strconv.Atoi(string(meta.Get(formatKey)))
	if err != nil || format < 1 {
		return errors.New("it is not a Flowcharge data file, or its format mark is damaged")
	}
	if format > codec.Version {
		return fmt.Errorf("it has format %d, but this release reads up to %d: run a newer Flowcharge", format, codec.Version)
	}
	for _, name := range bucketNames() {
		if tx.Bucket(name) == nil {
			return fmt.Errorf("it is damaged: the %s bucket is missing", name)
		}
	}
	return nil
}

// Package folder names the files of a data folder, and puts a new set of them there whole or not at all.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/guard"
)

// The names in a data folder.
const (
	FileName = "flowcharge.db"
	// LogSuffix makes the name of a data file's write-ahead log, and HistorySuffix that of its folder of sealed files.
	LogSuffix     = ".wal"
	HistorySuffix = ".history"
)

// IfExists says what Place does with a data file that is there already.
type IfExists uint8

// The choices.
const (
	// Refuse gives fs.ErrExist.
	Refuse IfExists = iota
	// SetAside keeps the file, its write-ahead log and its history under another name.
	SetAside
	// Overwrite replaces the file.
	Overwrite
)

// Lock keeps others who would place files in a folder out, until the function that it gives is called.
func Lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	// bbolt knows how to lock a file on each system. One that a crash has left short is made anew.
	path := filepath.Join(dir, "lock")
	options := &bbolt.Options{Timeout: guard.LockWait, NoSync: true, NoGrowSync: true}
	var lock *bbolt.DB
	open := func() (err error) {
		lock, err = bbolt.Open(path, 0o600, options)
		return err
	}
	if err = guard.Safely(open); err != nil && !errors.Is(err, bolterrors.ErrTimeout) && os.Remove(path) == nil {
		err = open()
	}
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another Flowcharge", dir)
	}
	return func() { _ = lock.Close() }, err // nothing was written
}

// Place has build make a data file, with any history, in a scratch folder. It then puts them in a
// data folder, whole or not at all. So an empty or short file there is always damage.
func Place(dir string, ifExists IfExists, noSync bool, build func(scratch string) error) error {
	path, workshop := filepath.Join(dir, FileName), filepath.Join(dir, "incomplete")
	exists := fmt.Errorf("%s: %w", path, fs.ErrExist)
	if ifExists == Refuse && disk.Exists(path) {
		return exists
	}
	unlock, err := Lock(workshop)
	if err != nil {
		return err
	}
	defer os.RemoveAll(workshop)
	defer unlock()
	scratch := filepath.Join(workshop, "new")
	if err := errors.Join(os.RemoveAll(scratch), os.Mkdir(scratch, 0o700)); err != nil { // a crash may have left one
		return err
	}
	if err := build(scratch); err != nil {
		return err
	}
	built := filepath.Join(scratch, FileName)
	if !noSync {
		if err := syncAll(built); err != nil {
			return err
		}
	}
	if ifExists == Refuse && disk.Exists(path) {
		return exists
	}
	if err := install(built, path, ifExists); err != nil || noSync {
		return err
	}
	return disk.SyncFolder(dir)
}

func syncAll(built string) error {
	err := disk.SyncFile(built)
	files, _ := os.ReadDir(built + HistorySuffix) // there may be none
	for _, file := range files {
		err = errors.Join(err, disk.SyncFile(filepath.Join(built+HistorySuffix, file.Name())))
	}
	if len(files) > 0 {
		err = errors.Join(err, disk.SyncFolder(built+HistorySuffix))
	}
	return err
}

// install moves the data file last, because that makes the folder the new store's.
func install(built, path string, ifExists IfExists) error {
	aside := path + ".replaced-" + time.Now().UTC().Format("20060102-150405.000")
	if ifExists == SetAside && disk.Exists(path) {
		if err := setAside(path, aside); err != nil {
			return err
		}
	}
	if err := moveIfExists(path+HistorySuffix, aside+HistorySuffix); err != nil {
		return err
	}
	if err := moveIfExists(built+HistorySuffix, path+HistorySuffix); err != nil {
		return err
	}
	return os.Rename(built, path)
}

// setAside gives a file a second name, if it can, so that no crash leaves the folder looking new.
func setAside(path, aside string) error {
	lock, err := guard.OpenToRead(path, false)
	if err == nil {
		_ = lock.Close() // nothing was written
	} else if errors.Is(err, bolterrors.ErrTimeout) {
		return fmt.Errorf("%s is in use: stop its node first", path)
	}
	if os.Link(path, aside) != nil { // some file systems have no links
		if err := os.Rename(path, aside); err != nil {
			return err
		}
	}
	// The log must be the old file's alone: the next start would overwrite it in place.
	return moveIfExists(path+LogSuffix, aside+LogSuffix)
}

func moveIfExists(from, to string) error {
	if !disk.Exists(from) {
		return nil
	}
	return os.Rename(from, to)
}

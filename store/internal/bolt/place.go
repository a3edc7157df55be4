package bolt

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Place has build make a file in a scratch folder, and then puts it in a data
// folder, whole or not at all. So an empty or short file there is always damage.
// A file that is there already gives fs.ErrExist, or with replace is renamed.
func Place(dir string, replace, noSync bool, build func(scratch string) error) error {
	path := filepath.Join(dir, FileName)
	if _, err := os.Lstat(path); err == nil && !replace {
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(dir, "incomplete-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	built := filepath.Join(scratch, FileName)
	if err := build(scratch); err != nil {
		return err
	}
	if !noSync {
		if err := syncPath(built, os.O_RDWR); err != nil {
			return err
		}
	}
	if err := install(built, path, replace); err != nil || noSync {
		return err
	}
	return syncFolder(dir)
}

func syncFolder(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	return syncPath(dir, os.O_RDONLY)
}

func install(built, path string, replace bool) error {
	// Unlike a rename, a link never overwrites. Some file systems have none.
	if os.Link(built, path) == nil {
		return nil
	}
	if _, err := os.Lstat(path); err == nil {
		if !replace {
			return fmt.Errorf("%s: %w", path, fs.ErrExist)
		}
		if err := setAside(path); err != nil {
			return err
		}
	}
	return os.Rename(built, path)
}

// setAside gives a file a second name, if it can, so that no crash leaves the folder looking new.
func setAside(path string) error {
	lock, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockWait})
	if err == nil {
		_ = lock.Close() // nothing was written
	} else if errors.Is(err, bolterrors.ErrTimeout) {
		return fmt.Errorf("%s is in use: stop its node first", path)
	}
	aside := path + ".replaced-" + time.Now().UTC().Format("20060102-150405.000")
	if err := giveName(path, aside); err != nil {
		return err
	}
	// The log must be the old file's alone: the next start would overwrite it in place.
	if err := os.Rename(path+LogSuffix, aside+LogSuffix); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func giveName(path, name string) error {
	if os.Link(path, name) == nil {
		return nil
	}
	return os.Rename(path, name)
}

func syncPath(path string, flag int) error {
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

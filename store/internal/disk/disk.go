// Package disk writes files so that they survive a power cut, without holding up the commits beside them.
package disk

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// Piece is how much is written between two syncs, and so the most that a commit's sync finds before it at the disk.
const Piece = 1 << 20

// File is a new file that syncs each Piece. Otherwise the system would write out gigabytes at once.
type File struct {
	file     *os.File
	noSync   bool
	unsynced int
}

// Create makes a file, or empties one.
func Create(path string, noSync bool) (*File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	return &File{file: file, noSync: noSync}, err
}

// Name is the file's path.
func (f *File) Name() string { return f.file.Name() }

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	f.unsynced += n
	if err == nil && f.unsynced >= Piece && !f.noSync {
		f.unsynced, err = 0, f.file.Sync()
	}
	return n, err
}

// Close closes the file as it is.
func (f *File) Close() error { return f.file.Close() }

// Finish makes the file and its name durable, and closes it.
func (f *File) Finish() error {
	if f.noSync {
		return f.Close()
	}
	return errors.Join(f.file.Sync(), f.Close(), SyncFolder(filepath.Dir(f.Name())))
}

// Copy makes a durable file of all that a reader gives.
func Copy(path string, from io.Reader, noSync bool) error {
	file, err := Create(path, noSync)
	if err != nil {
		return err
	}
	_, err = io.CopyBuffer(file, from, make([]byte, Piece/4))
	return errors.Join(err, file.Finish())
}

// MakeFolder makes a folder durably, if it does not exist.
func MakeFolder(dir string, noSync bool) error {
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		return nil
	}
	if err := os.MkdirAll(dir, 0o700); err != nil || noSync {
		return err
	}
	return SyncFolder(filepath.Dir(dir))
}

// SyncFolder makes the names in a folder durable.
func SyncFolder(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	return sync(dir, os.O_RDONLY)
}

// SyncFile makes a file's content durable.
func SyncFile(path string) error { return sync(path, os.O_RDWR) }

func sync(path string, flag int) error {
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// Exists reports whether a path names anything.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

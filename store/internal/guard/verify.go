// Package guard reads a bbolt file that may be damaged, through bbolt's public API.
package guard

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// bbolt trusts its file. It makes an empty one new, faults on a short one, and
// panics on a bad page. So a file is first opened only to be read, and checked.

// LockWait is how long to wait for a node that is just exiting to let go of the file.
const LockWait = time.Second

// Damaged adds the remedies to a cause, if there is one.
func Damaged(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("it is damaged: %w; restore a backup, or run flowcharge salvage", cause)
}

// ErrBadPage says that bbolt's own structure is damaged.
var ErrBadPage = errors.New("a page has been overwritten")

// Safely turns what bbolt does on a bad page into an error.
func Safely(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w (%.200v)", ErrBadPage, p)
		}
	}()
	return read()
}

// OpenToRead takes a shared lock, and refuses a file that is not all there or that bbolt could not get to the end of.
func OpenToRead(path string, withFreeList bool) (file *bbolt.DB, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() == 0:
		return nil, Damaged(errors.New("it is empty, as after a truncation"))
	}
	err = Safely(func() (err error) {
		file, err = bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: LockWait, PreLoadFreelist: withFreeList})
		return err
	})
	switch {
	case errors.Is(err, bolterrors.ErrTimeout), errors.Is(err, os.ErrPermission):
		return nil, err
	case err != nil:
		return nil, Damaged(fmt.Errorf("it is truncated, or its header is not that of a Flowcharge data file (%w)", err))
	}
	err = file.View(func(tx *bbolt.Tx) error {
		if info, err := os.Stat(path); err == nil && info.Size() < tx.Size() {
			return Damaged(fmt.Errorf("it is truncated to %d bytes, of %d", info.Size(), tx.Size()))
		}
		return Damaged(checkForLoops(tx))
	})
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// Walk visits a bucket's chunks in order, unchecked. It also looks each one up, which tests the pages above it.
func Walk(tx *bbolt.Tx, name []byte, visit func(key, value []byte) error) error {
	err := Safely(func() error {
		b := tx.Bucket(name)
		if b == nil {
			return errors.New("it is missing")
		}
		var keys [][]byte
		c := b.Cursor()
		for key, value := c.First(); key != nil; key, value = c.Next() {
			inOrder := len(keys) == 0 || len(key) <= maxKey && bytes.Compare(key, keys[len(keys)-1]) > 0
			if !inOrder || len(key) > maxKey || len(value) == 0 || int64(len(value)) > tx.Size() {
				return ErrBadPage
			}
			if err := visit(key, value); err != nil {
				return err
			}
			keys = append(keys, key)
		}
		for _, key := range keys {
			if b.Get(key) == nil {
				return ErrBadPage
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("bucket %q: %w", name, err)
	}
	return nil
}

// maxKey is above the length of any key in a data file.
const maxKey = 32

// CheckPages makes sure that no page is both free and in use, which a write would make worse.
// It must follow a walk of every bucket: bbolt's own check cannot recover from a fault.
func CheckPages(path string) error {
	file, err := OpenToRead(path, true)
	if err != nil {
		return err
	}
	defer file.Close()
	return Damaged(file.View(func(tx *bbolt.Tx) error {
		if err := Safely(func() error { return checkSpans(tx) }); err != nil {
			return err
		}
		var first error
		for problem := range tx.Check(bbolt.WithKVStringer(withoutKeys{})) {
			if first == nil {
				first = fmt.Errorf("%w (%.200v)", ErrBadPage, problem.Error())
			}
		}
		return first
	}))
}

// checkSpans finds a page that claims to run past the end of the file, for which bbolt's check would use up all memory.
func checkSpans(tx *bbolt.Tx) error {
	pages := int(tx.Size()) / tx.DB().Info().PageSize
	for id := 0; id < pages; id++ {
		page, err := tx.Page(id)
		if err != nil {
			return err
		}
		if page.Type != "free" {
			id += page.OverflowCount
		}
		if id >= pages {
			return ErrBadPage
		}
	}
	return nil
}

// withoutKeys keeps bbolt's check from reading a damaged key to its end.
type withoutKeys struct{}

func (withoutKeys) KeyToString([]byte) string   { return "" }
func (withoutKeys) ValueToString([]byte) string { return "" }

package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"os"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Check reads a whole file, with the commits that come after it, and says what is wrong with it.
func Check(path string) error {
	return checkFile(path, func(tx *bbolt.Tx, file *os.File) error {
		mark, err := loadMark(tx)
		if err == nil {
			_, err = readAhead(tx, file, mark)
		}
		return err
	})
}

// checkFile checks every page, and then lets more read the file. It must come before
// bbolt's own Open, which trusts the file: that makes an empty one new, faults
// on a short one, panics on a bad page in a goroutine of its own, and falls back
// without a word to the commit before the last.
func checkFile(path string, more func(*bbolt.Tx, *os.File) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("it is not a regular file")
	case info.Size() == 0:
		return errors.New("it is damaged: it is empty, as after a truncation; restore a backup, or remove it to start with no accounts")
	}
	// Opened to read, bbolt only takes the lock. Any other failure has a cause that is found below.
	lock, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockWait})
	if err == nil {
		defer lock.Close()
	} else if errors.Is(err, bolterrors.ErrTimeout) {
		return err
	}
	if err := checkPages(file); err != nil {
		return fmt.Errorf("it is damaged: %w; restore a backup", err)
	}
	if err != nil || more == nil {
		return err
	}
	return lock.View(func(tx *bbolt.Tx) error { return more(tx, file) })
}

func checkPages(file *os.File) error {
	first, err := readMeta(file, 0)
	if err != nil {
		return fmt.Errorf("its first header %w", err)
	}
	// A header lies within one sector, so no crash can tear it.
	newest, err := readMeta(file, first.pageSize)
	if err != nil {
		return fmt.Errorf("its second header %w", err)
	}
	if first.transaction > newest.transaction {
		newest = first
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	if uint64(size)/newest.pageSize < newest.pages {
		return fmt.Errorf("it is truncated to %d bytes, of %d", size, newest.pages*newest.pageSize)
	}
	return checkTree(file, newest)
}

// meta is one of bbolt's two headers.
type meta struct{ pageSize, root, pages, transaction uint64 }

// native is the byte order of bbolt's own structures.
var native = binary.NativeEndian

func readMeta(file io.ReaderAt, offset uint64) (meta, error) {
	const magic, summed = 0xED0CDAED, 56
	var page [pageHeader + summed + 8]byte
	if _, err := file.ReadAt(page[:], int64(offset)); errors.Is(err, io.EOF) {
		return meta{}, errors.New("is truncated")
	} else if err != nil {
		return meta{}, fmt.Errorf("cannot be read: %w", err)
	}
	b, sum := page[pageHeader:], fnv.New64a()
	sum.Write(b[:summed])
	m := meta{pageSize: uint64(native.Uint32(b[8:])), root: native.Uint64(b[16:]), pages: native.Uint64(b[40:]), transaction: native.Uint64(b[48:])}
	switch {
	case native.Uint32(b) != magic:
		return m, errors.New("is not that of a Flowcharge data file")
	case native.Uint64(b[summed:]) != sum.Sum64() || m.pageSize < uint64(len(page)):
		return m, errors.New("fails its checksum")
	}
	return m, nil
}

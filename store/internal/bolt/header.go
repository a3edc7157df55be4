package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"math"
	"os"
	"slices"
)

// meta is one of bbolt's two headers. After its page's own header it is:
//
//	magic (4) | version (4) | page size (4) | flags (4) | root bucket (16) | free list (8)
//
// | pages (8) | transaction (8) | FNV-1a (8)
type meta struct {
	pageSize, root, pages, transaction uint64
	// offset is where in the file bytes is.
	offset int64
	bytes  [summed + 8]byte
}

const (
	rootField, freeListField, pagesField, transactionField, summed = 16, 32, 40, 48, 56
	noFreeList                                                     = math.MaxUint64
	metaPage, freeListPage                                         = 0x04, 0x10
)

// native is the byte order of bbolt's own structures.
var native = binary.NativeEndian

func (m *meta) sum() uint64 {
	sum := fnv.New64a()
	sum.Write(m.bytes[:summed])
	return sum.Sum64()
}

// set changes a field of the bytes, and their checksum with it.
func (m *meta) set(field int, value uint64) {
	native.PutUint64(m.bytes[field:], value)
	native.PutUint64(m.bytes[summed:], m.sum())
}

// header gives page 0 or 1 of a file that has this commit at another root, and no
// free list. bbolt writes the two by turns, so one passes for the commit before.
func (m meta) header(id, root, pages uint64) []byte {
	m.set(rootField, root)
	m.set(freeListField, noFreeList)
	m.set(pagesField, pages)
	m.set(transactionField, m.transaction-(m.transaction+id)%2)
	page := make([]byte, m.pageSize)
	native.PutUint64(page, id)
	native.PutUint16(page[8:], metaPage)
	copy(page[pageHeader:], m.bytes[:])
	return page
}

func readMeta(file io.ReaderAt, page uint64) (m meta, err error) {
	const magic = 0xED0CDAED
	m.offset = int64(page + pageHeader)
	b := m.bytes[:]
	if _, err := file.ReadAt(b, m.offset); errors.Is(err, io.EOF) {
		return m, errors.New("is truncated")
	} else if err != nil {
		return m, fmt.Errorf("cannot be read: %w", err)
	}
	m.pageSize, m.root, m.pages, m.transaction = uint64(native.Uint32(b[8:])), native.Uint64(b[rootField:]),
		native.Uint64(b[pagesField:]), native.Uint64(b[transactionField:])
	switch {
	case native.Uint32(b) != magic:
		return m, errors.New("is not that of a Flowcharge data file")
	case native.Uint64(b[summed:]) != m.sum() || m.pageSize < pageHeader+uint64(len(b)):
		return m, errors.New("fails its checksum")
	}
	return m, nil
}

// newestMeta wants both headers whole. Each lies within one sector, so no crash can tear it.
func newestMeta(file *os.File) (meta, error) {
	first, err := readMeta(file, 0)
	if err != nil {
		return first, fmt.Errorf("its first header %w", err)
	}
	newest, err := readMeta(file, first.pageSize)
	if err != nil {
		return newest, fmt.Errorf("its second header %w", err)
	}
	if first.transaction > newest.transaction {
		newest = first
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err == nil && uint64(size)/newest.pageSize < newest.pages {
		err = fmt.Errorf("it is truncated to %d bytes, of %d", size, newest.pages*newest.pageSize)
	}
	return newest, err
}

// leaveFreeList tells bbolt which pages are free, once every bucket has been
// walked. Otherwise it would read the whole file again to find them, a page at a
// time and through its mapping, all of which would count as the node's memory.
//
// The list goes into free pages, in bbolt's own form, or if it may behind the last
// page. Only the Open that comes next reads it, and the first commit drops it.
func (t *tree) leaveFreeList(path string, mayGrow bool) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	m := t.meta
	at, list := t.freeList()
	if at == m.pages && !mayGrow || t.writeFreeList(file, at, list) != nil {
		at = noFreeList // bbolt can do without
	} else if at == m.pages {
		m.set(pagesField, at+uint64(len(list))/m.pageSize)
	}
	if m.set(freeListField, at); m.bytes != t.meta.bytes {
		_, err = file.WriteAt(m.bytes[:], m.offset)
	}
	return errors.Join(err, file.Close())
}

// writeFreeList syncs only to be sure of the file's size, should the header reach the disk.
func (t *tree) writeFreeList(file *os.File, at uint64, list []byte) error {
	if _, err := file.WriteAt(list, int64(at*t.meta.pageSize)); err != nil || at < t.meta.pages {
		return err
	}
	return file.Sync()
}

// freeList gives the pages of a list, and where they go.
func (t *tree) freeList() (at uint64, list []byte) {
	const countFollows = 0xFFFF
	var free []uint64
	for id := uint64(2); id < t.meta.pages; id++ {
		if !t.seen.has(id) {
			free = append(free, id)
		}
	}
	at, span := t.meta.pages, (pageHeader+8+8*len(free))/int(t.meta.pageSize)+1
	for i := 0; i+span <= len(free); i++ {
		if free[i+span-1] == free[i]+uint64(span)-1 {
			at = free[i]
			free = slices.Delete(free, i, i+span)
			break
		}
	}
	list = native.AppendUint16(native.AppendUint64(make([]byte, 0, span*int(t.meta.pageSize)), at), freeListPage)
	list = native.AppendUint32(native.AppendUint16(list, uint16(min(len(free), countFollows))), uint32(span-1))
	if len(free) >= countFollows {
		list = native.AppendUint64(list, uint64(len(free)))
	}
	for _, id := range free {
		list = native.AppendUint64(list, id)
	}
	return at, list[:cap(list)]
}

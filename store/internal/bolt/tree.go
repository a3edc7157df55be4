package bolt

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"time"
)

// bbolt's pages, in the machine's byte order:
//
//	page:   id (8) | kind (2) | count (2) | overflow pages (4) | count × element | keys and values
//	branch: offset (4) | key size (4) | child (8)
//	leaf:   is a bucket (4) | offset (4) | key size (4) | value size (4)
//	bucket: root page (8) | sequence (8) | its only page, if the root is zero
const (
	pageHeader, elementSize, bucketHeader = 16, 16, 16
	branchPage, leafPage                  = 1, 2
	// maxDepth is far above that of any real tree.
	maxDepth = 32
	// wideWindow is for a start, and narrowWindow for a disk that commits are waiting for.
	wideWindow, narrowWindow = 1024, 16
	// restFactor holds the check of a backup to about the pace at which a busy node sends one.
	restFactor = 7
)

// tree checks the pages that the newest header leads to.
type tree struct {
	file *os.File
	meta meta
	seen bitset
	// buckets holds the value that stands for each bucket.
	buckets map[string][]byte
	// window is how many pages the disk is asked for together.
	window uint64
	// gentle rests restFactor times as long as it has worked, and leaves nothing in the page cache.
	gentle bool
}

type bitset []atomic.Uint64

func (b bitset) has(n uint64) bool { return b[n/64].Load()&(1<<(n%64)) != 0 }

func (b bitset) add(n uint64) (had bool) { return b[n/64].Or(1<<(n%64))&(1<<(n%64)) != 0 }

// walker checks one bucket, and visits its keys and values in order.
type walker struct {
	*tree
	holdsBuckets bool
	visit        func(key, value []byte) error
	// leave, if set, gets each page after all below it, and may change it.
	leave  func(page []byte) error
	last   []byte
	rested time.Time
	// buffers holds the page at each depth.
	buffers [maxDepth][]byte
}

func (t *tree) readHeaders() (err error) {
	if t.meta, err = newestMeta(t.file); err == nil {
		t.seen = make(bitset, t.meta.pages/64+1)
	}
	return err
}

// open checks the headers and the list of buckets.
func (t *tree) open() error {
	if err := t.readHeaders(); err != nil {
		return err
	}
	readExactly(t.file)
	t.window, t.buckets = wideWindow, map[string][]byte{}
	root := walker{tree: t, holdsBuckets: true, visit: func(name, value []byte) error {
		t.buckets[string(name)] = slices.Clone(value)
		return nil
	}}
	return root.page(t.meta.root, nil, 0)
}

// usualSpan is how many pages a leaf of chunks takes: more than one in a file that was made in format 1.
func (t *tree) usualSpan() uint64 { return max(leafBytes/t.meta.pageSize, 1) }

func (t *tree) sequence(bucket []byte) uint64 { return native.Uint64(t.buckets[string(bucket)][8:]) }

// walk may be called once for each bucket.
func (t *tree) walk(bucket []byte, visit func(key, value []byte) error) (err error) {
	w, value := walker{tree: t, visit: visit, rested: time.Now()}, t.buckets[string(bucket)]
	if root := native.Uint64(value); root != 0 {
		err = w.page(root, nil, 0)
	} else {
		_, err = w.elements(value[bucketHeader:], nil, maxDepth) // at that depth it can have no children
	}
	if err != nil {
		return fmt.Errorf("%q: %w", bucket, err)
	}
	return nil
}

// damage is an error that names its page.
type damage struct{ error }

// page checks a page and all below it. first is the key that its parent has for it.
func (w *walker) page(id uint64, first []byte, depth int) error {
	page, err := w.read(id, depth)
	if err == nil {
		var used uint64
		if used, err = w.elements(page, first, depth); err == nil && used+w.meta.pageSize < uint64(len(page)) {
			err = errors.New("it claims pages that it does not use")
		}
	}
	if err == nil && w.leave != nil {
		err = w.leave(page)
	}
	if err == nil || errors.As(err, new(damage)) {
		return err
	}
	return damage{fmt.Errorf("page %d: %w", id, err)}
}

// spanOf gives how many pages one takes, with its overflow.
func spanOf(page []byte) uint64 { return 1 + uint64(native.Uint32(page[12:])) }

func (w *walker) read(id uint64, depth int) ([]byte, error) {
	if id < 2 || id >= w.meta.pages || depth >= maxDepth {
		return nil, errors.New("it is outside the file")
	}
	size := w.meta.pageSize
	read := min(w.usualSpan(), w.meta.pages-id) * size
	page := slices.Grow(w.buffers[depth][:0], int(read))[:read]
	if _, err := w.file.ReadAt(page, int64(id*size)); err != nil {
		return nil, err
	}
	span := spanOf(page)
	if native.Uint64(page) != id || id+span > w.meta.pages {
		return nil, errors.New("it has been overwritten")
	}
	for n := id; n < id+span; n++ {
		if w.seen.add(n) {
			return nil, errors.New("it is used twice")
		}
	}
	if span*size > read {
		page = slices.Grow(page, int(span*size-read))
		if _, err := w.file.ReadAt(page[read:span*size], int64(id*size+read)); err != nil {
			return nil, err
		}
	}
	w.buffers[depth] = page
	return page[:span*size], nil
}

// elements checks what a page holds, and gives where that ends.
func (w *walker) elements(page, first []byte, depth int) (end uint64, err error) {
	if len(page) < pageHeader {
		return 0, errFraming
	}
	kind, count := native.Uint16(page[8:]), uint64(native.Uint16(page[10:]))
	end = pageHeader + count*elementSize
	if kind != leafPage && kind != branchPage || end > uint64(len(page)) ||
		count == 0 && (first != nil || kind == branchPage) {
		return 0, errors.New("its header is not valid")
	}
	var reading []byte // the children in the window
	defer func() { w.rest(reading) }()
	for i := range count {
		at := pageHeader + i*elementSize
		if kind == branchPage && i%w.window == 0 {
			w.rest(reading)
			reading = page[at:][:min(w.window, count-i)*elementSize]
			w.advise(reading, willRead)
		}
		field := func(n uint64) uint64 { return uint64(native.Uint32(page[at+4*n:])) }
		start, keySize, valueSize := at+field(0), field(1), uint64(0)
		if kind == leafPage {
			start, keySize, valueSize = at+field(1), field(2), field(3)
		}
		if start != end || keySize == 0 || start+keySize+valueSize > uint64(len(page)) {
			return 0, errFraming
		}
		end += keySize + valueSize
		switch key := page[start : start+keySize]; {
		case i == 0 && first != nil && !bytes.Equal(key, first), bytes.Compare(key, w.last) <= 0:
			err = errors.New("its keys are out of order")
		case kind == branchPage:
			err = w.page(native.Uint64(page[at+8:]), key, depth+1)
		case field(0) > 1 || (field(0) == 1) != w.holdsBuckets:
			err = errors.New("a bucket and a value have changed places")
		case w.holdsBuckets && valueSize < bucketHeader:
			err = errFraming
		default:
			w.last = append(w.last[:0], key...)
			err = w.visit(key, page[start+keySize:end])
		}
		if err != nil {
			return 0, err
		}
	}
	return end, nil
}

// rest follows the reading of some children of a branch.
func (w *walker) rest(elements []byte) {
	if w.gentle && len(elements) > 0 {
		w.advise(elements, haveRead)
		time.Sleep(restFactor * time.Since(w.rested))
		w.rested = time.Now()
	}
}

// advise gives a hint about children of a branch, in runs.
func (w *walker) advise(elements []byte, hint func(file *os.File, offset, size int64)) {
	var children []uint64
	for e := range slices.Chunk(elements, elementSize) {
		children = append(children, min(native.Uint64(e[8:]), w.meta.pages))
	}
	slices.Sort(children)
	first := children[0]
	for i, child := range children {
		if end := child + w.usualSpan(); i == len(children)-1 || children[i+1] > end {
			hint(w.file, int64(first*w.meta.pageSize), int64((end-first)*w.meta.pageSize))
			first = children[min(i+1, len(children)-1)]
		}
	}
}

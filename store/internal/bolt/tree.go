package bolt

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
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
)

// tree checks the pages that a header leads to.
type tree struct {
	file io.ReaderAt
	meta meta
	seen []bool
	// buffers holds the page at each depth.
	buffers [maxDepth][]byte
}

// bucketCheck is given a bucket's keys and values in order.
type bucketCheck struct {
	holdsBuckets bool
	last         []byte
	visit        func(key, value []byte, depth int) error
}

func checkTree(file io.ReaderAt, m meta) error {
	t := &tree{file: file, meta: m, seen: make([]bool, m.pages)}
	return t.page(m.root, nil, &bucketCheck{holdsBuckets: true, visit: t.bucket}, 0)
}

func (t *tree) bucket(name, value []byte, depth int) (err error) {
	b := &bucketCheck{visit: func([]byte, []byte, int) error { return nil }}
	var sum uint64
	isRows := bytes.Equal(name, rowsBucket)
	if id := slices.Index(logNames[:], string(name)); id >= 0 {
		b.visit = logCheck(origin(id))
	} else if isRows {
		b.visit = func(key, value []byte, _ int) error {
			sum += sumOf(value)
			_, err := rowsOrigin.read(key, value)
			return err
		}
	}
	if len(value) < bucketHeader {
		err = errFraming
	} else if root := native.Uint64(value); root != 0 {
		err = t.page(root, nil, b, depth+1)
	} else {
		_, err = t.elements(value[bucketHeader:], nil, b, maxDepth) // at that depth it can have no children
	}
	if err == nil && isRows && sum != native.Uint64(value[8:]) {
		err = errors.New("a part is missing or out of date")
	}
	if err == nil && bytes.Equal(name, metaBucket) && native.Uint64(value[8:]) < t.meta.transaction {
		err = errors.New("it is from an earlier commit than the header")
	}
	if err != nil {
		return fmt.Errorf("%.20q: %w", name, err)
	}
	return nil
}

// logCheck verifies each chunk of a log, and that there is no gap between them.
func logCheck(o origin) func(key, value []byte, _ int) error {
	var last uint64
	return func(key, value []byte, _ int) error {
		c, err := o.read(key, value)
		if err == nil && last != 0 && c.first() != last+1 {
			return fmt.Errorf("record %d is missing", last+1)
		}
		last = c.number
		return err
	}
}

// damage is an error that names its page.
type damage struct{ error }

// page checks a page and all below it. first is the key that its parent has for it.
func (t *tree) page(id uint64, first []byte, b *bucketCheck, depth int) error {
	page, err := t.read(id, depth)
	if err == nil {
		var used uint64
		if used, err = t.elements(page, first, b, depth); err == nil && used+t.meta.pageSize < uint64(len(page)) {
			err = errors.New("it claims pages that it does not use")
		}
	}
	if err == nil || errors.As(err, new(damage)) {
		return err
	}
	return damage{fmt.Errorf("page %d: %w", id, err)}
}

func (t *tree) read(id uint64, depth int) ([]byte, error) {
	if id < 2 || id >= t.meta.pages || depth >= maxDepth {
		return nil, errors.New("it is outside the file")
	}
	// Most pages are two long, and one read costs less than two.
	size := t.meta.pageSize
	read := min(2, t.meta.pages-id) * size
	page := slices.Grow(t.buffers[depth][:0], int(read))[:read]
	if _, err := t.file.ReadAt(page, int64(id*size)); err != nil {
		return nil, err
	}
	span := 1 + uint64(native.Uint32(page[12:]))
	if native.Uint64(page) != id || id+span > t.meta.pages {
		return nil, errors.New("it has been overwritten")
	}
	for n := id; n < id+span; n++ {
		if t.seen[n] {
			return nil, errors.New("it is used twice")
		}
		t.seen[n] = true
	}
	if span*size > read {
		page = slices.Grow(page, int(span*size-read))
		if _, err := t.file.ReadAt(page[read:span*size], int64(id*size+read)); err != nil {
			return nil, err
		}
	}
	t.buffers[depth] = page
	return page[:span*size], nil
}

// elements checks what a page holds, and gives where that ends.
func (t *tree) elements(page, first []byte, b *bucketCheck, depth int) (end uint64, err error) {
	if len(page) < pageHeader {
		return 0, errFraming
	}
	kind, count := native.Uint16(page[8:]), uint64(native.Uint16(page[10:]))
	end = pageHeader + count*elementSize
	if kind != leafPage && kind != branchPage || end > uint64(len(page)) || count == 0 && (first != nil || kind == branchPage) {
		return 0, errors.New("its header is not valid")
	}
	for i := range count {
		at := pageHeader + i*elementSize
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
		case i == 0 && first != nil && !bytes.Equal(key, first), bytes.Compare(key, b.last) <= 0:
			err = errors.New("its keys are out of order")
		case kind == branchPage:
			err = t.page(native.Uint64(page[at+8:]), key, b, depth+1)
		case field(0) > 1 || (field(0) == 1) != b.holdsBuckets:
			err = errors.New("a bucket and a value have changed places")
		default:
			b.last = append(b.last[:0], key...)
			err = b.visit(key, page[start+keySize:end], depth)
		}
		if err != nil {
			return 0, err
		}
	}
	return end, nil
}

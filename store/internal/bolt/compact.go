package bolt

import (
	"errors"
	"fmt"
	"io"

	"go.etcd.io/bbolt"
)

// compact is a copy of a file without its free pages. bbolt's own copy has them,
// which makes it as large as the file has ever been, with records that were pruned.
//
// Pages get new numbers in the order that a walk leaves them, children first, so
// one pass can write them to a stream. The root is last, and the headers can name it in advance.
type compact struct {
	source tree
	// pages is the size of the copy, and root where its root is.
	pages, root uint64

	out     io.Writer
	written uint64
	// orphans holds the new numbers of the pages whose parent is still to come.
	orphans []uint64
	failed  error
}

// newCompact plans a copy of what tx sees. The caller holds db.filing, and keeps tx open until the copy is written.
func (db *DB) newCompact(tx *bbolt.Tx) (*compact, error) {
	c := &compact{source: tree{file: db.raw, window: narrowWindow}}
	if err := c.source.readHeaders(); err != nil {
		return nil, damaged(err)
	}
	m, stats := &c.source.meta, db.file.Stats()
	if m.transaction != uint64(tx.ID()) {
		return nil, errors.New("the data file has been changed by another program")
	}
	var header [pageHeader]byte
	if _, err := db.raw.ReadAt(header[:], int64(m.root*m.pageSize)); err != nil {
		return nil, err
	}
	// This is too many if bbolt has not counted its free pages, as in a file that is only read. Zeros make up for that.
	used := m.pages - uint64(stats.FreePageN+stats.PendingPageN)
	c.pages = used + 1 // a start needs a free page for its free list
	c.root = c.pages - min(spanOf(header[:]), c.pages)
	return c, nil
}

func (c *compact) size() int64 { return int64(c.pages * c.source.meta.pageSize) }

// WriteTo may be called once. It checks each page as a start would.
func (c *compact) WriteTo(out io.Writer) (int64, error) {
	c.out = out
	m := c.source.meta
	c.write(m.header(0, c.root, c.pages))
	c.write(m.header(1, c.root, c.pages))
	top := walker{tree: &c.source, holdsBuckets: true, visit: c.copyBucket, leave: c.copyPage}
	err := damaged(top.page(m.root, nil, 0))
	if c.failed != nil {
		err = c.failed
	}
	return int64(c.written), err
}

// copyBucket copies the pages of a bucket, and changes the value that stands for it to match.
func (c *compact) copyBucket(name, value []byte) error {
	root := native.Uint64(value)
	if root == 0 {
		return nil // its page is in the value
	}
	w := walker{tree: &c.source, visit: func(_, _ []byte) error { return nil }, leave: c.copyPage}
	if err := w.page(root, nil, 0); err != nil {
		return fmt.Errorf("%q: %w", name, err)
	}
	native.PutUint64(value, c.adopt(1)[0])
	return nil
}

func (c *compact) copyPage(page []byte) error {
	size := c.source.meta.pageSize
	if native.Uint64(page) == c.source.meta.root {
		for zeros := make([]byte, size); c.written < c.root*size && c.failed == nil; {
			c.write(zeros)
		}
	} else if c.written+uint64(len(page)) > c.root*size {
		return errors.New("more pages are in use than bbolt has counted")
	}
	if native.Uint16(page[8:]) == branchPage {
		for i, child := range c.adopt(int(native.Uint16(page[10:]))) {
			native.PutUint64(page[pageHeader+i*elementSize+8:], child)
		}
	}
	id := c.written / size
	c.orphans = append(c.orphans, id)
	native.PutUint64(page, id)
	c.write(page)
	return c.failed
}

// adopt takes the last orphans. They are valid until the next is added.
func (c *compact) adopt(count int) []uint64 {
	rest := len(c.orphans) - count
	children := c.orphans[rest:]
	c.orphans = c.orphans[:rest]
	return children
}

func (c *compact) write(pages []byte) {
	if c.failed == nil {
		var n int
		n, c.failed = c.out.Write(pages)
		c.written += uint64(n)
	}
}

package history

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"github.com/flowcharge/flowcharge/store/internal/checksum"
)

// Content is the bytes of a file, which may lie within a backup.
type Content struct {
	*io.SectionReader
	// close is nil for a part of another file.
	close func() error
}

// Within gives the content that is a part of another file.
func Within(file io.ReaderAt, offset, size int64) Content {
	return Content{SectionReader: io.NewSectionReader(file, offset, size)}
}

// At opens the content of a file of its own.
func At(path string) (Content, error) {
	file, err := os.Open(path)
	if err != nil {
		return Content{}, classify(err)
	}
	info, err := file.Stat()
	if err != nil {
		return Content{}, errors.Join(classify(err), file.Close())
	}
	return Content{io.NewSectionReader(file, 0, info.Size()), file.Close}, nil
}

// Close lets go of the file.
func (c Content) Close() {
	if c.close != nil {
		_ = c.close() // it was only read
	}
}

// Tolerant gives zeros for what cannot be read, so that a copy keeps the rest.
func (c Content) Tolerant() io.ReaderAt { return tolerant{c} }

type tolerant struct{ content Content }

func (t tolerant) ReadAt(p []byte, offset int64) (int, error) {
	n, err := t.content.ReadAt(p, offset)
	if err != nil && !errors.Is(classify(err), ErrDamaged) {
		return n, err
	}
	clear(p[n:])
	return len(p), nil
}

// classify tells damage from a passing failure, such as too many open files.
func classify(err error) error {
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF) || errors.Is(err, syscall.EIO) {
		return ErrDamaged
	}
	return err
}

func (c Content) read(offset, size int64) ([]byte, error) {
	if offset < 0 || offset+size > c.Size() {
		return nil, ErrDamaged
	}
	data := make([]byte, size)
	if _, err := c.ReadAt(data, offset); err != nil && size > 0 {
		return nil, classify(err)
	}
	return data, nil
}

// Reader reads a file whose index is sound.
type Reader struct {
	Content
	First  uint64
	Chunks []Chunk

	summary    Chunk
	summarySum uint32
}

// NewReader reads the index. It closes the content if it fails.
func NewReader(c Content) (*Reader, error) {
	r := &Reader{Content: c}
	if err := r.readIndex(); err != nil {
		c.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) readIndex() error {
	footer, err := r.read(r.Size()-footerSize, footerSize)
	if err != nil {
		return err
	}
	indexSize := int64(binary.BigEndian.Uint32(footer[8:])) * indexEntrySize
	index, err := r.read(r.Size()-footerSize-indexSize, indexSize)
	if err != nil {
		return err
	}
	if checksum.Of(checksum.Of(0, index), footer[:20]) != binary.BigEndian.Uint32(footer[20:]) || indexSize == 0 {
		return ErrDamaged
	}
	r.First, r.Chunks = binary.BigEndian.Uint64(footer), make([]Chunk, 0, indexSize/indexEntrySize)
	var offset int64
	for entry := range slices.Chunk(index, indexEntrySize) {
		last, time := binary.BigEndian.Uint64(entry), int64(binary.BigEndian.Uint64(entry[8:]))
		size := int64(binary.BigEndian.Uint32(entry[16:]))
		r.Chunks = append(r.Chunks, Chunk{last, time, offset, size})
		offset += size
	}
	r.summary = Chunk{offset: offset, size: int64(binary.BigEndian.Uint32(footer[12:]))}
	r.summarySum = binary.BigEndian.Uint32(footer[16:])
	return nil
}

// Find gives the place in Chunks of the first one that ends at or after a record.
func (r *Reader) Find(record uint64) int {
	i, _ := slices.BinarySearchFunc(r.Chunks, record, func(c Chunk, n uint64) int { return cmp.Compare(c.Last, n) })
	return i
}

// Bytes gives a chunk, unchecked.
func (r *Reader) Bytes(c Chunk) ([]byte, error) { return r.read(c.offset, c.size) }

// Summary gives what Seal was given.
func (r *Reader) Summary() ([]byte, error) {
	summary, err := r.Bytes(r.summary)
	if err == nil && checksum.Of(0, summary) != r.summarySum {
		return nil, ErrDamaged
	}
	return summary, err
}

// Describe gives the file as its Writer did.
func (r *Reader) Describe(name string) File {
	f := File{Name: name, First: r.First}
	for _, c := range r.Chunks {
		f.Last, f.Newest = c.Last, max(f.Newest, c.Time)
	}
	return f
}

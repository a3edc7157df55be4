package history

import (
	"bufio"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"

	"github.com/flowcharge/flowcharge/store/internal/checksum"
	"github.com/flowcharge/flowcharge/store/internal/disk"
)

// Writer makes one file. End it with Seal or Abandon.
type Writer struct {
	File
	file  *disk.File
	out   *bufio.Writer
	index []byte
	size  int
}

// Create starts a file whose first record has the given number.
func Create(dir, name string, first uint64, noSync bool) (*Writer, error) {
	if err := disk.MakeFolder(dir, noSync); err != nil {
		return nil, err
	}
	file, err := disk.Create(filepath.Join(dir, name), noSync)
	if err != nil {
		return nil, err
	}
	return &Writer{File: File{Name: name, First: first}, file: file, out: bufio.NewWriterSize(file, disk.Piece)}, nil
}

// Add appends a chunk. Seal reports any failure.
func (w *Writer) Add(last uint64, time int64, chunk []byte) {
	_, _ = w.out.Write(chunk)
	w.index = binary.BigEndian.AppendUint64(w.index, last)
	w.index = binary.BigEndian.AppendUint64(w.index, uint64(time))
	w.index = binary.BigEndian.AppendUint32(w.index, uint32(len(chunk)))
	w.Last, w.Newest = last, max(w.Newest, time)
	w.size += len(chunk)
}

// Size is that of the chunks so far.
func (w *Writer) Size() int { return w.size }

// Seal ends the file, and makes it durable. The summary is whatever its reader wants to have without the chunks.
func (w *Writer) Seal(summary []byte) error {
	end := binary.BigEndian.AppendUint64(w.index, w.First)
	end = binary.BigEndian.AppendUint32(end, uint32(len(w.index)/indexEntrySize))
	end = binary.BigEndian.AppendUint32(end, uint32(len(summary)))
	end = binary.BigEndian.AppendUint32(end, checksum.Of(0, summary))
	end = binary.BigEndian.AppendUint32(end, checksum.Of(0, end))
	_, _ = w.out.Write(summary)
	_, _ = w.out.Write(append(end, magic...))
	err := errors.Join(w.out.Flush(), w.file.Finish())
	if err != nil {
		w.Abandon()
	}
	return err
}

// Abandon removes the file.
func (w *Writer) Abandon() {
	_ = w.file.Close() // it may be closed already
	_ = os.Remove(w.file.Name())
}

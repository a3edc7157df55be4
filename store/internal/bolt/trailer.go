package bolt

import (
	"archive/tar"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/checksum"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// trailer is what follows the last page of a backup.
type trailer struct {
	file    *os.File
	history map[string]history.Content
	// sum is the checksum of the first summed bytes of the file.
	sum    uint32
	summed int64
}

// readTrailer gives the frame of commits that a backup has, or nil if the file is no backup.
func (db *DB) readTrailer(tx *bbolt.Tx) (frame []byte, err error) {
	if db.format < layout.FirstSealedFormat {
		return db.readOldTrailer(tx)
	}
	file, err := os.Open(db.path)
	if err != nil {
		return nil, err
	}
	size, err := file.Seek(0, io.SeekEnd)
	rest := io.NewSectionReader(file, tx.Size(), size-tx.Size())
	archive := tar.NewReader(rest)
	if first, noArchive := archive.Next(); err != nil || noArchive != nil || first.Name != commitsMember {
		return nil, errors.Join(err, file.Close())
	}
	db.trailer = &trailer{file: file, history: map[string]history.Content{}}
	frame, err = io.ReadAll(archive)
	if err == nil {
		err = db.trailer.readMembers(archive, rest, tx.Size())
	}
	if err != nil {
		return nil, fmt.Errorf("it is truncated or overwritten (%w)", err)
	}
	end := len(frame) - chunk.SumSize
	if end < 0 || checksum.Of(0, frame[:end]) != binary.BigEndian.Uint32(frame[end:]) {
		return nil, chunk.ErrChecksum
	}
	return frame[:end], nil
}

func (t *trailer) readMembers(archive *tar.Reader, rest *io.SectionReader, start int64) error {
	for {
		header, err := archive.Next()
		if err != nil {
			return err
		}
		offset, _ := rest.Seek(0, io.SeekCurrent) // that cannot fail
		if header.Name != checksumMember {
			t.history[header.Name] = history.Within(t.file, start+offset, header.Size)
			continue
		}
		if rest.Size() < offset+3*tarBlock { // the sum's own block, and the end of the archive
			return io.ErrUnexpectedEOF
		}
		t.summed = start + offset - tarBlock
		return binary.Read(archive, binary.BigEndian, &t.sum)
	}
}

// Check reads a whole backup or data file, and says what is wrong with it. It rests for most of the time,
// since a node may be charging on the same disk. Damage that history had before its backup is no fault of that.
func Check(path string) error {
	const restFactor = 3
	db := newDB(path, backend.Options{ReadOnly: true})
	defer func() { _ = db.closeFiles() }() // it was only read
	if _, err := db.inspect(); err != nil {
		return err
	}
	began := time.Now()
	rest := func() {
		if worked := time.Since(began); worked > time.Millisecond {
			time.Sleep(restFactor * worked)
			began = time.Now()
		}
	}
	skip := func(chunk.Records) error {
		rest()
		return nil
	}
	if err := db.readLive(func(c chunk.Chunk) error { return skip(c.Records) }, skip); err != nil {
		return err
	}
	if db.trailer != nil {
		return db.trailer.check(rest)
	}
	if err := db.Scrub(context.Background(), rest); err != nil {
		return err
	}
	if found := db.Damage(); len(found) > 0 {
		return fmt.Errorf("its history is damaged: %s", found[0])
	}
	return nil
}

func (t *trailer) check(rest func()) error {
	out, piece := &summer{Writer: io.Discard}, make([]byte, disk.Piece)
	for at := int64(0); at < t.summed; at += disk.Piece {
		if _, err := io.CopyBuffer(out, io.NewSectionReader(t.file, at, min(disk.Piece, t.summed-at)), piece); err != nil {
			return err
		}
		rest()
	}
	if out.sum != t.sum {
		return fmt.Errorf("it has changed since it was taken: %w", chunk.ErrChecksum)
	}
	return nil
}

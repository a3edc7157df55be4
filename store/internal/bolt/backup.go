package bolt

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/checksum"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/guard"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/relay"
)

// A backup is a copy of the data file, followed by a trailer. That is a tar archive of the
// commits that were not flushed yet, the sealed files, and a checksum of all before it.
// So taking one needs no write. A backup for a folder leaves the sealed files out of the trailer.

// The names in a trailer, besides those of sealed files.
const commitsMember, checksumMember = "commits", "checksum"

const tarBlock = 512

// Snapshot is the database at one moment. Close it as soon as may be: the data file grows meanwhile.
type Snapshot struct {
	db *DB
	tx *bbolt.Tx
	// commits is a frame with its checksum.
	commits []byte
	size    int64
	sealed  []sealedSize
}

type sealedSize struct {
	name string
	size int64
}

// Snapshot starts a backup, beside the writer.
func (db *DB) Snapshot() (*Snapshot, error) {
	if db.format < layout.Format {
		return nil, errors.New("the data file is in an earlier format: start a node on it once")
	}
	db.backups.Add(1)
	s := &Snapshot{db: db}
	names, err := s.begin()
	for i := 0; i < len(names) && err == nil; i++ {
		var content history.Content
		if content, err = db.contentOf(names[i]); err == nil {
			s.sealed = append(s.sealed, sealedSize{names[i], content.Size()})
			content.Close()
		} else if errors.Is(err, history.ErrDamaged) {
			err = nil // the backup lacks it as the node does
		}
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// begin gives the names of the sealed files that the data file lists and needs.
func (s *Snapshot) begin() (names []string, err error) {
	db := s.db
	db.flushing.Lock()
	defer db.flushing.Unlock()
	if db.failure.stray {
		return nil, errors.New("the file holds a write that failed, which cannot be taken out until the disk works again")
	}
	if s.tx, err = db.file.Begin(false); err != nil {
		return nil, err
	}
	s.size = s.tx.Size()
	db.mu.RLock()
	frame, _ := new(db.unflushed()).frame(nil)
	db.mu.RUnlock()
	s.commits = bytes.Join(frame[:], nil)
	s.commits = binary.BigEndian.AppendUint32(s.commits, checksum.Of(0, s.commits))
	names, err = namesIn(s.tx)
	return names, guard.Damaged(err)
}

func namesIn(tx *bbolt.Tx) (names []string, err error) {
	var s layout.State
	var c layout.Catalog
	err = guard.Safely(func() error { return errors.Join(s.Load(tx, layout.Format), c.Load(tx)) })
	for id, files := range c.Files {
		for _, f := range files {
			if f.Last > s.Pruned[id] {
				names = append(names, f.Name)
			}
		}
	}
	return names, err
}

// SealedFilesOf gives the names of the sealed files that a data file or a backup needs.
func SealedFilesOf(path string) (names []string, err error) {
	file, err := guard.OpenToRead(path, false)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	err = file.View(func(tx *bbolt.Tx) (err error) {
		names, err = namesIn(tx)
		return err
	})
	return names, err
}

func (s *Snapshot) release() {
	if s.tx != nil {
		_ = s.tx.Rollback() // a read has nothing to undo, and may be ended twice
	}
}

// Close ends the backup.
func (s *Snapshot) Close() {
	s.release()
	s.db.backups.Add(-1)
}

// Whole gives a backup that is whole by itself. It can be written once.
func (s *Snapshot) Whole() (size int64, file io.WriterTo) {
	return s.sizeWith(s.sealed), s.paced(func(w io.Writer) error { return s.writeFile(w, s.sealed) })
}

// Increment gives a tar archive for a folder: a backup named FileName, and then
// each sealed file of which the folder has none of that name and size.
func (s *Snapshot) Increment(has map[string]int64) io.WriterTo {
	return s.paced(func(w io.Writer) error {
		archive := tar.NewWriter(w)
		err := archive.WriteHeader(member(folder.FileName, s.sizeWith(nil)))
		if err == nil {
			err = s.writeFile(archive, nil)
		}
		for _, f := range s.sealed {
			if size, ok := has[f.name]; err == nil && (!ok || size < f.size) {
				err = s.writeSealed(archive, f)
			}
		}
		if err != nil {
			return err
		}
		return archive.Close()
	})
}

func (s *Snapshot) paced(write func(io.Writer) error) io.WriterTo {
	return &relay.Relay{
		Source: write, Holds: func() bool { return s.tx.DB() != nil }, Dir: filepath.Dir(s.db.path),
		Slowest: func() time.Duration { return time.Duration(s.db.slowest.Swap(0)) },
	}
}

func member(name string, size int64) *tar.Header {
	return &tar.Header{Name: name, Size: size, Mode: 0o600, Format: tar.FormatGNU}
}

func (s *Snapshot) sizeWith(sealed []sealedSize) int64 {
	inArchive := func(size int64) int64 { return tarBlock + (size+tarBlock-1)/tarBlock*tarBlock }
	size := s.size + inArchive(int64(len(s.commits))) + inArchive(chunk.SumSize) + 2*tarBlock
	for _, f := range sealed {
		size += inArchive(f.size)
	}
	return size
}

func (s *Snapshot) writeFile(w io.Writer, sealed []sealedSize) error {
	out := &summer{Writer: w}
	_, err := s.tx.WriteTo(out)
	s.release()
	if err != nil {
		return err
	}
	archive := tar.NewWriter(out)
	err = writeMember(archive, commitsMember, s.commits)
	for i := 0; i < len(sealed) && err == nil; i++ {
		err = s.writeSealed(archive, sealed[i])
	}
	if err = errors.Join(err, archive.Flush()); err != nil {
		return err
	}
	return errors.Join(writeMember(archive, checksumMember, binary.BigEndian.AppendUint32(nil, out.sum)), archive.Close())
}

func writeMember(archive *tar.Writer, name string, content []byte) error {
	if err := archive.WriteHeader(member(name, int64(len(content)))); err != nil {
		return err
	}
	_, err := archive.Write(content)
	return err
}

func (s *Snapshot) writeSealed(archive *tar.Writer, f sealedSize) error {
	content, err := s.db.contentOf(f.name)
	if errors.Is(err, history.ErrDamaged) { // it has gone since the backup began
		content, err = history.Within(bytes.NewReader(nil), 0, 0), nil
	}
	if err != nil {
		return err
	}
	defer content.Close()
	if err := archive.WriteHeader(member(f.name, f.size)); err != nil {
		return err
	}
	_, err = io.Copy(archive, io.NewSectionReader(content.Tolerant(), 0, f.size))
	return err
}

// summer takes the checksum of what passes.
type summer struct {
	io.Writer
	sum uint32
}

func (s *summer) Write(p []byte) (int, error) {
	s.sum = checksum.Of(s.sum, p)
	return s.Writer.Write(p)
}

package store

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/flowcharge/flowcharge/store/internal/bolt"
)

// Backup hands send a data file that holds the store as it was at one moment,
// while commits go on. It can be written once. From PostgreSQL it is first made
// whole in the folder for temporary files.
func (s *Store) Backup(ctx context.Context, send func(size int64, file io.WriterTo) error) error {
	if file, ok := s.db.(*bolt.DB); ok {
		return file.Backup(send)
	}
	scratch, err := os.MkdirTemp("", "flowcharge-backup-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if err := bolt.Import(scratch, describe, s.parts(ctx)); err != nil {
		return err
	}
	file, err := os.Open(filepath.Join(scratch, bolt.FileName))
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return send(info.Size(), file)
}

// CheckBackup reads a whole backup, and says what is wrong with it. It rests for
// most of the time, since a node may be charging on the same disk.
func CheckBackup(path string) error { return bolt.Check(path) }

// Restore puts a backup in a data folder, once it has passed its audit. If the
// folder has a data file already, the error is fs.ErrExist, or with replace that
// file is kept under another name.
func Restore(ctx context.Context, backup, dir string, replace bool) (audit *Audit, err error) {
	err = bolt.Place(dir, replace, false, func(scratch string) error {
		if err := bolt.Adopt(backup, scratch, describe); err != nil {
			return fmt.Errorf("cannot restore %s: %w", backup, err)
		}
		audit, err = auditClean(ctx, Options{Dir: scratch})
		return err
	})
	return audit, err
}

// auditClean audits a store that is not open, and makes any finding an error.
func auditClean(ctx context.Context, o Options) (*Audit, error) {
	o.ReadOnly = true
	s, err := Open(ctx, o)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	audit, err := s.Audit(ctx)
	if err != nil {
		return nil, err
	}
	return audit, audit.Err()
}

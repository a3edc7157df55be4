package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/backups"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
)

// Backup hands send a data file that holds the store as it was at one moment,
// while commits go on. It can be written once. From PostgreSQL it is first made
// whole in the folder for temporary files.
func (s *Store) Backup(ctx context.Context, send func(size int64, file io.WriterTo) error) error {
	return s.withSnapshot(ctx, func(snapshot *bolt.Snapshot) error { return send(snapshot.Whole()) })
}

// BackupIncrement writes what BackUpToFolder asks of its source: live state, and the history that the folder lacks.
func (s *Store) BackupIncrement(ctx context.Context, has map[string]int64, w io.Writer) error {
	return s.withSnapshot(ctx, func(snapshot *bolt.Snapshot) error {
		_, err := snapshot.Increment(has).WriteTo(w)
		return err
	})
}

func (s *Store) withSnapshot(ctx context.Context, use func(*bolt.Snapshot) error) error {
	file, ok := s.db.(*bolt.DB)
	if !ok {
		scratch, err := os.MkdirTemp("", "flowcharge-backup-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(scratch)
		if file, err = s.copyToFolder(ctx, scratch); err != nil {
			return err
		}
		defer file.Close()
	}
	snapshot, err := file.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	return use(snapshot)
}

// copyToFolder copies a database into a scratch folder, and opens the copy to be read.
func (s *Store) copyToFolder(ctx context.Context, scratch string) (*bolt.DB, error) {
	dir := filepath.Join(scratch, "plain")
	err := bolt.Import(dir, describe, s.parts(ctx, nil))
	if s.setAside(err) {
		_ = os.RemoveAll(dir) // it only takes room
		dir = filepath.Join(scratch, "repaired")
		err = bolt.Import(dir, describe, s.parts(ctx, new(repair)))
	}
	if err != nil {
		return nil, err
	}
	return bolt.Open(dir, backend.Options{Describe: describe, ReadOnly: true})
}

// FolderBackup is a backup that has been added to a folder.
type FolderBackup struct {
	// File is what Restore takes. It needs the history that the folder's backups share.
	File string `json:"file"`
	// Bytes is how much was copied.
	Bytes int64 `json:"bytes"`
	// Incomplete says that the store has rows which cannot be read. No older backup has been deleted for this one.
	Incomplete bool `json:"incomplete"`
}

// ErrRowsLost is what the source of a backup gives when it has written one that lacks a database's damaged rows.
var ErrRowsLost = errors.New("it lacks rows that are damaged, so no older backup has been deleted or replaced")

// BackUpToFolder adds a checked backup to a folder, and copies only the history that the folder
// lacks. The source calls a store's BackupIncrement, there or across a network. With keep above
// zero, only so many of the newest backups stay.
func BackUpToFolder(dir string, keep int, source func(has map[string]int64, w io.Writer) error) (FolderBackup, error) {
	var made FolderBackup
	var err error
	made.File, made.Bytes, err = backups.Add(dir, func() int { return keep },
		func(has map[string]int64, w io.Writer) error {
			err := source(has, w)
			if errors.Is(err, ErrRowsLost) {
				made.Incomplete, keep = true, 0
				return nil
			}
			return err
		})
	return made, err
}

// NewestBackup gives the file and the time of the newest backup in a folder, or zeros if it has none.
func NewestBackup(dir string) (file string, taken time.Time) { return backups.Newest(dir) }

// CheckBackup reads a whole backup, and says what is wrong with it. It rests for
// most of the time, since a node may be charging on the same disk.
func CheckBackup(path string) error { return bolt.Check(path) }

// Restore puts a backup in a data folder, once it has passed its audit. A folder of backups
// stands for its newest. If the data folder has a data file already, the error is fs.ErrExist,
// or with replace that file is kept under another name. Damaged history is no error, and is in the audit.
func Restore(ctx context.Context, backup, dir string, replace bool) (audit *Audit, err error) {
	if newest, _ := backups.Newest(backup); newest != "" {
		backup = newest
	} else if file := filepath.Join(backup, folder.FileName); disk.Exists(file) {
		backup = file
	}
	ifExists := folder.Refuse
	if replace {
		ifExists = folder.SetAside
	}
	err = folder.Place(dir, ifExists, false, func(scratch string) error {
		if err := bolt.Adopt(backup, scratch, backend.Options{Describe: describe}); err != nil {
			return fmt.Errorf("cannot restore %s: %w", backup, err)
		}
		audit, err = auditClean(ctx, Options{Dir: scratch})
		return err
	})
	return audit, err
}

// auditClean audits a store that is not open. Any finding that damage does not explain is an error.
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
	return audit, audit.unexplained()
}

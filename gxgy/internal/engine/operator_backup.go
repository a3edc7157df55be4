package engine

import (
	"context"
	"time"

	"github.com/flowcharge/flowcharge/store"
)

// lastBackupKey is the document in the Settings table that says when the last good backup was taken.
const lastBackupKey = "last-backup"

// NoteBackup stores the time of a backup that has been checked.
func (e *Engine) NoteBackup(ctx context.Context, taken time.Time) error {
	return e.store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		PutJSON(tx, store.Settings, store.Document{Key: lastBackupKey}, taken.UTC())
		return nil
	})
}

// LastBackup gives that time, or zero if there has been none.
func (e *Engine) LastBackup(ctx context.Context) (taken time.Time, err error) {
	err = e.store.View(ctx, func(tx *store.Tx) (err error) {
		taken, err = GetJSON[time.Time](tx, store.Settings, lastBackupKey, nil)
		return err
	})
	return taken, err
}

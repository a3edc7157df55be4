// Package backup takes the backups that the configuration schedules, and knows when the last good one was taken.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package backup

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/store"
)

const (
	poll = time.Second
	// retry is the wait after a backup that has failed, unless the schedule's is shorter.
	retry = 5 * time.Minute
)

// Schedule takes a backup whenever the newest in the configured folder is old enough.
type Schedule struct {
	Engine *engine.Engine
	Log    zerolog.Logger
	// Failed is told why the last backup failed, or nil when one has succeeded.
	Failed func(error)

	folder string
	// next is when the next backup is due, and from when that was set.
	next, from time.Time
}

// Run takes backups until ctx ends.
func (s *Schedule) Run(ctx context.Context) {
	for {
		s.TakeIfDue(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(poll):
		}
	}
}

// TakeIfDue takes a backup if its time has come.
func (s *Schedule) TakeIfDue(ctx context.Context) {
	want, now := s.Engine.Config().Backups, s.Engine.Now()
	if want.Folder != s.folder {
		_, s.from = store.NewestBackup(want.Folder)
		s.folder, s.next = want.Folder, s.from.Add(want.Every)
		s.Failed(nil)
	}
	// A clock that has gone back must not put the next backup off.
	if want.Folder == "" || now.Before(s.next) && now.Before(s.from.Add(want.Every)) && !now.Before(s.from) {
		return
	}
	made, err := store.BackUpToFolder(want.Folder, want.Keep, func(has map[string]int64, w io.Writer) error {
		err := s.Engine.Store().BackupIncrement(ctx, has, until{ctx, w})
		if err == nil && slices.ContainsFunc(s.Engine.Store().Damage(), store.Damage.IsRow) {
			return store.ErrRowsLost
		}
		return err
	})
	if ctx.Err() != nil {
		return
	}
	s.from, s.next = now, now.Add(want.Every)
	if err == nil && made.Incomplete {
		s.Failed(store.ErrRowsLost)
		s.Log.Error().Err(store.ErrRowsLost).Str("file", made.File).Msg("took an incomplete backup")
		return
	}
	s.Failed(err)
	if err != nil {
		s.next = now.Add(retry)
		s.Log.Error().Err(err).Str("folder", want.Folder).Msg("the scheduled backup failed, and will be tried again")
		return
	}
	s.Log.Info().Str("file", made.File).Int64("bytes", made.Bytes).Msg("took a backup")
	if err := s.Engine.NoteBackup(ctx, now); err != nil {
		s.Log.Warn().Err(err).Msg("the time of the backup was not stored")
	}
}

// until is a writer that fails once its context has ended, so that a node can stop during a backup.
type until struct {
	ctx context.Context
	w   io.Writer
}

func (u until) Write(p []byte) (int, error) {
	if err := u.ctx.Err(); err != nil {
		return 0, err
	}
	return u.w.Write(p)
}

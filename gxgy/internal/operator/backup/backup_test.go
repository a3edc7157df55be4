package backup

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/store"
)

func TestBackupsFollowTheScheduleAndOldOnesGo(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	folder, now := filepath.Join(t.TempDir(), "backups"), time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	cfg, err := configs.Parse([]byte(configs.Starter() + "\nbackups: {folder: " + folder + ", every: 6h, keep: 2}\n"))
	must(err)
	st, err := store.Open(t.Context(), store.Options{Dir: t.TempDir(), NoSync: true})
	must(err)
	defer st.Close()
	e, err := engine.New(t.Context(), engine.Options{Config: cfg, Store: st, Now: func() time.Time { return now }})
	must(err)
	var failure error
	s := &Schedule{Engine: e, Failed: func(err error) { failure = err }}

	must(os.WriteFile(folder, nil, 0o600)) // a file is in the folder's way
	if s.TakeIfDue(t.Context()); failure == nil {
		t.Fatal("the failure was not reported")
	}
	must(os.Remove(folder))
	for _, step := range []struct {
		wait, age time.Duration
		kept      int
	}{{retry, 0, 1}, {5 * time.Hour, 5 * time.Hour, 1}, {time.Hour, 0, 2}, {6 * time.Hour, 0, 2}} {
		now = now.Add(step.wait)
		s.TakeIfDue(t.Context())
		kept, _ := filepath.Glob(filepath.Join(folder, "backup-*"))
		last, err := e.LastBackup(t.Context())
		if failure != nil || err != nil || len(kept) != step.kept || now.Sub(last) != step.age {
			t.Fatalf("after %s: %d backups, the last of %s; %v, %v", step.wait, len(kept), last, failure, err)
		}
	}
}

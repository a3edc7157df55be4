package store_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/store"
)

func dataFile(o store.Options) string { return filepath.Join(o.Dir, "flowcharge.db") }

func testBackup(t *testing.T, f *fixture) {
	commits, stop := f.churn()
	awaitCommits := func(n int64) {
		target := commits.Load() + n
		eventually(t, func() error {
			if commits.Load() < target {
				return errors.New("commits have stalled")
			}
			return nil
		})
	}
	awaitCommits(50)
	backup, err := os.Create(filepath.Join(t.TempDir(), "backup"))
	must(t, err)
	defer backup.Close()
	before := commits.Load()
	must(t, f.Backup(ctx, func(size int64, file io.WriterTo) error {
		awaitCommits(50) // a slow receiver
		n, err := file.WriteTo(backup)
		equal(t, "size", n, size)
		return err
	}))
	stop()

	target := inFolder(t)
	audit, err := store.Restore(ctx, backup.Name(), target.Dir, false)
	must(t, err)
	if int64(audit.Entries) < before+int64(audit.Accounts) {
		t.Errorf("the backup has %d entries, after %d commits", audit.Entries, before)
	}
	restored := open(t, target)
	equal(t, "ledger", restored.ledger(store.Query{}), f.ledger(store.Query{})[:audit.Entries])

	if _, err = store.Restore(ctx, backup.Name(), target.Dir, false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("over a data file: %v", err)
	}
	_, err = store.Restore(ctx, backup.Name(), target.Dir, true)
	wantError(t, err, "in use")
	must(t, restored.Close())
	_, err = store.Restore(ctx, backup.Name(), target.Dir, true)
	must(t, err)
	files, _ := filepath.Glob(filepath.Join(target.Dir, "*"))
	equal(t, "the new file and the replaced one, each with its history", len(files), 4)
}

func (f *fixture) backup() []byte {
	var out bytes.Buffer
	must(f.t, f.Backup(ctx, func(_ int64, file io.WriterTo) error {
		_, err := file.WriteTo(&out)
		return err
	}))
	return out.Bytes()
}

// startOnBackup opens a backup as a data file.
func (f *fixture) startOnBackup() *fixture {
	o := inFolder(f.t)
	must(f.t, os.WriteFile(dataFile(o), f.backup(), 0o600))
	return open(f.t, o)
}

func TestABackupLeavesOutTheFilesThatWerePruned(t *testing.T) {
	f := withHistory(t)
	before := f.backup()
	must(t, f.Maintain(store.Retention{Ledger: time.Minute}))
	after := f.backup()
	oldest := "ledger-000000000000001-"
	const header = "\x00" // a name in the archive is padded with zeros
	has := func(backup []byte) bool { return regexp.MustCompile(oldest + `\w+\.sealed` + header).Match(backup) }
	equal(t, "the oldest file is in the backups", [2]bool{has(before), has(after)}, [2]bool{true, false})
	equal(t, "ledger", f.startOnBackup().notes(store.Query{}), upTo(historyEntries)[historyEntries-2:])
}

func TestABackupThatHasChangedFailsItsCheck(t *testing.T) {
	backup := filepath.Join(t.TempDir(), "backup")
	must(t, os.WriteFile(backup, withHistory(t).backup(), 0o600))
	flipIn(t, backup, noteOf(3)[:10])
	wantError(t, store.CheckBackup(backup), "changed since it was taken")
}

func testMigration(t *testing.T, database store.Options) {
	first, last := inFolder(t), inFolder(t)
	f := open(t, first)
	m := runModel(f, 2, 150)
	first.Now, database.Now = f.clock, f.clock
	m.countSessions(f)
	migrate := func(from, to store.Options) error {
		_, err := store.Migrate(ctx, from, to)
		return err
	}
	holdsModel := func(o store.Options) *fixture {
		copied := open(t, o)
		m.check(copied, dice{rand.New(rand.NewPCG(1, 1)), f.clock()})
		return copied
	}

	wantError(t, migrate(first, database), "in use")
	must(t, f.Close())
	wantError(t, migrate(database, last), "no Flowcharge data")
	wantError(t, migrate(last, database), "does not exist")
	must(t, migrate(first, database))
	wantError(t, migrate(first, database), "data already")
	node := holdsModel(database)
	wantError(t, migrate(database, last), "in use")
	must(t, node.Close())
	if err := migrate(database, first); !errors.Is(err, fs.ErrExist) {
		t.Errorf("over a data file: %v", err)
	}
	must(t, migrate(database, last))
	holdsModel(last)
}

// countSessions makes the model's random accounts agree with its random sessions, as an audit wants.
func (m *model) countSessions(f *fixture) {
	for _, s := range m.sessions {
		a := m.accounts[s.Account]
		if s.State.IsOpen() {
			a.Sessions++
			m.accounts[a.ID] = a
			f.do(func(tx *store.Tx) { tx.Account(a.ID).Sessions = a.Sessions })
		}
	}
}

package store_test

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

func logFile(o store.Options) string { return dataFile(o) + ".wal" }

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

// unflushed gives a store with an account and a balance of 7, in two commits that only its write-ahead log holds.
func unflushed(t *testing.T) *fixture {
	f := open(t, store.Options{Dir: t.TempDir(), NoSync: true})
	f.addAccounts("a")
	f.do(func(tx *store.Tx) { post(tx, "a", 7, epoch) })
	return f
}

func crashed(t *testing.T) *fixture {
	f := unflushed(t)
	f.kill()
	return f
}

func TestAClosedFileIsWholeByItself(t *testing.T) {
	f := crashed(t)
	stale := readFile(t, logFile(f.options))
	f.reopen()
	f.do(func(tx *store.Tx) { post(tx, "a", 1, epoch) })
	must(t, f.Close())
	if _, err := os.Stat(logFile(f.options)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the log is still there: %v", err)
	}
	must(t, os.WriteFile(logFile(f.options), stale, 0o600))
	f.reopen()
	equal(t, "balance", f.account("a").Balance, 8)
	equal(t, "entries", f.auditClean().Entries, 2)
}

func TestAFileThatWasNotClosedNeedsItsLog(t *testing.T) {
	f := crashed(t)
	whole, flipped := readFile(t, logFile(f.options)), readFile(t, logFile(f.options))
	flipped[4096+30] ^= 1 // in the second and last commit
	for cause, content := range map[string][]byte{
		"flowcharge.db.wal is missing":                            nil,
		"flowcharge.db.wal is damaged: it is truncated":           whole[:4096],
		"flowcharge.db.wal is damaged: a checksum does not match": flipped,
		"the log of another data file":                            readFile(t, logFile(crashed(t).options)),
	} {
		_ = os.Remove(logFile(f.options))
		if content != nil {
			must(t, os.WriteFile(logFile(f.options), content, 0o600))
		}
		_, err := store.Open(ctx, f.options)
		wantError(t, err, cause)
		wantError(t, store.CheckBackup(dataFile(f.options)), cause)
	}

	must(t, os.WriteFile(logFile(f.options), whole, 0o600))
	before, reading := readFile(t, dataFile(f.options)), f.options
	reading.ReadOnly = true
	reader := open(t, reading)
	equal(t, "accounts that a reader lists", reader.auditClean().Accounts, 1)
	equal(t, "balance", reader.account("a").Balance, 7)
	must(t, reader.Close())
	equal(t, "both files are as they were", slices.Equal(readFile(t, dataFile(f.options)), before) &&
		slices.Equal(readFile(t, logFile(f.options)), whole), true)
}

func TestAReplacedFileKeepsItsLog(t *testing.T) {
	f, other := crashed(t), open(t, inFolder(t))
	must(t, other.Close())
	_, err := store.Restore(ctx, dataFile(other.options), f.options.Dir, true)
	must(t, err)
	f.reopen()
	equal(t, "the account after the restore", f.account("a"), nil)
	must(t, f.Close())

	aside, _ := filepath.Glob(dataFile(f.options) + ".replaced-*[0-9]")
	audit, err := store.Restore(ctx, aside[0], f.options.Dir, true)
	must(t, err)
	equal(t, "balance of the file that was set aside", audit.Balance.String(), "0.000007")
}

func TestABackupHoldsWhatHasNotBeenFlushed(t *testing.T) {
	f, copied := unflushed(t), inFolder(t)
	f.failAt(store.BeforeWrite, 1000) // it must need no write
	backup := f.backup()
	for short, cause := range map[int]string{1: "truncated", 1024: "truncated", 4096: "truncated"} {
		must(t, os.WriteFile(dataFile(copied), backup[:len(backup)-short], 0o600))
		wantError(t, store.CheckBackup(dataFile(copied)), cause)
	}
	must(t, os.WriteFile(dataFile(copied), backup, 0o600))
	must(t, store.CheckBackup(dataFile(copied)))
	equal(t, "balance", open(t, copied).account("a").Balance, 7)
}

// Without Eager, a flush runs beside the commits, and a crash or a failure finds it at any point.
func TestFlushInTheBackgroundAgreesWithModel(t *testing.T) {
	runModel(open(t, store.Options{Dir: t.TempDir(), NoSync: true}), 11, 600)
}

// A flush that is held up must hold up no commit until the write-ahead log is full, and then lose none.
func TestCommitsOutrunFlush(t *testing.T) {
	const commits, fit = 400, 256 // each takes one block of 4 KiB, in a log of 1 MiB
	f := open(t, store.Options{Dir: t.TempDir(), NoSync: true})
	f.addAccounts("a")
	f.reopen()
	held, release := make(chan struct{}), make(chan struct{})
	const firstFlush = fit / 16
	writes := 0
	f.setFault(func(stage store.Stage) error {
		if stage == store.BeforeWrite {
			writes++
			if writes == firstFlush+1 {
				f.mu.Unlock() // the commits ask too
				defer f.mu.Lock()
				close(held)
				<-release
			}
		}
		return nil
	})
	random := rand.New(rand.NewPCG(1, 1))
	var want []ocs.Entry
	for n := 1; n <= commits; n++ {
		f.do(func(tx *store.Tx) { want = append(want, post(tx, "a", 1, epoch)) })
		switch {
		case n == firstFlush:
			<-held
		case n == fit:
			close(release)
		case random.IntN(20) == 0:
			equal(t, "ledger", f.ledger(store.Query{}), want)
		}
	}
	f.kill()
	f.reopen()
	equal(t, "ledger", f.ledger(store.Query{}), want)
}

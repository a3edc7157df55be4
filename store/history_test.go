package store_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

func historyFolder(o store.Options) string { return dataFile(o) + ".history" }

func sealedFiles(t testing.TB, folder, log string) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(folder, log+"-*"))
	must(t, err)
	return files
}

// historyEntries fill several sealed files, and leave some in the data file.
const historyEntries = 125

func noteOf(n int) string { return fmt.Sprintf("note %04d %s", n, strings.Repeat(".", 1000)) }

// addHistory posts one millionth a minute to a and b by turns. Each entry is a chunk of its own.
func (f *fixture) addHistory(first, count int) {
	for n := first; n < first+count; n++ {
		f.advance(time.Minute)
		f.do(func(tx *store.Tx) {
			post(tx, []ocs.AccountID{"a", "b"}[n%2], 1, f.clock())
			tx.Posted()[0].Note = noteOf(n)
		})
		must(f.t, f.Maintain(store.Retention{}))
	}
}

func withHistory(t *testing.T) *fixture {
	f := open(t, inFolder(t))
	f.addAccounts("a", "b")
	f.addHistory(0, historyEntries)
	return f
}

// flipIn changes a bit in each copy of a text that a file has, and reports whether it has any.
func flipIn(t testing.TB, path, text string) bool {
	t.Helper()
	content := readFile(t, path)
	flipped := []byte(text)
	flipped[0] ^= 1
	if !bytes.Contains(content, []byte(text)) {
		return false
	}
	must(t, os.WriteFile(path, bytes.ReplaceAll(content, []byte(text), flipped), 0o600))
	return true
}

// flip damages a text wherever the stopped store has it.
func (f *fixture) flip(text string) {
	f.t.Helper()
	must(f.t, f.Close())
	found := false
	for _, path := range append(sealedFiles(f.t, historyFolder(f.options), "*"), dataFile(f.options)) {
		found = flipIn(f.t, path, text) || found
	}
	equal(f.t, "the text was found", found, true)
}

func (f *fixture) notes(q store.Query) (numbers []int) {
	for _, e := range f.ledger(q) {
		var n int
		_, _ = fmt.Sscanf(e.Note, "note %d", &n)
		numbers = append(numbers, n)
	}
	return numbers
}

func upTo(n int, except ...int) (all []int) {
	for i := range n {
		if !slices.Contains(except, i) {
			all = append(all, i)
		}
	}
	return all
}

func TestADamagedNoteCostsOnlyItself(t *testing.T) {
	for place, bad := range map[string]int{"flowcharge.db.history/ledger-": 40, "flowcharge.db": historyEntries - 1} {
		f := withHistory(t)
		f.flip(noteOf(bad)[:10])
		f.reopen()
		equal(t, "ledger", f.notes(store.Query{}), upTo(historyEntries, bad))
		ofA := slices.DeleteFunc(upTo(historyEntries, bad), func(n int) bool { return n%2 == 1 })
		slices.Reverse(ofA)
		equal(t, "the account's ledger", f.notes(store.Query{Account: "a", Limit: 7}), ofA)

		f.addHistory(historyEntries, 1)
		f.reopen()
		damage := f.Damage()
		equal(t, "damage", len(damage) == 1 && damage[0].Records == 1 && damage[0].Of == "ledger", true)
		equal(t, "its place", strings.HasPrefix(filepath.ToSlash(damage[0].Place), place), true)
		audit, err := f.Audit(ctx)
		must(t, err)
		equal(t, "findings", audit.Findings,
			[]store.Finding{{Account: "a", Problem: "only 62 of its 63 ledger entries can be read, because of damage"}})
		wantError(t, audit.Err(), "damage to 1 record of ledger")

		backup := filepath.Join(t.TempDir(), "backup")
		must(t, os.WriteFile(backup, f.backup(), 0o600))
		must(t, store.CheckBackup(backup))
		audit, err = store.Restore(ctx, backup, t.TempDir(), false)
		must(t, err)
		equal(t, "damage in the restored copy", len(audit.Damaged), 1)

		must(t, f.Close())
		migrated := inFolder(t)
		_, err = store.Migrate(ctx, f.options, migrated)
		must(t, err)
		equal(t, "entries after a migration", open(t, migrated).auditClean().Entries, historyEntries)
	}
}

func TestADamagedAnswerIsForgotten(t *testing.T) {
	f := open(t, inFolder(t))
	for n := range 3 {
		f.do(func(tx *store.Tx) { tx.Remember(key(n), 0, 2001, fmt.Append(nil, "answer ", n)) })
		must(t, f.Maintain(store.Retention{}))
	}
	f.flip("answer 1")
	f.reopen()
	for n, want := range []bool{true, false, true} {
		f.view(func(tx *store.Tx) {
			_, _, remembered := tx.Recall(key(n), 0)
			equal(t, "remembered", remembered, want)
		})
	}
	equal(t, "damage", f.Damage(), []store.Damage{{Of: "answers", Place: "flowcharge.db", Records: 1}})
}

func TestAStartReadsNoSealedFileAndTheScrubMissesNone(t *testing.T) {
	f := withHistory(t)
	must(t, f.Close())
	file := sealedFiles(t, historyFolder(f.options), "ledger")[1]
	whole := readFile(t, file)
	must(t, os.Remove(file))
	f.reopen()
	equal(t, "damage at the start", f.Damage(), nil)
	eventually(t, func() error {
		if must(t, f.Maintain(store.Retention{})); len(f.Damage()) == 0 {
			return fmt.Errorf("%s has not been missed", file)
		}
		return nil
	})
	equal(t, "place", filepath.Base(f.Damage()[0].Place), filepath.Base(file))
	equal(t, "entries", len(f.notes(store.Query{})), historyEntries-int(f.Damage()[0].Records))

	must(t, os.WriteFile(file, whole, 0o600))
	equal(t, "entries with the file back", f.auditClean().Entries, historyEntries)
	equal(t, "damage with the file back", f.Damage(), nil)
}

func TestPruningDeletesFiles(t *testing.T) {
	f := withHistory(t)
	before := sealedFiles(t, historyFolder(f.options), "ledger")
	// Entry n was posted n+1 minutes after the start. A second of doubt keeps entry 84.
	must(t, f.Maintain(store.Retention{Ledger: 40 * time.Minute}))
	f.crash()
	equal(t, "ledger", f.notes(store.Query{}), upTo(historyEntries)[84:])
	// A file has 31 or 32 entries.
	equal(t, "files", sealedFiles(t, historyFolder(f.options), "ledger"), before[2:])
	f.auditClean()
}

func TestAFileThatWasBeingSealedAtACrashIsRemoved(t *testing.T) {
	f := withHistory(t)
	f.kill()
	files := sealedFiles(t, historyFolder(f.options), "ledger")
	unlisted := strings.Replace(files[0], "ledger-000", "ledger-999", 1)
	another := filepath.Join(historyFolder(f.options), "ledger-000000000000001-0123456789abcdef.sealed")
	for _, path := range []string{unlisted, another} {
		must(t, os.WriteFile(path, nil, 0o600))
	}
	f.reopen()
	want := slices.Sorted(slices.Values(append(files, another)))
	equal(t, "files", sealedFiles(t, historyFolder(f.options), "ledger"), want)
}

func TestHistoryWithoutItsDataFileIsNotTakenForANewStore(t *testing.T) {
	f := withHistory(t)
	must(t, f.Close())
	must(t, os.Remove(dataFile(f.options)))
	_, err := store.Open(ctx, f.options)
	wantError(t, err, "flowcharge salvage")
}

func useStockBbolt(t *testing.T, path string) {
	t.Helper()
	db, err := bbolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, db.View(func(tx *bbolt.Tx) error {
		for problem := range tx.Check() {
			t.Error(problem)
		}
		return tx.ForEach(func(_ []byte, b *bbolt.Bucket) error { return b.ForEach(func(_, _ []byte) error { return nil }) })
	}))
	must(t, db.Close())
}

func TestStockBboltDoesNoHarm(t *testing.T) {
	f := withHistory(t)
	backup := filepath.Join(t.TempDir(), "backup")
	must(t, os.WriteFile(backup, f.backup(), 0o600))
	useStockBbolt(t, backup)
	must(t, store.CheckBackup(backup))
	for _, stop := range []func(){f.kill, func() { must(t, f.Close()) }} {
		stop()
		useStockBbolt(t, dataFile(f.options))
		f.reopen()
		equal(t, "entries", f.auditClean().Entries, historyEntries)
	}
}

func testClockAhead(t *testing.T, f *fixture) {
	const tenYears, keep = 10 * 365 * 24 * time.Hour, time.Hour
	step := func(d time.Duration, n int) {
		f.advance(d)
		f.do(func(tx *store.Tx) {
			post(tx, "a", 1, f.clock())
			tx.Posted()[0].Note = noteOf(n)
		})
		must(t, f.Maintain(store.Retention{Ledger: keep}))
	}
	f.addAccounts("a")
	step(0, 0)
	step(tenYears, 1)
	equal(t, "ledger while the clock is ahead", f.notes(store.Query{}), []int{0, 1})
	f.reopen()
	step(-tenYears, 2)
	equal(t, "ledger since the start", f.notes(store.Query{From: epoch}), []int{0, 1, 2})
	step(2*keep, 3)
	equal(t, "ledger two hours later", f.notes(store.Query{}), []int{3})
	f.auditClean()

	// A leap that lasts is believed after a day.
	step(tenYears, 4)
	step(25*time.Hour, 5)
	equal(t, "ledger a day after a leap", f.notes(store.Query{}), []int{5})
}

package store_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/store"
)

func (f *fixture) backUpTo(dir string, keep int) store.FolderBackup {
	f.t.Helper()
	made, err := store.BackUpToFolder(dir, keep, func(has map[string]int64, w io.Writer) error {
		return f.BackupIncrement(ctx, has, w)
	})
	must(f.t, err)
	return made
}

func restoredNotes(t *testing.T, backup string) []int {
	t.Helper()
	target := inFolder(t)
	audit, err := store.Restore(ctx, backup, target.Dir, false)
	must(t, errors.Join(err, audit.Err()))
	return open(t, target).notes(store.Query{})
}

func sizeOf(t *testing.T, paths ...string) (size int64) {
	for _, path := range paths {
		size += int64(len(readFile(t, path)))
	}
	return size
}

func TestABackupToAFolderCopiesOnlyWhatIsNew(t *testing.T) {
	f, dir := withHistory(t), filepath.Join(t.TempDir(), "backups")
	sealed := func() []string { return sealedFiles(t, filepath.Join(dir, "flowcharge.db.history"), "ledger") }
	first := f.backUpTo(dir, 2)
	had := sealed()
	equal(t, "bytes of the first", first.Bytes, sizeOf(t, append(sealed(), first.File)...))

	f.addHistory(historyEntries, 40)
	second := f.backUpTo(dir, 2)
	equal(t, "bytes of the second", second.Bytes, sizeOf(t, append(sealed()[len(had):], second.File)...))
	equal(t, "the first", restoredNotes(t, first.File), upTo(historyEntries))
	equal(t, "the folder", restoredNotes(t, dir), upTo(historyEntries+40))

	// The oldest file stays for as long as a backup needs it.
	must(t, f.Maintain(store.Retention{Ledger: 100 * time.Minute}))
	f.backUpTo(dir, 2)
	_, err := os.Stat(first.File)
	equal(t, "the first has gone", os.IsNotExist(err), true)
	equal(t, "the second", restoredNotes(t, second.File), upTo(historyEntries+40))
	f.backUpTo(dir, 2)
	equal(t, "sealed files", len(sealed()), len(sealedFiles(t, historyFolder(f.options), "ledger")))
	equal(t, "the last", restoredNotes(t, dir), upTo(historyEntries + 40)[64:])
}

func TestAFolderKeepsItsGoodCopyOfADamagedFile(t *testing.T) {
	f, dir := withHistory(t), t.TempDir()
	f.backUpTo(dir, 1)
	f.flip(noteOf(3)[:10])
	f.reopen()
	f.backUpTo(dir, 1)
	equal(t, "ledger", restoredNotes(t, dir), upTo(historyEntries))
}

func TestAFolderReplacesItsOwnDamagedFile(t *testing.T) {
	f, dir := withHistory(t), t.TempDir()
	f.backUpTo(dir, 1)
	first := sealedFiles(t, filepath.Join(dir, "flowcharge.db.history"), "ledger")[0]
	equal(t, "the note is there", flipIn(t, first, noteOf(3)[:10]), true)
	f.backUpTo(dir, 1)
	equal(t, "ledger", restoredNotes(t, dir), upTo(historyEntries))
}

func TestAFolderKeepsTheBetterOfTwoDamagedFiles(t *testing.T) {
	f, dir := withHistory(t), t.TempDir()
	f.backUpTo(dir, 1)
	own := sealedFiles(t, filepath.Join(dir, "flowcharge.db.history"), "ledger")[0]
	equal(t, "the note is there", flipIn(t, own, noteOf(3)[:10]), true)
	before := readFile(t, own)
	must(t, os.Truncate(sealedFiles(t, historyFolder(f.options), "ledger")[0], 100))
	f.backUpTo(dir, 1)
	equal(t, "the folder's file", readFile(t, own), before)
}

func TestABackupThatBreaksOffLeavesTheFolderAsItWas(t *testing.T) {
	f, dir := withHistory(t), t.TempDir()
	good := f.backUpTo(dir, 1)
	_, err := store.BackUpToFolder(dir, 1, func(has map[string]int64, w io.Writer) error {
		return errors.Join(f.BackupIncrement(ctx, has, w), errInjected)
	})
	wantError(t, err, errInjected.Error())
	newest, _ := store.NewestBackup(dir)
	equal(t, "the newest backup", newest, good.File)

	_, err = store.BackUpToFolder(f.options.Dir, 1, nil)
	wantError(t, err, "is a data folder")
}

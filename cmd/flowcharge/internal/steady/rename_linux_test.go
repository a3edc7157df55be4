package steady

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var oldContent = bytes.Repeat([]byte("old."), freeAtOnce)

func oldAndNew(t *testing.T) (old, next string) {
	dir := t.TempDir()
	old, next = filepath.Join(dir, "old"), filepath.Join(dir, "next")
	must(t, os.WriteFile(old, oldContent, 0o600))
	must(t, os.WriteFile(next, []byte("new"), 0o600))
	return old, next
}

func expect(t *testing.T, path string, want []byte) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s has %d bytes, want %d: %v", filepath.Base(path), len(got), len(want), err)
	}
}

func TestRenameReplacesOrMakes(t *testing.T) {
	old, next := oldAndNew(t)
	must(t, Rename(next, old))
	expect(t, old, []byte("new"))
	must(t, Rename(old, next))
	expect(t, next, []byte("new"))
}

func TestAFailedRenameLeavesTheOldFile(t *testing.T) {
	old, next := oldAndNew(t)
	if Rename(next+"-missing", old) == nil {
		t.Error("a file that does not exist was renamed")
	}
	expect(t, old, oldContent)
}

func TestAReplacedFileStaysWholeUnderAnotherName(t *testing.T) {
	old, next := oldAndNew(t)
	must(t, os.Link(old, old+".1"))
	must(t, Rename(next, old))
	expect(t, old+".1", oldContent)
}

func TestAReplacedFileStaysWholeForItsReader(t *testing.T) {
	old, next := oldAndNew(t)
	reader, err := os.Open(old)
	must(t, err)
	defer reader.Close()
	must(t, Rename(next, old))
	if got, err := io.ReadAll(reader); err != nil || !bytes.Equal(got, oldContent) {
		t.Errorf("the reader got %d of %d bytes: %v", len(got), len(oldContent), err)
	}
}

func TestShrinkLeavesOneStep(t *testing.T) {
	old, _ := oldAndNew(t)
	file := hold(old)
	defer file.Close()
	shrink(file)
	expect(t, old, oldContent[:freeAtOnce])
}

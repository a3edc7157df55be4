package bolt

import (
	"bytes"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

func openEager(t *testing.T, dir string) *DB {
	db, err := Open(dir, backend.Options{NoSync: true, Eager: true,
		Describe: func(backend.Table, string, []byte) ([]string, int64, error) {
			return nil, 0, nil
		}})
	must(t, err)
	return db
}

// On a full disk a flush fails after it has taken its slice of the checkpoint.
// Those rows must be checkpointed again before the journal that has them is deleted.
func TestAFailedFlushLeavesItsRowsToTheNext(t *testing.T) {
	dir := t.TempDir()
	db := openEager(t, dir)
	// Each is enough for a flush.
	put := func(table backend.Table, fill byte) {
		must(t, db.Transact(time.Time{}, nil, func(backend.Reader) *backend.Changes {
			return &backend.Changes{Rows: []backend.Row{{Table: table, Key: "key", Data: bytes.Repeat([]byte{fill}, 20_000)}}}
		}))
	}
	for put(backend.Sessions, 1); db.checkpoint.running; { // the next flush then starts a checkpoint
		put(backend.Sessions, 1)
	}
	db.file.MaxSize = 1
	if put(backend.Sessions, 2); !db.failure.failed.Load() || len(db.saved) == 0 {
		t.Fatal("no flush failed with a slice of the checkpoint")
	}
	db.file.MaxSize = 0
	for range 20 {
		put(backend.FirstShelf, 3)
	}
	must(t, db.Close())

	db = openEager(t, dir)
	defer db.Close()
	if got, _ := (rows{db}).Get(backend.Sessions, "key"); !bytes.Equal(got, bytes.Repeat([]byte{2}, 20_000)) {
		t.Errorf("the row has %d bytes, from % .1x", len(got), got)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

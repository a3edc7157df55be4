package bolt

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// remember commits one answer for each of a range of sessions.
func remember(t *testing.T, db *DB, at time.Time, first, count, size int) {
	var c backend.Changes
	for n := range count {
		c.Cache = append(c.Cache, backend.CacheEntry{Session: fmt.Sprint(first + n), Data: make([]byte, size)})
	}
	must(t, db.Transact(at, nil, func(backend.Reader) *backend.Changes { return &c }))
}

func recalls(t *testing.T, db *DB, session int) bool {
	data, err := rows{db}.Recall(fmt.Sprint(session), 0)
	must(t, err)
	return data != nil
}

func pruneAll(t *testing.T, db *DB, now time.Time) {
	for more := true; more; {
		var err error
		more, err = db.Tidy(now, backend.Retention{})
		must(t, err)
	}
}

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func TestTheIndexForgetsPrunedSessions(t *testing.T) {
	const steps, each = 96, 100 // in the time that an answer is kept
	db := openEager(t, t.TempDir())
	defer db.Close()
	for step := range 3 * steps {
		now := noon.Add(time.Duration(step) * backend.CacheAge / steps)
		remember(t, db, now, step*each, each, 1)
		pruneAll(t, db, now.Add(time.Minute))
		oldest := max(step+1-steps, 0) * each
		if !recalls(t, db, oldest) || recalls(t, db, oldest-1) {
			t.Fatalf("step %d: the oldest session that is remembered is not %d", step, oldest)
		}
	}
	indexed := 0
	for range db.cache.All {
		indexed++
	}
	if kept := steps * each; indexed < kept || indexed > kept+kept/lapsPerTurnover {
		t.Errorf("%d sessions are indexed, and %d remembered", indexed, kept)
	}
}

// Pruning goes by the times in chunks' headers.
func TestADamagedTimePrunesNothingEarly(t *testing.T) {
	db, now := openEager(t, t.TempDir()), noon.Add(backend.CacheAge+time.Minute)
	defer db.Close()
	for session, at := range []time.Time{noon, now, now} {
		remember(t, db, at, session, 1, 1)
		pruneAll(t, db, noon) // which flushes it as a chunk of its own
	}
	must(t, db.file.Update(func(tx *bbolt.Tx) error {
		b := tx.Bucket(db.bucketName(layout.CacheLog))
		value := bytes.Clone(b.Get(chunk.Key(2)))
		clear(value[4:12])
		return b.Put(chunk.Key(2), value)
	}))
	pruneAll(t, db, now)
	if pruned := db.logs[layout.CacheLog].pruned; pruned != 1 {
		t.Errorf("pruned up to record %d, want 1", pruned)
	}
}

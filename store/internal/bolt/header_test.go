package bolt

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"go.etcd.io/bbolt"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func checkWithBbolt(t *testing.T, file *bbolt.DB) {
	t.Helper()
	must(t, file.View(func(tx *bbolt.Tx) (all error) {
		for err := range tx.Check() {
			all = errors.Join(all, err)
		}
		return all
	}))
}

// bbolt's own check is the judge of the free list that it is left.
func TestBboltTakesTheFreeList(t *testing.T) {
	const pageSize = 512
	// From 65,535 pages on, a list holds its count in another way.
	for _, c := range []struct {
		freed  int
		noRoom bool
	}{{20, false}, {70_000, false}, {20, true}} {
		path, name := filepath.Join(t.TempDir(), "file"), []byte("bucket")
		open := func() *bbolt.DB {
			file, err := bbolt.Open(path, 0o600, &bbolt.Options{
				PageSize: pageSize, NoSync: true, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType,
			})
			must(t, err)
			return file
		}
		put := func(file *bbolt.DB, pages int) {
			must(t, file.Update(func(tx *bbolt.Tx) error {
				b, err := tx.CreateBucketIfNotExists(name)
				return errors.Join(err, b.Put(name, make([]byte, pages*pageSize)))
			}))
		}
		file := open()
		put(file, c.freed)
		put(file, 3)
		must(t, file.Close())
		file = open()
		found := file.Stats().FreePageN
		must(t, file.Close())

		for range 2 { // a start that is cut short leaves its list to the next
			source, err := os.Open(path)
			must(t, err)
			walked := tree{file: source}
			must(t, walked.open())
			must(t, walked.walk(name, func(_, _ []byte) error { return nil }))
			for id := uint64(0); c.noRoom && id < walked.meta.pages; id++ {
				walked.seen.add(id)
			}
			must(t, errors.Join(walked.leaveFreeList(path, true), source.Close()))
		}
		file = open()
		if c.noRoom {
			// bbolt believes the list, which lies behind the last page.
			free := file.Stats().FreePageN
			if put(file, 5); free != 0 {
				t.Errorf("bbolt has %d free pages, from an empty list", free)
			}
			must(t, file.Close())
			file = open()
		} else if got, want := file.Stats().FreePageN, found-((24+8*found)/pageSize+1); found < c.freed || got != want {
			t.Errorf("bbolt has %d free pages, want the %d that it finds itself less those of the list: %d", got, found, want)
		}
		checkWithBbolt(t, file)
		put(file, 5)
		checkWithBbolt(t, file)
		must(t, file.Close())
	}
}

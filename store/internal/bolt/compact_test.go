package bolt

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.etcd.io/bbolt"
)

const smallPage = 512

// openSmall opens a bbolt file whose pages are so small that its trees are deep.
func openSmall(t *testing.T, path string, readOnly bool) *DB {
	db := &DB{}
	var err error
	db.file, err = bbolt.Open(path, 0o600, &bbolt.Options{
		PageSize: smallPage, NoSync: true, NoFreelistSync: true, ReadOnly: readOnly, InitialMmapSize: 64 << 20,
		OpenFile: func(name string, flag int, mode fs.FileMode) (_ *os.File, err error) {
			db.raw, err = os.OpenFile(name, flag, mode)
			return db.raw, err
		},
	})
	must(t, err)
	t.Cleanup(func() { _ = db.file.Close() })
	return db
}

// stir puts and deletes values, some over several pages, in buckets of which some stay small enough to be inline.
func stir(t *testing.T, db *DB, random *rand.Rand, buckets int) {
	must(t, db.file.Update(func(tx *bbolt.Tx) error {
		for n := range buckets {
			b, err := tx.CreateBucketIfNotExists(fmt.Append(nil, "bucket-", n))
			for i := 0; i < []int{300, 0, 1}[n%3] && err == nil; i++ {
				key, size := numberKey(random.Uint64N(1000)), []int{0, 30, 3 * smallPage}[random.IntN(3)]
				if err = b.Put(key, bytes.Repeat([]byte{byte(i)}, size)); i%4 == 3 {
					err = b.Delete(key)
				}
			}
			if err != nil {
				return err
			}
			must(t, b.SetSequence(random.Uint64()))
		}
		return nil
	}))
}

func contents(t *testing.T, tx *bbolt.Tx) map[string]string {
	all := map[string]string{"transaction": fmt.Sprint(tx.ID())}
	must(t, tx.ForEach(func(name []byte, b *bbolt.Bucket) error {
		all[string(name)] = fmt.Sprint(b.Sequence())
		return b.ForEach(func(key, value []byte) error {
			all[string(name)+"/"+string(key)] = string(value)
			return nil
		})
	}))
	return all
}

func plan(t *testing.T, db *DB) (*compact, *bbolt.Tx) {
	tx, err := db.file.Begin(false)
	must(t, err)
	t.Cleanup(func() { _ = tx.Rollback() })
	c, err := db.newCompact(tx)
	must(t, err)
	return c, tx
}

// copyOf wants the copy to hold what tx sees, and bbolt to find no fault in it.
func copyOf(t *testing.T, c *compact, tx *bbolt.Tx) *DB {
	var out bytes.Buffer
	size := c.size()
	if n, err := c.WriteTo(&out); err != nil || n != size || int64(out.Len()) != size {
		t.Fatalf("wrote %d bytes and counted %d, of %d: %v", out.Len(), n, size, err)
	}
	path := filepath.Join(t.TempDir(), "copy")
	must(t, os.WriteFile(path, out.Bytes(), 0o600))
	copied := openSmall(t, path, false)
	checkWithBbolt(t, copied.file)
	must(t, copied.file.View(func(got *bbolt.Tx) error {
		if !maps.Equal(contents(t, got), contents(t, tx)) {
			t.Error("the copy differs")
		}
		return nil
	}))
	return copied
}

func TestACopyHasAllOfItsMomentAndOneFreePage(t *testing.T) {
	for _, buckets := range []int{1, 4, 40} { // forty need a root with children
		random := rand.New(rand.NewPCG(1, uint64(buckets)))
		db := openSmall(t, filepath.Join(t.TempDir(), "file"), false)
		for range 4 { // bbolt's two headers take turns
			stir(t, db, random, buckets)
			c, tx := plan(t, db)
			stir(t, db, random, buckets)
			stir(t, db, random, buckets)
			copied := copyOf(t, c, tx)
			must(t, tx.Rollback())
			if free := copied.file.Stats().FreePageN; free != 1 {
				t.Errorf("the copy has %d free pages, want the one for a free list", free)
			}
			stir(t, copied, random, buckets)
			checkWithBbolt(t, copied.file)
		}
	}
}

func stirred(t *testing.T) *DB {
	db, random := openSmall(t, filepath.Join(t.TempDir(), "file"), false), rand.New(rand.NewPCG(2, 2))
	stir(t, db, random, 4)
	stir(t, db, random, 4)
	return db
}

func TestAFileThatIsOnlyReadIsCopied(t *testing.T) {
	db := stirred(t)
	path := db.file.Path()
	must(t, db.file.Close())
	c, tx := plan(t, openSmall(t, path, true))
	copyOf(t, c, tx)
}

type fullAfter int

var errFull = errors.New("full")

func (f *fullAfter) Write(p []byte) (int, error) {
	if *f -= fullAfter(len(p)); *f < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestACopyThatFailsNamesTheCause(t *testing.T) {
	db := stirred(t)
	for _, room := range []fullAfter{0, 20 * smallPage} {
		c, _ := plan(t, db)
		if _, err := c.WriteTo(&room); !errors.Is(err, errFull) || strings.Contains(err.Error(), "damaged") {
			t.Errorf("a receiver that is full gave %v", err)
		}
	}

	c, _ := plan(t, db)
	c.pages, c.root = c.pages-2, c.root-2
	if _, err := c.WriteTo(io.Discard); err == nil || !strings.Contains(err.Error(), "more pages are in use") {
		t.Errorf("a wrong count gave %v", err)
	}

	c, tx := plan(t, db)
	_, err := db.raw.WriteAt(make([]byte, smallPage), int64(tx.Bucket([]byte("bucket-0")).Root())*smallPage)
	must(t, err)
	if _, err := c.WriteTo(io.Discard); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a page of zeros gave %v", err)
	}
}

package bolt

import (
	"path/filepath"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
)

// BenchmarkBareCommit is the floor under a durable answer: one small record in
// one synced bbolt transaction, with the options that the store uses. TMPDIR
// chooses the disk.
func BenchmarkBareCommit(b *testing.B) {
	file, err := bbolt.Open(filepath.Join(b.TempDir(), "bare.db"), 0o600, &bbolt.Options{
		InitialMmapSize: initialMapping(0, false),
	})
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	record := make([]byte, 600)
	for n := uint64(0); b.Loop(); n++ {
		err := file.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists([]byte("log"))
			if err != nil {
				return err
			}
			bucket.FillPercent = 1
			return bucket.Put(chunk.Key(n), record)
		})
		if err != nil {
			b.Fatal(err)
		}
	}
}

package store_test

import (
	"os"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// BenchmarkLargeFile checks, loads and audits a file of a million accounts and over 3 GB, from the page cache.
func BenchmarkLargeFile(b *testing.B) {
	const accounts, entriesEach, perCommit = 1_000_000, 4, 1000
	f := open(b, store.Options{Dir: b.TempDir(), NoSync: true})
	note := strings.Repeat("x", 700)
	for first := 0; first < accounts; first += perCommit {
		f.do(func(tx *store.Tx) {
			for n := first; n < first+perCommit; n++ {
				tx.AddAccount(&ocs.Account{
					ID: accountID(n), Plan: "payg", Identities: []ocs.Identity{identity(n), identity(accounts + n)},
				})
				for range entriesEach {
					post(tx, accountID(n), 1, epoch)
					tx.Posted()[len(tx.Posted())-1].Note = note
				}
			}
		})
	}
	info, err := os.Stat(dataFile(f.options))
	must(b, err)
	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			f.reopen()
		}
		b.ReportMetric(float64(info.Size())/1e9, "GB")
	})
	b.Run("audit", func(b *testing.B) {
		for b.Loop() {
			f.auditClean()
		}
	})
}

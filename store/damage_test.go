package store_test

import (
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/flowcharge/flowcharge/store"
)

var damages = flag.Int("damages", 40, "how many files to damage in each way")

// page is the size of a data file's pages.
const page = 16 << 10

// TestDamagedFile wants each damaged file to be refused, or to have all live state and name the history
// that it has lost, or else to hold all that it did: much of a file is free pages and padding.
func TestDamagedFile(t *testing.T) {
	f := open(t, inFolder(t))
	m := runModel(f, 7, 80)
	must(t, f.Maintain(store.Retention{}))
	m = m.step(f, dice{rand.New(rand.NewPCG(1, 1)), f.clock()})
	must(t, f.Close())
	whole, err := os.ReadFile(dataFile(f.options))
	must(t, err)
	random := rand.New(rand.NewPCG(7, 7))
	somePage := func(file []byte) []byte { return file[random.IntN(len(file)/page)*page:][:page] }

	refused := func(t *testing.T, damaged []byte) error {
		copied := &fixture{t: t, options: f.options}
		copied.options.Dir = t.TempDir()
		must(t, os.CopyFS(copied.options.Dir, os.DirFS(f.options.Dir)))
		must(t, os.WriteFile(dataFile(copied.options), damaged, 0o600))
		if copied.Store, err = store.Open(ctx, copied.options); err != nil {
			left, _ := os.ReadFile(dataFile(copied.options))
			equal(t, "a refused file is left as it was", slices.Equal(left, damaged), true)
			return err
		}
		defer copied.Close()
		audit, err := copied.Audit(ctx)
		must(t, err)
		if len(audit.Damaged) == 0 {
			m.check(copied, dice{random, f.clock()})
		}
		for id, a := range m.accounts {
			equal(t, "account", *copied.account(id), a)
		}
		m.step(copied, dice{random, f.clock()})
		return nil
	}
	t.Run("a page of another bucket or an earlier commit", func(t *testing.T) {
		// A leaf's first key follows its elements. With the same key, the page fits where the other was.
		firstKey := func(at int) string {
			if whole[at+8] != 2 || whole[at+11] != 0 {
				return ""
			}
			return string(whole[at+16+16*int(whole[at+10]):][:8])
		}
		swaps := 0
		for to := 2 * page; to < len(whole); to += page {
			for from := 2 * page; from < len(whole) && swaps < *damages; from += page {
				if key := firstKey(to); from != to && key != "" && key == firstKey(from) {
					damaged, span := slices.Clone(whole), page*(1+int(whole[from+12]))
					copy(damaged[to+8:], whole[from+8:min(from+span, len(whole))])
					if refused(t, damaged) != nil {
						swaps++
					}
				}
			}
		}
		if swaps == 0 {
			t.Error("no damage was noticed")
		}
	})
	t.Run("a page that is its own child", func(t *testing.T) {
		if runtime.GOOS != "linux" {
			t.Skip("only Linux can stop a cursor that loops")
		}
		// A branch page has the flag 1. Each of its elements has 16 bytes, and ends with a child's number.
		for child := range 2 {
			damaged := slices.Clone(whole)
			for at := 2 * page; at < len(whole); at += page {
				if whole[at+8] == 1 && binary.LittleEndian.Uint64(whole[at:]) == uint64(at/page) {
					copy(damaged[at+16+16*child+8:], whole[at:at+8])
				}
			}
			wantError(t, refused(t, damaged), "its pages form a loop")
		}
	})
	wantError(t, refused(t, nil), "it is empty")
	wantError(t, refused(t, []byte("id,plan\n")), "truncated")
	wantError(t, refused(t, whole[:len(whole)/2]), "truncated to")
	wantError(t, refused(t, make([]byte, len(whole))), "not that of a Flowcharge data file")
	for header := range 2 {
		damaged := slices.Clone(whole)
		damaged[header*page+64]++
		must(t, refused(t, damaged)) // the other header is as good
	}

	for name, damage := range map[string]func(file []byte){
		"a bit anywhere":          func(file []byte) { file[random.IntN(len(file))] ^= 1 << random.IntN(8) },
		"a bit in a page's index": func(file []byte) { somePage(file)[random.IntN(64)] ^= 1 << random.IntN(8) },
		"a page of zeros":         func(file []byte) { clear(somePage(file)) },
		"a misplaced page":        func(file []byte) { copy(somePage(file)[8:], somePage(file)[8:]) },
	} {
		t.Run(name, func(t *testing.T) {
			random = rand.New(rand.NewPCG(uint64(len(name)), 7))
			refusals := 0
			for range *damages {
				damaged := slices.Clone(whole)
				damage(damaged)
				if refused(t, damaged) != nil {
					refusals++
				}
			}
			t.Logf("%d of %d refused", refusals, *damages)
			if refusals == 0 {
				t.Error("no damage was noticed")
			}
		})
	}
}

package store_test

import (
	"slices"
	"testing"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

func testBorrow(t *testing.T, f *fixture) {
	f.addAccounts("a")
	sessions := func() (all []*store.Session) {
		for n, size := range []int{2, 1, 9, 0} { // what fits the room, less, more and nothing
			s := &store.Session{Key: key(n), Account: "a"}
			for i := range size {
				s.Identities, s.OnlineGroups = append(s.Identities, identity(10*n+i)), append(s.OnlineGroups, uint32(i+1))
				s.Rules, s.Credit.Quotas = append(s.Rules, crf.Installed{Name: host(i)}),
					append(s.Credit.Quotas, ocs.Quota{Held: 1})
			}
			all = append(all, s)
		}
		all[0].Heard, all[0].Credit.Quotas[0].Totals.Start = epoch, epoch // reading a zero time writes nothing
		return all
	}
	want := sessions()
	f.do(func(tx *store.Tx) {
		for _, s := range sessions() {
			tx.AddSession(s)
		}
	})

	var kept *store.Session
	var decisions []func(*store.Tx) error
	check := func(s *store.Session, n int) {
		if diff := difference(s, want[n]); diff != "" {
			t.Errorf("session %d (-want +got):\n%s", n, diff) // equal would end the writer's goroutine
		}
	}
	for n := range want {
		decisions = append(decisions, func(tx *store.Tx) error {
			tx.Borrow()
			other := (n + 1) % len(want)
			first, second := tx.Session(key(n)), tx.Session(key(other))
			check(first, n)
			check(second, other)
			return nil
		})
	}
	decisions = slices.Insert(decisions, 2, func(tx *store.Tx) error {
		kept = tx.Session(key(0))
		return nil
	})
	for _, err := range f.together(decisions...) {
		must(t, err)
	}
	check(kept, 0)
}

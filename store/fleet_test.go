package store_test

import (
	"fmt"
	"testing"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

func testFleet(t *testing.T, f *fixture) {
	sims := make([]ocs.Identity, 100)
	for i := range sims {
		sims[i] = ocs.Identity(fmt.Sprint("imsi:00101", 1000+i))
	}
	f.do(func(tx *store.Tx) { tx.AddAccount(&ocs.Account{ID: "fleet", Identities: sims[:90]}) })
	results := f.together(
		func(tx *store.Tx) error { post(tx, tx.AccountOf(sims[5]).ID, 1, epoch); return nil },
		func(tx *store.Tx) error { post(tx, "fleet", 20, epoch); return errInjected },
		func(tx *store.Tx) error { tx.Account("fleet").Identities = sims[10:]; return nil },
		func(tx *store.Tx) error {
			if tx.AccountOf(sims[5]) != nil {
				return errInjected
			}
			post(tx, tx.AccountOf(sims[99]).ID, 300, epoch)
			return nil
		},
	)
	if results[0] != nil || results[2] != nil || results[3] != nil {
		t.Fatalf("results: %v", results)
	}
	f.reopen()
	a := f.account("fleet")
	equal(t, "identities", a.Identities, sims[10:])
	if a.Balance != 301 || a.Entries != 2 {
		t.Errorf("balance %s in %d entries", a.Balance, a.Entries)
	}
}

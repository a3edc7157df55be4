package engine_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

// importSize is five slices, which are stored in two commits.
const importSize = 1200

func importedAccounts() (all []engine.ImportedAccount) {
	for n := range importSize {
		all = append(all, engine.ImportedAccount{
			Line: n + 2, ID: ocs.AccountID(fmt.Sprint("new-", n)), Plan: "example", Balance: new(quota.Money(1_000_000)),
			Identities: []ocs.Identity{ocs.Identity(fmt.Sprintf("imsi:00102%010d", n))},
		})
	}
	return all
}

func (r *rig) count(table store.Shelf) (accounts, documents int) {
	r.must(r.store.View(r.Context(), func(tx *store.Tx) error {
		accounts, _ = tx.Totals()
		documents = tx.Count(table)
		return nil
	}))
	return accounts, documents
}

func onBothStores(t *testing.T, test func(*rig)) {
	server := func(t *testing.T) string { return pgtest.Start(t).NewDatabase() }
	for name, url := range map[string]func(*testing.T) string{"file": nil, "PostgreSQL": server} {
		t.Run(name, func(t *testing.T) {
			var at string
			if url != nil {
				at = url(t)
			}
			r := openRig(t, moneyConfig("", "tariffs: {internet: *cent}"), t.TempDir(), at)
			r.putAccount("main", "example", imsi)
			test(r)
		})
	}
}

// interruptImport has every write fail after so many commits of an import.
func (r *rig) interruptImport(commits uint64) error {
	last := r.store.Commits() + commits
	r.setFault(func() bool { return r.store.Commits() >= last })
	defer r.setFault(nil)
	_, err := r.engine.Import(r.Context(), importedAccounts(), "test", false)
	return err
}

func TestAnInterruptedImportIsUndoneOrFinished(t *testing.T) {
	onBothStores(t, func(r *rig) {
		if err := r.interruptImport(1); err == nil || errors.Is(err, engine.ErrUnfinished) {
			r.Fatalf("before it was whole: %v", err)
		}
		r.play("| restart | |\n| wait 2m | |")
		if accounts, left := r.count(store.Imports); accounts != 1 || left != 0 {
			r.Fatalf("%d accounts, and %d documents of the import", accounts, left)
		}

		if err := r.interruptImport(4); !errors.Is(err, engine.ErrUnfinished) {
			r.Fatalf("after two slices: %v", err)
		}
		r.step("restart")
		if left, err := r.engine.Importing(r.Context()); left != importSize-2*256 {
			r.Fatalf("%d accounts are left: %v", left, err)
		}
		// A shop gives a SIM of the file's last slice to someone else meanwhile.
		r.putAccount("shop", "example", importedAccounts()[importSize-2].Identities...)
		r.play("| wait 5s | |")
		if accounts, left := r.count(store.Imports); accounts != 2+importSize-1 || left != 0 {
			r.Fatalf("%d accounts, and %d documents of the import", accounts, left)
		}
		if last := r.account(importedAccounts()[importSize-1].ID); last.Balance != 1_000_000 || last.Entries != 1 {
			r.Errorf("the last account is %+v", last)
		}
	})
}

func TestALargeImportWithAMistakeChangesNothing(t *testing.T) {
	r := onGy(t, "", "tariffs: {internet: *cent}")
	accounts := importedAccounts()
	accounts[importSize-1].Identities = []ocs.Identity{imsi}
	result, err := r.engine.Import(r.Context(), accounts, "test", false)
	if n, _ := r.count(store.Imports); err != nil || len(result.Mistakes) != 1 || n != 1 {
		t.Fatalf("%d accounts after %+v: %v", n, result, err)
	}
	result, err = r.engine.Import(r.Context(), importedAccounts(), "test", false)
	if result.Created != importSize || result.Credited != importSize*1_000_000 || err != nil {
		t.Errorf("%+v: %v", result, err)
	}
}

func TestDeadVouchersLeaveTheStore(t *testing.T) {
	onBothStores(t, func(r *rig) {
		batch := func(count int, expires time.Time) (string, []string) {
			b, codes, err := r.engine.MakeVouchers(r.Context(), engine.Batch{Amount: 1, Count: count, Expires: expires})
			r.must(err)
			return b.ID, codes
		}
		_, lasting := batch(600, time.Time{})
		batch(30, r.now.Add(24*time.Hour))
		withdrawn, _ := batch(4, time.Time{})
		_, err := r.engine.VoidBatch(r.Context(), withdrawn)
		r.must(err)
		_, err = r.engine.Redeem(r.Context(), "main", lasting[599], "test")
		r.must(err)
		for _, step := range []struct {
			wait string
			left int
			used error
		}{{"29d", 634, engine.ErrVoucherUsed}, {"1d", 629, engine.ErrNoVoucher}, {"1d", 599, engine.ErrNoVoucher}} {
			r.play("| wait " + step.wait + " | |")
			_, left := r.count(store.Vouchers)
			if err := r.engine.CheckVoucher(r.Context(), lasting[599]); left != step.left || !errors.Is(err, step.used) {
				r.Errorf("%d vouchers, want %d; the used one: %v", left, step.left, err)
			}
		}
		r.must(r.engine.CheckVoucher(r.Context(), lasting[0]))
	})
}

// Salvage may bring back a voucher's record from before it was used.
func TestASalvagedVoucherIsNotSpentTwice(t *testing.T) {
	r := onGy(t, "", "tariffs: {internet: *cent}")
	_, codes, err := r.engine.MakeVouchers(r.Context(), engine.Batch{Amount: 1, Count: 2})
	r.must(err)
	unused, err := r.store.Documents(r.Context(), store.Vouchers, "", 0)
	r.must(err)
	_, err = r.engine.Redeem(r.Context(), "main", codes[0], "test")
	r.must(err)
	r.must(r.store.Do(r.Context(), store.Needs{}, func(tx *store.Tx) error {
		for _, doc := range unused.Items {
			tx.PutDocument(store.Vouchers, doc)
		}
		tx.PutDocument(store.Settings, store.Document{Key: store.SalvagedKey})
		return nil
	}))
	r.step("restart")
	if err := r.engine.CheckVoucher(r.Context(), codes[0]); !errors.Is(err, engine.ErrVoucherUsed) {
		t.Errorf("the spent voucher: %v", err)
	}
	r.must(r.engine.CheckVoucher(r.Context(), codes[1]))
}

func TestAClockThatWasTenYearsAheadDoesNoLastingHarm(t *testing.T) {
	const limited = `tariffs: {internet: {prices: [{price: 0.01, per: 1MB}], limits: [{name: f, volume: 10MB, per: day}]}}`
	r := onGy(t, "week: {price: 0.1, time: 5m, valid_for: 7d}", limited)
	r.putAccount("other", "example")
	r.step("other: top up 1")
	r.pay(engine.Payment{Account: "other", Kind: ocs.BundlePurchase, Bundle: "week"})
	r.play(`
		| top up 1                       |                          |
		| at 2037-01-04 12:00            |                          |
		| buy week                       |                          |
		| a: attach ask internet         | internet: 10MB then drop | 0.90 | 0.10 |
		| at 2027-01-04 12:05            |                          |
		| wait 2h                        | RAR to a                 | 0.90 | 0    |
		| a: detach return internet 10MB |                          | 0.80 | 0    |
		| wait 1d                        |                          |
		| b: attach ask internet         | internet: 10MB then drop |
		| b: detach                      |                          |`)
	if h := r.account("other").Holdings; len(h) != 1 || h[0].Expired {
		t.Errorf("an account that was not used meanwhile has %+v", h)
	}
	r.play("| wait 7d | |\n| bundles | |")
}

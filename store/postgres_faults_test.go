package store_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

func testBadRow(t *testing.T, o store.Options) {
	f := open(t, o)
	f.addAccounts("a", "b")
	f.do(func(tx *store.Tx) {
		post(tx, "a", 3, epoch)
		post(tx, "b", 4, epoch)
	})
	pgtest.Exec(t, o.URL, `create table spare as select * from flowcharge.accounts;
		update flowcharge.accounts set data = substring(data for 5) where id = 'a'`)
	f.reopen()
	if err := f.try(func(tx *store.Tx) { post(tx, "a", 1, epoch) }); !errors.Is(err, store.ErrDamaged) {
		t.Errorf("a debit of the damaged account: %v", err)
	}
	f.do(func(tx *store.Tx) { post(tx, "b", 1, epoch) })
	audit, err := f.Audit(ctx)
	must(t, err)
	equal(t, "audit", [3]int{audit.Accounts, audit.Problems, len(audit.Findings)}, [3]int{1, 1, 0})
	equal(t, "damage", audit.Damaged, []store.Damage{{Of: "accounts", Place: `row "a"`, Records: 1}})

	backup, restored := filepath.Join(t.TempDir(), "backup"), inFolder(t)
	must(t, os.WriteFile(backup, f.backup(), 0o600))
	_, err = store.Restore(ctx, backup, restored.Dir, false)
	must(t, err)
	rebuilt := open(t, restored).account("a")
	equal(t, "the account in a backup", rebuilt.Balance == 3 && rebuilt.Status == ocs.Barred, true)

	pgtest.Exec(t, o.URL, "update flowcharge.accounts a set data = s.data from spare s where a.id = 'a' and s.id = 'a'")
	must(t, f.Maintain(store.Retention{}))
	equal(t, "damage after the repair", f.Damage(), nil)
}

func testLockedRow(t *testing.T, o store.Options) {
	f := open(t, o)
	f.addAccounts("a", "b")
	psql, err := pgx.Connect(ctx, o.URL)
	must(t, err)
	defer psql.Close(ctx)
	_, err = psql.Exec(ctx, "begin; select from flowcharge.accounts where id = 'a' for update")
	must(t, err)

	done := make(chan error, 2)
	for _, amount := range []quota.Money{1, 2} {
		f.Submit(job{
			needs: store.Needs{Accounts: []ocs.AccountID{"a"}}, done: func(err error) { done <- err },
			decide: func(tx *store.Tx) error {
				post(tx, "a", amount, epoch)
				return nil
			},
		})
	}
	f.do(func(tx *store.Tx) { post(tx, "b", 1, epoch) })
	err = f.Do(ctx, store.Needs{NoWait: true}, func(tx *store.Tx) error {
		tx.Account("a")
		return nil
	})
	equal(t, "a job that does not wait", errors.Is(err, store.ErrLocked), true)
	equal(t, "jobs of the locked account that have ended", len(done), 0)
	must(t, f.Err())

	_, err = psql.Exec(ctx, "commit")
	must(t, errors.Join(err, <-done, <-done))
	entries := f.ledger(store.Query{Account: "a"})
	equal(t, "amounts, newest first", [2]int{int(entries[0].Amount), int(entries[1].Amount)}, [2]int{2, 1})
}

func testSchemaOvertaken(t *testing.T, o store.Options) {
	f := open(t, o)
	f.addAccounts("a")
	pgtest.Exec(t, o.URL, "insert into flowcharge.migrations (version) values (99)")
	wantError(t, f.Maintain(store.Retention{}), "schema version 99")
	wantError(t, f.Err(), "run a newer Flowcharge")
	wantError(t, f.try(func(tx *store.Tx) { post(tx, "a", 1, time.Time{}) }), "schema version 99")
	equal(t, "balance", f.account("a").Balance, 0)
}

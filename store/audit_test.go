package store_test

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

func (f *fixture) auditClean() *store.Audit {
	f.t.Helper()
	audit, err := f.Audit(ctx)
	must(f.t, err)
	must(f.t, audit.Err())
	return audit
}

// auditFinds wants one finding that starts with each text, and no other.
func (f *fixture) auditFinds(want ...string) {
	f.t.Helper()
	audit, err := f.Audit(ctx)
	must(f.t, err)
	var got []string
	for _, finding := range audit.Findings {
		got = append(got, fmt.Sprint(finding.Account, ": ", finding.Problem))
	}
	slices.Sort(got)
	if !slices.EqualFunc(got, want, strings.HasPrefix) || audit.Problems != len(want) {
		f.t.Fatalf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// attach opens a session that holds 3 of its own account's money, 2 of the sponsor's, and 7 units of a bundle.
func attach(tx *store.Tx, id ocs.AccountID) *store.Session {
	a, s := tx.Account(id), &store.Session{Key: key(string(id)), Account: id}
	s.Credit.Quotas = []ocs.Quota{
		{Held: 1, Draws: []ocs.Draw{{Holding: 1, Units: 7}}}, {Held: 2, Terms: ocs.Terms{Sponsor: "sponsor"}},
	}
	s.Credit.Pools = []ocs.Pool{{Held: 2}}
	a.Reserved, a.Sessions, a.Holdings = 3, 1, []ocs.Holding{{ID: 1, Left: 10, Reserved: 7}}
	tx.Account("sponsor").Reserved += 2
	tx.AddSession(s)
	return s
}

func detach(tx *store.Tx, s *store.Session) {
	a := tx.Account(s.Account)
	a.Reserved, a.Sessions, a.Holdings = 0, 0, nil
	tx.Account("sponsor").Reserved -= 2
	s.State, s.Credit = store.Ended, ocs.Credit{}
}

func (f *fixture) fund(ids ...ocs.AccountID) {
	f.addAccounts(ids...)
	f.do(func(tx *store.Tx) {
		for _, id := range ids {
			post(tx, id, 1_000_000, f.clock())
		}
	})
}

func testAuditFindings(t *testing.T, f *fixture) {
	ids := []ocs.AccountID{"a", "b", "c", "d", "e", "f", "g", "h", "i"}
	f.fund(append(ids, "sponsor")...)
	f.do(func(tx *store.Tx) {
		for _, id := range ids {
			attach(tx, id)
		}
	})
	audit := f.auditClean()
	equal(t, "totals", fmt.Sprint(audit.Accounts, audit.Sessions, audit.Entries, audit.Balance, audit.Reserved),
		"10 9 10 10 0.000045")

	f.do(func(tx *store.Tx) {
		tx.Account("a").Balance++
		tx.Account("b").Reserved++
		tx.Account("c").Sessions++
		tx.Account("d").Holdings[0].Reserved++
		tx.Account("e").Entries++
		post(tx, "f", -999_999, epoch)
		g := tx.Account("g")
		g.Credited, g.Debited = g.Credited+1, g.Debited+1
		tx.Account("h")
		tx.Post(ocs.Entry{Account: "h", Number: 2, Time: epoch})
		tx.AddSession(&store.Session{
			Key: key(1), Account: "i", State: store.Closed, Credit: ocs.Credit{Pools: []ocs.Pool{{Held: 1}}},
		})
		tx.AddSession(&store.Session{Key: key(2), Account: "nobody"})
		tx.Account("sponsor").Reserved--
	})
	f.auditFinds(
		"a: the balance is 1.000001, but all credits less all debits are 1",
		"a: the balance is 1.000001, but the ledger ends with 1",
		"b: 0.000004 is reserved, but sessions hold 0.000003", "c: 2 sessions are counted, but 1 are open", "d: bundles have",
		"e: the ledger ends at entry 1, but should at 2", "f: 0.000003 is reserved, but the balance is 0.000001",
		"g: the ledger's credits and debits do not add up", "h: the ledger has an entry 2",
		`i: session "4:1" is closed, but still holds credit`,
		"nobody: a session names the account", "sponsor: 0.000017 is reserved, but sessions hold 0.000018",
	)
}

// churn opens and ends sessions and posts entries, until the test ends or stop is called.
func (f *fixture) churn() (commits *atomic.Int64, stop func()) {
	const accounts = 20
	f.fund("sponsor")
	for n := range accounts {
		f.fund(accountID(n))
	}
	commits = new(atomic.Int64)
	var stopping atomic.Bool
	done := make(chan struct{})
	go func() {
		defer close(done)
		for n := 0; !stopping.Load(); n = (n + 7) % accounts {
			f.advance(time.Second)
			err := f.try(func(tx *store.Tx) {
				post(tx, accountID(n), -1, f.clock())
				if s := tx.Session(key(string(accountID(n)))); s != nil && s.State.IsOpen() {
					detach(tx, s)
				} else {
					attach(tx, accountID(n))
				}
			})
			commits.Add(1)
			if err != nil {
				f.t.Error(err)
			}
		}
	}()
	stop = func() {
		stopping.Store(true)
		<-done
	}
	f.t.Cleanup(stop)
	return commits, stop
}

func testAuditBesideLoad(t *testing.T, f *fixture) {
	commits, stop := f.churn()
	for commits.Load() < 400 {
		must(t, f.Maintain(store.Retention{Ledger: time.Minute}))
		f.auditClean()
	}
	stop()
	f.advance(time.Hour)
	must(t, f.Maintain(store.Retention{Ledger: time.Minute}))
	if audit := f.auditClean(); audit.Entries > 200 {
		t.Errorf("%d entries remain", audit.Entries)
	}
}

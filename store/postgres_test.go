package store_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

func TestPostgres(t *testing.T) {
	server := pgtest.Start(t)
	empty := func(testing.TB) store.Options { return store.Options{URL: server.NewDatabase()} }
	suite(t, empty)
	for name, test := range map[string]func(*testing.T, store.Options){
		"agrees with the model":                 func(t *testing.T, o store.Options) { runModel(open(t, o), 1, 200) },
		"nodes move money without deadlock":     testTransfers,
		"nodes that make one row agree":         testRaceToCreate,
		"an unknown outcome is not a success":   testUnknownOutcome,
		"records are plain rows":                testPlainRecords,
		"a million answers push older ones out": testAnswerCount,
		"a newer schema is refused":             testNewerSchema,
		"a bad row costs only its account":      testBadRow,
		"a locked row delays only its account":  testLockedRow,
		"a node under a newer schema stops":     testSchemaOvertaken,
		"a silent node loses its locks":         testSilentNode,
	} {
		t.Run(name, func(t *testing.T) { test(t, empty(t)) })
	}
	t.Run("migration there and back", func(t *testing.T) { testMigration(t, empty(t)) })
	t.Run("recovers by itself", func(t *testing.T) { testOutage(t, server) })
}

// nodes opens several stores at once, as nodes that start together do.
func nodes(t *testing.T, o store.Options) []*store.Store {
	stores := make([]*store.Store, 3)
	var g errgroup.Group
	for i := range stores {
		g.Go(func() (err error) {
			if stores[i], err = store.Open(ctx, o); err == nil {
				t.Cleanup(func() { _ = stores[i].Close() })
			}
			return err
		})
	}
	must(t, g.Wait())
	return stores
}

// testTransfers has each decision expect one account and then read another, as with a sponsor.
func testTransfers(t *testing.T, o store.Options) {
	const accounts, workers, rounds = 6, 12, 40
	stores, f := nodes(t, o), open(t, o)
	for n := range accounts {
		f.addAccounts(accountID(n))
		f.do(func(tx *store.Tx) { post(tx, accountID(n), 10, epoch) })
	}
	var moves atomic.Uint64
	var g errgroup.Group
	for w := range workers {
		g.Go(func() (err error) {
			random := rand.New(rand.NewPCG(uint64(w), 0))
			for i := 0; i < rounds && err == nil; i++ {
				from, to, moved := accountID(random.IntN(accounts)), accountID(random.IntN(accounts)), false
				err = stores[w%len(stores)].Do(ctx, store.Needs{Accounts: []ocs.AccountID{to}}, func(tx *store.Tx) error {
					if moved = tx.Account(from).Balance >= 7; moved {
						post(tx, from, -7, epoch)
						post(tx, to, 7, epoch)
					}
					return nil
				})
				if moved {
					moves.Add(1)
				}
			}
			return err
		})
	}
	must(t, g.Wait())
	audit := f.auditClean()
	equal(t, "money", audit.Balance.String(), quota.Money(accounts*10).String())
	equal(t, "entries", audit.Entries, accounts+2*moves.Load())
	equal(t, "deadlocks", pgtest.Value[int](t, o.URL,
		"select deadlocks from pg_stat_database where datname = current_database()"), 0)
}

func testRaceToCreate(t *testing.T, o store.Options) {
	stores := nodes(t, o)
	for name, create := range map[string]func(tx *store.Tx, round, node int) bool{
		"session": func(tx *store.Tx, round, node int) (absent bool) {
			if absent = tx.Session(key(round)) == nil; absent {
				tx.AddSession(&store.Session{Key: key(round), State: []store.SessionState{store.Live, store.Ended}[node%2]})
			}
			return absent
		},
		"identity": func(tx *store.Tx, round, node int) (absent bool) {
			if absent = tx.AccountOf(identity(round)) == nil; absent {
				tx.AddAccount(&ocs.Account{ID: accountID(10*round + node), Identities: []ocs.Identity{identity(round)}})
			}
			return absent
		},
		"document": func(tx *store.Tx, round, _ int) bool {
			_, found := tx.Document(store.Receipts, fmt.Sprint(round))
			tx.PutDocument(store.Receipts, store.Document{Key: fmt.Sprint(round)})
			return !found
		},
	} {
		for round := range 20 {
			won := make([]bool, len(stores))
			var g errgroup.Group
			for node, s := range stores {
				g.Go(func() error {
					return s.Do(ctx, store.Needs{}, func(tx *store.Tx) error { won[node] = create(tx, round, node); return nil })
				})
			}
			must(t, g.Wait())
			if strings.Count(fmt.Sprint(won), "true") != 1 {
				t.Fatalf("%s %d was made by %v", name, round, won)
			}
		}
	}
}

func testUnknownOutcome(t *testing.T, o store.Options) {
	f := open(t, o)
	f.addAccounts("a")
	charge := func(tx *store.Tx) {
		if _, _, repeat := tx.Recall(key(1), 0); !repeat {
			post(tx, "a", 5, epoch)
			tx.Remember(key(1), 0, 2001, nil)
		}
	}
	f.failAt(store.AfterWrite, 1)
	if err := f.try(charge); !errors.Is(err, store.ErrUnavailable) {
		t.Fatalf("got %v", err)
	}
	open(t, o).do(charge)
	equal(t, "balance", f.account("a").Balance, 5)
}

func testPlainRecords(t *testing.T, o store.Options) {
	f := open(t, o)
	f.addAccounts("a", "b")
	f.do(func(tx *store.Tx) {
		post(tx, "a", 1_500_000, epoch)
		post(tx, "a", -1, epoch)
		post(tx, "b", 1, epoch)
		post(tx, "b", 1, epoch)
		tx.Record(ocs.UsageRecord{Account: "a", End: epoch, Totals: ocs.Totals{Used: ocs.Usage{Octets: 1<<64 - 1}}})
	})
	equal(t, "sum", pgtest.Value[string](t, o.URL, "select sum(amount)::text from flowcharge.ledger where account = 'a'"),
		"1.499999")
	equal(t, "octets", pgtest.Value[string](t, o.URL, "select octets::text from flowcharge.usage"), "18446744073709551615")

	pgtest.Exec(t, o.URL, "update flowcharge.ledger set amount = 0 where amount < 0; delete from flowcharge.ledger "+
		"where account = 'b' and number = 1")
	f.auditFinds("a: ledger entry 2 does not follow", "b: ledger entries before 2 are missing")
}

func testAnswerCount(t *testing.T, o store.Options) {
	f := open(t, o)
	for n := range 3 {
		f.do(func(tx *store.Tx) {
			tx.AddSession(&store.Session{Key: key(n), State: store.Ended})
			tx.Remember(key(n), 0, 2001, nil)
		})
		f.advance(time.Minute)
		if n == 1 {
			pgtest.Exec(t, o.URL, "alter table flowcharge.answers alter id restart with 2000000")
		}
	}
	// The newest answer that is a million behind sets the time before which all goes, but
	// nothing goes in its first five minutes.
	for _, want := range []string{"true true true ", "false true true "} {
		must(t, f.Maintain(store.Retention{}))
		var answers, sessions string
		f.view(func(tx *store.Tx) {
			for n := range 3 {
				_, _, kept := tx.Recall(key(n), 0)
				answers, sessions = fmt.Sprint(answers, kept, " "), fmt.Sprint(sessions, tx.Session(key(n)) != nil, " ")
			}
		})
		equal(t, "answers and sessions kept", [2]string{answers, sessions}, [2]string{want, want})
		f.advance(time.Hour)
	}
}

func testNewerSchema(t *testing.T, o store.Options) {
	open(t, o)
	pgtest.Exec(t, o.URL, "insert into flowcharge.migrations values (999)")
	_, err := store.Open(ctx, o)
	wantError(t, err, "run a newer Flowcharge")
}

func testSilentNode(t *testing.T, o store.Options) {
	silent, other := open(t, o), open(t, o)
	silent.addAccounts("a")
	locked, resume, done := make(chan struct{}, 100), make(chan struct{}), make(chan error)
	go func() {
		done <- silent.try(func(tx *store.Tx) {
			post(tx, "a", 1, epoch)
			locked <- struct{}{}
			<-resume
		})
	}()
	<-locked
	eventually(t, func() error {
		return other.try(func(tx *store.Tx) { post(tx, "a", 20, epoch) })
	})
	close(resume)
	want := quota.Money(20)
	if <-done == nil {
		want++
	}
	equal(t, "balance", other.account("a").Balance, want)
	other.auditClean()
}

func testOutage(t *testing.T, server *pgtest.Server) {
	f := open(t, store.Options{URL: server.NewDatabase()})
	f.addAccounts("a")
	server.Crash()
	_, listing := f.Accounts(ctx, "", 0)
	_, opening := store.Open(ctx, f.options)
	for _, err := range []error{
		f.Maintain(store.Retention{}), f.Err(), f.try(func(tx *store.Tx) { post(tx, "a", 1, epoch) }), listing,
	} {
		if !errors.Is(err, store.ErrUnavailable) || strings.Contains(fmt.Sprint(err, opening), pgtest.Password) {
			t.Errorf("got %v", err)
		}
	}
	server.Resume()
	eventually(t, func() error { return f.Maintain(store.Retention{}) })
	must(t, f.Err())

	// A restart that the node has not noticed costs no request.
	server.Crash()
	server.Resume()
	f.do(func(tx *store.Tx) { post(tx, "a", 20, epoch) })
	equal(t, "balance", f.account("a").Balance, 20)
}

func TestBadURLIsNotRepeated(t *testing.T) {
	_, err := store.Open(ctx, store.Options{URL: "postgres://flowcharge:top%zzsecret@127.0.0.1:port/db"})
	if err == nil || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v", err)
	}
}

func eventually(t *testing.T, try func() error) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if err := try(); err == nil || time.Now().After(deadline) {
			must(t, err)
			return
		}
	}
}

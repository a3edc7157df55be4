package store_test

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// suite holds what every backend must do. Each test gets an empty store.
func suite(t *testing.T, empty func(testing.TB) store.Options) {
	for name, test := range map[string]func(*testing.T, *fixture){
		"every field is kept":                      testEveryField,
		"a failed decision changes nothing":        testFailedDecision,
		"a failed write changes nothing":           testFailedWrite,
		"a decision sees those before it":          testOneBatch,
		"any bytes may be a key or text":           testOddBytes,
		"an IPv6 address finds its prefix":         testPrefixes,
		"answers are kept for a day":               testAnswersExpire,
		"a cursor that no page gave is refused":    testBadCursor,
		"an audit finds what is wrong":             testAuditFindings,
		"an audit beside load and pruning agrees":  testAuditBesideLoad,
		"a backup under load restores":             testBackup,
		"one transaction may ask about many links": testManyLinks,
		"a fleet is whole after a batch":           testFleet,
		"a borrowed session is its decision's own": testBorrow,
		"a huge decision is all or nothing":        testHugeDecision,
		"a clock that was ahead does no harm":      testClockAhead,
		"a closed store refuses work":              testClosed,
	} {
		t.Run(name, func(t *testing.T) { test(t, open(t, empty(t))) })
	}
}

func TestFile(t *testing.T) { suite(t, inFolder) }

func testFailedDecision(t *testing.T, f *fixture) {
	f.addAccounts("a")
	refusal := errors.New("refused")
	results := f.together(
		func(tx *store.Tx) error { post(tx, "a", 1, epoch); return refusal },
		func(tx *store.Tx) error { post(tx, "a", 20, epoch); panic("a bug") },
		func(tx *store.Tx) error { post(tx, "a", 300, epoch); return nil },
	)
	if !errors.Is(results[0], refusal) || results[1] == nil || results[2] != nil {
		t.Fatalf("results: %v", results)
	}
	equal(t, "ledger", f.ledger(store.Query{}),
		[]ocs.Entry{{Account: "a", Number: 1, Time: epoch, Kind: ocs.Adjustment, Amount: 300, Balance: 300}})
}

func testFailedWrite(t *testing.T, f *fixture) {
	f.addAccounts("a")
	f.failAt(store.BeforeWrite, 1000)
	err := f.try(func(tx *store.Tx) { post(tx, "a", 5, epoch) })
	if !errors.Is(err, store.ErrUnavailable) || !errors.Is(err, errInjected) {
		t.Fatalf("got %v", err)
	}
	_ = f.try(func(tx *store.Tx) { tx.Account("a") })
	if f.Maintain(store.Retention{}) == nil || f.Err() == nil {
		t.Fatal("the store is called well while writes fail")
	}
	equal(t, "balance", f.account("a").Balance, 0)

	f.failAt(store.BeforeWrite, 0)
	must(t, f.Maintain(store.Retention{}))
	must(t, f.Err())
	f.reopen()
	equal(t, "ledger", f.ledger(store.Query{}), nil)
}

func testOneBatch(t *testing.T, f *fixture) {
	var owner ocs.AccountID
	var sessions, open int
	var answer []byte
	must(t, errors.Join(f.together(
		func(tx *store.Tx) error {
			tx.AddAccount(&ocs.Account{ID: "a", Identities: []ocs.Identity{"imsi:1"}})
			tx.AddSession(&store.Session{Key: key(1), Account: "a"})
			tx.AddSession(&store.Session{Key: key(2), Account: "a"})
			return nil
		},
		func(tx *store.Tx) error {
			tx.Session(key(1)).State = store.Ended
			tx.Remember(key(1), 7, 2001, []byte("bye"))
			return nil
		},
		func(tx *store.Tx) error {
			owner, open = tx.AccountOf("imsi:1").ID, len(tx.SessionsOf("a", 10))
			_, sessions = tx.Totals()
			_, answer, _ = tx.Recall(key(1), 7)
			return nil
		},
	)...))
	if owner != "a" || sessions != 1 || open != 1 || string(answer) != "bye" {
		t.Fatalf("owner %q, %d sessions, %d open, answer %q", owner, sessions, open, answer)
	}
}

func testHugeDecision(t *testing.T, f *fixture) {
	const accounts = 21000 // more than one round trip to a database carries
	needs := store.Needs{}
	for n := range accounts {
		needs.Accounts = append(needs.Accounts, accountID(n))
	}
	for faults, want := range []int{0, accounts} {
		f.failAt(store.BeforeWrite, 1-faults)
		_ = f.Do(ctx, needs, func(tx *store.Tx) error {
			for n, id := range needs.Accounts {
				tx.AddAccount(&ocs.Account{ID: id, Identities: []ocs.Identity{identity(n)}})
				post(tx, id, 1, epoch)
			}
			return nil
		})
		audit := f.auditClean()
		equal(t, "accounts and entries", [2]int{audit.Accounts, int(audit.Entries)}, [2]int{want, want})
	}
}

func testOddBytes(t *testing.T, f *fixture) {
	f.addAccounts("a")
	texts := []string{
		"nul\x00", "\xff\xfe", `\xfffe`, `\x`, "'; drop table ledger; --", "é{,\"}", "NULL", strings.Repeat("\x80", 512),
	}
	f.do(func(tx *store.Tx) {
		tx.Account("a")
		for i, text := range texts {
			tx.AddSession(&store.Session{Key: key(text), Account: "a", Due: epoch})
			tx.Remember(key(text), 0, 2001, []byte(text))
			tx.PutDocument(store.Receipts, store.Document{Key: text, Data: text})
			tx.Post(ocs.Entry{Account: "a", Number: uint64(i + 1), Time: epoch, Session: text})
		}
	})
	f.reopen()
	due, err := f.DueSessions(ctx, epoch, 100)
	must(t, err)
	equal(t, "due sessions", len(due), len(texts))
	ledger := f.ledger(store.Query{})
	f.view(func(tx *store.Tx) {
		equal(t, "sessions", len(tx.SessionsOf("a", 100)), len(texts))
		for i, text := range texts {
			_, answer, _ := tx.Recall(key(text), 0)
			doc, _ := tx.Document(store.Receipts, text)
			equal(t, "texts", []string{tx.Session(key(text)).Key.ID, string(answer), doc.Data, ledger[i].Session},
				[]string{text, text, text, text})
			if tx.Session(due[i]) == nil || tx.Account(ocs.AccountID(text)) != nil || tx.AccountOf(ocs.Identity(text)) != nil {
				t.Errorf("%q finds the wrong thing", text)
			}
		}
	})
}

func testPrefixes(t *testing.T, f *fixture) {
	f.addAccounts("a")
	f.do(func(tx *store.Tx) {
		for _, prefix := range []string{"2001:db8:1::/48", "2001:db8:2:3::/64"} {
			tx.AddSession(&store.Session{Key: key(prefix), Account: "a", Facts: crf.Facts{IPv6: netip.MustParsePrefix(prefix)}})
		}
	})
	for address, want := range map[string][]string{
		"2001:db8:1:ff::9/128": {"2001:db8:1::/48"}, "2001:db8:2:3::1/128": {"2001:db8:2:3::/64"}, "2001:db8:2:4::1/128": nil,
	} {
		f.view(func(tx *store.Tx) {
			equal(t, address, ids(tx.SessionsAt(&crf.Facts{IPv6: netip.MustParsePrefix(address)}, 10)), want)
		})
	}
}

func testManyLinks(t *testing.T, f *fixture) {
	f.addAccounts("a")
	f.do(func(tx *store.Tx) {
		tx.Account("a").Identities = []ocs.Identity{identity(1)}
		for n := 20; n < 40; n += 5 {
			tx.AddSession(&store.Session{
				Key: key(n), Account: "a", Credit: ocs.Credit{Quotas: []ocs.Quota{{Terms: ocs.Terms{Sponsor: accountID(n)}}}},
			})
		}
	})
	f.view(func(tx *store.Tx) {
		var found []string
		for n := range 50 {
			found = append(found, ids(tx.SponsoredBy(accountID(n), 10))...)
		}
		equal(t, "sponsored", found, []string{"20", "25", "30", "35"})
		tx.Expect(store.Needs{Accounts: []ocs.AccountID{"b"}, Identities: []ocs.Identity{identity(1), identity(2)}})
		if tx.AccountOf(identity(1)).ID != "a" || tx.AccountOf(identity(2)) != nil || tx.Account("b") != nil {
			t.Error("what was expected reads wrongly")
		}
	})
}

func ids(sessions []*store.Session) (all []string) {
	for _, s := range sessions {
		all = append(all, s.Key.ID)
	}
	return all
}

func testAnswersExpire(t *testing.T, f *fixture) {
	f.addAccounts("a")
	f.do(func(tx *store.Tx) {
		tx.AddSession(&store.Session{Key: key(1), Account: "a", State: store.Ended})
		tx.Remember(key(1), 0, 2001, make([]byte, 64<<10)) // large enough to leave the file's journal at once
	})
	for _, step := range []struct {
		wait time.Duration
		kept bool
	}{{23 * time.Hour, true}, {2 * time.Hour, false}} {
		f.advance(step.wait)
		must(t, f.Maintain(store.Retention{}))
		for range 2 {
			f.view(func(tx *store.Tx) {
				_, _, ok := tx.Recall(key(1), 0)
				equal(t, "answer and session kept", [2]bool{ok, tx.Session(key(1)) != nil}, [2]bool{step.kept, step.kept})
			})
			f.reopen()
		}
	}
}

func testBadCursor(t *testing.T, f *fixture) {
	_, ledger := f.Ledger(ctx, store.Query{Cursor: "x"})
	_, usage := f.Usage(ctx, store.Query{Account: "a", Cursor: "-1"})
	_, sessions := f.Sessions(ctx, "%", 0)
	for _, err := range []error{ledger, usage, sessions} {
		if !errors.Is(err, store.ErrCursor) {
			t.Errorf("got %v", err)
		}
	}
}

func testClosed(t *testing.T, f *fixture) {
	must(t, f.Close())
	for _, err := range []error{f.try(func(*store.Tx) {}), f.Maintain(store.Retention{})} {
		if !errors.Is(err, store.ErrClosed) {
			t.Errorf("got %v", err)
		}
	}
}

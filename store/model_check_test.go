package store_test

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// same is equal, but quick when the two agree.
func same[T any](f *fixture, what string, got, want T) {
	f.t.Helper()
	if !reflect.DeepEqual(got, want) {
		equal(f.t, what, got, want)
	}
}

// check compares everything that a store can be asked with the model.
func (m *model) check(f *fixture, d dice) {
	f.t.Helper()
	m.checkLinks(f)
	f.view(func(tx *store.Tx) { m.checkRows(f, tx) })
	m.checkPages(f, 1+d.IntN(50))
	m.checkTimers(f, d.now)
	checkLog(f, d, m.ledger, m.prunable, f.ledger,
		func(e ocs.Entry) (ocs.AccountID, time.Time) { return e.Account, e.Time })
	checkLog(f, d, m.usage, m.prunable, f.usage,
		func(r ocs.UsageRecord) (ocs.AccountID, time.Time) { return r.Account, r.End })
}

func (m *model) checkRows(f *fixture, tx *store.Tx) {
	for n := range modelSessions {
		want, ok := m.sessions[key(n)]
		got := tx.Session(key(n))
		if ok {
			same(f, "session", got, &want)
		} else {
			same(f, "unknown session", got, nil)
		}
		for number := range uint32(4) {
			want, kept := m.answers[request{key(n), number}]
			if _, got, ok := tx.Recall(key(n), number); ok != kept || string(got) != want {
				f.t.Fatalf("answer %d of session %d is %.20q (%t), not %.20q (%t)", number, n, got, ok, want, kept)
			}
		}
	}
	accounts, sessions := tx.Totals()
	hot := m.sessionIDs(func(s *store.Session) bool { return s.State < store.Ended })
	same(f, "counts", []int{accounts, sessions, tx.Count(store.Outbox)},
		[]int{len(m.accounts), len(hot), len(m.documents)})
}

func (m *model) sessionIDs(has func(*store.Session) bool) (all []string) {
	for _, s := range m.sessions {
		if has(&s) {
			all = append(all, s.Key.ID)
		}
	}
	slices.Sort(all)
	return all
}

// checkLinks asks each question in a Tx that has read nothing else, since a Tx also searches what it has read.
func (m *model) checkLinks(f *fixture) {
	ask := func(what string, find func(*store.Tx) []*store.Session, has func(*store.Session) bool) {
		f.view(func(tx *store.Tx) {
			same(f, what, ids(find(tx)), m.sessionIDs(func(s *store.Session) bool { return s.State.IsOpen() && has(s) }))
		})
	}
	for n := range modelKeys {
		var owner ocs.AccountID
		f.view(func(tx *store.Tx) {
			if a := tx.AccountOf(identity(n)); a != nil {
				owner = a.ID
			}
		})
		same(f, "owner", owner, m.owner(identity(n)))
		ask("sessions of an account", func(tx *store.Tx) []*store.Session { return tx.SessionsOf(accountID(n), 999) },
			func(s *store.Session) bool { return s.Account == accountID(n) })
		ask("sessions at an address", func(tx *store.Tx) []*store.Session {
			return tx.SessionsAt(&crf.Facts{IPv4: address(n)}, 999)
		},
			func(s *store.Session) bool { return s.Facts.IPv4 == address(n) })
	}
	for n := range modelHosts {
		ask("sponsored sessions", func(tx *store.Tx) []*store.Session { return tx.SponsoredBy(accountID(n), 999) },
			func(s *store.Session) bool {
				return s.Credit.Quotas != nil && s.Credit.Quotas[0].Terms.Sponsor == accountID(n)
			})
		ask("waiting sessions", func(tx *store.Tx) []*store.Session { return tx.Waiting(host(n), 999) },
			func(s *store.Session) bool {
				return s.Push.Pending && (s.Gateway.Host == host(n) || s.Gateway.Via == host(n))
			})
	}
}

func (m *model) checkPages(f *fixture, limit int) {
	var accounts []*ocs.Account
	for _, id := range slices.Sorted(maps.Keys(m.accounts)) {
		accounts = append(accounts, new(m.accounts[id]))
	}
	same(f, "accounts", collect(f.t, func(c string) (store.Page[*ocs.Account], error) {
		return f.Accounts(ctx, c, limit)
	}), accounts)

	sessions := ids(collect(f.t, func(c string) (store.Page[*store.Session], error) { return f.Sessions(ctx, c, limit) }))
	slices.Sort(sessions)
	same(f, "sessions", sessions, m.sessionIDs(func(s *store.Session) bool { return s.State < store.Ended }))

	byKey := func(a, b store.Document) int { return cmp.Compare(a.Key, b.Key) }
	documents := collect(f.t, func(c string) (store.Page[store.Document], error) {
		return f.Documents(ctx, store.Outbox, c, limit)
	})
	slices.SortFunc(documents, byKey)
	same(f, "documents", documents, slices.SortedFunc(maps.Values(m.documents), byKey))
}

func (m *model) checkTimers(f *fixture, now time.Time) {
	var want, got []string
	var next time.Time
	note := func(name string, due time.Time, counts bool) {
		if !due.IsZero() && !due.After(now) {
			want = append(want, name)
		}
		if counts && !due.IsZero() && (next.IsZero() || due.Before(next)) {
			next = due
		}
	}
	for id, a := range m.accounts {
		note(string(id), a.Due(), true)
	}
	for k, s := range m.sessions {
		if s.State < store.Ended {
			note(k.String(), s.Due, true)
		}
	}
	for k, doc := range m.documents {
		note(k, doc.Due, false)
	}
	accounts, err := f.DueAccounts(ctx, now, 999)
	must(f.t, err)
	sessions, err := f.DueSessions(ctx, now, 999)
	must(f.t, err)
	got, err = f.DueDocuments(ctx, store.Outbox, now, 999)
	must(f.t, err)
	for _, id := range accounts {
		got = append(got, string(id))
	}
	for _, k := range sessions {
		got = append(got, k.String())
	}
	same(f, "what is due", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	due, err := f.NextDue(ctx)
	must(f.t, err)
	same(f, "next due", due, next)
}

func checkLog[T any](
	f *fixture, d dice, all []T, prunable time.Time, read func(store.Query) []T, about func(T) (ocs.AccountID, time.Time),
) {
	kept := read(store.Query{Limit: 20 + d.IntN(200)})
	gone := len(all) - len(kept)
	same(f, "log", kept, all[max(gone, 0):])
	if gone > 0 {
		if _, at := about(all[gone-1]); !at.Before(prunable) {
			f.t.Fatalf("a record of %s was pruned, but only those before %s may be", at, prunable)
		}
	}
	for n := range 8 {
		q := store.Query{Limit: 1 + d.IntN(30)}
		if n%4 != 0 {
			q.Account = accountID(d.IntN(modelAccounts))
		}
		if n%2 == 0 {
			q.From = d.now.Add(-time.Duration(d.IntN(900)) * time.Second)
			q.To = q.From.Add(time.Duration(d.IntN(300)) * time.Second)
		}
		want := slices.DeleteFunc(slices.Clone(kept), func(record T) bool {
			account, at := about(record)
			return q.Account != "" && account != q.Account || at.Before(q.From) || !q.To.IsZero() && !at.Before(q.To)
		})
		if q.Account != "" {
			slices.Reverse(want)
		}
		same(f, "query", read(q), want)
	}
}

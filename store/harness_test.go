package store_test

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

var (
	ctx         = context.Background()
	epoch       = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	errInjected = errors.New("injected fault")
)

// fixture is a store that a test can reopen, fail and move in time.
type fixture struct {
	*store.Store
	t       testing.TB
	options store.Options

	mu    sync.Mutex
	now   time.Time
	fault func(store.Stage) error
}

func open(t testing.TB, o store.Options) *fixture {
	t.Helper()
	f := &fixture{t: t, now: epoch}
	o.Now, o.Fault = f.clock, f.askFault
	f.options = o
	f.reopen()
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func inFolder(t testing.TB) store.Options {
	return store.Options{Dir: t.TempDir(), NoSync: true, Eager: true}
}

func (f *fixture) reopen() {
	f.t.Helper()
	if f.Store != nil {
		must(f.t, f.Close())
	}
	s, err := store.Open(ctx, f.options)
	must(f.t, err)
	f.Store = s
}

func (f *fixture) clock() time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.now
}

func (f *fixture) advance(d time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.now = f.now.Add(d)
}

func (f *fixture) askFault(stage store.Stage) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.fault == nil {
		return nil
	}
	return f.fault(stage)
}

func (f *fixture) setFault(fault func(store.Stage) error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault = fault
}

// failAt fails that many writes at a stage.
func (f *fixture) failAt(at store.Stage, times int) { f.failLater(at, 0, times) }

// failLater first lets some writes pass.
func (f *fixture) failLater(at store.Stage, passing, times int) {
	f.setFault(func(stage store.Stage) error {
		if stage != at || times == 0 {
			return nil
		}
		passing--
		if passing >= 0 {
			return nil
		}
		times--
		return errInjected
	})
}

// kill ends the store with no further write, as the death of its process would.
func (f *fixture) kill() {
	f.setFault(func(store.Stage) error { return errInjected })
	if err := f.Close(); !errors.Is(err, errInjected) {
		must(f.t, err)
	}
	f.setFault(nil)
}

func (f *fixture) try(change func(*store.Tx)) error {
	return f.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		change(tx)
		return nil
	})
}

func (f *fixture) do(change func(*store.Tx)) {
	f.t.Helper()
	must(f.t, f.try(change))
}

func (f *fixture) view(read func(*store.Tx)) {
	f.t.Helper()
	must(f.t, f.View(ctx, func(tx *store.Tx) error {
		read(tx)
		return nil
	}))
}

func (f *fixture) account(id ocs.AccountID) (a *ocs.Account) {
	f.t.Helper()
	f.view(func(tx *store.Tx) { a = tx.Account(id) })
	return a
}

func (f *fixture) addAccounts(ids ...ocs.AccountID) {
	f.t.Helper()
	f.do(func(tx *store.Tx) {
		for _, id := range ids {
			tx.AddAccount(&ocs.Account{ID: id, Created: f.clock()})
		}
	})
}

func (f *fixture) ledger(q store.Query) []ocs.Entry {
	f.t.Helper()
	return collect(f.t, func(cursor string) (store.Page[ocs.Entry], error) {
		q.Cursor = cursor
		return f.Ledger(ctx, q)
	})
}

func (f *fixture) usage(q store.Query) []ocs.UsageRecord {
	f.t.Helper()
	return collect(f.t, func(cursor string) (store.Page[ocs.UsageRecord], error) {
		q.Cursor = cursor
		return f.Usage(ctx, q)
	})
}

// post moves money as the OCS does.
func post(tx *store.Tx, id ocs.AccountID, amount quota.Money, at time.Time) ocs.Entry {
	a := tx.Account(id)
	if a == nil {
		return ocs.Entry{} // the read has failed, and the decision with it
	}
	a.Balance += amount
	a.Entries++
	a.Credited += uint64(max(amount, 0))
	a.Debited += uint64(max(-amount, 0))
	e := ocs.Entry{Account: id, Number: a.Entries, Time: at, Kind: ocs.Adjustment, Amount: amount, Balance: a.Balance}
	tx.Post(e)
	return e
}

func key[T int | string](id T) store.SessionKey { return store.SessionKey{App: 4, ID: fmt.Sprint(id)} }

func collect[T any](t testing.TB, page func(string) (store.Page[T], error)) (all []T) {
	t.Helper()
	for item, err := range store.All(page) {
		must(t, err)
		all = append(all, item)
	}
	return all
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Fatalf("got %v, want an error with %q", err, cause)
	}
}

func difference[T any](got, want T) string {
	return cmp.Diff(want, got, cmpopts.EquateEmpty(), cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{}),
		cmp.Transformer("runs", func(n store.Numbers) string { return fmt.Sprint(n) }))
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := difference(got, want); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// job is a store.Job made of functions.
type job struct {
	needs  store.Needs
	decide func(*store.Tx) error
	done   func(error)
}

func (j job) Needs() store.Needs        { return j.needs }
func (j job) Decide(tx *store.Tx) error { return j.decide(tx) }
func (j job) Done(err error)            { j.done(err) }

// together runs decisions in one commit, by queueing them while the writer is held.
func (f *fixture) together(decisions ...func(*store.Tx) error) []error {
	held, release := make(chan struct{}), make(chan struct{})
	f.Submit(job{decide: func(*store.Tx) error { return nil }, done: func(error) {
		close(held)
		<-release
	}})
	<-held
	var pending sync.WaitGroup
	results := make([]error, len(decisions))
	for i, decide := range decisions {
		pending.Add(1)
		f.Submit(job{decide: decide, done: func(err error) {
			results[i] = err
			pending.Done()
		}})
	}
	close(release)
	pending.Wait()
	return results
}

package store_test

import (
	"errors"
	"sync"
	"testing"

	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// A round is decided on top of the one that is being committed. If that commit
// fails, the round must be decided again without it.
func TestARoundDecidedDuringACommit(t *testing.T) {
	for _, failure := range []error{nil, errInjected} {
		f := open(t, inFolder(t))
		f.addAccounts("a")
		var once sync.Once
		writing, decided, done := make(chan struct{}), make(chan quota.Money, 2), make(chan error, 1)
		var first quota.Money
		f.setFault(func(store.Stage) (err error) {
			once.Do(func() {
				close(writing)
				first, err = <-decided, failure
			})
			return err
		})
		go func() {
			<-writing
			f.Submit(job{done: func(err error) { done <- err }, decide: func(tx *store.Tx) error {
				decided <- post(tx, "a", 100, epoch).Balance
				return nil
			}})
		}()
		pennies := make([]func(*store.Tx) error, 10)
		for i := range pennies {
			pennies[i] = func(tx *store.Tx) error { post(tx, "a", 1, epoch); return nil }
		}
		results := f.together(pennies...)
		must(t, <-done)
		want := map[error]quota.Money{nil: 110, errInjected: 100}[failure]
		f.reopen()
		if first != 110 || !errors.Is(results[0], failure) || f.account("a").Balance != want {
			t.Errorf("after %v: decided at %d, ended at %d; want 110 and %d", results[0], first, f.account("a").Balance, want)
		}
	}
}

package report

import (
	"fmt"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

func TestAWalkGivesAllThatWasThereAndDoesNotChaseTheWriter(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	cfg, err := configs.Parse([]byte(configs.Starter()))
	must(err)
	st, err := store.Open(t.Context(), store.Options{Dir: t.TempDir(), NoSync: true})
	must(err)
	defer st.Close()
	now := time.Date(2040, 1, 1, 0, 0, 0, 0, time.UTC)
	e, err := engine.New(t.Context(), engine.Options{Config: cfg, Store: st, Now: func() time.Time { return now }})
	must(err)
	made := 0
	write := func() { // two pages of entries
		accounts := make([]engine.ImportedAccount, 2*pageSize)
		for i := range accounts {
			made++
			accounts[i] = engine.ImportedAccount{ID: ocs.AccountID(fmt.Sprint(made)), Plan: "payg", Balance: new(quota.Money(1))}
		}
		_, err := e.Import(t.Context(), accounts, "test", false)
		must(err)
	}
	write()
	now = now.AddDate(-10, 0, 0) // the clock had been wrong
	write()

	seen := 0
	for _, err := range Ledger(t.Context(), e, store.Query{}) {
		must(err)
		if seen%pageSize == 0 && seen < 10*pageSize {
			now = now.Add(time.Minute)
			write()
		}
		seen++
	}
	if seen < 4*pageSize || seen > 5*pageSize {
		t.Errorf("the walk gave %d entries, want the %d old ones and at most a page more", seen, 4*pageSize)
	}
}

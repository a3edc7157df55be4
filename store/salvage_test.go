package store_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// salvageAccounts is three segments of the checkpoint, less the slot that is never used.
const salvageAccounts = 95

// forSalvage gives a store in which account n has a plan, an identity, a balance of n+1 and a session.
// A restore has put all rows in the checkpoint, and all history in sealed files.
func forSalvage(t *testing.T) *fixture {
	source := open(t, inFolder(t))
	for n := range salvageAccounts {
		source.do(func(tx *store.Tx) {
			tx.AddAccount(&ocs.Account{
				ID: accountID(n), Name: fmt.Sprintf("name %02d", n), Plan: "payg", Sessions: 1, Created: epoch,
				Identities: []ocs.Identity{identity(n)},
			})
			post(tx, accountID(n), quota.Money(n+1), epoch)
			tx.AddSession(&store.Session{Key: key(n), Account: accountID(n), Identities: []ocs.Identity{identity(n)}})
		})
	}
	f := source.startOnBackup()
	f.options.Eager = false
	f.reopen()
	return f
}

func (f *fixture) salvage() (*fixture, *store.Salvaged) {
	f.t.Helper()
	target := inFolder(f.t)
	before, _ := os.ReadFile(dataFile(f.options))
	result, err := store.Salvage(ctx, f.options, target.Dir)
	must(f.t, err)
	after, _ := os.ReadFile(dataFile(f.options))
	equal(f.t, "the source is as it was", bytes.Equal(before, after), true)
	salvaged := open(f.t, target)
	salvaged.auditClean()
	return salvaged, result
}

func (f *fixture) refusesToOpen() {
	f.t.Helper()
	_, err := store.Open(ctx, f.options)
	wantError(f.t, err, "flowcharge salvage")
}

func replaceIn(t *testing.T, path, text, with string) {
	t.Helper()
	content := readFile(t, path)
	equal(t, "the text is there", bytes.Contains(content, []byte(text)), true)
	must(t, os.WriteFile(path, bytes.ReplaceAll(content, []byte(text), []byte(with)), 0o600))
}

func TestSalvageCorrectsOneWrongByte(t *testing.T) {
	f := forSalvage(t)
	f.do(func(tx *store.Tx) { tx.Account(accountID(1)).Name = "the last commit" })
	f.kill()
	replaceIn(t, dataFile(f.options), "name 40", "nAme 40")
	replaceIn(t, logFile(f.options), "the last commit", "the lost commit")
	f.refusesToOpen()
	salvaged, result := f.salvage()
	equal(t, "losses", len(result.Lost)+len(result.Accounts), 0)
	equal(t, "names", []string{salvaged.account(accountID(40)).Name, salvaged.account(accountID(1)).Name},
		[]string{"name 40", "the last commit"})
	equal(t, "sessions", result.Audit.Sessions, salvageAccounts)
}

func TestSalvageRebuildsLostAccountsFromTheLedger(t *testing.T) {
	f := forSalvage(t)
	must(t, f.Close())
	replaceIn(t, dataFile(f.options), "name 40", "-------")
	f.refusesToOpen()
	salvaged, result := f.salvage()
	var listed, lost []ocs.AccountID
	for _, finding := range result.Accounts {
		listed = append(listed, finding.Account)
	}
	for n := range salvageAccounts {
		// The second segment has slots 32 to 63.
		want, status := fmt.Sprintf("name %02d", n), ocs.Active
		if n+1 >= 32 && n+1 < 64 {
			want, status, lost = "(rebuilt from the ledger)", ocs.Barred, append(lost, accountID(n))
		}
		a := salvaged.account(accountID(n))
		equal(t, "account", fmt.Sprint(a.Name, a.Status, a.Balance, a.Plan, a.Identities),
			fmt.Sprint(want, status, quota.Money(n+1), "payg", []ocs.Identity{identity(n)}))
	}
	equal(t, "accounts that are listed", slices.Compact(listed), slices.Sorted(slices.Values(lost)))
	equal(t, "sessions", result.Audit.Sessions, salvageAccounts-32)
}

func TestSalvageBringsAStaleAccountUpToItsLedger(t *testing.T) {
	f := forSalvage(t)
	f.do(func(tx *store.Tx) {
		post(tx, accountID(9), -4, epoch)
		tx.Account(accountID(9)).Name = "in the journal"
	})
	must(t, f.Close())
	replaceIn(t, dataFile(f.options), "in the journal", "--------------")
	f.refusesToOpen()
	salvaged, result := f.salvage()
	a := salvaged.account(accountID(9))
	equal(t, "account", fmt.Sprint(a.Name, " ", a.Balance, " ", a.Sessions), "name 09 0.000006 0")
	equal(t, "losses", len(result.Lost) == 1 && strings.Contains(result.Lost[0], "1 changes to live state"), true)
	equal(t, "findings", result.Accounts, []store.Finding{
		{
			Account: accountID(9), Problem: "its sessions were ended, and usage that their gateways have not reported is " +
				"not charged",
		},
		{Account: accountID(9), Problem: "its balance was brought from 0.00001 to 0.000006 by the ledger; its bundles, " +
			"counters and settings are as of entry 1"},
	})
}

func TestSalvageNeedsNoPageToBeWhole(t *testing.T) {
	f := forSalvage(t)
	f.do(func(tx *store.Tx) { post(tx, accountID(9), 5, epoch) })
	f.kill()
	content := readFile(t, dataFile(f.options))
	clear(content[:2*page])
	must(t, os.WriteFile(dataFile(f.options), content, 0o600))
	f.refusesToOpen()
	salvaged, result := f.salvage()
	equal(t, "accounts with a loss", result.Accounts, nil)
	equal(t, "balance", salvaged.account(accountID(9)).Balance, 15)
}

func TestSalvageWithoutADataFile(t *testing.T) {
	f := forSalvage(t)
	must(t, f.Close())
	must(t, os.Remove(dataFile(f.options)))
	salvaged, result := f.salvage()
	equal(t, "balance", salvaged.account(accountID(9)).Balance, 10)
	equal(t, "accounts", len(result.Accounts), salvageAccounts)

	_, err := store.Salvage(ctx, store.Options{Dir: t.TempDir()}, t.TempDir())
	wantError(t, err, "holds nothing")
}

// Whatever is overwritten, salvage makes a folder that passes its audit. An account that it does not name is right.
func TestSalvageOfAnyDamage(t *testing.T) {
	f := forSalvage(t)
	for n := range salvageAccounts {
		f.do(func(tx *store.Tx) { post(tx, accountID(n), 1000, epoch) })
		if n%16 == 0 {
			f.reopen()
		}
	}
	must(t, f.Close())
	whole, random := readFile(t, dataFile(f.options)), rand.New(rand.NewPCG(3, 3))
	for range *damages {
		damaged := slices.Clone(whole)
		for at := random.IntN(len(whole)); ; at = random.IntN(len(whole)) {
			if whole[at] != 0 {
				clear(damaged[at:min(at+1<<random.IntN(16), len(whole))])
				break
			}
		}
		must(t, os.WriteFile(dataFile(f.options), damaged, 0o600))
		salvaged, result := f.salvage()
		for n := range salvageAccounts {
			named := slices.ContainsFunc(result.Accounts, func(f store.Finding) bool { return f.Account == accountID(n) })
			a := salvaged.account(accountID(n))
			if a.Balance != quota.Money(n+1001) && len(result.Lost) == 0 || a.Status == ocs.Barred && !named {
				t.Fatalf("account %d is %+v after %+v", n, a, result)
			}
		}
		must(t, salvaged.Close())
	}
}

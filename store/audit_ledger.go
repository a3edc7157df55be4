package store

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// books is what an account says of its ledger.
type books struct {
	entries, credited, debited uint64
	balance                    quota.Money
	created                    int64
}

func booksOf(a *ocs.Account) books {
	return books{a.Entries, a.Credited, a.Debited, a.Balance, a.Created.Unix()}
}

// chain sums a run of one account's entries.
type chain struct {
	first, last       uint64
	opening, closing  quota.Money
	credited, debited uint64
	// broken is the number after the first place found where two entries do not join.
	broken uint64
}

func link(e *ocs.Entry) chain {
	return chain{
		first: e.Number, last: e.Number, opening: e.Balance - e.Amount, closing: e.Balance,
		credited: uint64(max(e.Amount, 0)), debited: uint64(max(-e.Amount, 0)),
	}
}

func join(older, newer chain) chain {
	switch {
	case older.last == 0:
		return newer
	case newer.last == 0:
		return older
	}
	broken := max(older.broken, newer.broken)
	if broken == 0 && (older.last+1 != newer.first || older.closing != newer.opening) {
		broken = newer.first
	}
	return chain{
		older.first, newer.last, older.opening, newer.closing,
		quota.Add(older.credited, newer.credited), quota.Add(older.debited, newer.debited), broken,
	}
}

// problem compares an account with the entries that remain. Only an account
// from before the horizon may have lost its first ones.
func (b *books) problem(c chain, horizon int64) string {
	whole, mayBePruned := c.first == 1, horizon != 0 && b.created < horizon
	switch {
	case c.broken != 0:
		return fmt.Sprintf("ledger entry %d does not follow from the one before it", c.broken)
	case c.last == 0 && b.entries > 0 && mayBePruned:
		return ""
	case c.last != b.entries:
		return fmt.Sprintf("the ledger ends at entry %d, but should at %d", c.last, b.entries)
	case c.closing != b.balance:
		return fmt.Sprintf("the balance is %s, but the ledger ends with %s", b.balance, c.closing)
	case c.first > 1 && !mayBePruned:
		return fmt.Sprintf("ledger entries before %d are missing, and were not pruned", c.first)
	case whole && c.opening != 0:
		return fmt.Sprintf("the ledger starts from %s, not from zero", c.opening)
	case c.credited > b.credited || c.debited > b.debited || whole && (c.credited != b.credited || c.debited != b.debited):
		return "the ledger's credits and debits do not add up to the account's totals"
	}
	return ""
}

// readLedger leaves out the entries that were posted after their account was read.
func (a *auditor) readLedger(ctx context.Context) error {
	return visit(ctx, a.store, func(c string) (Page[ocs.Entry], error) {
		return a.store.Ledger(ctx, Query{Cursor: c})
	}, func(e ocs.Entry) {
		a.Entries++
		if seen := a.find(e.Account); e.Number <= seen.books.entries {
			seen.chain = join(seen.chain, link(&e))
			seen.found++
		} else {
			seen.newest = max(seen.newest, e.Number)
		}
	})
}

func (a *auditor) recheckLedgers(ctx context.Context) error {
	var horizon int64
	if err := a.store.View(ctx, func(tx *Tx) error { horizon = horizonOf(tx); return nil }); err != nil {
		return err
	}
	// Entries past an account's count are load, if the account has caught up with them by now.
	err := visit(ctx, a.store, func(c string) (Page[*ocs.Account], error) { return a.store.Accounts(ctx, c, 0) },
		func(account *ocs.Account) {
			if i, ok := a.index[account.ID]; ok && a.accounts[i].newest <= account.Entries {
				a.accounts[i].newest = 0
			}
		})
	hasGap := slices.ContainsFunc(a.store.Damage(), func(d Damage) bool { return d.Of == "ledger" })
	for i := 0; i < len(a.accounts) && err == nil; i++ {
		switch seen := &a.accounts[i]; {
		case a.isDamaged(seen.id):
		case seen.newest != 0:
			a.report(seen.id, fmt.Sprintf("the ledger has an entry %d, which the account does not know of", seen.newest))
		case seen.books.problem(seen.chain, horizon) == "":
		case hasGap && seen.found < seen.books.entries:
			a.report(seen.id, fmt.Sprintf("only %d of its %d ledger entries can be read, because of damage", seen.found,
				seen.books.entries))
			a.explained++
		default:
			err = a.recheckLedger(ctx, seen, horizon)
		}
	}
	return err
}

// recheckLedger reads one account's entries again, newest first, which pruning cannot tear a gap in.
func (a *auditor) recheckLedger(ctx context.Context, seen *audited, horizon int64) error {
	var gap Document
	err := a.store.View(ctx, func(tx *Tx) error {
		gap, _ = tx.Document(ledgerGaps, string(seen.id))
		return nil
	})
	if err != nil {
		return err
	}
	after, noGap := strconv.ParseUint(gap.Data, 10, 64)
	if noGap == nil {
		horizon = math.MaxInt64 // what came before the gap counts as pruned
	}
	var c chain
	err = visit(ctx, a.store, func(cursor string) (Page[ocs.Entry], error) {
		return a.store.Ledger(ctx, Query{Account: seen.id, Cursor: cursor})
	}, func(e ocs.Entry) {
		if after < e.Number && e.Number <= seen.books.entries {
			c = join(link(&e), c)
		}
	})
	if problem := seen.books.problem(c, horizon); problem != "" {
		a.report(seen.id, problem)
	}
	return err
}

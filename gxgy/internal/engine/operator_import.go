package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// MaxMistakes is how many an import finds before it looks no further.
	MaxMistakes = 100_000
	// rehearsed is how many accounts one read of the store checks.
	rehearsed = 128
)

// ImportedAccount is what a file says of one account. What is empty or nil stays as it is. It is stored as JSON.
type ImportedAccount struct {
	// Line is where the file first names the account.
	Line        int           `json:"line"`
	ID          ocs.AccountID `json:"id"`
	Plan        string        `json:"plan,omitzero"`
	Name        string        `json:"name,omitzero"`
	Status      *ocs.Status   `json:"status,omitzero"`
	CreditLimit *quota.Money  `json:"credit_limit,omitzero"`
	// Identities replace the account's own of the same kinds.
	Identities []ocs.Identity `json:"identities,omitzero"`
	// Balance is credited only to an account that has never had a ledger entry.
	Balance *quota.Money `json:"balance,omitzero"`
}

// LineError is a mistake on one line of a file.
type LineError struct {
	Line int
	Err  error
}

// ImportResult says what an import did, or would do.
type ImportResult struct {
	Created   int         `json:"created"`
	Updated   int         `json:"updated"`
	Unchanged int         `json:"unchanged"`
	Credited  quota.Money `json:"credited"`
	// BalancesKept counts the accounts whose balance differs from the file's, and stays.
	BalancesKept      int `json:"balances_kept"`
	IdentitiesRemoved int `json:"identities_removed"`
	// SkippedCount counts the lines that a change during a large import made into mistakes. Skipped names the first.
	SkippedCount int      `json:"skipped_count"`
	Skipped      []string `json:"skipped,omitempty"`
	// Mistakes, if there are any, mean that nothing was imported.
	Mistakes []LineError `json:"-"`
}

// Import makes or changes accounts. With a mistake it changes none. No two of them may share an id or an identity.
//
// It rehearses beside the writer, and then commits the accounts that change, in slices if they are many.
func (e *Engine) Import(
	ctx context.Context, accounts []ImportedAccount, actor string, dryRun bool,
) (r ImportResult, err error) {
	if !dryRun { // an earlier file must not overwrite this one
		if err := e.finishImports(ctx, e.now().Add(importLease)); err != nil {
			return r, err
		}
	}
	changing := make([]*ImportedAccount, 0, len(accounts))
	var still ImportResult
	for part := range slices.Chunk(accounts, rehearsed) {
		err := e.store.View(ctx, func(tx *store.Tx) error {
			var d decision
			d.begin(e, tx)
			var needs store.Needs
			for i := range part {
				part[i].addTo(&needs)
			}
			tx.Expect(needs)
			for i := range part {
				if one := d.importAccount(&part[i], actor); one.Unchanged > 0 {
					still.add(&one)
				} else {
					r.add(&one)
					changing = append(changing, &part[i])
				}
			}
			return ctx.Err()
		})
		if err != nil || len(r.Mistakes) >= MaxMistakes {
			return r, err
		}
	}
	switch {
	case dryRun || len(r.Mistakes) > 0 || len(changing) == 0:
	case len(changing) <= importSlice:
		r, err = e.commitImport(ctx, changing, actor)
	default:
		r, err = e.importInSlices(ctx, changing, actor)
	}
	r.add(&still)
	return r, err
}

func (in *ImportedAccount) addTo(needs *store.Needs) {
	needs.Accounts, needs.Identities = append(needs.Accounts, in.ID), append(needs.Identities, in.Identities...)
}

func needsOfImport(accounts []*ImportedAccount) (needs store.Needs) {
	for _, a := range accounts {
		a.addTo(&needs)
	}
	return needs
}

func (d *decision) importAll(accounts []*ImportedAccount, actor string) (r ImportResult) {
	for _, a := range accounts {
		r.add(new(d.importAccount(a, actor)))
	}
	return r
}

func (e *Engine) commitImport(
	ctx context.Context, accounts []*ImportedAccount, actor string,
) (r ImportResult, err error) {
	discard := errors.New("an account has changed since the rehearsal")
	err = e.do(ctx, needsOfImport(accounts), func(d *decision) error {
		r = d.importAll(accounts, actor)
		if len(r.Mistakes) > 0 {
			return discard
		}
		return nil
	})
	if errors.Is(err, discard) {
		err = nil
	}
	return r, err
}

func (r *ImportResult) add(o *ImportResult) {
	r.Created, r.Updated, r.Unchanged = r.Created+o.Created, r.Updated+o.Updated, r.Unchanged+o.Unchanged
	r.Credited, r.BalancesKept = r.Credited.Plus(o.Credited), r.BalancesKept+o.BalancesKept
	r.IdentitiesRemoved, r.Mistakes = r.IdentitiesRemoved+o.IdentitiesRemoved, append(r.Mistakes, o.Mistakes...)
	r.SkippedCount, r.Skipped = r.SkippedCount+o.SkippedCount, append(r.Skipped, o.Skipped...)
}

func (d *decision) importAccount(in *ImportedAccount, actor string) (r ImportResult) {
	var before ocs.Account
	if old := d.tx.Account(in.ID); old != nil {
		before = *old
	}
	change := in.change(&before, &r)
	a, err := d.putAccount(in.ID, &change)
	switch {
	case err != nil || in.Balance == nil || *in.Balance == a.Balance:
	case before.Entries > 0:
		r.BalancesKept++
	case *in.Balance < -a.CreditLimit:
		err = fmt.Errorf("a balance of %s needs a credit_limit of at least %s", *in.Balance, -*in.Balance)
	default:
		r.Credited = *in.Balance
		_, err = d.pay(&Payment{
			Account: in.ID, Kind: ocs.Adjustment, Amount: *in.Balance, Actor: actor, Note: "opening balance",
		})
	}
	switch {
	case err != nil:
		return ImportResult{Mistakes: []LineError{{in.Line, err}}}
	case before.ID == "":
		r.Created++
	case r.Credited != 0 || a.Plan != before.Plan || a.Name != before.Name || a.Status != before.Status ||
		a.CreditLimit != before.CreditLimit || !slices.Equal(a.Identities, before.Identities):
		r.Updated++
	default:
		r.Unchanged++
	}
	return r
}

// change gives what turns the account into the file's, and counts the identities that it removes.
func (in *ImportedAccount) change(a *ocs.Account, r *ImportResult) AccountChange {
	change := AccountChange{Status: in.Status, CreditLimit: in.CreditLimit}
	if in.Plan != "" && in.Plan != a.Plan {
		change.Plan = &in.Plan
	}
	if in.Name != "" {
		change.Name = &in.Name
	}
	if len(in.Identities) > 0 {
		change.Identities = &in.Identities
	}
	if len(in.Identities) == 0 || len(a.Identities) == 0 {
		return change
	}
	given, kinds := identitySet(in.Identities), map[ocs.IdentityKind]bool{}
	for id := range given {
		kind, _ := id.Split()
		kinds[kind] = true
	}
	kept := slices.DeleteFunc(slices.Clone(a.Identities), func(id ocs.Identity) bool {
		kind, _ := id.Split()
		return kinds[kind] && !given[id]
	})
	r.IdentitiesRemoved = len(a.Identities) - len(kept)
	change.Identities = new(append(kept, in.Identities...)) // setIdentities drops the repeats
	return change
}

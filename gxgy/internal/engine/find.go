package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Find gives the account that has the given id or, failing that, the identity, such as "msisdn:15550100001".
func (e *Engine) Find(ctx context.Context, name string) (a *ocs.Account, err error) {
	if ocs.CheckText("", name, 2*ocs.MaxNameLength) != nil {
		return nil, fmt.Errorf("%w: there is no account %.40q", ErrNotFound, name)
	}
	err = e.store.View(ctx, func(tx *store.Tx) error {
		if a = tx.Account(ocs.AccountID(name)); a != nil {
			return nil
		}
		if id, err := ocs.ParseIdentity(name); err == nil {
			a = tx.AccountOf(id)
		}
		if a == nil {
			return noAccount(ocs.AccountID(name))
		}
		return nil
	})
	return a, err
}

// resolved gives the change with Add and Remove worked into Identities.
func (c AccountChange) resolved(a *ocs.Account) (*AccountChange, error) {
	if len(c.Add) == 0 && len(c.Remove) == 0 {
		return &c, nil
	}
	if c.Identities != nil {
		return nil, fmt.Errorf("%w: give all the identities, or those to add and remove, but not both", ErrInvalid)
	}
	kept := identitySet(a.Identities)
	for _, text := range c.Remove {
		id, err := ocs.ParseIdentity(string(text))
		if err != nil {
			return nil, asInvalid(err)
		}
		if _, has := kept[id]; !has {
			return nil, fmt.Errorf("%w: account %q does not have %s", ErrConflict, a.ID, id)
		}
		kept[id] = false
	}
	c.Identities = new(append(slices.DeleteFunc(slices.Clone(a.Identities), func(id ocs.Identity) bool { return !kept[id] }), c.Add...))
	return &c, nil
}

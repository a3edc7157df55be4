package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// The kinds of error that an operator's request can have, besides ocs.ErrFunds
// and those of the store. After each, nothing has changed.
var (
	ErrInvalid  = errors.New("invalid request")
	ErrNotFound = errors.New("not found")
	ErrConflict = errors.New("conflict")
)

// MaxIdentities is the most identities that one account can have. They are
// written with the account at each commit that changes it.
const MaxIdentities = 20000

// AccountChange says what to set in an account. What is nil stays as it is.
type AccountChange struct {
	Plan        *string
	Name        *string
	Identities  *[]ocs.Identity
	CreditLimit *quota.Money
	Status      *ocs.Status
	// Add and Remove change some identities and leave the rest, as when a SIM is swapped.
	Add, Remove []ocs.Identity
}

func accountNeeds(id ocs.AccountID) store.Needs { return store.Needs{Accounts: []ocs.AccountID{id}} }

func noAccount(id ocs.AccountID) error {
	return fmt.Errorf("%w: there is no account %q", ErrNotFound, id)
}

// LookUp gives an account.
func (e *Engine) LookUp(ctx context.Context, id ocs.AccountID) (a *ocs.Account, err error) {
	err = e.store.View(ctx, func(tx *store.Tx) error {
		if a = tx.Account(id); a == nil {
			return noAccount(id)
		}
		return nil
	})
	return a, err
}

// PutAccount changes an account, or makes it if create allows. It never touches
// money. Sessions that the change affects are re-authorised or ended.
func (e *Engine) PutAccount(
	ctx context.Context, id ocs.AccountID, change AccountChange, create bool,
) (a *ocs.Account, created bool, err error) {
	needs := accountNeeds(id)
	if change.Identities != nil {
		needs.Identities = *change.Identities
	}
	err = e.do(ctx, needs, func(d *decision) (err error) {
		if created = d.tx.Account(id) == nil; created && !create {
			return noAccount(id)
		}
		a, err = d.putAccount(id, &change)
		return err
	})
	return a, created, err
}

func (d *decision) putAccount(id ocs.AccountID, change *AccountChange) (*ocs.Account, error) {
	a := d.tx.Account(id)
	if a == nil {
		if _, err := ocs.ParseAccountID(string(id)); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		if change.Plan == nil {
			return nil, fmt.Errorf("%w: a new account needs a plan", ErrInvalid)
		}
		a = &ocs.Account{ID: id, Created: d.now.UTC()}
		d.tx.AddAccount(a)
	}
	change, err := change.resolved(a)
	if err != nil {
		return nil, err
	}
	before := *a
	if err := d.applyChange(a, change); err != nil {
		return nil, err
	}
	d.noteChanges(&before, a)
	sub := d.open(a)
	if a.Sessions > 0 && !slices.Equal(a.Identities, before.Identities) {
		sub.abortRemoved(before.Identities)
	}
	if a.Status != before.Status || a.CreditLimit != before.CreditLimit {
		sub.changed = true
		sub.reviewSponsored()
	}
	sub.changed = sub.changed || a.Plan != before.Plan
	sub.settle()
	return a, nil
}

func (d *decision) applyChange(a *ocs.Account, change *AccountChange) error {
	if change.Name != nil {
		if err := ocs.CheckText("the name", *change.Name, ocs.MaxNameLength); err != nil {
			return fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		a.Name = *change.Name
	}
	if change.Status != nil {
		a.Status = *change.Status
	}
	if change.Plan != nil {
		a.Plan = *change.Plan
	}
	if next := d.engine.incoming.Load(); (change.Plan != nil || a.Status != ocs.Closed) &&
		(d.cfg.Plans[a.Plan] == nil || next != nil && next.Plans[a.Plan] == nil) {
		return fmt.Errorf("%w: there is no plan %.40q; the plans are %s", ErrInvalid, a.Plan,
			strings.Join(slices.Sorted(maps.Keys(d.cfg.Plans)), ", "))
	}
	if change.CreditLimit != nil {
		if err := a.SetCreditLimit(*change.CreditLimit); err != nil {
			return asInvalid(err)
		}
	}
	switch {
	case a.Status == ocs.Closed && change.Status == nil && change.Identities != nil && len(*change.Identities) > 0:
		return fmt.Errorf("%w: account %q is closed, so it cannot have identities: make it active first", ErrConflict, a.ID)
	case a.Status == ocs.Closed:
		a.Identities = nil // they may be given to someone else
	case change.Identities != nil:
		return d.setIdentities(a, *change.Identities)
	}
	return nil
}

// asInvalid marks an error of the OCS as the caller's, unless it is a lack of funds.
func asInvalid(err error) error {
	if err == nil || errors.Is(err, ocs.ErrFunds) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrInvalid, err)
}

func (d *decision) setIdentities(a *ocs.Account, identities []ocs.Identity) error {
	if len(identities) > MaxIdentities {
		return fmt.Errorf("%w: %d identities are more than the limit of %d", ErrInvalid, len(identities), MaxIdentities)
	}
	own := identitySet(a.Identities)
	given := make(map[ocs.Identity]bool, len(identities))
	unique := make([]ocs.Identity, 0, len(identities))
	for _, text := range identities {
		id, err := ocs.ParseIdentity(string(text))
		if err != nil {
			return asInvalid(err)
		}
		if given[id] {
			continue
		}
		if !own[id] {
			if other := d.tx.AccountOf(id); other != nil {
				return fmt.Errorf("%w: %s belongs to account %q", ErrConflict, id, other.ID)
			}
		}
		given[id], unique = true, append(unique, id)
	}
	a.Identities = unique
	return nil
}

func identitySet(identities []ocs.Identity) map[ocs.Identity]bool {
	set := make(map[ocs.Identity]bool, len(identities))
	for _, id := range identities {
		set[id] = true
	}
	return set
}

// abortRemoved ends the sessions of a SIM that has left the account, as when it is swapped.
func (sub *subscriber) abortRemoved(before []ocs.Identity) {
	had, has := identitySet(before), identitySet(sub.account.Identities)
	for _, s := range sub.tx.SessionsOf(sub.account.ID, int(sub.account.Sessions)) {
		lostSIM := slices.ContainsFunc(s.Identities, func(id ocs.Identity) bool { return isIMSI(id) && had[id] && !has[id] })
		if sub.isBearer(s) && (lostSIM || !slices.ContainsFunc(s.Identities, func(id ocs.Identity) bool { return has[id] })) {
			sub.abort(s)
		}
	}
}

// Reauthorize sends a bearer's gateway a RAR.
func (e *Engine) Reauthorize(ctx context.Context, key store.SessionKey) error {
	if !e.interfaces.isBearer(&store.Session{Key: key}) {
		return fmt.Errorf("%w: only a bearer's session can be re-authorised", ErrInvalid)
	}
	return e.withOpenSession(ctx, key, func(sub *subscriber, s *store.Session) {
		if s.State == store.Live {
			sub.probe(s)
		}
	})
}

// EndSession tells a gateway to end a session.
func (e *Engine) EndSession(ctx context.Context, key store.SessionKey) error {
	return e.withOpenSession(ctx, key, (*subscriber).abort)
}

func (e *Engine) withOpenSession(
	ctx context.Context, key store.SessionKey, work func(*subscriber, *store.Session),
) error {
	return e.do(ctx, sessionNeeds(key), func(d *decision) error {
		if s := d.tx.Session(key); s == nil || !s.State.IsOpen() {
			return fmt.Errorf("%w: there is no live session %q on application %d", ErrNotFound, key.ID, key.App)
		}
		d.withSession(key, work)
		return nil
	})
}

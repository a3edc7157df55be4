package engine

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/flowcharge/flowcharge/crf"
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
func (c *AccountChange) resolved(a *ocs.Account) (*AccountChange, error) {
	if len(c.Add) == 0 && len(c.Remove) == 0 {
		return c, nil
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
	whole := *c
	whole.Identities = new(append(slices.DeleteFunc(slices.Clone(a.Identities),
		func(id ocs.Identity) bool { return !kept[id] }), c.Add...))
	return &whole, nil
}

// FindTyped gives the account that a person means by what they have typed: an
// id, an identity, an IMSI, a phone number with its punctuation, or the address of a live bearer.
func (e *Engine) FindTyped(ctx context.Context, text string) (*ocs.Account, error) {
	text = strings.TrimSpace(text)
	digits := strings.Map(func(r rune) rune {
		if strings.ContainsRune("+-.()/", r) || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, text)
	if addr, err := netip.ParseAddr(text); err == nil {
		return e.FindAt(ctx, addr)
	}
	for _, name := range []string{
		text, "msisdn:" + digits, "imsi:" + digits, "msisdn:" + strings.TrimPrefix(digits, "00"),
	} {
		if a, err := e.Find(ctx, name); !errors.Is(err, ErrNotFound) {
			return a, err
		}
	}
	return nil, fmt.Errorf("%w: no account has the id or number %.40q", ErrNotFound, text)
}

// FindAt gives the one account that has a live bearer at an address.
func (e *Engine) FindAt(ctx context.Context, addr netip.Addr) (a *ocs.Account, err error) {
	facts := crf.Facts{IPv4: addr.Unmap()}
	if facts.IPv4.Is6() {
		facts = crf.Facts{IPv6: netip.PrefixFrom(addr.WithZone(""), addr.BitLen())}
	}
	err = e.store.View(ctx, func(tx *store.Tx) error {
		sessions := tx.SessionsAt(&facts, maxAtAddress)
		if len(sessions) == 0 || slices.ContainsFunc(sessions, func(s *store.Session) bool {
			return s.Account != sessions[0].Account
		}) {
			return fmt.Errorf("%w: the address is not that of one subscriber's bearer", ErrNotFound)
		}
		a = tx.Account(sessions[0].Account)
		return nil
	})
	return a, err
}

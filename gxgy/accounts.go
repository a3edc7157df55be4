package gxgy

import (
	"context"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// The kinds of error that a call about accounts can have, besides ocs.ErrFunds
// and store.ErrUnavailable. After each, nothing has changed.
var (
	ErrInvalid  = engine.ErrInvalid
	ErrNotFound = engine.ErrNotFound
	ErrConflict = engine.ErrConflict
)

// embedder is the actor that the ledger shows for these calls.
const embedder = "embedded"

// PutAccount makes an account, or changes its plan and identities. It never touches money.
func (n *Node) PutAccount(ctx context.Context, id ocs.AccountID, plan string, identities ...ocs.Identity) error {
	_, _, err := n.parts.Engine.PutAccount(ctx, id, engine.AccountChange{Plan: &plan, Identities: &identities}, true)
	return err
}

// SetStatus bars, closes or reopens an account. Barring and closing end its sessions.
func (n *Node) SetStatus(ctx context.Context, id ocs.AccountID, status ocs.Status) error {
	_, _, err := n.parts.Engine.PutAccount(ctx, id, engine.AccountChange{Status: &status}, false)
	return err
}

// SetCreditLimit says how far an account's balance may fall below zero.
func (n *Node) SetCreditLimit(ctx context.Context, id ocs.AccountID, limit quota.Money) error {
	_, _, err := n.parts.Engine.PutAccount(ctx, id, engine.AccountChange{CreditLimit: &limit}, false)
	return err
}

// Account gives a copy of an account.
func (n *Node) Account(ctx context.Context, id ocs.AccountID) (*ocs.Account, error) {
	return n.parts.Engine.LookUp(ctx, id)
}

// TopUp credits an account. With a key, it takes effect once however often it is called.
func (n *Node) TopUp(ctx context.Context, id ocs.AccountID, amount quota.Money, key string) (ocs.Entry, error) {
	r, err := n.parts.Engine.Pay(ctx, engine.Payment{
		Account: id, Kind: ocs.TopUp, Amount: amount, Key: key, Actor: embedder,
	})
	return r.Entry, err
}

// BuyBundle sells an account a bundle. With a key, it takes effect once however often it is called.
func (n *Node) BuyBundle(ctx context.Context, id ocs.AccountID, bundle, key string) (ocs.Entry, error) {
	r, err := n.parts.Engine.Pay(ctx, engine.Payment{
		Account: id, Kind: ocs.BundlePurchase, Bundle: bundle, Key: key, Actor: embedder,
	})
	return r.Entry, err
}

// Ledger gives a page of ledger entries.
func (n *Node) Ledger(ctx context.Context, q store.Query) (store.Page[ocs.Entry], error) {
	return n.parts.Store.Ledger(ctx, q)
}

// Usage gives a page of usage records.
func (n *Node) Usage(ctx context.Context, q store.Query) (store.Page[ocs.UsageRecord], error) {
	return n.parts.Store.Usage(ctx, q)
}

package ocs

import (
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// EntryKind says why a ledger entry was made.
type EntryKind string

// The kinds of ledger entry.
const (
	TopUp          EntryKind = "top_up"
	Adjustment     EntryKind = "adjustment"
	UsageCharge    EntryKind = "usage"
	ConnectionFee  EntryKind = "connection_fee"
	EventCharge    EntryKind = "event"
	Refund         EntryKind = "refund"
	BundlePurchase EntryKind = "bundle_purchase"
	BundleRenewal  EntryKind = "bundle_renewal"
	// BundleExpiry, WriteOff and Suspect entries move no money.
	BundleExpiry EntryKind = "bundle_expiry"
	WriteOff     EntryKind = "write_off"
	Suspect      EntryKind = "suspect"
)

// Entry is one line of an account's ledger.
type Entry struct {
	Account AccountID
	// Number counts the account's entries from 1, without gaps.
	Number uint64
	Time   time.Time
	Kind   EntryKind
	// Amount is what the entry adds to the balance, and Balance the result.
	Amount, Balance quota.Money
	// Unpaid is the cost that a WriteOff gives up.
	Unpaid quota.Money

	// Session and Group are set for what a gateway reported.
	Session string
	Group   uint32
	// Units is what was used, and FromBundles how much of it bundles paid.
	Units, FromBundles quota.Amounts
	Bundle             string

	// For is the subscriber whose usage this account sponsored.
	For AccountID
	// Partner is owed Share of what this entry charged; a refund's is negative.
	Partner string
	Share   quota.Money

	// Actor is the token or other party that asked for the entry.
	Actor string
	Note  string
}

// Books is what a Charger needs of its surroundings.
type Books interface {
	// Account gives an account to read and change, or nil if there is none.
	Account(AccountID) *Account
	Post(Entry)
	Record(UsageRecord)
}

// post is the only place where a balance changes.
func (c *Charger) post(a *Account, e Entry) Entry {
	a.Balance += e.Amount
	a.Entries++
	if e.Amount >= 0 {
		a.Credited = quota.Add(a.Credited, uint64(e.Amount))
	} else {
		a.Debited = quota.Add(a.Debited, uint64(-e.Amount))
	}
	e.Account, e.Number, e.Time, e.Balance = a.ID, a.Entries, c.Now.UTC(), a.Balance
	c.Books.Post(e)
	return e
}

// Move posts a TopUp or an Adjustment. It never takes reserved funds.
func (c *Charger) Move(kind EntryKind, amount quota.Money, actor, note string) (Entry, error) {
	a := c.Account
	switch {
	case kind == TopUp && amount <= 0:
		return Entry{}, fmt.Errorf("a top-up must be above zero, not %s", amount)
	case amount == 0:
		return Entry{}, fmt.Errorf("an adjustment of zero changes nothing")
	case amount > quota.MaxMoney-a.Balance:
		return Entry{}, fmt.Errorf("the balance would pass the limit of %s", quota.MaxMoney)
	case amount < -a.Free():
		return Entry{}, fmt.Errorf("%w: %s is free, %s was asked for", ErrFunds, a.Free(), -amount)
	}
	entry := c.post(a, Entry{Kind: kind, Amount: amount, Actor: actor, Note: note})
	a.fund()
	return entry, nil
}

package engine

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// Limits of a payment.
const (
	MaxKeyLength  = 255
	MaxNoteLength = 500
	// ReceiptLife is how long an idempotency key is remembered.
	ReceiptLife = 90 * 24 * time.Hour
)

// Payment is an operator's movement of money.
type Payment struct {
	Account ocs.AccountID
	// Kind is ocs.TopUp or ocs.Adjustment with Amount, or ocs.BundlePurchase with Bundle.
	Kind   ocs.EntryKind
	Amount quota.Money
	Bundle string
	// Key, if set, makes the payment take effect once for this account.
	Key         string
	Actor, Note string
}

// Receipt is the outcome of a payment.
type Receipt struct {
	Entry ocs.Entry
	// Repeat says that an earlier request with the same key made the entry.
	Repeat bool
}

// storedReceipt is a document in the Receipts table, as JSON.
type storedReceipt struct {
	Number  uint64        `json:"number"`
	Time    time.Time     `json:"time"`
	Kind    ocs.EntryKind `json:"kind"`
	Amount  quota.Money   `json:"amount"`
	Balance quota.Money   `json:"balance"`
	Units   quota.Amounts `json:"units,omitzero"`
	Bundle  string        `json:"bundle,omitzero"`
	Actor   string        `json:"actor,omitzero"`
	Note    string        `json:"note,omitzero"`
}

// Pay posts a payment. Gateways whose termination action it lifts are told.
func (e *Engine) Pay(ctx context.Context, p Payment) (r Receipt, err error) {
	for _, err := range []error{
		ocs.CheckText("the idempotency key", p.Key, MaxKeyLength), ocs.CheckText("the note", p.Note, MaxNoteLength),
	} {
		if err != nil {
			return r, asInvalid(err)
		}
	}
	err = e.do(ctx, accountNeeds(p.Account), func(d *decision) (err error) {
		r, err = d.payOnce(&p)
		return err
	})
	return r, err
}

func (d *decision) payOnce(p *Payment) (Receipt, error) {
	if d.tx.Account(p.Account) == nil {
		return Receipt{}, noAccount(p.Account)
	}
	key := string(p.Account) + "/" + p.Key
	if doc, ok := d.tx.Document(store.Receipts, key); ok {
		return repeatedPayment(p, doc)
	}
	entry, err := d.pay(p)
	if err != nil || p.Key == "" {
		return Receipt{Entry: entry}, err
	}
	data, err := json.Marshal(storedReceipt{
		entry.Number, entry.Time, entry.Kind, entry.Amount, entry.Balance, entry.Units, entry.Bundle, entry.Actor, entry.Note,
	})
	d.tx.PutDocument(store.Receipts, store.Document{Key: key, Data: string(data), Due: d.now.Add(ReceiptLife)})
	return Receipt{Entry: entry}, err
}

func repeatedPayment(p *Payment, doc store.Document) (Receipt, error) {
	var r storedReceipt
	if err := json.Unmarshal([]byte(doc.Data), &r); err != nil {
		return Receipt{}, fmt.Errorf("the receipt for key %q is damaged: %w", p.Key, err)
	}
	if r.Kind != p.Kind || r.Bundle != p.Bundle || r.Note != p.Note ||
		p.Kind != ocs.BundlePurchase && r.Amount != p.Amount {
		return Receipt{}, fmt.Errorf("%w: idempotency key %q was used for another request, which made ledger entry %d",
			ErrConflict, p.Key, r.Number)
	}
	return Receipt{Repeat: true, Entry: ocs.Entry{
		Account: p.Account, Number: r.Number, Time: r.Time, Kind: r.Kind, Amount: r.Amount, Balance: r.Balance,
		Units: r.Units, Bundle: r.Bundle, Actor: r.Actor, Note: r.Note,
	}}, nil
}

// pay posts a payment to an account that exists.
func (d *decision) pay(p *Payment) (entry ocs.Entry, err error) {
	sub := d.open(d.tx.Account(p.Account))
	switch status := sub.account.Status; {
	case status == ocs.Closed && p.Kind != ocs.Adjustment, status == ocs.Barred && p.Kind == ocs.BundlePurchase:
		return entry, fmt.Errorf("%w: account %q is %s", ErrConflict, p.Account, status)
	case p.Kind == ocs.BundlePurchase:
		bundle := d.cfg.Bundles[p.Bundle]
		if bundle == nil {
			return entry, fmt.Errorf("%w: there is no bundle %.40q", ErrInvalid, p.Bundle)
		}
		entry, err = sub.credit.Buy(bundle, p.Actor, p.Note)
	case p.Kind == ocs.TopUp || p.Kind == ocs.Adjustment:
		entry, err = sub.credit.Move(p.Kind, p.Amount, p.Actor, p.Note)
	default:
		err = fmt.Errorf("%q is not a kind of payment", p.Kind)
	}
	if err != nil {
		return entry, asInvalid(err)
	}
	sub.changed = true
	sub.settle()
	sub.reviewSponsored()
	return entry, nil
}

// SetRenewal says whether a bundle that the account holds is bought again when
// it expires. Of several holdings of one bundle, only one renews.
func (e *Engine) SetRenewal(ctx context.Context, id ocs.AccountID, holding uint32, renew bool) error {
	return e.do(ctx, accountNeeds(id), func(d *decision) error {
		a := d.tx.Account(id)
		if a == nil {
			return noAccount(id)
		}
		i := slices.IndexFunc(a.Holdings, func(h ocs.Holding) bool { return h.ID == holding && !h.Expired })
		if i < 0 {
			return fmt.Errorf("%w: account %q holds no bundle with id %d", ErrNotFound, id, holding)
		}
		chosen := &a.Holdings[i]
		if b := d.cfg.Bundles[chosen.Bundle]; renew && (b == nil || !b.Renew) {
			return fmt.Errorf("%w: bundle %q does not renew", ErrInvalid, chosen.Bundle)
		}
		for i := range a.Holdings {
			if h := &a.Holdings[i]; renew && h.Bundle == chosen.Bundle {
				h.Renew = false
			}
		}
		chosen.Renew = renew
		if renew && !e.Renews(a, chosen) {
			return fmt.Errorf("%w: plan %q cannot use bundle %q", ErrInvalid, a.Plan, chosen.Bundle)
		}
		return nil
	})
}

// Renews reports whether a bundle that the account holds will be bought again, if the balance allows.
func (e *Engine) Renews(a *ocs.Account, h *ocs.Holding) bool {
	cfg := e.settings.Load()
	c := cfg.charger(a, cfg.planOf(a))
	return c.Renews(h)
}

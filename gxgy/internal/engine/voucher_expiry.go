package engine

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// deadVoucherLife is how long a voucher that is used, expired or withdrawn is still told from a wrong code.
	deadVoucherLife = 30 * 24 * time.Hour
	// vouchersDatedKey is the document in the Settings table which says that all such vouchers have a due time.
	vouchersDatedKey = "vouchers-dated"
)

// putBatch stores a batch. It is due when its vouchers can be deleted.
func putBatch(tx *store.Tx, b *Batch, now time.Time) {
	doc := store.Document{Key: b.ID}
	if b.Void {
		doc.Due = now.Add(deadVoucherLife)
	} else if !b.Expires.IsZero() && b.Expires.Year() < lastYear {
		doc.Due = b.Expires.Add(deadVoucherLife)
	}
	PutJSON(tx, store.VoucherBatches, doc, b)
}

// lastYear is about the last that a due time can be in.
const lastYear = 2260

func putUsed(tx *store.Tx, hash string, v voucher, now time.Time) {
	v.Used = true
	PutJSON(tx, store.Vouchers, store.Document{Key: hash, Due: now.Add(deadVoucherLife)}, v)
}

// forgetVouchers deletes the vouchers that have long been of no use. Their batches stay.
func (e *Engine) forgetVouchers(ctx context.Context) error {
	now := e.now()
	if err := e.expireDocuments(ctx, store.Vouchers, now); err != nil {
		return err
	}
	ended, err := e.store.DueDocuments(ctx, store.VoucherBatches, now, timerBatch)
	if err != nil || len(ended) == 0 {
		return err
	}
	err = changeDocuments(ctx, e, store.Vouchers,
		func(_ store.Document, v *voucher) bool { return slices.Contains(ended, v.Batch) },
		func(tx *store.Tx, doc store.Document, _ *voucher) { tx.DeleteDocument(store.Vouchers, doc.Key) })
	if err != nil {
		return err
	}
	return changeDocuments(ctx, e, store.VoucherBatches,
		func(doc store.Document, _ *Batch) bool { return slices.Contains(ended, doc.Key) },
		func(tx *store.Tx, doc store.Document, b *Batch) {
			PutJSON(tx, store.VoucherBatches, store.Document{Key: doc.Key}, b)
		})
}

// dateVouchers gives a due time to what an earlier release stored without one.
func (e *Engine) dateVouchers(ctx context.Context) error {
	if done, err := e.hasSetting(ctx, vouchersDatedKey); done || err != nil {
		return err
	}
	now := e.now()
	err := changeDocuments(ctx, e, store.Vouchers,
		func(doc store.Document, v *voucher) bool { return v.Used && doc.Due.IsZero() },
		func(tx *store.Tx, doc store.Document, v *voucher) { putUsed(tx, doc.Key, *v, now) })
	if err == nil {
		err = changeDocuments(ctx, e, store.VoucherBatches,
			func(doc store.Document, _ *Batch) bool { return doc.Due.IsZero() },
			func(tx *store.Tx, _ store.Document, b *Batch) { putBatch(tx, b, now) })
	}
	if err != nil {
		return err
	}
	return e.putSetting(ctx, vouchersDatedKey)
}

var voucherNote = regexp.MustCompile(`^voucher ([0-9A-Z]+)-([0-9]+)$`)

// respendVouchers follows a salvage that lost changes. It marks each voucher as used that the ledger says was.
func (e *Engine) respendVouchers(ctx context.Context) error {
	if salvaged, err := e.hasSetting(ctx, store.SalvagedKey); !salvaged || err != nil {
		return err
	}
	spent := map[voucher]bool{}
	for entry, err := range store.All(func(cursor string) (store.Page[ocs.Entry], error) {
		return e.store.Ledger(ctx, store.Query{Cursor: cursor})
	}) {
		if err != nil {
			return err
		}
		if parts := voucherNote.FindStringSubmatch(entry.Note); parts != nil && entry.Kind == ocs.TopUp {
			serial, _ := strconv.Atoi(parts[2]) // one that is too long matches no voucher
			spent[voucher{Batch: parts[1], Serial: serial}] = true
		}
	}
	err := changeDocuments(ctx, e, store.Vouchers, func(_ store.Document, v *voucher) bool { return spent[*v] },
		func(tx *store.Tx, doc store.Document, v *voucher) { putUsed(tx, doc.Key, *v, e.now()) })
	if err != nil {
		return err
	}
	return e.store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		tx.DeleteDocument(store.Settings, store.SalvagedKey)
		return nil
	})
}

package engine

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// MaxBatch is the most vouchers that are made at once.
const MaxBatch = 100_000

// A code is 80 random bits in Crockford's base 32, so neither the top-up page
// nor a stolen file of hashes gives one away to guessing.
const (
	codeAlphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
	codeLength   = 16
	codeGroup    = 4
)

// Why a voucher was not redeemed.
var (
	ErrNoVoucher      = fmt.Errorf("%w: there is no voucher with this code", ErrNotFound)
	ErrVoucherUsed    = fmt.Errorf("%w: this voucher has already been used", ErrConflict)
	ErrVoucherExpired = fmt.Errorf("%w: this voucher has expired or was withdrawn", ErrConflict)
)

// Batch is a document in the VoucherBatches table, as JSON.
type Batch struct {
	ID       string      `json:"id"`
	Amount   quota.Money `json:"amount"`
	Count    int         `json:"count"`
	Redeemed int         `json:"redeemed"`
	Created  time.Time   `json:"created"`
	Expires  time.Time   `json:"expires,omitzero"`
	Void     bool        `json:"void"`
	Actor    string      `json:"actor"`
	Note     string      `json:"note,omitzero"`
}

// voucher is a document in the Vouchers table, as JSON, under the hash of its code.
type voucher struct {
	Batch  string `json:"batch"`
	Serial int    `json:"serial"`
	Used   bool   `json:"used,omitzero"`
}

func randomCode(length int) string {
	code := make([]byte, length)
	rand.Read(code)
	for i, b := range code {
		code[i] = codeAlphabet[int(b)%len(codeAlphabet)]
	}
	return string(code)
}

// codeHash forgives case, separators, and letters typed for the digits that they look like.
func codeHash(code string) string {
	hash := sha256.Sum256([]byte(strings.Map(func(r rune) rune {
		switch r = unicode.ToUpper(r); {
		case r == 'O':
			return '0'
		case r == 'I' || r == 'L':
			return '1'
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			return r
		}
		return -1
	}, code)))
	return hex.EncodeToString(hash[:])
}

// MakeVouchers stores a batch and gives its codes, in order of serial number. They cannot be had again.
func (e *Engine) MakeVouchers(ctx context.Context, b Batch) (Batch, []string, error) {
	b.ID, b.Created = randomCode(2*codeGroup), e.now().UTC()
	switch {
	case b.Count < 1 || b.Count > MaxBatch:
		return b, nil, fmt.Errorf("%w: count must be from 1 to %d", ErrInvalid, MaxBatch)
	case b.Amount <= 0:
		return b, nil, fmt.Errorf("%w: a voucher's amount must be above zero", ErrInvalid)
	case !b.Expires.IsZero() && !b.Expires.After(b.Created):
		return b, nil, fmt.Errorf("%w: the vouchers would have expired already", ErrInvalid)
	}
	if err := ocs.CheckText("the note", b.Note, MaxNoteLength); err != nil {
		return b, nil, asInvalid(err)
	}
	codes, hashes := make([]string, b.Count), make([]string, b.Count)
	for i := range codes {
		groups := make([]string, codeLength/codeGroup)
		for g := range groups {
			groups[g] = randomCode(codeGroup)
		}
		codes[i] = strings.Join(groups, "-")
		hashes[i] = codeHash(codes[i])
	}
	for first := 0; first < b.Count; first += voucherSlice {
		if err := e.storeVouchers(ctx, b, first, hashes[first:min(first+voucherSlice, b.Count)]); err != nil {
			return b, nil, err
		}
	}
	return b, codes, nil
}

// voucherSlice is how many vouchers are stored in one commit.
const voucherSlice = 512

// storeVouchers stores one slice of a batch. The batch is void until its last, in case that never comes.
func (e *Engine) storeVouchers(ctx context.Context, b Batch, first int, hashes []string) error {
	b.Void = first+len(hashes) < b.Count
	return e.store.Do(ctx, store.Needs{Shelf: store.Vouchers, Documents: hashes}, func(tx *store.Tx) error {
		if _, taken := tx.Document(store.VoucherBatches, b.ID); taken && first == 0 {
			return fmt.Errorf("%w: the batch's random id is taken: try again", ErrConflict)
		}
		for i, hash := range hashes {
			PutJSON(tx, store.Vouchers, store.Document{Key: hash}, voucher{Batch: b.ID, Serial: first + i + 1})
		}
		putBatch(tx, &b, b.Created)
		return nil
	})
}

// VoidBatch withdraws the vouchers of a batch that have not been redeemed.
func (e *Engine) VoidBatch(ctx context.Context, id string) (b Batch, err error) {
	id = strings.ToUpper(id)
	err = e.store.Do(ctx, store.Needs{}, func(tx *store.Tx) (err error) {
		missing := fmt.Errorf("%w: there is no batch of vouchers %.40q", ErrNotFound, id)
		if ocs.CheckText("", id, codeLength) != nil {
			return missing
		}
		if b, err = GetJSON[Batch](tx, store.VoucherBatches, id, missing); err == nil {
			b.Void = true
			putBatch(tx, &b, e.now())
		}
		return err
	})
	return b, err
}

// CheckVoucher says why a code cannot be redeemed, if it cannot. It does not trouble the writer.
func (e *Engine) CheckVoucher(ctx context.Context, code string) error {
	return e.store.View(ctx, func(tx *store.Tx) error {
		_, _, err := usableVoucher(tx, codeHash(code), e.now())
		return err
	})
}

func usableVoucher(tx *store.Tx, hash string, now time.Time) (v voucher, b Batch, err error) {
	if v, err = GetJSON[voucher](tx, store.Vouchers, hash, ErrNoVoucher); err != nil {
		return v, b, err
	}
	switch b, err = GetJSON[Batch](tx, store.VoucherBatches, v.Batch, ErrNoVoucher); {
	case err != nil:
	case v.Used:
		err = ErrVoucherUsed
	case b.Void || !b.Expires.IsZero() && !now.Before(b.Expires):
		err = ErrVoucherExpired
	}
	return v, b, err
}

// Redeem spends a voucher and tops the account up, in one commit.
func (e *Engine) Redeem(ctx context.Context, id ocs.AccountID, code, actor string) (entry ocs.Entry, err error) {
	hash := codeHash(code)
	err = e.do(ctx, accountNeeds(id), func(d *decision) error {
		v, b, err := usableVoucher(d.tx, hash, d.now)
		if err != nil {
			return err
		}
		b.Redeemed++
		putUsed(d.tx, hash, v, d.now)
		putBatch(d.tx, &b, d.now)
		r, err := d.payOnce(&Payment{
			Account: id, Kind: ocs.TopUp, Amount: b.Amount, Actor: actor, Note: fmt.Sprintf("voucher %s-%d", b.ID, v.Serial),
		})
		entry = r.Entry
		return err
	})
	return entry, err
}

package store

import (
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// Shelf is a table of documents: small records that change in the same
// transaction as an account, and that the store does not look into.
type Shelf uint8

// The tables. The numbers are stored.
const (
	// Settings holds the node's own state.
	Settings Shelf = Shelf(backend.FirstShelf) + iota
	// Gateways holds the last Origin-State-Id of each gateway.
	Gateways
	// Receipts holds the outcome of each request that had an idempotency key.
	Receipts
	// Vouchers holds vouchers, by hash.
	Vouchers
	// VoucherBatches describes the batches that vouchers were made in.
	VoucherBatches
	// Outbox holds events until their webhook has taken them.
	Outbox
	// Nodes holds what each node of a cluster last said of itself.
	Nodes
	// Recents holds what Tx.Recent gives.
	Recents
	// Unmatched holds accounting records whose subscriber is unknown.
	Unmatched
	// Imports holds imports that are under way.
	Imports
)

// Outboxes is how many tables OutboxOf has.
const Outboxes = 16

// OutboxOf gives the table of the nth webhook, so that one whose events pile up delays no other. The first is Outbox.
func OutboxOf(n int) Shelf {
	if n%Outboxes == 0 {
		return Outbox
	}
	return Shelf(backend.TableCount) - Outboxes + Shelf(n%Outboxes)
}

// Document is one record in a table.
type Document struct {
	Key, Data string
	// Due is when the document next needs attention, or zero.
	Due time.Time
}

func documentFields(c *codec.Codec, d *Document) {
	codec.Time(c, &d.Due)
	codec.String(c, &d.Data)
}

// Document reads a document as it was before this decision.
func (tx *Tx) Document(shelf Shelf, key string) (Document, bool) {
	data, err := tx.batch.get(backend.Table(shelf), key)
	if tx.failed(err) || data == nil {
		return Document{}, false
	}
	d, err := readDocument(&tx.codec, shelf, key, string(data))
	return d, !tx.failed(err)
}

// PutDocument adds or replaces a document.
func (tx *Tx) PutDocument(shelf Shelf, d Document) {
	tx.changeDocument(documentRow(tx, shelf, &d))
}

func documentRow(tx *Tx, shelf Shelf, d *Document) backend.Row {
	return backend.Row{Table: backend.Table(shelf), Key: d.Key, Data: encode(tx, d, documentFields), Due: nanos(d.Due)}
}

// DeleteDocument removes a document, if it exists.
func (tx *Tx) DeleteDocument(shelf Shelf, key string) {
	tx.changeDocument(backend.Row{Table: backend.Table(shelf), Key: key})
}

func (tx *Tx) changeDocument(row backend.Row) {
	old, err := tx.batch.get(row.Table, row.Key)
	tx.failed(err)
	row.New = old == nil
	tx.documents = append(tx.documents, row)
}

// Count gives the number of documents in a table before this decision.
func (tx *Tx) Count(shelf Shelf) int { return tx.count(backend.Table(shelf)) }

// Totals gives the number of accounts, and of sessions that have not ended.
func (tx *Tx) Totals() (accounts, sessions int) {
	return tx.count(backend.Accounts), tx.count(backend.Sessions)
}

func (tx *Tx) count(t backend.Table) int {
	n, err := tx.batch.count(t)
	tx.failed(err)
	return n
}

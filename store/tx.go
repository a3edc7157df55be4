package store

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// Tx is one decision's view of the store. What it hands out is the decision's
// own copy: change it, and the commit writes it. Asking twice gives the same pointer.
//
// A read that fails looks like a miss, and then fails the whole decision,
// whatever that returns. So a decision need not check each read.
type Tx struct {
	batch *batch
	codec codec.Codec
	err   error

	// passedOver says that a search has left out a session that cannot be decoded.
	passedOver bool

	borrowing bool
	room      *sessionRoom

	accounts  loaded[accountState]
	sessions  loaded[sessionState]
	recents   loaded[recentState]
	documents []backend.Row
	ledger    []ocs.Entry
	usage     []ocs.UsageRecord
	answers   []backend.CacheEntry
}

type accountState struct {
	*ocs.Account
	// stored is empty for a new account.
	stored     string
	identities []ocs.Identity
	fleet      *fleet
	// logged says that the account has new ledger entries or usage records.
	logged bool
	row    int
}

// loaded is the records that a decision has touched, in order. Most touch one
// or two, so the index is made only when there are many.
type loaded[T any] struct {
	keys  []string
	items []T
	index map[string]int
}

func (l *loaded[T]) find(key string) *T {
	if l.index != nil {
		if i, ok := l.index[key]; ok {
			return &l.items[i]
		}
	} else if i := slices.Index(l.keys, key); i >= 0 {
		return &l.items[i]
	}
	return nil
}

func (l *loaded[T]) add(key string, item T) {
	const few = 16
	l.keys, l.items = append(l.keys, key), append(l.items, item)
	if l.index != nil {
		l.index[key] = len(l.keys) - 1
	} else if len(l.keys) > few {
		l.index = map[string]int{}
		for i, k := range l.keys {
			l.index[k] = i
		}
	}
}

func (l *loaded[T]) reset() {
	if l.index != nil {
		*l = loaded[T]{}
	}
	l.keys, l.items = l.keys[:0], l.items[:0]
}

func (tx *Tx) reset(b *batch) {
	tx.accounts.reset()
	tx.sessions.reset()
	tx.recents.reset()
	tx.batch, tx.err = b, nil
	tx.borrowing, tx.passedOver = false, false
	tx.documents, tx.ledger, tx.usage, tx.answers = tx.documents[:0], tx.ledger[:0], tx.usage[:0], tx.answers[:0]
}

// Discard drops all that the decision has changed so far. What it has read must be read again.
func (tx *Tx) Discard() {
	err := tx.err
	tx.reset(tx.batch)
	tx.err = err
}

func (tx *Tx) failed(err error) bool {
	if tx.err == nil {
		tx.err = err
	}
	return err != nil
}

// Account gives an account, or nil if there is none.
func (tx *Tx) Account(id ocs.AccountID) *ocs.Account {
	if a := tx.accounts.find(string(id)); a != nil {
		return a.Account
	}
	var stored string
	f := tx.batch.fleets[id]
	if f != nil {
		stored = f.slim
	} else if data, err := tx.batch.get(backend.Accounts, string(id)); tx.failed(err) || data == nil {
		return nil
	} else {
		stored = string(data)
	}
	a, err := readAccount(&tx.codec, string(id), stored)
	if tx.failed(err) {
		return nil
	}
	if f != nil {
		a.Identities = f.identities
	} else if f = tx.noteFleet(a); f != nil {
		stored = f.slim
	}
	tx.accounts.add(string(id), accountState{Account: a, stored: stored, identities: a.Identities, fleet: f})
	return a
}

// AccountOf gives the account that has an identity, or nil. It does not find an
// identity that this decision has added. To change an account's identities,
// give it a new slice.
func (tx *Tx) AccountOf(id ocs.Identity) *ocs.Account {
	keys, err := tx.batch.candidates(backend.Accounts, identityLink(id), 2)
	tx.failed(err)
	for _, key := range keys {
		if a := tx.Account(ocs.AccountID(key)); a != nil && slices.Contains(a.Identities, id) {
			return a
		}
	}
	return nil
}

// Grow makes room for a decision on very many accounts, each with a ledger
// entry. Room that grew step by step would be copied many times over.
func (tx *Tx) Grow(accounts int) {
	l, b := &tx.accounts, tx.batch
	if accounts <= keptRows || len(l.keys) > 0 {
		return
	}
	l.keys, l.items, l.index = make([]string, 0, accounts), make([]accountState, 0, accounts),
		make(map[string]int, accounts)
	tx.ledger = slices.Grow(tx.ledger, accounts)
	b.changes.Rows, b.changes.Ledger = slices.Grow(b.changes.Rows, accounts+maxBatch),
		slices.Grow(b.changes.Ledger, accounts+maxBatch)
	if len(b.rows[backend.Accounts]) == 0 && len(b.linked) == 0 {
		b.rows[backend.Accounts], b.linked = make(map[string]int, accounts), make(map[string][]string, 2*accounts)
	}
}

// AddAccount stores a new account. The caller has checked that its ID and identities are unused.
func (tx *Tx) AddAccount(a *ocs.Account) {
	tx.accounts.add(string(a.ID), accountState{Account: a})
}

// Post adds an entry to the ledger of an account that the decision has read.
func (tx *Tx) Post(e ocs.Entry) {
	tx.logs(e.Account)
	tx.ledger = append(tx.ledger, e)
}

// Record adds a usage record for an account that the decision has read.
func (tx *Tx) Record(r ocs.UsageRecord) {
	tx.logs(r.Account)
	tx.usage = append(tx.usage, r)
}

func (tx *Tx) logs(id ocs.AccountID) {
	if a := tx.accounts.find(string(id)); a != nil {
		a.logged = true
	} else {
		tx.failed(fmt.Errorf("a record names account %q, which was not read", id))
	}
}

// Posted gives the ledger entries of this decision so far.
func (tx *Tx) Posted() []ocs.Entry { return tx.ledger }

// Remember keeps the answer to a request, for Recall.
func (tx *Tx) Remember(key SessionKey, number, result uint32, answer []byte) {
	b := tx.batch
	start := len(b.arena)
	b.arena = append(binary.BigEndian.AppendUint32(b.arena, result), answer...)
	tx.answers = append(tx.answers, backend.CacheEntry{
		Session: tx.keyText(key), Number: uint64(number), Data: slices.Clip(b.arena[start:]),
	})
}

// Recall gives a copy of the answer to a request, if it is still remembered.
func (tx *Tx) Recall(key SessionKey, number uint32) (result uint32, answer []byte, ok bool) {
	data, err := tx.batch.recall(tx.keyText(key), uint64(number))
	if tx.failed(err) || len(data) < 4 {
		return 0, nil, false
	}
	return binary.BigEndian.Uint32(data), slices.Clone(data[4:]), true
}

// flush hands the decision's changes to the batch. It cannot fail.
func (tx *Tx) flush() {
	b := tx.batch
	for i := range tx.accounts.items {
		tx.flushAccount(&tx.accounts.items[i])
	}
	for i := range tx.sessions.items {
		tx.flushSession(tx.sessions.keys[i], &tx.sessions.items[i])
	}
	for i, key := range tx.recents.keys {
		if row, changed := tx.recentRow(key, &tx.recents.items[i]); changed {
			b.put(row)
		}
	}
	for _, row := range tx.documents {
		b.put(row)
	}
	for _, e := range tx.ledger {
		b.changes.Ledger = append(b.changes.Ledger,
			backend.Owned[ocs.Entry]{Owner: tx.accounts.find(string(e.Account)).row, Record: e})
	}
	for _, r := range tx.usage {
		b.changes.Usage = append(b.changes.Usage,
			backend.Owned[ocs.UsageRecord]{Owner: tx.accounts.find(string(r.Account)).row, Record: r})
	}
	b.changes.Cache = append(b.changes.Cache, tx.answers...)
}

func (tx *Tx) flushAccount(a *accountState) {
	untouched := len(a.Identities) == len(a.identities) && (len(a.identities) == 0 || &a.Identities[0] == &a.identities[0])
	row := backend.Row{Table: backend.Accounts, Key: string(a.ID), Due: nanos(a.Due()), New: a.stored == ""}
	row.Relink = !untouched && !slices.Equal(a.identities, a.Identities)
	if row.Relink {
		row.Links = accountLinks(a.Account)
	}
	if a.fleet != nil {
		row.Data = encodeSlim(tx, a.Account)
	} else {
		row.Data = encode(tx, a.Account, codec.Account)
	}
	if string(row.Data) == a.stored && !a.logged && !row.Relink {
		return
	}
	if a.fleet != nil {
		*a.fleet = fleet{a.Identities, string(row.Data), a.Account}
	}
	a.row = tx.batch.put(row)
}

// arenaBlock is how much the arena grows by once it is large, so that a huge
// transaction is not copied again and again.
const arenaBlock = 1 << 20

func encode[T any](tx *Tx, record *T, fields func(*codec.Codec, *T)) []byte {
	b := tx.batch
	if len(b.arena) > arenaBlock {
		b.arena = make([]byte, 0, arenaBlock+arenaBlock/8)
	}
	start := len(b.arena)
	b.arena = codec.Append(&tx.codec, b.arena, record, fields)
	return slices.Clip(b.arena[start:])
}

func nanos(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return max(t.UnixNano(), 1)
}

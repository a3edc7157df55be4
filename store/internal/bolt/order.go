package bolt

import (
	"bytes"
	"slices"
	"sort"
	"sync"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

// accountOrder keeps the accounts in order of id, for listings. Accounts are never deleted.
type accountOrder struct {
	// added has all accounts in order of arrival, and sorted has the first so many of them. db.mu guards added.
	added []memory.SlotID

	mu     sync.Mutex
	sorted []memory.SlotID
}

// eachBriefly calls visit for 0 to n-1 with db.mu held, and lets the writer in now and then.
func (db *DB) eachBriefly(n int, visit func(i int)) {
	const atOnce = 512
	for i := 0; i < n; {
		db.mu.RLock()
		for end := min(i+atOnce, n); i < end; i++ {
			visit(i)
		}
		db.mu.RUnlock()
	}
}

// sortAccounts merges the new accounts into the order. The caller holds db.order.mu.
func (db *DB) sortAccounts() {
	type account struct {
		key       []byte
		slot      memory.SlotID
		following int
	}
	o := &db.order
	db.mu.RLock()
	added := o.added[len(o.sorted):] // the writer only appends
	db.mu.RUnlock()
	if len(added) == 0 {
		return
	}
	fresh := make([]account, len(added))
	db.eachBriefly(len(fresh), func(i int) {
		key, _ := db.tables[backend.Accounts].Row(added[i])
		fresh[i] = account{key: bytes.Clone(key), slot: added[i]}
	})
	slices.SortFunc(fresh, func(a, b account) int { return bytes.Compare(a.key, b.key) })
	db.eachBriefly(len(fresh), func(i int) { fresh[i].following = db.firstAfter(fresh[i].key) })
	merged, from := make([]memory.SlotID, 0, len(o.sorted)+len(fresh)), 0
	for _, a := range fresh {
		merged = append(append(merged, o.sorted[from:a.following]...), a.slot)
		from = a.following
	}
	o.sorted = append(merged, o.sorted[from:]...)
}

// firstAfter gives the place in the order of the first account after an id. The caller holds db.order.mu and db.mu.
func (db *DB) firstAfter(id []byte) int {
	return sort.Search(len(db.order.sorted), func(i int) bool {
		key, _ := db.tables[backend.Accounts].Row(db.order.sorted[i])
		return bytes.Compare(key, id) > 0
	})
}

func (db *DB) scanAccounts(after string, limit int) (page []backend.Row, next string) {
	db.order.mu.Lock()
	defer db.order.mu.Unlock()
	db.sortAccounts()
	db.mu.RLock()
	defer db.mu.RUnlock()
	rest := db.order.sorted[db.firstAfter([]byte(after)):]
	for _, id := range rest[:min(limit, len(rest))] {
		key, data := db.tables[backend.Accounts].Row(id)
		page = append(page, backend.Row{Table: backend.Accounts, Key: string(key), Data: bytes.Clone(data)})
	}
	if len(rest) > limit {
		next = page[limit-1].Key
	}
	return page, next
}

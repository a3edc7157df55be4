package bolt

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

// maxVisits is the most records or slots that one page looks at, so that each read is brief.
const maxVisits = 20000

// Due gives the keys of rows whose time has come.
func (db *DB) Due(_ context.Context, t backend.Table, now time.Time, limit int) ([]string, error) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	return db.tables[t].Due(now.UnixNano(), limit), nil
}

// NextDue gives the earliest due time of a table.
func (db *DB) NextDue(_ context.Context, t backend.Table) (int64, error) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	return db.tables[t].NextDue(), nil
}

// Scan gives a page of rows.
func (db *DB) Scan(
	_ context.Context, t backend.Table, cursor string, limit int,
) (page []backend.Row, next string, err error) {
	if t == backend.Accounts {
		page, next = db.scanAccounts(cursor, limit)
		return page, next, nil
	}
	at, err := backend.ParseCursor(cursor)
	if err != nil {
		return nil, "", err
	}
	db.mu.RLock()
	defer db.mu.RUnlock()
	table := db.tables[t]
	for visits := 0; at < uint64(table.End()); at, visits = at+1, visits+1 {
		if len(page) == limit || visits == maxVisits {
			return page, strconv.FormatUint(at, 10), nil
		}
		if table.Exists(memory.SlotID(at)) {
			key, data := table.Row(memory.SlotID(at))
			page = append(page, backend.Row{Table: t, Key: string(key), Data: slices.Clone(data)})
		}
	}
	return page, "", nil
}

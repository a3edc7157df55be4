package bolt

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// Import makes a data file in a scratch folder from the parts of another database. It does not sync.
func Import(dir string, describe backend.Describe, fill backend.Fill) error {
	db, err := Open(dir, backend.Options{Describe: describe, NoSync: true})
	if err != nil {
		return err
	}
	return errors.Join(fill(db.put), db.Close())
}

func (db *DB) put(p *backend.Part) (err error) {
	changes := backend.Changes{Rows: p.Rows, Cache: p.Cache}
	owners := map[ocs.AccountID]int{}
	// owner writes an account again as it is, to move the heads of its logs.
	owner := func(id ocs.AccountID) int {
		if _, ok := owners[id]; !ok {
			row := backend.Row{Table: backend.Accounts, Key: string(id)}
			data, _ := (rows{db}).Get(row.Table, row.Key)
			if data == nil {
				err = fmt.Errorf("a record names account %q, which does not exist", id)
				return 0
			}
			row.Data = bytes.Clone(data) // the commit may move the original

			owners[id], changes.Rows = len(changes.Rows), append(changes.Rows, row)
		}
		return owners[id]
	}
	for _, e := range p.Ledger {
		changes.Ledger = append(changes.Ledger, backend.Owned[ocs.Entry]{Owner: owner(e.Account), Record: e})
	}
	for _, r := range p.Usage {
		changes.Usage = append(changes.Usage, backend.Owned[ocs.UsageRecord]{Owner: owner(r.Account), Record: r})
	}
	if err == nil {
		err = db.Transact(p.Time, nil, func(backend.Reader) *backend.Changes { return &changes })
	}
	if err == nil { // each part is flushed by itself, to keep its time
		err = db.flushIf(db.hasUnflushed)
	}
	for id := layout.LogID(0); id < layout.HistoryLogs && err == nil; id++ {
		_, err = db.sealIfDue(id, time.Time{})
	}
	return err
}

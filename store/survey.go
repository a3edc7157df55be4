package store

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// survey reads all that can be read of a damaged store, before anything is copied.
func (r *repair) survey(c *copier) error {
	r.accounts, r.plans, r.owners = map[ocs.AccountID]*surveyed{}, map[string]int{}, map[ocs.Identity]bool{}
	err := cmp.Or(r.surveyAccounts(c), r.surveyLedger(c))
	if err == nil {
		err = eachRow(c, backend.Table(Settings), documentsOf(Settings), func(d Document) {
			if d.Key == horizonKey {
				r.horizon, _ = strconv.ParseInt(d.Data, 10, 64) // none is zero
			}
		})
	}
	if err != nil {
		return err
	}
	return r.surveySessions(c)
}

func (r *repair) surveyAccounts(c *copier) error {
	err := eachRow(c, backend.Accounts, readAccount, func(a *ocs.Account) {
		*r.of(a.ID) = surveyed{stored: true, books: booksOf(a), stated: statedBy(a)}
		r.plans[strings.Clone(a.Plan)]++
		for _, id := range a.Identities {
			r.owners[ocs.Identity(strings.Clone(string(id)))] = true
		}
	})
	for _, k := range c.store.badRows.keys() {
		if k.table == backend.Accounts {
			r.of(ocs.AccountID(k.key))
		}
	}
	return err
}

func (r *repair) surveyLedger(c *copier) error {
	ledger := logCopy[ocs.Entry]{page: c.source.Ledger, time: func(e *ocs.Entry) time.Time { return e.Time }}
	for !ledger.done {
		entries, err := ledger.next(c.ctx)
		if err != nil {
			return err
		}
		for i := range entries {
			e, a := &entries[i], r.of(entries[i].Account)
			if e.Number <= a.whole.last {
				continue // the write-ahead log has repeated it
			}
			a.entries++
			if a.entries == 1 {
				a.first = e.Time
			}
			a.whole = join(a.whole, link(e))
			if a.whole.broken != 0 {
				a.whole = link(e)
			}
			if e.Number > a.books.entries {
				a.later = join(a.later, link(e))
			}
		}
	}
	return nil
}

// surveySessions drops the sessions of each account that is out of step with them, and sums what the others hold.
func (r *repair) surveySessions(c *copier) error {
	sum := func(s *Session) {
		if s.State.IsOpen() && !r.of(s.Account).dropsSessions {
			addHolds(s, func(id ocs.AccountID) *holds { return &r.of(id).held })
		}
	}
	err := eachRow(c, backend.Sessions, readSession, func(s *Session) {
		sum(s)
		if a := r.of(s.Account); !a.stored {
			a.identities = append(a.identities, s.Identities...)
		}
	})
	for _, a := range r.accounts {
		// A session from before a debit would take its request again, and charge it twice.
		a.dropsSessions = !a.stored || a.later.last != 0 || a.stated.problems(&a.held) != nil
		if a.dropsSessions && max(a.held.sessions, a.stated.sessions) > 0 {
			a.note("its sessions were ended, and usage that their gateways have not reported is not charged")
		}
	}
	for _, a := range r.accounts {
		a.held = holds{}
	}
	return cmp.Or(err, eachRow(c, backend.Sessions, readSession, sum))
}

// eachRow visits the rows of a table that can be decoded.
func eachRow[T any](
	c *copier, t backend.Table, read func(*codec.Codec, string, string) (T, error), visit func(T),
) error {
	for cursor, more := "", true; more; more = cursor != "" {
		rows, next, err := c.source.Scan(c.ctx, t, cursor, MaxPage)
		if err != nil {
			return err
		}
		for _, row := range rows {
			item, err := read(&c.codec, row.Key, string(row.Data))
			if err == nil {
				visit(item)
			} else if !c.store.setAside(err) {
				return err
			}
		}
		cursor = next
	}
	return c.ctx.Err()
}

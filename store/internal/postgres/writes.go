package postgres

import (
	"slices"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// writes is a batch's changes, sorted by the statement that makes them.
type writes struct {
	inserts, updates [backend.TableCount][]rowWrite
	deletes          keySets
	// linked and unlinked are for accounts, then sessions.
	linked, unlinked [backend.FirstShelf][]linkWrite
	// counts is by how much each table grows.
	counts  [backend.TableCount]int
	answers []backend.CacheEntry
	ledger  []backend.Owned[ocs.Entry]
	usage   []backend.Owned[ocs.UsageRecord]
}

type rowWrite struct {
	*backend.Row
	ended bool
}

type linkWrite struct{ link, key string }

func (w *writes) add(changes *backend.Changes, r *reader, describe backend.Describe) error {
	ended := w.addCache(changes.Cache)
	for i := range changes.Rows {
		row := &changes.Rows[i]
		old := r.rows[row.Table][row.Key]
		if err := w.relink(row, old, describe); err != nil {
			return err
		}
		switch isSession := row.Table == backend.Sessions; {
		case row.Data != nil:
			w.put(rowWrite{row, false}, old)
			if isSession {
				delete(ended, row.Key) // it has been started again
			}
		case old.data != nil && (!isSession || ended[row.Key] == nil):
			w.deletes[row.Table] = append(w.deletes[row.Table], escape(row.Key))
			w.uncount(row.Table, old)
		}
	}
	for key, row := range ended {
		w.put(rowWrite{row, true}, r.rows[backend.Sessions][key])
	}
	w.ledger, w.usage = changes.Ledger, changes.Usage
	return nil
}

// addCache takes the answers, and gives the last state of each session that has ended.
func (w *writes) addCache(entries []backend.CacheEntry) map[string]*backend.Row {
	ended := map[string]*backend.Row{}
	for _, m := range entries {
		if m.Number == backend.EndedSession {
			ended[m.Session] = &backend.Row{Table: backend.Sessions, Key: m.Session, Data: m.Data, Account: m.Account}
		} else {
			w.answers = append(w.answers, m)
		}
	}
	return ended
}

func (w *writes) uncount(t backend.Table, old stored) {
	if old.data != nil && !old.ended {
		w.counts[t]--
	}
}

func (w *writes) put(row rowWrite, old stored) {
	w.uncount(row.Table, old)
	if !row.ended {
		w.counts[row.Table]++
	}
	if old.data != nil {
		w.updates[row.Table] = append(w.updates[row.Table], row)
	} else {
		w.inserts[row.Table] = append(w.inserts[row.Table], row)
	}
}

// relink writes only the links that differ from those of the old row.
func (w *writes) relink(row *backend.Row, old stored, describe backend.Describe) (err error) {
	if !row.Relink || row.Table >= backend.FirstShelf {
		return nil
	}
	var before []string
	if old.data != nil && !old.ended {
		if before, _, err = describe(row.Table, row.Key, old.data); err != nil {
			return err
		}
	}
	after := slices.Clone(row.Links)
	slices.Sort(before)
	slices.Sort(after)
	only := func(to []linkWrite, links, except []string) []linkWrite {
		for i, link := range links {
			if _, found := slices.BinarySearch(except, link); !found && (i == 0 || link != links[i-1]) {
				to = append(to, linkWrite{link, row.Key})
			}
		}
		return to
	}
	w.linked[row.Table], w.unlinked[row.Table] = only(w.linked[row.Table], after, before),
		only(w.unlinked[row.Table], before, after)
	return nil
}

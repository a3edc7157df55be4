package postgres

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// writes is a batch's changes, sorted by the statement that makes them.
type writes struct {
	inserts, updates [backend.TableCount][]rowWrite
	deletes          keySets
	// linked and unlinked are for accounts, then sessions.
	linked, unlinked [backend.FirstShelf][]linkWrite
	answers          []backend.Memo
	ledger           []ocs.Entry
	usage            []ocs.UsageRecord
}

type rowWrite struct {
	*backend.Row
	ended bool
}

type linkWrite struct{ link, key string }

func (w *writes) add(changes *backend.Changes, r *reader, describe backend.Describe) error {
	ended := w.addMemos(changes.Memos)
	for i := range changes.Rows {
		row := &changes.Rows[i]
		old := r.rows[row.Table][row.Key]
		if err := w.relink(row, old, describe); err != nil {
			return err
		}
		switch isSession := row.Table == backend.Sessions; {
		case row.Data != nil:
			if w.put(rowWrite{row, false}, old.data != nil); isSession {
				delete(ended, row.Key) // it has been started again
			}
		case old.data != nil && (!isSession || ended[row.Key] == nil):
			w.deletes[row.Table] = append(w.deletes[row.Table], escape(row.Key))
		}
	}
	for key, row := range ended {
		w.put(rowWrite{row, true}, r.rows[backend.Sessions][key].data != nil)
	}
	for i := range changes.Ledger {
		w.ledger = append(w.ledger, changes.Ledger[i].Record)
	}
	for i := range changes.Usage {
		w.usage = append(w.usage, changes.Usage[i].Record)
	}
	return nil
}

// addMemos takes the answers, and gives the last state of each session that has ended.
func (w *writes) addMemos(memos []backend.Memo) map[string]*backend.Row {
	ended := map[string]*backend.Row{}
	for _, m := range memos {
		if m.Number == backend.EndedSession {
			ended[m.Session] = &backend.Row{Table: backend.Sessions, Key: m.Session, Data: m.Data, Account: m.Account}
		} else {
			w.answers = append(w.answers, m)
		}
	}
	return ended
}

func (w *writes) put(row rowWrite, exists bool) {
	if exists {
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
	w.linked[row.Table], w.unlinked[row.Table] = only(w.linked[row.Table], after, before), only(w.unlinked[row.Table], before, after)
	return nil
}

// array gives one parameter of a statement that unnests its rows.
func array[R, V any](rows []R, value func(*R) V) []V {
	values := make([]V, len(rows))
	for i := range rows {
		values[i] = value(&rows[i])
	}
	return values
}

// queue adds the statements to a batch, and gives about how many rows they write.
// What is new goes in sorted, because an insert waits for another of the same key.
func (w *writes) queue(b *pgx.Batch, now time.Time) (rows int) {
	for t := range backend.TableCount {
		slices.SortFunc(w.inserts[t], func(x, y rowWrite) int { return cmp.Compare(x.Key, y.Key) })
		queueRows(b, t, w.inserts[t], now, false)
		queueRows(b, t, w.updates[t], now, true)
		if len(w.deletes[t]) > 0 {
			b.Queue("delete"+from(t)+" and id = any($1)", w.deletes[t])
		}
		rows += len(w.inserts[t]) + len(w.updates[t]) + len(w.deletes[t])
	}
	w.queueLinks(b)
	if a := w.answers; len(a) > 0 {
		b.Queue(`insert into answers (time, number, hash, session, data)
			select $1, * from unnest($2::bigint[], $3::bigint[], $4::text[], $5::bytea[])`, now,
			array(a, func(m *backend.Memo) int64 { return int64(m.Number) }), array(a, func(m *backend.Memo) int64 { return hash(m.Session) }),
			array(a, func(m *backend.Memo) string { return escape(m.Session) }), array(a, func(m *backend.Memo) []byte { return m.Data }))
	}
	ledgerTable.queue(b, w.ledger)
	usageTable.queue(b, w.usage)
	return rows + len(w.linked[backend.Accounts]) + len(w.answers) + len(w.ledger) + len(w.usage)
}

// queueRows writes an update as an insert that conflicts: that has one plan,
// whereas a join to the table could be given one that reads all of it.
func queueRows(b *pgx.Batch, t backend.Table, rows []rowWrite, now time.Time, exist bool) {
	if len(rows) == 0 {
		return
	}
	const given = " from unnest($1::text[], $2::bytea[], $3::bigint[]"
	args := []any{
		array(rows, func(r *rowWrite) string { return escape(r.Key) }),
		array(rows, func(r *rowWrite) []byte { return r.Data }), array(rows, func(r *rowWrite) int64 { return r.Due }),
	}
	insert, key, also := "insert into accounts (id, data, due) select *"+given+")", "id", ""
	if t == backend.Sessions {
		insert = "insert into sessions (id, data, due, account, ended) select id, data, due, account, case when ended then $6::timestamptz end" +
			given + ", $4::text[], $5::boolean[]) as given (id, data, due, account, ended)"
		also = ", account = excluded.account, ended = excluded.ended"
		args = append(args, array(rows, func(r *rowWrite) string { return escape(r.Account) }), array(rows, func(r *rowWrite) bool { return r.ended }), now)
	} else if t >= backend.FirstShelf {
		insert, key = "insert into documents (shelf, id, data, due) select "+strconv.Itoa(int(t))+", *"+given+")", "shelf, id"
	}
	if exist {
		insert += " on conflict (" + key + ") do update set data = excluded.data, due = excluded.due" + also
	}
	b.Queue(insert, args...)
}

func (w *writes) queueLinks(b *pgx.Batch) {
	text := func(l *linkWrite) string { return escape(l.link) }
	hashed := func(l *linkWrite) int64 { return linkHash(l.link) }
	key := func(l *linkWrite) string { return escape(l.key) }
	if l := w.unlinked[backend.Accounts]; len(l) > 0 {
		b.Queue("delete from identities where identity = any($1)", array(l, text))
	}
	if l := w.linked[backend.Accounts]; len(l) > 0 {
		slices.SortFunc(l, func(x, y linkWrite) int { return cmp.Compare(x.link, y.link) })
		b.Queue("insert into identities select * from unnest($1::text[], $2::text[])", array(l, text), array(l, key))
	}
	if l := w.unlinked[backend.Sessions]; len(l) > 0 {
		b.Queue(`delete from session_links where ctid = any(array(
			select (select ctid from session_links where link = gone.link and session = gone.session)
			from unnest($1::bigint[], $2::text[]) as gone (link, session)))`, array(l, hashed), array(l, key))
	}
	if l := w.linked[backend.Sessions]; len(l) > 0 {
		b.Queue("insert into session_links select * from unnest($1::bigint[], $2::text[])", array(l, hashed), array(l, key))
	}
}

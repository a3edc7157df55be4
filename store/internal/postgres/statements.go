package postgres

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// tripRows is the most rows that one round trip writes. Only an import has
// more, and sent whole it would be held in memory several times over.
const tripRows = 20000

// pipeline gathers statements into as few round trips as may be.
type pipeline struct {
	ctx   context.Context
	conn  batcher
	batch pgx.Batch
	rows  int
	err   error
}

func (p *pipeline) flush() error {
	if p.err == nil {
		p.err = send(p.ctx, p.conn, &p.batch, p.rows)
	}
	p.batch, p.rows = pgx.Batch{}, 0
	return p.err
}

// write queues one statement for each part of the rows.
func write[R any](p *pipeline, rows []R, queue func(*pgx.Batch, []R)) {
	for part := range slices.Chunk(rows, tripRows) {
		if p.rows+len(part) > tripRows && p.flush() != nil {
			return
		}
		queue(&p.batch, part)
		p.rows += len(part)
	}
}

// queue puts what is new in sorted, because an insert waits for another of the same key.
func (w *writes) queue(p *pipeline, now time.Time) {
	for t := range backend.TableCount {
		slices.SortFunc(w.inserts[t], func(x, y rowWrite) int { return cmp.Compare(x.Key, y.Key) })
		write(p, w.inserts[t], func(b *pgx.Batch, rows []rowWrite) { queueRows(b, t, rows, now, false) })
		write(p, w.updates[t], func(b *pgx.Batch, rows []rowWrite) { queueRows(b, t, rows, now, true) })
		write(p, w.deletes[t], func(b *pgx.Batch, ids []string) { b.Queue("delete"+from(t)+" and id = any($1)", ids) })
	}
	w.queueLinks(p)
	write(p, w.answers, func(b *pgx.Batch, a []backend.CacheEntry) {
		b.Queue(`insert into answers (stored, number, hash, session, data)
			select $1, * from unnest($2::bigint[], $3::bigint[], $4::text[], $5::bytea[])`, now,
			array(a, func(m *backend.CacheEntry) int64 { return int64(m.Number) }),
			array(a, func(m *backend.CacheEntry) int64 { return hash(m.Session) }),
			array(a, func(m *backend.CacheEntry) string { return escape(m.Session) }),
			array(a, func(m *backend.CacheEntry) []byte { return m.Data }))
	})
	write(p, w.ledger, ledgerTable.queue)
	write(p, w.usage, usageTable.queue)
	for t, change := range w.counts {
		if change != 0 {
			p.batch.Queue(changeCount, t, change)
		}
	}
}

const changeCount = `with changed as (
		update counts set n = n + $2 where ctid = (select ctid from counts where tbl = $1 limit 1 for update skip locked)
		returning n)
	insert into counts select $1, $2 where not exists (select from changed)`

// array gives one parameter of a statement that unnests its rows.
func array[R, V any](rows []R, value func(*R) V) []V {
	values := make([]V, len(rows))
	for i := range rows {
		values[i] = value(&rows[i])
	}
	return values
}

// queueRows writes an update as an insert that conflicts: that has one plan,
// whereas a join to the table could be given one that reads all of it.
func queueRows(b *pgx.Batch, t backend.Table, rows []rowWrite, now time.Time, exist bool) {
	const given = " from unnest($1::text[], $2::bytea[], $3::bigint[]"
	args := []any{
		array(rows, func(r *rowWrite) string { return escape(r.Key) }),
		array(rows, func(r *rowWrite) []byte { return r.Data }), array(rows, func(r *rowWrite) int64 { return r.Due }),
	}
	insert, key, also := "insert into accounts (id, data, due) select *"+given+")", "id", ""
	if t == backend.Sessions {
		insert = "insert into sessions (id, data, due, account, ended) select id, data, due, account, case when ended " +
			"then $6::timestamptz end" +
			given + ", $4::text[], $5::boolean[]) as given (id, data, due, account, ended)"
		also = ", account = excluded.account, ended = excluded.ended"
		args = append(args, array(rows, func(r *rowWrite) string { return escape(r.Account) }),
			array(rows, func(r *rowWrite) bool { return r.ended }), now)
	} else if t >= backend.FirstShelf {
		insert, key = "insert into documents (shelf, id, data, due) select "+strconv.Itoa(int(t))+", *"+given+")", "shelf, id"
	}
	if exist {
		insert += " on conflict (" + key + ") do update set data = excluded.data, due = excluded.due" + also
	}
	b.Queue(insert, args...)
}

func (w *writes) queueLinks(p *pipeline) {
	text := func(l *linkWrite) string { return escape(l.link) }
	hashed := func(l *linkWrite) int64 { return linkHash(l.link) }
	key := func(l *linkWrite) string { return escape(l.key) }
	write(p, w.unlinked[backend.Accounts], func(b *pgx.Batch, l []linkWrite) {
		b.Queue("delete from identities where identity = any($1)", array(l, text))
	})
	slices.SortFunc(w.linked[backend.Accounts], func(x, y linkWrite) int { return cmp.Compare(x.link, y.link) })
	write(p, w.linked[backend.Accounts], func(b *pgx.Batch, l []linkWrite) {
		b.Queue("insert into identities select * from unnest($1::text[], $2::text[])", array(l, text), array(l, key))
	})
	write(p, w.unlinked[backend.Sessions], func(b *pgx.Batch, l []linkWrite) {
		b.Queue(`delete from session_links where ctid = any(array(
			select (select ctid from session_links where link = gone.link and session = gone.session)
			from unnest($1::bigint[], $2::text[]) as gone (link, session)))`, array(l, hashed), array(l, key))
	})
	write(p, w.linked[backend.Sessions], func(b *pgx.Batch, l []linkWrite) {
		b.Queue("insert into session_links select * from unnest($1::bigint[], $2::text[])", array(l, hashed), array(l, key))
	})
}

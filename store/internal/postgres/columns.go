package postgres

import (
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// column carries one field of a record to and from a plain column. Numbers
// travel as bigint, which is cheap at both ends.
type column[T any] struct {
	name, carrier string
	// store and load are SQL, in which %[1]s is the value.
	store, load string
	// values gives the field of each record, as an array of the carrier.
	values func([]backend.Owned[T]) any
	// target gives something to scan into, and what then sets the field from it.
	target func() (any, func(*T))
}

func newColumn[T, F, V any](name, carrier string, field func(*T) *F, out func(F) V, in func(V) F) column[T] {
	return column[T]{
		name: name, carrier: carrier, store: "%[1]s", load: "%[1]s",
		values: func(records []backend.Owned[T]) any {
			return array(records, func(r *backend.Owned[T]) V { return out(*field(&r.Record)) })
		},
		target: func() (any, func(*T)) {
			v := new(V)
			return v, func(r *T) { *field(r) = in(*v) }
		},
	}
}

func text[T any, F ~string](name string, field func(*T) *F) column[T] {
	return newColumn(name, "text", field, func(f F) string { return escape(string(f)) },
		func(s string) F { return F(unescape(s)) })
}

func flag[T any](name string, field func(*T) *bool) column[T] {
	same := func(b bool) bool { return b }
	return newColumn(name, "boolean", field, same, same)
}

// instant keeps a time to the microsecond.
func instant[T any](name string, field func(*T) *time.Time) column[T] {
	return newColumn(name, "timestamptz", field, time.Time.UTC, time.Time.UTC)
}

func integer[T any, F ~uint32 | ~uint64 | ~int64](name string, field func(*T) *F) column[T] {
	return newColumn(name, "bigint", field, func(f F) int64 { return int64(f) }, func(n int64) F { return F(n) })
}

func money[T any](name string, field func(*T) *quota.Money) column[T] {
	c := integer(name, field)
	c.store, c.load = "%[1]s * 0.000001", "(%[1]s * 1000000)::bigint"
	return c
}

// count keeps all 64 bits: a gateway may report any number.
func count[T any](name string, field func(*T) *uint64) column[T] {
	const wrap = "18446744073709551616"
	c := integer(name, field)
	c.store = "case when %[1]s < 0 then %[1]s + " + wrap + " else %[1]s end"
	c.load = "(case when %[1]s > 9223372036854775807 then %[1]s - " + wrap + " else %[1]s end)::bigint"
	return c
}

// logTable is a table of records in order of id.
type logTable[T any] struct {
	name    string
	columns []column[T]
	// insert takes an array for each column, and selection gives id and each column.
	insert, selection string
}

func newLogTable[T any](name string, columns ...column[T]) *logTable[T] {
	var names, arrays, stores, loads []string
	for i, c := range columns {
		names, arrays = append(names, c.name), append(arrays, fmt.Sprintf("unnest($%d::%s[]) as %s", i+1, c.carrier, c.name))
		stores, loads = append(stores, fmt.Sprintf(c.store, c.name)), append(loads, fmt.Sprintf(c.load, c.name))
	}
	list := func(items []string) string { return strings.Join(items, ", ") }
	return &logTable[T]{
		name: name, columns: columns,
		insert: fmt.Sprintf("insert into %s (%s) select %s from (select %s) as given", name, list(names), list(stores),
			list(arrays)),
		selection: fmt.Sprintf("select id, %s from %s", list(loads), name),
	}
}

func (t *logTable[T]) queue(b *pgx.Batch, records []backend.Owned[T]) {
	b.Queue(t.insert, array(t.columns, func(c *column[T]) any { return c.values(records) })...)
}

// scan reads the rows of a selection, and gives the id of the last.
func (t *logTable[T]) scan(rows pgx.Rows) (records []T, last int64, err error) {
	targets, setters := []any{&last}, make([]func(*T), len(t.columns))
	for i, c := range t.columns {
		var target any
		target, setters[i] = c.target()
		targets = append(targets, target)
	}
	_, err = pgx.ForEachRow(rows, targets, func() error {
		records = append(records, *new(T))
		for _, set := range setters {
			set(&records[len(records)-1])
		}
		return nil
	})
	return records, last, err
}

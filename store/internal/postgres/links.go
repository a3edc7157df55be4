package postgres

import (
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

const (
	// kindShift puts a link's first letter, which is its kind, in the top byte of its hash.
	kindShift = 56
	// After kindMisses links of one kind that no session has, a transaction asks for
	// all links of the kind, if there are under kindSize. Sponsors and gateways are
	// that few, and an import asks about a million sponsors.
	kindMisses, kindSize = 8, 256
)

func linkHash(link string) int64 {
	return int64(link[0]&0x7f)<<kindShift | hash(link)&(1<<kindShift-1)
}

// linkKind is what a transaction knows of one kind of link.
type linkKind struct {
	misses int
	// all is in order, and complete says that it lacks none.
	all      []int64
	complete bool
}

// distinctLinks steps from one link to the next, whatever the number of sessions between.
const distinctLinks = `with recursive walk (link) as (
		select min(link) from session_links where link >= $1
		union all select (select min(link) from session_links where link > walk.link) from walk where link < $2)
	select link from walk where link < $2 limit $3`

func (r *reader) Linked(t backend.Table, link string, limit int) ([]string, error) {
	if t == backend.Sessions {
		keys := r.linkedSessions(linkHash(link), limit)
		r.fetch(t, keys...)
		return keys, r.err
	}
	if _, known := r.owners[link]; !known {
		r.Prefetch(&backend.Needs{AccountLinks: []string{link}})
	}
	return r.owners[link], r.err
}

func (r *reader) linkedSessions(link int64, limit int) (keys []string) {
	first := link >> kindShift << kindShift
	kind := r.kinds[first]
	if kind == nil {
		kind = &linkKind{}
		r.kinds[first] = kind
	}
	if _, found := slices.BinarySearch(kind.all, link); kind.complete && !found {
		return nil
	}
	var b pgx.Batch
	b.Queue("select session from session_links where link = $1 order by session limit $2", link,
		limit).Query(func(rows pgx.Rows) (err error) {
		keys, err = pgx.CollectRows(rows, rowToKey)
		return err
	})
	if kind.misses == kindMisses {
		kind.misses++
		b.Queue(distinctLinks, first, first+1<<kindShift, kindSize).Query(func(rows pgx.Rows) (err error) {
			kind.all, err = pgx.CollectRows(rows, pgx.RowTo[int64])
			kind.complete = err == nil && len(kind.all) < kindSize
			return err
		})
	}
	if r.send(&b, maxSlice) == nil && len(keys) == 0 {
		kind.misses++
	}
	return keys
}

func (r *reader) queueOwners(b *pgx.Batch, identities, escaped []string) {
	for _, identity := range identities {
		r.owners[identity] = nil
	}
	b.Queue("select identity, account from identities where identity = any($1)", escaped).Query(func(rows pgx.Rows) error {
		var identity, account string
		_, err := pgx.ForEachRow(rows, []any{&identity, &account}, func() error {
			r.owners[unescape(identity)] = []string{unescape(account)}
			return nil
		})
		return err
	})
}

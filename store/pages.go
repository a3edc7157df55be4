package store

import (
	"context"
	"iter"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/codec"
)

// MaxPage is the most records that one page holds.
const MaxPage = 1000

// Page is part of a listing. It may be short, or empty, without being the last.
type Page[T any] struct {
	Items []T
	// Next is the cursor of the next page, or empty after the last.
	Next string
}

// Query selects a page of the ledger or of the usage records.
type Query struct {
	// Account, if set, gives that account's records, newest first. Otherwise
	// all records come, oldest first.
	Account ocs.AccountID
	// From is inclusive and To exclusive; zero is no bound. A usage record goes by its end.
	From, To time.Time
	Cursor   string
	// Limit of zero is MaxPage.
	Limit int
}

func pageSize(limit int) int {
	if limit <= 0 || limit > MaxPage {
		return MaxPage
	}
	return limit
}

// Ledger gives a page of ledger entries.
func (s *Store) Ledger(ctx context.Context, q Query) (p Page[ocs.Entry], err error) {
	q.Limit = pageSize(q.Limit)
	p.Items, p.Next, err = s.db.Ledger(ctx, backend.Query(q))
	return p, err
}

// Usage gives a page of usage records.
func (s *Store) Usage(ctx context.Context, q Query) (p Page[ocs.UsageRecord], err error) {
	q.Limit = pageSize(q.Limit)
	p.Items, p.Next, err = s.db.Usage(ctx, backend.Query(q))
	return p, err
}

// Accounts gives a page of accounts in order of id. The cursor is the id to start after.
func (s *Store) Accounts(ctx context.Context, cursor string, limit int) (Page[*ocs.Account], error) {
	return scan(ctx, s, backend.Accounts, cursor, limit, readAccount)
}

// Sessions gives a page of the sessions that have not ended, in no useful order.
func (s *Store) Sessions(ctx context.Context, cursor string, limit int) (Page[*Session], error) {
	return scan(ctx, s, backend.Sessions, cursor, limit, readSession)
}

// Documents gives a page of a table, in no useful order.
func (s *Store) Documents(ctx context.Context, shelf Shelf, cursor string, limit int) (Page[Document], error) {
	return scan(ctx, s, backend.Table(shelf), cursor, limit, documentsOf(shelf))
}

func scan[T any](
	ctx context.Context, s *Store, t backend.Table, cursor string, limit int,
	read func(*codec.Codec, string, string) (T, error),
) (Page[T], error) {
	rows, next, err := s.db.Scan(ctx, t, cursor, pageSize(limit))
	page := Page[T]{make([]T, 0, len(rows)), next}
	var c codec.Codec
	for i := 0; i < len(rows) && err == nil; i++ {
		item, unreadable := read(&c, rows[i].Key, string(rows[i].Data))
		if unreadable == nil {
			page.Items = append(page.Items, item)
		} else if !s.setAside(unreadable) {
			err = unreadable
		}
	}
	if err != nil {
		return Page[T]{}, err
	}
	return page, nil
}

// All walks every page of a listing. It ends after the first error.
func All[T any](page func(cursor string) (Page[T], error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for cursor, more := "", true; more; more = cursor != "" {
			p, err := page(cursor)
			if err != nil {
				var none T
				yield(none, err)
				return
			}
			for _, item := range p.Items {
				if !yield(item, nil) {
					return
				}
			}
			cursor = p.Next
		}
	}
}

// DueAccounts gives up to limit accounts with a bundle that has expired.
func (s *Store) DueAccounts(ctx context.Context, now time.Time, limit int) ([]ocs.AccountID, error) {
	return due(ctx, s, backend.Accounts, now, limit, func(key string) ocs.AccountID { return ocs.AccountID(key) })
}

// DueSessions gives up to limit sessions whose Due has come.
func (s *Store) DueSessions(ctx context.Context, now time.Time, limit int) ([]SessionKey, error) {
	return due(ctx, s, backend.Sessions, now, limit, parseSessionKey)
}

// DueDocuments gives the keys of up to limit documents whose Due has come.
func (s *Store) DueDocuments(ctx context.Context, shelf Shelf, now time.Time, limit int) ([]string, error) {
	return s.db.Due(ctx, backend.Table(shelf), now, limit)
}

// NextDue gives when an account or a session is next due, or the zero time.
func (s *Store) NextDue(ctx context.Context) (next time.Time, err error) {
	for _, t := range [...]backend.Table{backend.Accounts, backend.Sessions} {
		due, err := s.db.NextDue(ctx, t)
		if err != nil {
			return time.Time{}, err
		}
		if at := time.Unix(0, due).UTC(); due != 0 && (next.IsZero() || at.Before(next)) {
			next = at
		}
	}
	return next, nil
}

func due[T any](
	ctx context.Context, s *Store, t backend.Table, now time.Time, limit int, parse func(string) T,
) ([]T, error) {
	keys, err := s.db.Due(ctx, t, now, limit)
	parsed := make([]T, len(keys))
	for i, key := range keys {
		parsed[i] = parse(key)
	}
	return parsed, err
}

package admin

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/store"
)

const (
	defaultPage = 100
	// maxReads is the most store pages that one request reads to fill its own.
	maxReads = 2000
)

// page is part of a listing. Next is absent from the last.
type page[T any] struct {
	Items []T    `json:"items"`
	Next  string `json:"next,omitempty"`
}

func pageLimit(r *http.Request) (int, error) {
	text := r.URL.Query().Get("limit")
	if text == "" {
		return defaultPage, nil
	}
	limit, err := strconv.Atoi(text)
	if err != nil || limit < 1 {
		return 0, invalidf("limit must be a number from 1 to %d, not %.20q", store.MaxPage, text)
	}
	return min(limit, store.MaxPage), nil
}

// writePage answers with the page that the request's cursor and limit ask for.
// The store's pages may be short, so it reads on until its own is full.
func writePage[From, To any](
	w http.ResponseWriter, r *http.Request, read func(cursor string, limit int) (store.Page[From], error),
	view func(From) To,
) error {
	limit, err := pageLimit(r)
	if err != nil {
		return err
	}
	result := page[To]{Items: []To{}, Next: r.URL.Query().Get("cursor")}
	for range maxReads {
		p, err := read(result.Next, limit-len(result.Items))
		if err != nil {
			return err
		}
		result.Items, result.Next = append(result.Items, mapped(p.Items, view)...), p.Next
		if p.Next == "" || len(result.Items) >= limit || r.Context().Err() != nil {
			break
		}
	}
	return WriteJSON(w, result)
}

// period is a span of time: From is in it, To is not, and zero is no bound.
type period struct {
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
}

// periodOf reads from and to, or period: a whole day, month or year of the node's calendar.
func (s *Server) periodOf(r *http.Request) (p period, err error) {
	query, zone := r.URL.Query(), s.Engine.Config().Node.TimeZone
	if whole := query.Get("period"); whole != "" {
		if query.Get("from") != "" || query.Get("to") != "" {
			return p, invalidf("give period, or from and to, but not both")
		}
		return parseSpan("period", whole, zone)
	}
	from, err := parseSpan("from", query.Get("from"), zone)
	if err != nil {
		return p, err
	}
	to, err := parseSpan("to", query.Get("to"), zone)
	if p = (period{from.From, to.From}); err == nil && !p.To.IsZero() && !p.To.After(p.From) {
		err = invalidf("to must be after from; it is the first moment that is left out")
	}
	return p, err
}

func parseSpan(name, text string, zone *time.Location) (period, error) {
	if text == "" {
		return period{}, nil
	}
	// A plus that was not escaped in the URL has become a space.
	if at, err := time.Parse(time.RFC3339, strings.ReplaceAll(text, " ", "+")); err == nil && name != "period" {
		return period{at, at}, nil
	}
	for layout, span := range map[string][3]int{"2006": {1, 0, 0}, "2006-01": {0, 1, 0}, time.DateOnly: {0, 0, 1}} {
		if at, err := time.ParseInLocation(layout, text, zone); err == nil && at.Year() < 9999 {
			return period{at, at.AddDate(span[0], span[1], span[2])}, nil
		}
	}
	return period{}, invalidf("%s is %.40q: write a month (2026-03) or a day (2026-03-31); all but period also take a "+
		"moment (2026-03-31T12:00:00Z)", name, text)
}

// pagesOf pages through a list that is in memory. Its cursor is an index.
func pagesOf[T any](all []T) func(string, int) (store.Page[T], error) {
	return func(cursor string, limit int) (p store.Page[T], err error) {
		from, err := strconv.Atoi(cmp.Or(cursor, "0"))
		if err != nil || from < 0 {
			return p, store.ErrCursor
		}
		p.Items = all[min(from, len(all)):]
		if len(p.Items) > limit {
			p.Items, p.Next = p.Items[:limit], strconv.Itoa(from+limit)
		}
		return p, nil
	}
}

package admin

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/report"
	"github.com/flowcharge/flowcharge/ocs"
)

// searchTime is how long one request looks for matches before it gives a cursor to go on from.
const searchTime = 2 * time.Second

// search selects accounts.
type search struct{ text, digits, plan, status string }

func searchOf(r *http.Request) (q search, err error) {
	query := r.URL.Query()
	q = search{
		text: strings.ToLower(strings.TrimSpace(query.Get("q"))), plan: query.Get("plan"), status: query.Get("status"),
	}
	q.digits = strings.NewReplacer(" ", "", "+", "", "-", "", "(", "", ")", "").Replace(q.text)
	if _, err := ocs.ParseStatus(q.status); err != nil && q.status != "" {
		return q, invalidf("%v", err)
	}
	return q, nil
}

func (q *search) admits(a *ocs.Account) bool {
	return (q.plan == "" || q.plan == a.Plan) && (q.status == "" || q.status == a.Status.String())
}

func (q *search) matches(a *ocs.Account) bool {
	has := func(text string) bool { return strings.Contains(strings.ToLower(text), q.text) }
	return has(string(a.ID)) || has(a.Name) || slices.ContainsFunc(a.Identities, func(id ocs.Identity) bool {
		_, value := id.Split()
		return has(value) || q.digits != "" && strings.Contains(value, q.digits)
	})
}

// listAccounts gives accounts in order of id, but for one that q names exactly,
// which comes first. A whole number or address needs no further search.
func (s *Server) listAccounts(w http.ResponseWriter, r *http.Request) error {
	q, badSearch := searchOf(r)
	limit, badLimit := pageLimit(r)
	exact, err := s.Engine.FindTyped(r.Context(), r.URL.Query().Get("q"))
	if errors.Is(err, engine.ErrNotFound) {
		err = nil
	}
	if err := errors.Join(badSearch, badLimit, err); err != nil {
		return err
	}
	result, cursor := page[account]{Items: []account{}}, r.URL.Query().Get("cursor")
	if exact != nil && cursor == "" && q.admits(exact) {
		result.Items = append(result.Items, s.viewAccount(exact))
		if !strings.EqualFold(string(exact.ID), q.text) {
			return WriteJSON(w, result)
		}
	}
	if ocs.CheckText("", cursor, ocs.MaxNameLength) != nil {
		return invalidf("the cursor is not one that a page gave")
	}
	began, last := time.Now(), cmp.Or(cursor, beforeAll)
	for a, err := range report.Accounts(r.Context(), s.store, strings.TrimSpace(cursor)) {
		if err != nil {
			return err
		}
		found := q.admits(a) && q.matches(a) && (exact == nil || a.ID != exact.ID)
		if found && len(result.Items) == limit || !found && time.Since(began) > searchTime {
			result.Next = last
			break
		}
		last = string(a.ID)
		if found {
			result.Items = append(result.Items, s.viewAccount(a))
		}
	}
	return WriteJSON(w, result)
}

// beforeAll is the cursor of a page that held only the exact match. No id starts with a space.
const beforeAll = " "

package admin

import (
	"errors"
	"net/http"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

type account struct {
	ID          ocs.AccountID  `json:"id"`
	Name        string         `json:"name"`
	Plan        string         `json:"plan"`
	Status      string         `json:"status"`
	Identities  []ocs.Identity `json:"identities"`
	Currency    string         `json:"currency"`
	Balance     quota.Money    `json:"balance"`
	Reserved    quota.Money    `json:"reserved"`
	CreditLimit quota.Money    `json:"credit_limit"`
	Available   quota.Money    `json:"available"`
	Bundles     []holding      `json:"bundles"`
	Sessions    uint32         `json:"sessions"`
	Created     time.Time      `json:"created"`
}

type holding struct {
	ID       uint32    `json:"id"`
	Bundle   string    `json:"bundle"`
	Unit     string    `json:"unit"`
	Size     uint64    `json:"size"`
	Left     uint64    `json:"left"`
	Reserved uint64    `json:"reserved"`
	Expires  time.Time `json:"expires"`
	Renew    bool      `json:"renew"`
}

func unitName(u quota.Unit) string { return [...]string{"octets", "seconds", "events"}[u] }

func (s *Server) viewAccount(a *ocs.Account) account {
	view := account{
		ID: a.ID, Name: a.Name, Plan: a.Plan, Status: a.Status.String(), Identities: orEmpty(a.Identities),
		Currency: s.Engine.Config().Node.Currency, Balance: a.Balance, Reserved: a.Reserved, CreditLimit: a.CreditLimit,
		Available: a.Free(), Bundles: []holding{}, Sessions: a.Sessions, Created: a.Created,
	}
	for _, h := range a.Holdings {
		if !h.Expired {
			view.Bundles = append(view.Bundles, holding{
				h.ID, h.Bundle, unitName(h.Unit), h.Size, h.Left, min(h.Reserved, h.Left), h.Expires, s.Engine.Renews(a, &h),
			})
		}
	}
	return view
}

// accountOf gives the account that the path names, by its id or by one of its identities.
func (s *Server) accountOf(r *http.Request) (*ocs.Account, error) {
	return s.Engine.Find(r.Context(), r.PathValue("id"))
}

func (s *Server) getAccount(w http.ResponseWriter, r *http.Request) error {
	a, err := s.accountOf(r)
	if err != nil {
		return err
	}
	return WriteJSON(w, s.viewAccount(a))
}

type accountChange struct {
	Plan             *string         `json:"plan"`
	Name             *string         `json:"name"`
	Status           *string         `json:"status"`
	CreditLimit      *quota.Money    `json:"credit_limit"`
	Identities       *[]ocs.Identity `json:"identities"`
	AddIdentities    []ocs.Identity  `json:"add_identities"`
	RemoveIdentities []ocs.Identity  `json:"remove_identities"`
}

// putAccount serves PATCH too, which differs in that it makes no account.
func (s *Server) putAccount(w http.ResponseWriter, r *http.Request) error {
	body, err := ReadJSON[accountChange](w, r)
	if err != nil {
		return err
	}
	change := engine.AccountChange{
		Plan: body.Plan, Name: body.Name, CreditLimit: body.CreditLimit,
		Identities: body.Identities, Add: body.AddIdentities, Remove: body.RemoveIdentities,
	}
	if body.Status != nil {
		status, err := ocs.ParseStatus(*body.Status)
		if err != nil {
			return invalidf("%v", err)
		}
		change.Status = &status
	}
	id, create := ocs.AccountID(r.PathValue("id")), r.Method == http.MethodPut
	if !create {
		if a, err := s.accountOf(r); err == nil {
			id = a.ID
		} else if !errors.Is(err, engine.ErrNotFound) {
			return err
		}
	}
	a, created, err := s.Engine.PutAccount(r.Context(), id, change, create)
	if err != nil {
		return err
	}
	if created {
		return write(w, "application/json", http.StatusCreated, s.viewAccount(a))
	}
	return WriteJSON(w, s.viewAccount(a))
}

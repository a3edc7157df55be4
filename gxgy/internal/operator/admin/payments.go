package admin

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

func (s *Server) topUp(w http.ResponseWriter, r *http.Request) error {
	body, err := ReadJSON[struct {
		Amount *quota.Money `json:"amount"`
		Note   string       `json:"note"`
	}](w, r)
	switch {
	case err != nil:
		return err
	case body.Amount == nil:
		return invalidf(`a top-up needs an amount, as in {"amount":"1.00"}`)
	}
	return s.pay(w, r, engine.Payment{Kind: ocs.TopUp, Amount: *body.Amount, Note: body.Note})
}

func (s *Server) adjust(w http.ResponseWriter, r *http.Request) error {
	body, err := ReadJSON[struct {
		Amount quota.Money `json:"amount"`
		Reason string      `json:"reason"`
	}](w, r)
	switch {
	case err != nil:
		return err
	case strings.TrimSpace(body.Reason) == "":
		return invalidf("an adjustment needs a reason, which the ledger keeps")
	}
	return s.pay(w, r, engine.Payment{Kind: ocs.Adjustment, Amount: body.Amount, Note: body.Reason})
}

func (s *Server) buyBundle(w http.ResponseWriter, r *http.Request) error {
	body, err := ReadJSON[struct {
		Bundle string `json:"bundle"`
		Note   string `json:"note"`
	}](w, r)
	if err != nil {
		return err
	}
	return s.pay(w, r, engine.Payment{Kind: ocs.BundlePurchase, Bundle: body.Bundle, Note: body.Note})
}

// pay answers with the ledger entry, which is the same for each repeat of an Idempotency-Key.
func (s *Server) pay(w http.ResponseWriter, r *http.Request, p engine.Payment) error {
	a, err := s.accountOf(r)
	if err != nil {
		return err
	}
	p.Account, p.Key, p.Actor = a.ID, r.Header.Get("Idempotency-Key"), Actor(r)
	receipt, err := s.Engine.Pay(r.Context(), p)
	if err != nil {
		return err
	}
	if receipt.Repeat {
		w.Header().Set("Idempotent-Replayed", "true")
	}
	return WriteJSON(w, viewEntry(receipt.Entry))
}

func (s *Server) setRenewal(w http.ResponseWriter, r *http.Request) error {
	body, err := ReadJSON[struct {
		Renew *bool `json:"renew"`
	}](w, r)
	if err != nil {
		return err
	}
	holding, err := strconv.ParseUint(r.PathValue("holding"), 10, 32)
	if err != nil || body.Renew == nil {
		return invalidf(`name the bundle by the id that the account shows for it, and send {"renew":true} or {"renew":false}`)
	}
	a, err := s.accountOf(r)
	if err == nil {
		err = s.Engine.SetRenewal(r.Context(), a.ID, uint32(holding), *body.Renew)
	}
	return noContent(w, err)
}

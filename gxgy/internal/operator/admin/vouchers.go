package admin

import (
	"net/http"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

type newBatch struct {
	engine.Batch
	Codes []string `json:"codes"`
}

func (s *Server) makeVouchers(w http.ResponseWriter, r *http.Request) error {
	body, err := ReadJSON[struct {
		Amount  quota.Money `json:"amount"`
		Count   int         `json:"count"`
		Expires string      `json:"expires"`
		Note    string      `json:"note"`
	}](w, r)
	if err != nil {
		return err
	}
	last, err := parseSpan("expires", body.Expires, s.Engine.Config().Node.TimeZone) // a day is valid to its end
	if err != nil {
		return err
	}
	batch, codes, err := s.Engine.MakeVouchers(r.Context(),
		engine.Batch{Amount: body.Amount, Count: body.Count, Expires: last.To, Note: body.Note, Actor: Actor(r)})
	if err != nil {
		return err
	}
	return write(w, "application/json", http.StatusCreated, newBatch{batch, codes})
}

func (s *Server) listBatches(w http.ResponseWriter, r *http.Request) error {
	return writePage(w, r, func(cursor string, limit int) (store.Page[engine.Batch], error) {
		docs, err := s.store.Documents(r.Context(), store.VoucherBatches, cursor, limit)
		batches := store.Page[engine.Batch]{Items: make([]engine.Batch, len(docs.Items)), Next: docs.Next}
		for i := 0; i < len(docs.Items) && err == nil; i++ {
			batches.Items[i], err = engine.ParseJSON[engine.Batch](docs.Items[i])
		}
		return batches, err
	}, func(b engine.Batch) engine.Batch { return b })
}

func (s *Server) voidBatch(w http.ResponseWriter, r *http.Request) error {
	batch, err := s.Engine.VoidBatch(r.Context(), r.PathValue("batch"))
	if err != nil {
		return err
	}
	return WriteJSON(w, batch)
}

func (s *Server) redeemVoucher(w http.ResponseWriter, r *http.Request) error {
	body, err := ReadJSON[struct {
		Code string `json:"code"`
	}](w, r)
	if err != nil {
		return err
	}
	a, err := s.accountOf(r)
	if err != nil {
		return err
	}
	entry, err := s.Engine.Redeem(r.Context(), a.ID, body.Code, Actor(r))
	if err != nil {
		return err
	}
	return WriteJSON(w, viewEntry(entry))
}

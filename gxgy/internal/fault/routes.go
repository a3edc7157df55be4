package fault

import (
	"net/http"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/admin"
)

// document is a Rule in JSON.
type document struct {
	Request     string `json:"request,omitzero"`
	Peer        string `json:"peer,omitzero"`
	Times       int    `json:"times"`
	Delay       string `json:"delay,omitzero"`
	Drop        bool   `json:"drop,omitzero"`
	Result      uint32 `json:"result,omitzero"`
	Disconnect  bool   `json:"disconnect,omitzero"`
	Unprocessed bool   `json:"unprocessed,omitzero"`
}

// Serve adds /v1/faults to an admin API. Each route answers with the faults that are waiting.
func (s *Set) Serve(api *admin.Server) {
	api.Handle("GET /v1/faults", admin.Read, s.list)
	api.Handle("POST /v1/faults", admin.Write, s.post)
	api.Handle("DELETE /v1/faults", admin.Write, func(w http.ResponseWriter, r *http.Request) error {
		s.Clear()
		return s.list(w, r)
	})
}

func (s *Set) post(w http.ResponseWriter, r *http.Request) error {
	d, err := admin.ReadJSON[document](w, r)
	if err != nil {
		return err
	}
	rule := Rule{Request: d.Request, Peer: d.Peer, Times: d.Times, Drop: d.Drop, Result: d.Result, Disconnect: d.Disconnect, Unprocessed: d.Unprocessed}
	if d.Delay != "" {
		if rule.Delay, err = time.ParseDuration(d.Delay); err != nil {
			return admin.Problemf(http.StatusBadRequest, `delay %.20q is not a duration such as "250ms" or "3s"`, d.Delay)
		}
	}
	if err := s.Add(rule); err != nil {
		return admin.Problemf(http.StatusBadRequest, "%v", err)
	}
	return s.list(w, r)
}

func (s *Set) list(w http.ResponseWriter, _ *http.Request) error {
	items := []document{}
	for _, r := range s.Waiting() {
		d := document{Request: r.Request, Peer: r.Peer, Times: r.Times, Drop: r.Drop, Result: r.Result, Disconnect: r.Disconnect, Unprocessed: r.Unprocessed}
		if r.Delay > 0 {
			d.Delay = r.Delay.String()
		}
		items = append(items, d)
	}
	return admin.WriteJSON(w, map[string][]document{"items": items})
}

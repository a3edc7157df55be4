package admin

import (
	"net/http"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/fault"
)

// faultRule is a fault.Rule in JSON.
type faultRule struct {
	Request     string `json:"request,omitzero"`
	Peer        string `json:"peer,omitzero"`
	Times       int    `json:"times"`
	Delay       string `json:"delay,omitzero"`
	Drop        bool   `json:"drop,omitzero"`
	Result      uint32 `json:"result,omitzero"`
	Disconnect  bool   `json:"disconnect,omitzero"`
	Unprocessed bool   `json:"unprocessed,omitzero"`
}

// faultRoutes serves the faults of a node in test mode.
type faultRoutes struct{ *fault.Set }

// ServeFaults adds /v1/faults to the API. Each route answers with the faults that are waiting.
func (s *Server) ServeFaults(set *fault.Set) {
	f := faultRoutes{set}
	s.Handle("GET /v1/faults", Read, f.list)
	s.Handle("POST /v1/faults", Write, f.post)
	s.Handle("DELETE /v1/faults", Write, func(w http.ResponseWriter, r *http.Request) error {
		f.Clear()
		return f.list(w, r)
	})
}

func (f faultRoutes) post(w http.ResponseWriter, r *http.Request) error {
	d, err := ReadJSON[faultRule](w, r)
	if err != nil {
		return err
	}
	rule := fault.Rule{Request: d.Request, Peer: d.Peer, Times: d.Times, Drop: d.Drop, Result: d.Result,
		Disconnect: d.Disconnect, Unprocessed: d.Unprocessed}
	if d.Delay != "" {
		if rule.Delay, err = time.ParseDuration(d.Delay); err != nil {
			return Problemf(http.StatusBadRequest, `delay %.20q is not a duration such as "250ms" or "3s"`, d.Delay)
		}
	}
	if err := f.Add(rule); err != nil {
		return Problemf(http.StatusBadRequest, "%v", err)
	}
	return f.list(w, r)
}

func (f faultRoutes) list(w http.ResponseWriter, _ *http.Request) error {
	items := []faultRule{}
	for _, r := range f.Waiting() {
		d := faultRule{Request: r.Request, Peer: r.Peer, Times: r.Times, Drop: r.Drop, Result: r.Result,
			Disconnect: r.Disconnect, Unprocessed: r.Unprocessed}
		if r.Delay > 0 {
			d.Delay = r.Delay.String()
		}
		items = append(items, d)
	}
	return WriteJSON(w, map[string][]faultRule{"items": items})
}

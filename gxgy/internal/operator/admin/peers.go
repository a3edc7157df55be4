package admin

import (
	"net/http"
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

type peer struct {
	Host         string             `json:"host"`
	Realm        string             `json:"realm"`
	Product      string             `json:"product"`
	State        diameter.State     `json:"state"`
	Transport    diameter.Transport `json:"transport"`
	Address      netip.AddrPort     `json:"address,omitzero"`
	Outgoing     bool               `json:"outgoing"`
	Applications []string           `json:"applications"`
	Since        time.Time          `json:"since,omitzero"`
	LastHeard    time.Time          `json:"last_heard,omitzero"`
	Requests     uint64             `json:"requests"`
	Shed         uint64             `json:"shed"`
	UnknownAVPs  uint64             `json:"unknown_avps"`
	InFlight     int                `json:"in_flight"`
	Problem      string             `json:"problem,omitzero"`
}

func (s *Server) listPeers(w http.ResponseWriter, r *http.Request) error {
	return writePage(w, r, pagesOf(s.Front.Peers()), func(p diameter.Status) peer {
		return peer{
			Host: p.Host, Realm: p.Realm, Product: p.Product, State: p.State, Transport: p.Transport, Address: p.Remote,
			Outgoing:     p.Outgoing,
			Applications: mapped(p.Applications, avp.Application.String), Since: p.Since.UTC(), LastHeard: p.LastHeard.UTC(),
			Requests: p.Requests, Shed: p.Shed, UnknownAVPs: p.UnknownAVPs, InFlight: p.InFlight, Problem: p.Problem,
		}
	})
}

package diameter

import (
	"cmp"
	"crypto/x509"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Peer is the other end of a connection, as its CER or CEA describes it. It never changes once
// Admit has seen it; taps see a Peer without a Host before that.
type Peer struct {
	Host         string // in lower case
	Realm        string
	Product      string
	StateID      uint32
	Applications []avp.Application // as advertised, each once
	Transport    Transport
	Remote       netip.AddrPort
	Local        netip.AddrPort
	Outgoing     bool              // the node opened the connection
	Certificate  *x509.Certificate // verified; nil without one
	Since        time.Time

	// vendorApplications are those of Applications that came inside Vendor-Specific-Application-Id.
	vendorApplications []avp.Application
}

// Relay reports whether the peer advertises the relay application.
func (p *Peer) Relay() bool { return p.speaks(avp.AppRelay) }

func (p *Peer) speaks(app avp.Application) bool { return slices.Contains(p.Applications, app) }

// MayBe reports whether the peer's certificate, if it showed one, is for the given host.
func (p *Peer) MayBe(host string) bool {
	cert := p.Certificate
	if cert == nil {
		return true
	}
	if len(cert.DNSNames) == 0 { // Diameter certificates often have a common name only
		return strings.EqualFold(cert.Subject.CommonName, host)
	}
	return cert.VerifyHostname(host) == nil
}

// State is the condition of a peer.
type State string

// The states of a peer.
const (
	Open    State = "open"
	Suspect State = "suspect" // a watchdog request is overdue
	Closing State = "closing"
	Down    State = "down" // the node connects to it, and has no connection now
)

// Status is a peer at one moment.
type Status struct {
	Peer
	State       State
	LastHeard   time.Time
	Requests    uint64
	Shed        uint64 // refused with 3004
	UnknownAVPs uint64
	InFlight    int
	Problem     string // why the last attempt to connect failed, if State is Down
}

// Peers lists the open connections, and the peers that the node is trying to reach, by host.
func (s *Server) Peers() []Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	var all []Status
	for c := range s.conns {
		if c.opened {
			all = append(all, c.status())
		}
	}
	for host, d := range s.targets {
		if s.best(host) == nil {
			peer := Peer{Host: host, Transport: d.target.Transport, Outgoing: true}
			all = append(all, Status{Peer: peer, State: Down, Problem: d.problem})
		}
	}
	slices.SortFunc(all, func(a, b Status) int {
		return cmp.Or(strings.Compare(a.Host, b.Host), a.Since.Compare(b.Since))
	})
	return all
}

func (c *conn) status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	state := Open
	if c.closing.Load() {
		state = Closing
	} else if c.suspect.Load() > c.heard.Load() {
		state = Suspect
	}
	return Status{
		Peer: *c.peer, State: state, LastHeard: c.lastHeard(), InFlight: c.owed,
		Requests: c.requests.Load(), Shed: c.shed.Load(), UnknownAVPs: c.unknownAVPs.Load(),
	}
}

// Disconnect sends DPR, after the answers that are owed, to the peers that match.
func (s *Server) Disconnect(match func(*Peer) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.conns {
		if c.opened && match(c.peer) {
			c.disconnect(avp.DoNotWantToTalkToYou)
		}
	}
}

// best returns the connection to host that was heard from last, or nil. A peer that reconnects
// may have left one behind, and a peer may keep several.
func (s *Server) best(host string) *conn {
	return s.liveliest(func(c *conn) bool { return c.peer.Host == host })
}

func (s *Server) liveliest(match func(*conn) bool) *conn {
	var best *conn
	for c := range s.conns {
		if c.opened && match(c) && !c.closing.Load() && (best == nil || c.lastHeard().After(best.lastHeard())) {
			best = c
		}
	}
	return best
}

// Package trace picks one subscriber's Diameter messages out of all that a node sends and receives.
//
// Within gxgy it may import engine, front and other packages of inspect.
package trace

import (
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// maxWaiting is the most messages that wait for a slow reader. Charging never waits: the rest are dropped and counted.
	maxWaiting = 1024
	// maxKnown is the most sessions, and addresses, that a trace follows. Past it, it forgets one for each new one.
	maxKnown = 1 << 16
)

// Message is a copy of a frame of the subscriber's.
type Message struct {
	Time     time.Time
	Peer     *diameter.Peer
	Outgoing bool
	Frame    avp.Frame
}

// Trace follows one subscriber.
type Trace struct {
	Messages chan Message
	dropped  atomic.Uint64

	identities map[ocs.Identity]bool
	mu         sync.RWMutex
	sessions   map[string]bool
	// addresses are those of the subscriber's bearers, by which an application function names them.
	addresses map[netip.Prefix]bool
}

// New follows the sessions that the given identities open.
func New(identities []ocs.Identity) *Trace {
	t := &Trace{Messages: make(chan Message, maxWaiting), identities: map[ocs.Identity]bool{}, sessions: map[string]bool{},
		addresses: map[netip.Prefix]bool{}}
	for _, id := range identities {
		t.identities[id] = true
	}
	return t
}

// Follow adds a session that is open already.
func (t *Trace) Follow(s *store.Session) {
	t.learn(s.Key.ID, hostPrefix(s.Facts.IPv4), bearerPrefix(s.Facts.IPv6))
}

// Dropped gives how many messages have been lost since it was last asked.
func (t *Trace) Dropped() uint64 { return t.dropped.Swap(0) }

func (t *Trace) learn(session string, addresses ...netip.Prefix) {
	t.mu.Lock()
	defer t.mu.Unlock()
	remember(t.sessions, session)
	for _, address := range addresses {
		if address.IsValid() {
			remember(t.addresses, address)
		}
	}
}

func remember[T comparable](set map[T]bool, member T) {
	for old := range set {
		if len(set) < maxKnown {
			break
		}
		delete(set, old)
	}
	set[member] = true
}

// Tap is a diameter.Tap.
func (t *Trace) Tap(e diameter.Event) {
	if !t.concerns(e.Frame, e.Outgoing) {
		return
	}
	select {
	case t.Messages <- Message{e.Time, e.Peer, e.Outgoing, slices.Clone(e.Frame)}:
	default:
		t.dropped.Add(1)
	}
}

func (t *Trace) concerns(f avp.Frame, outgoing bool) bool {
	avps := f.AVPs()
	session := avps.Find(avp.SessionID)
	t.mu.RLock()
	known := t.sessions[string(session.Bytes())]
	t.mu.RUnlock()
	if known || outgoing || !session.Present() {
		return known
	}
	named := t.names(avps)
	if !named && f.Header().Command != avp.CmdAA {
		return false
	}
	v4, _ := netip.AddrFromSlice(avps.Find(avp.FramedIPAddress).Bytes())
	addresses := []netip.Prefix{hostPrefix(v4), bearerPrefix(avps.Find(avp.FramedIPv6Prefix).Prefix())}
	t.mu.RLock()
	known = named || t.addresses[addresses[0]] || t.addresses[addresses[1]]
	t.mu.RUnlock()
	if known {
		t.learn(string(session.Bytes()), addresses...)
	}
	return known
}

// names reports whether a request has one of the identities, at command level or in Service-Information.
func (t *Trace) names(avps avp.List) bool {
	kinds := [...]ocs.IdentityKind{ocs.MSISDN, ocs.IMSI, ocs.SIP, ocs.NAI, ocs.Private} // RFC 8506 8.47
	for _, list := range [...]avp.List{avps, avps.Find(avp.ServiceInformation).Group()} {
		for subscription := range list.Each(avp.SubscriptionID) {
			if n := subscription.Group().Find(avp.SubscriptionIDType).Uint32(); int(n) < len(kinds) {
				id, _ := ocs.NewIdentity(kinds[n], string(subscription.Group().Find(avp.SubscriptionIDData).Bytes()))
				if t.identities[id] {
					return true
				}
			}
		}
	}
	return false
}

func hostPrefix(addr netip.Addr) netip.Prefix { return netip.PrefixFrom(addr, addr.BitLen()) }

// bearerPrefix gives the /64 that a bearer has, from any address within it.
func bearerPrefix(p netip.Prefix) netip.Prefix { return netip.PrefixFrom(p.Addr(), 64).Masked() }

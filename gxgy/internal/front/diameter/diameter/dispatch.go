package diameter

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

var (
	errBusy    = &avp.Error{Result: avp.TooBusy, Reason: "the node is overloaded"}
	errClosing = &avp.Error{Result: avp.TooBusy, Reason: "the connection is closing"}
)

// dispatch answers what the base protocol can, and passes the rest to the handler.
func (c *conn) dispatch(r *Request) {
	if err := c.check(r); err != nil {
		r.Refuse(err)
		return
	}
	switch r.Command {
	case avp.CmdCapabilitiesExchange:
		c.repeatCEA(r)
	case avp.CmdDeviceWatchdog:
		c.answerDWR(r)
	case avp.CmdDisconnectPeer:
		c.answerDPR(r)
	default:
		c.serve(r)
	}
}

func (c *conn) serve(r *Request) {
	c.requests.Add(1)
	if err := c.server.checkRoute(r); err != nil {
		r.Refuse(err)
		return
	}
	if c.closing.Load() {
		r.Fail(errClosing)
		return
	}
	if !c.server.gate.enter(r, r.opensSession()) {
		c.shed.Add(1)
		r.Refuse(errBusy)
		return
	}
	if decide := c.server.faults.Load(); decide != nil {
		r.fault = (*decide)(c.peer, r.Frame)
		if r.fault.Unprocessed {
			r.Fail(&avp.Error{Result: avp.UnableToComply, Reason: injected})
			return
		}
	}
	c.handler.Serve(r)
}

// opensSession reports whether the request starts something, rather than reports on it.
func (r *Request) opensSession() bool {
	switch r.Command {
	case avp.CmdCreditControl:
		kind := r.Get(avp.CCRequestType).Uint32()
		return kind != avp.UpdateRequest && kind != avp.TerminationRequest
	case avp.CmdAA:
		return r.Get(avp.RxRequestType).Uint32() == 0
	}
	return false
}

// check finds the faults that any request can have, the header's first.
func (c *conn) check(r *Request) *avp.Error {
	if r.Flags&avp.FlagError != 0 {
		return &avp.Error{Result: avp.InvalidHeaderBits, Reason: "a request must not have the E bit"}
	}
	if len(r.Frame)%4 != 0 {
		return &avp.Error{Result: avp.InvalidMessageLength, Reason: "the message length is not a multiple of 4"}
	}
	grammar, err := grammarOf(r.Header)
	if err != nil {
		return err
	}
	seen, err := r.Frame.AVPs().Check()
	if err != nil {
		return err
	}
	if seen.Unknown > 0 {
		c.unknownAVPs.Add(uint64(seen.Unknown))
		r.Unsupported = seen.Unsupported
	}
	fault, lapse := r.Enforce(grammar)
	r.Lapse = cmp.Or(seen.Lapse, lapse)
	return fault
}

// checkRoute applies RFC 6733 6.1.3 and 6.1.4. The node forwards nothing.
func (s *Server) checkRoute(r *Request) *avp.Error {
	for hop := range r.From(avp.RouteRecord).Each(avp.RouteRecord) {
		if names(hop, s.cfg.Host) {
			return &avp.Error{Result: avp.LoopDetected, Reason: "the request has already passed " + s.cfg.Host}
		}
	}
	host, realm := r.Get(avp.DestinationHost), r.Get(avp.DestinationRealm)
	switch {
	case names(host, s.cfg.Host):
		return nil
	case realm.Present() && !names(realm, s.cfg.Realm):
		return &avp.Error{Result: avp.RealmNotServed, Reason: "this node serves the realm " + s.cfg.Realm}
	case len(host.Bytes()) > 0:
		return &avp.Error{Result: avp.UnableToDeliver, Reason: fmt.Sprintf("this node is %s, and relays nothing", s.cfg.Host)}
	}
	return nil
}

// names compares a DiameterIdentity as DNS does, without regard to case.
func names(a avp.AVP, identity string) bool {
	b := a.Bytes()
	return string(b) == identity || (len(b) == len(identity) && strings.EqualFold(string(b), identity))
}

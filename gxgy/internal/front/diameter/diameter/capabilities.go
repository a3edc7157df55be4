package diameter

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

const productName = "Flowcharge"

// capabilities are the AVPs that CER and CEA share (RFC 6733 5.3, TS 29.210 6). Each
// application has the form of its specification, and also the one that the peer has offered it in.
func (c *conn) capabilities() []*diam.AVP {
	avps := []*diam.AVP{
		avp.HostIPAddress.New(datatype.Address(c.peer.Local.Addr().AsSlice())),
		unsigned(avp.VendorID, 0),
		avp.ProductName.New(datatype.UTF8String(productName)),
		c.stateID(),
		unsigned(avp.SupportedVendorID, avp.Vendor3GPP),
	}
	for _, app := range avp.Applications() {
		kind, standard := avp.AuthApplicationID, app == avp.AppGy || app == avp.AppAccounting
		if app == avp.AppAccounting {
			kind = avp.AcctApplicationID
		}
		// Kamailio offers Rx inside the vendor's group, and routes by the bare form.
		if standard || c.peer.speaks(app) || c.peer.Outgoing && app == avp.AppRx {
			avps = append(avps, unsigned(kind, uint32(app)))
		}
		if !standard || slices.Contains(c.peer.vendorApplications, app) {
			avps = append(avps, avp.VendorSpecificApplicationID.NewGroup(unsigned(avp.VendorID, avp.Vendor3GPP),
				unsigned(kind, uint32(app))))
		}
	}
	return avps
}

// awaitCER is the handshake of a connection that the peer opened.
func (c *conn) awaitCER() error {
	f, now, err := c.next()
	if err != nil {
		return err
	}
	if h := f.Header(); h.Command != avp.CmdCapabilitiesExchange || !h.IsRequest() {
		return fmt.Errorf("its first message was %s, not CER", h.Name())
	}
	r := c.newRequest(f, now)
	refusal := c.check(r)
	if refusal == nil {
		refusal = c.meet(f.AVPs())
	}
	if refusal == nil && !c.winsElection() {
		refusal = &avp.Error{Result: avp.ElectionLost, Reason: "the connection that this node opened is kept"}
	}
	if refusal != nil {
		c.refuseCER(r, refusal)
		return refusal
	}
	// Under one lock, so that a peer who has read the CEA is listed, and nothing overtakes the CEA.
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.repeatCEA(r)
	c.open()
	return nil
}

// repeatCEA also serves a CER on an open connection, which changes nothing (RFC 6733 5.6).
func (c *conn) repeatCEA(r *Request) { c.answerBase(r, avp.Success, c.capabilities()...) }

func (c *conn) refuseCER(r *Request, e *avp.Error) {
	reason := e.Reason
	if e.Result == avp.UnknownPeer {
		reason = "this peer is not on the node's list" // the details are for our log, not for a stranger
	}
	avps := append(c.capabilities(), avp.ErrorMessage.New(datatype.UTF8String(reason)))
	if len(e.Failed) > 0 {
		avps = append(avps, avp.FailedAVP.New(datatype.OctetString(e.Failed)))
	}
	c.answerBase(r, e.Result, avps...)
}

// meet learns who the peer is from its CER or CEA, and decides whether to talk to it.
func (c *conn) meet(avps avp.List) *avp.Error {
	for _, id := range []avp.ID{avp.OriginHost, avp.OriginRealm} {
		if err := avps.Find(id).CheckIdentity(); err != nil {
			return err
		}
	}
	peer := *c.peer
	peer.Host = strings.ToLower(avps.Find(avp.OriginHost).Text())
	peer.Realm = avps.Find(avp.OriginRealm).Text()
	peer.StateID = avps.Find(avp.OriginStateID).Uint32()
	peer.Applications = advertised(nil, avps)
	for group := range avps.Each(avp.VendorSpecificApplicationID) {
		peer.vendorApplications = advertised(peer.vendorApplications, group.Group())
	}
	if product := avps.Find(avp.ProductName); product.Present() {
		peer.Product = fmt.Sprintf("%.64s", product)
	}
	if secure, ok := c.socket.(*tls.Conn); ok {
		if chains := secure.ConnectionState().VerifiedChains; len(chains) > 0 {
			peer.Certificate = chains[0][0]
		}
	}
	c.server.mu.Lock()
	c.peer = &peer
	c.server.mu.Unlock()

	if !peer.MayBe(peer.Host) {
		return &avp.Error{Result: avp.UnknownPeer, Reason: "its certificate is not for its Origin-Host"}
	}
	var err error
	if c.handler, err = c.server.cfg.Admit(&peer); err != nil {
		return &avp.Error{Result: avp.UnknownPeer, Reason: err.Error()}
	}
	return peer.checkCommon(avps)
}

func advertised(apps []avp.Application, avps avp.List) []avp.Application {
	for a := range avps.All() {
		switch a.ID {
		case avp.VendorSpecificApplicationID:
			apps = advertised(apps, a.Group())
		case avp.AuthApplicationID, avp.AcctApplicationID:
			if app := avp.Application(a.Uint32()); !slices.Contains(apps, app) {
				apps = append(apps, app)
			}
		}
	}
	return apps
}

func (p *Peer) checkCommon(avps avp.List) *avp.Error {
	if !p.Relay() && !slices.ContainsFunc(avp.Applications(), p.speaks) {
		return &avp.Error{Result: avp.NoCommonApplication, Reason: "the peer advertises no application that this node serves"}
	}
	offered, plain := false, p.Transport == TLS
	for security := range avps.Each(avp.InbandSecurityID) {
		offered, plain = true, plain || security.Uint32() == 0
	}
	if offered && !plain {
		return &avp.Error{Result: avp.NoCommonSecurity, Reason: "TLS must start before CER, on a tls:// listener"}
	}
	return nil
}

// open lists the connection. A peer's earlier connections stay, for the watchdog to judge, unless
// it has restarted since. The caller holds server.mu.
func (c *conn) open() {
	for old := range c.server.conns {
		if old.opened && old.peer.Host == c.peer.Host && old.peer.StateID != 0 && old.peer.StateID < c.peer.StateID {
			old.abort(errors.New("the peer has restarted and connected again"))
		}
	}
	c.opened = true
}

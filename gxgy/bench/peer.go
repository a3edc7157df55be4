package bench

import (
	"fmt"
	"net"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// greet exchanges capabilities. The Origin-State-Id rises with each run, so that the server frees
// whatever a run that was killed has left reserved.
func (g *gateway) greet() error {
	t := &g.template
	t.init(g.run.options, g.run.started)
	w := t.base(avp.Header{Flags: avp.FlagRequest, Command: avp.CmdCapabilitiesExchange})
	w.Addr(avp.HostIPAddress, g.conn.LocalAddr().(*net.TCPAddr).AddrPort().Addr())
	w.Uint32(avp.VendorID, 0)
	w.Text(avp.ProductName, "Flowcharge bench")
	w.Uint32(avp.OriginStateID, uint32(g.run.started.Unix()))
	w.Uint32(avp.SupportedVendorID, avp.Vendor3GPP)
	if t.app == avp.AppGy {
		w.Uint32(avp.AuthApplicationID, uint32(t.app))
	} else {
		group := w.Begin(avp.VendorSpecificApplicationID)
		w.Uint32(avp.VendorID, avp.Vendor3GPP)
		w.Uint32(avp.AuthApplicationID, uint32(t.app))
		w.End(group)
	}
	if err := g.write(w.Frame()); err != nil {
		return err
	}
	silent := time.AfterFunc(patience, func() { g.conn.Close() })
	defer silent.Stop()
	cea, err := g.in.Next()
	if err != nil {
		return fmt.Errorf("the server at %s sent no CEA: %w", g.run.options.Server, err)
	}
	if !cea.Result().Succeeded() {
		return fmt.Errorf("the server refused %s with %s: is that name on its list of peers?", t.options.OriginHost,
			cea.Result())
	}
	t.address(cea.AVPs().Find(avp.OriginRealm).Text())
	return nil
}

// serve answers a request of the server's. Every bearer reports soon anyway, so a RAR needs no more.
func (g *gateway) serve(request avp.Frame) error {
	var w avp.Writer
	w.Start(request.Header().Answer(avp.Success))
	w.Copy(request.AVPs().Find(avp.SessionID))
	w.Result(avp.Success)
	w.Raw(g.template.identity)
	if err := g.write(w.Frame()); err != nil || request.Header().Command != avp.CmdDisconnectPeer {
		return err
	}
	return errDisconnected
}

// close sends DPR, and waits a moment for the answer.
func (g *gateway) close() {
	w := g.template.base(avp.Header{Flags: avp.FlagRequest, Command: avp.CmdDisconnectPeer})
	w.Uint32(avp.DisconnectCause, avp.DoNotWantToTalkToYou)
	silent := time.AfterFunc(time.Second, func() { g.conn.Close() })
	defer silent.Stop()
	_ = g.write(w.Frame()) // the reader ends either way
	<-g.stopped
	g.conn.Close()
}

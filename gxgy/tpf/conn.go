package tpf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// conn is one transport connection to a server.
type conn struct {
	link          *link
	socket        net.Conn
	local, remote netip.AddrPort
	server        int // its place in the link's list
	done          chan struct{}

	// From the CEA.
	realm        string
	applications []uint32

	writing sync.Mutex

	mu       sync.Mutex
	hopByHop uint32
	waiting  map[uint32]chan *message
	failure  error
}

func newConn(l *link, socket net.Conn, server int) *conn {
	c := &conn{link: l, socket: socket, server: server, done: make(chan struct{}), waiting: map[uint32]chan *message{}}
	c.local, _ = netip.ParseAddrPort(socket.LocalAddr().String())
	c.remote, _ = netip.ParseAddrPort(socket.RemoteAddr().String())
	go c.read()
	return c
}

// exchangeCapabilities opens the connection for business (RFC 6733 5.3).
func (c *conn) exchangeCapabilities(ctx context.Context) error {
	own := c.local.Addr().Unmap()
	if !own.IsValid() {
		own = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	body := c.link.origin()
	body.add(address(avp.HostIPAddress, own), number(avp.VendorID, 0), text(avp.ProductName, "Flowcharge simulator"),
		number(avp.SupportedVendorID, avp.Vendor3GPP))
	for _, app := range c.link.applications {
		switch app {
		case avp.AppAccounting:
			body.add(number(avp.AcctApplicationID, uint32(app)))
		case avp.AppGy:
			body.add(number(avp.AuthApplicationID, uint32(app)))
		default:
			body.add(avp.VendorSpecificApplicationID.NewGroup(
				number(avp.VendorID, avp.Vendor3GPP), number(avp.AuthApplicationID, uint32(app))))
		}
	}
	answer, err := c.roundTrip(ctx, c.link.header(avp.CmdCapabilitiesExchange, avp.AppBase), body)
	if err != nil {
		return err
	}
	c.realm = answer.text(avp.OriginRealm)
	for _, l := range append(answer.groups(avp.VendorSpecificApplicationID), answer.avps) {
		c.applications = slices.Concat(c.applications, l.numbers(avp.AuthApplicationID), l.numbers(avp.AcctApplicationID))
	}
	return answer.refusal("CER")
}

func (c *conn) serves(app avp.Application) bool {
	return slices.Contains(c.applications, uint32(app)) || slices.Contains(c.applications, uint32(avp.AppRelay))
}

// roundTrip sends a request once, and waits for its answer.
func (c *conn) roundTrip(ctx context.Context, h avp.Header, body avps) (*message, error) {
	answered := make(chan *message, 1)
	c.mu.Lock()
	c.hopByHop++
	h.HopByHop = c.hopByHop
	c.waiting[h.HopByHop] = answered
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		delete(c.waiting, h.HopByHop)
		c.mu.Unlock()
	}()
	if err := c.write(h, body); err != nil {
		return nil, err
	}
	timeout := time.NewTimer(c.link.config.Timeout)
	defer timeout.Stop()
	select {
	case answer := <-answered:
		return answer, nil
	case <-c.done:
		if len(answered) > 0 {
			return <-answered, nil
		}
		return nil, c.failed()
	case <-timeout.C:
		return nil, fmt.Errorf("%w within %s", errSilent, c.link.config.Timeout)
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

var errSilent = errors.New("no answer")

func (c *conn) write(h avp.Header, body avps) error {
	frame, err := avp.Encode(h, body...)
	if err != nil {
		return err
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	c.trace(frame, true)
	_ = c.socket.SetWriteDeadline(time.Now().Add(c.link.config.Timeout)) // if it fails, so does Write
	if _, err := c.socket.Write(frame); err != nil {
		c.fail(err)
		return err
	}
	return nil
}

func (c *conn) trace(frame []byte, sent bool) {
	if config := c.link.config; config.Trace != nil {
		config.Trace(Message{Time: config.Now(), Sent: sent, Local: c.local, Remote: c.remote, Data: frame})
	}
}

func (c *conn) read() {
	defer close(c.done)
	frames := avp.NewReader(c.socket, avp.MaxFrame)
	for {
		frame, err := frames.Next()
		if err != nil {
			c.fail(fmt.Errorf("connection lost: %w", err))
			return
		}
		frame = bytes.Clone(frame)
		c.trace(frame, false)
		decoded, err := avp.Decode(frame)
		if err != nil {
			c.fail(fmt.Errorf("malformed %s: %w", frame.Name(), err))
			return
		}
		c.dispatch(&message{avps: decoded.AVP, header: frame.Header(), order: c.link.arrivals.Add(1)})
	}
}

func (c *conn) dispatch(m *message) {
	if !m.header.IsRequest() {
		c.mu.Lock()
		answered := c.waiting[m.header.HopByHop]
		delete(c.waiting, m.header.HopByHop)
		c.mu.Unlock()
		if answered != nil {
			answered <- m
		}
		return
	}
	var body avps
	result := avp.Success
	if m.header.Command != avp.CmdDeviceWatchdog && m.header.Command != avp.CmdDisconnectPeer {
		result = c.link.handle(m)
		body = m.all(avp.SessionID)
	}
	body.add(number(avp.ResultCode, uint32(result)))
	// Write closes on failure.
	_ = c.write(m.header.Answer(result), slices.Concat(body, c.link.origin(), m.all(avp.ProxyInfo)))
	if m.header.Command == avp.CmdDisconnectPeer {
		c.fail(errors.New("the server disconnected"))
	}
}

// fail closes the connection, and keeps the first cause.
func (c *conn) fail(cause error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failure == nil {
		c.failure = cause
		_ = c.socket.Close()
	}
}

func (c *conn) failed() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.failure
}

func (c *conn) close() {
	c.fail(net.ErrClosed)
	<-c.done
}

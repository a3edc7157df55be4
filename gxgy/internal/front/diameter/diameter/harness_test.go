package diameter

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// node is a Server whose handler answers 2001, or holds requests back for the test.
type node struct {
	*Server
	t *testing.T

	mu   sync.Mutex
	hold bool
	held []*Request
	seen int
}

func (n *node) Opened()                  {}
func (n *node) Reaches(host string) bool { return host != "forbidden.example.net" }

type handler struct{ *node }

func (h handler) Serve(r *Request) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.seen++
	if h.hold {
		h.held = append(h.held, r)
		return
	}
	r.Begin(avp.Success)
	r.Send()
}

func (n *node) holdAnswers() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hold = true
}

func (n *node) releaseAnswers() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, r := range n.held {
		r.Begin(avp.Success)
		r.Send()
	}
	n.hold, n.held = false, nil
}

func (n *node) served() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.seen
}

func newNode(t *testing.T, cfg Config) *node {
	n := &node{t: t}
	if cfg.Host == "" {
		cfg.Host = "ocs.example.net"
	}
	cfg.Realm, cfg.StateID = "example.net", 7
	cfg.Admit = func(p *Peer) (Handler, error) {
		if !strings.HasSuffix(p.Host, ".example.net") {
			return nil, errors.New("a secret reason")
		}
		return handler{n}, nil
	}
	n.Server = New(cfg)
	t.Cleanup(func() {
		n.releaseAnswers()
		ctx, cancel := context.WithCancel(context.Background())
		cancel()
		_ = n.Shutdown(ctx)
	})
	return n
}

// simulate runs a test on a virtual clock.
func simulate(t *testing.T, cfg Config, test func(*testing.T, *node)) {
	synctest.Test(t, func(t *testing.T) { test(t, newNode(t, cfg)) })
}

// pipe opens a connection to the node that has no buffers.
func (n *node) pipe() net.Conn {
	ours, theirs := net.Pipe()
	if c := n.adopt(theirs, false); c != nil {
		go c.serveIncoming()
	}
	return ours
}

func (n *node) dial() *client { return newClient(n.t, n.pipe()) }

func (n *node) connect(host string, apps ...avp.Application) *client {
	n.t.Helper()
	c := n.dial()
	c.expect(cer(host, 1, apps...), avp.Success)
	return c
}

func (n *node) states() []State {
	synctest.Wait()
	var states []State
	for _, p := range n.Peers() {
		states = append(states, p.State)
	}
	return states
}

type client struct {
	t    *testing.T
	conn net.Conn
	in   *avp.Reader
}

func newClient(t *testing.T, conn net.Conn) *client {
	t.Cleanup(func() { conn.Close() })
	return &client{t, conn, avp.NewReader(conn, 2*avp.MaxFrame)}
}

func (c *client) send(f []byte) {
	c.t.Helper()
	if _, err := c.conn.Write(f); err != nil {
		c.t.Fatal(err)
	}
}

// next also makes sure that go-diameter can read whatever the node sends.
func (c *client) next(name string) avp.Frame {
	c.t.Helper()
	f, err := c.in.Next()
	if err != nil {
		c.t.Fatalf("waiting for %s: %v", name, err)
	}
	if f.Header().Name() != name {
		c.t.Fatalf("want %s, got %s", name, avp.Render(f))
	}
	if _, err := avp.Decode(f); err != nil && f.Result() != avp.CommandUnsupported &&
		f.Result() != avp.ApplicationUnsupported {
		c.t.Fatalf("%v in %s", err, avp.Render(f))
	}
	return slices.Clone(f)
}

func (c *client) expect(request avp.Frame, want avp.Result) avp.Frame {
	c.t.Helper()
	c.send(request)
	header := request.Header().Answer(want)
	f := c.next(header.Name())
	if f.Result() != want || f.Header() != header {
		c.t.Fatalf("want %s with flags %s, got %s", want, header.Flags, avp.Render(f))
	}
	return f
}

func (c *client) expectClosed() {
	c.t.Helper()
	if f, err := c.in.Next(); err == nil {
		c.t.Fatalf("want the connection closed, got %s", avp.Render(f))
	}
}

func (c *client) answer(request avp.Frame, result avp.Result) {
	c.t.Helper()
	c.send(message(request.Header().Answer(result), "tpf.example.net", func(w *avp.Writer) { w.Result(result) }))
}

type part = func(*avp.Writer)

func text(id avp.ID, v string) part   { return func(w *avp.Writer) { w.Text(id, v) } }
func number(id avp.ID, v uint32) part { return func(w *avp.Writer) { w.Uint32(id, v) } }

func group(id avp.ID, parts ...part) part {
	return func(w *avp.Writer) {
		defer w.End(w.Begin(id))
		for _, p := range parts {
			p(w)
		}
	}
}

func message(h avp.Header, host string, parts ...part) avp.Frame {
	var w avp.Writer
	w.Start(h)
	w.Text(avp.OriginHost, host)
	w.Text(avp.OriginRealm, "example.net")
	for _, p := range parts {
		p(&w)
	}
	return w.Frame()
}

// base makes a request whose identifiers are zero, which the answer must keep.
func base(command avp.Command, host string, parts ...part) avp.Frame {
	return message(avp.Header{Flags: avp.FlagRequest, Command: command}, host, parts...)
}

func cer(host string, state uint32, apps ...avp.Application) avp.Frame {
	if len(apps) == 0 {
		apps = []avp.Application{avp.AppGy}
	}
	parts := []part{number(avp.OriginStateID, state)}
	for _, app := range apps {
		parts = append(parts, number(avp.AuthApplicationID, uint32(app)))
	}
	return base(avp.CmdCapabilitiesExchange, host, parts...)
}

var ccrHeader = avp.Header{Flags: avp.FlagRequest | avp.FlagProxiable, Command: avp.CmdCreditControl,
	Application: avp.AppGy, HopByHop: 5, EndToEnd: 6}

func ccrStart(kind uint32) part {
	return func(w *avp.Writer) {
		w.Text(avp.SessionID, "s;1")
		w.Uint32(avp.AuthApplicationID, uint32(avp.AppGy))
		w.Uint32(avp.CCRequestType, kind)
	}
}

func ccr(kind uint32, parts ...part) avp.Frame {
	return message(ccrHeader, "tpf.example.net",
		append([]part{ccrStart(kind), number(avp.CCRequestNumber, 3), text(avp.DestinationRealm, "example.net")},
			parts...)...)
}

func equal[T comparable](t *testing.T, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

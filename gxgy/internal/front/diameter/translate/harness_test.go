package translate

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// fakeEngine keeps the last request of each kind, and gives the answer that the test has set.
type fakeEngine struct {
	config atomic.Pointer[configs.Config]

	mu     sync.Mutex
	answer engine.Answer
	err    error
	last   seen
	sender engine.Sender
	log    strings.Builder
}

type seen struct {
	ccr    *engine.Request
	af     *engine.AFRequest
	acr    *engine.AccountingRequest
	states map[string]uint32
}

func (e *fakeEngine) Config() *configs.Config   { return e.config.Load() }
func (e *fakeEngine) OriginState() uint32       { return 1 }
func (e *fakeEngine) AddSender(s engine.Sender) { e.sender = s }
func (e *fakeEngine) Kick()                     {}

func (e *fakeEngine) locked(f func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f()
}

func (e *fakeEngine) Write(line []byte) (n int, err error) {
	e.locked(func() { n, err = e.log.Write(line) })
	return n, err
}

func (e *fakeEngine) GatewayState(_ context.Context, host string, state uint32) error {
	e.locked(func() { e.last.states[host] = state })
	return nil
}

func (e *fakeEngine) reply(to engine.Replier, malformed bool) {
	a := e.answer
	a.Config = e.Config()
	if malformed {
		a = engine.Answer{Outcome: engine.Malformed}
	}
	status, body := to.Render(&a)
	to.Reply(status, body, e.err)
}

func (e *fakeEngine) Credit(r *engine.Request, to engine.Replier) {
	kept := *r
	kept.Services = slices.Clone(r.Services)
	e.locked(func() { e.last.ccr = &kept; e.reply(to, r.Malformed) })
}

func (e *fakeEngine) AF(r *engine.AFRequest, to engine.Replier) {
	e.locked(func() { e.last.af = r; e.reply(to, false) })
}

func (e *fakeEngine) Account(r *engine.AccountingRequest, to engine.Replier) {
	e.locked(func() { e.last.acr = r; e.reply(to, false) })
}

func (e *fakeEngine) will(a engine.Answer) { e.locked(func() { e.answer = a }) }

// take gives what has reached the engine since the last call.
func (e *fakeEngine) take() (s seen) {
	e.locked(func() { s, e.last = e.last, seen{states: map[string]uint32{}} })
	return s
}

func testConfig(peers ...configs.Peer) *configs.Config {
	return &configs.Config{
		Node: configs.Node{OriginHost: "ocs.example.net", OriginRealm: "example.net", Currency: "EUR"},
		Diameter: configs.Diameter{
			Listen: []configs.Endpoint{{Transport: configs.OverTCP, Address: "127.0.0.1:0"}}, Peers: peers,
		},
	}
}

func startFront(t testing.TB, cfg *configs.Config) (*Front, *fakeEngine) {
	t.Helper()
	e := &fakeEngine{answer: engine.Answer{Outcome: engine.Success}}
	e.take()
	e.config.Store(cfg)
	f, err := Start(e, zerolog.New(e).Level(zerolog.WarnLevel))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Shutdown(t.Context()) })
	return f, e
}

const gatewayHost = "tpf.example.net"

// connected gives a gateway with the given profile, past its CER.
func connected(t testing.TB, profile configs.Profile) (*client, *fakeEngine) {
	f, e := startFront(t, testConfig(configs.Peer{Host: "*", Profile: profile}))
	return greet(t, f, gatewayHost, avp.Success), e
}

type client struct {
	t    testing.TB
	conn net.Conn
	in   *avp.Reader
}

func newClient(t testing.TB, conn net.Conn) *client {
	t.Cleanup(func() { conn.Close() })
	return &client{t, conn, avp.NewReader(conn, 4*avp.MaxFrame)}
}

func greet(t testing.TB, f *Front, host string, want avp.Result) *client {
	t.Helper()
	conn, err := net.Dial("tcp", f.Addrs()[0].String())
	if err != nil {
		t.Fatal(err)
	}
	c := newClient(t, conn)
	c.expect(cer(host), want)
	return c
}

func (c *client) next() avp.Frame {
	c.t.Helper()
	_ = c.conn.SetDeadline(time.Now().Add(time.Minute))
	f, err := c.in.Next()
	if err != nil {
		c.t.Fatal(err)
	}
	return slices.Clone(f)
}

func (c *client) send(f avp.Frame) {
	c.t.Helper()
	if _, err := c.conn.Write(f); err != nil {
		c.t.Fatal(err)
	}
}

func (c *client) expect(request avp.Frame, want avp.Result) avp.Frame {
	c.t.Helper()
	c.send(request)
	f := c.next()
	if f.Result() != want {
		c.t.Fatalf("want %s for %sgot %s", want, avp.Render(request), avp.Render(f))
	}
	return f
}

type part = func(*avp.Writer)

func str(id avp.ID, v string) part { return func(w *avp.Writer) { w.Text(id, v) } }
func u32(id avp.ID, v uint32) part { return func(w *avp.Writer) { w.Uint32(id, v) } }
func u64(id avp.ID, v uint64) part { return func(w *avp.Writer) { w.Uint64(id, v) } }

func ip(id avp.ID, v string) part {
	return func(w *avp.Writer) { w.Addr(id, netip.MustParseAddr(v)) }
}

func all(parts ...part) part {
	return func(w *avp.Writer) {
		for _, p := range parts {
			p(w)
		}
	}
}

func grp(id avp.ID, parts ...part) part {
	return func(w *avp.Writer) {
		defer w.End(w.Begin(id))
		all(parts...)(w)
	}
}

func message(h avp.Header, host string, parts ...part) avp.Frame {
	var w avp.Writer
	w.Start(h)
	all(str(avp.OriginHost, host), str(avp.OriginRealm, "example.net"), all(parts...))(&w)
	return w.Frame()
}

func cer(host string) avp.Frame {
	return message(avp.Header{Flags: avp.FlagRequest, Command: avp.CmdCapabilitiesExchange}, host,
		u32(avp.AuthApplicationID, 4), u32(avp.OriginStateID, 11))
}

func requestFrom(host string, command avp.Command, app avp.Application, parts ...part) avp.Frame {
	return message(avp.Header{Flags: avp.FlagRequest, Command: command, Application: app}, host,
		str(avp.SessionID, "s;1;app_gy"), str(avp.DestinationRealm, "example.net"), u32(avp.AuthApplicationID, uint32(app)),
		all(parts...))
}

func ccrFrom(host string, app avp.Application, kind uint32, parts ...part) avp.Frame {
	return requestFrom(host, avp.CmdCreditControl, app, u32(avp.CCRequestType, kind), u32(avp.CCRequestNumber, 2),
		all(parts...))
}

func ccr(app avp.Application, kind uint32, parts ...part) avp.Frame {
	return ccrFrom(gatewayHost, app, kind, parts...)
}

// expectBody compares the AVPs of a message, less those that every message has.
func expectBody(t *testing.T, f avp.Frame, want ...part) {
	t.Helper()
	var got, wanted avp.Writer
	got.Start(f.Header())
	for a := range f.AVPs().All() {
		switch a.ID {
		case avp.SessionID, avp.OriginHost, avp.OriginRealm, avp.DestinationHost, avp.DestinationRealm, avp.ResultCode,
			avp.ExperimentalResult, avp.AuthApplicationID, avp.CCRequestType, avp.CCRequestNumber, avp.ErrorMessage:
		default:
			got.Copy(a)
		}
	}
	wanted.Start(f.Header())
	all(want...)(&wanted)
	if !slices.Equal(got.Frame(), wanted.Frame()) {
		t.Errorf("got %swant %s", avp.Render(got.Frame()), avp.Render(wanted.Frame()))
	}
}

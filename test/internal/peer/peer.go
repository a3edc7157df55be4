package peer

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/node"
)

// Application ids.
const (
	Rf       = 3
	Gy       = 4
	GxR6     = 16777224
	GxOverGy = 16777225
	RxR6     = 16777229
	Rx       = 16777236
	Gx       = 16777238
)

// Message is a message that the node has sent.
type Message struct {
	diam.Header
	Field
}

// Result gives the Result-Code, or else the Experimental-Result-Code.
func (m Message) Result() string {
	return cmp.Or(m.Get("Result-Code"), m.Get("Experimental-Result", "Experimental-Result-Code"))
}

// Summary gives the result, the rules and the credit of a CCA in one line, such as
// "2001 -video +dns | 10: 3500000 TERMINATE | 20: 4012". A grant is its octets, seconds or events.
func (m Message) Summary() string {
	line := m.Result()
	for _, name := range m.All("Charging-Rule-Remove", "Charging-Rule-Name") {
		line += " -" + name.Value
	}
	for _, name := range m.All("Charging-Rule-Install", "Charging-Rule-Definition", "Charging-Rule-Name") {
		line += " +" + name.Value
	}
	actions := map[string]string{"0": "TERMINATE", "1": "REDIRECT", "2": "RESTRICT_ACCESS"}
	for _, mscc := range m.All("MSCC") {
		parts := []string{
			line, "|", mscc.Get("Rating-Group") + ":", mscc.Get("GSU", "CC-Total-Octets"), mscc.Get("GSU", "CC-Time"),
			mscc.Get("GSU", "CC-Service-Specific-Units"), actions[mscc.Get("FUI", "Final-Unit-Action")],
		}
		if result := mscc.Get("Result-Code"); result != "2001" {
			parts = append(parts, cmp.Or(result, "no Result-Code"))
		}
		line = strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
	}
	return line
}

// Peer is one connection to the node. It reads only inside its methods.
type Peer struct {
	Host, Realm string
	// CEA is the node's answer to the CER.
	CEA Message

	t        testing.TB
	conn     net.Conn
	realm    string // the node's
	sequence uint32
	requests []Message // of the node's, not yet taken
}

// Connect opens a connection and sends nothing.
func Connect(t testing.TB, address, host string) *Peer {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_, realm, _ := strings.Cut(host, ".")
	return &Peer{Host: host, Realm: realm, t: t, conn: conn}
}

// Dial opens a connection and exchanges capabilities.
func Dial(t testing.TB, address, host string) *Peer {
	t.Helper()
	p := Connect(t, address, host)
	const applications = "Auth-Application-Id=4 " +
		"Vendor-Specific-Application-Id{Vendor-Id=10415 Auth-Application-Id=16777225}"
	if p.Greet(applications).Result() != "2001" {
		t.Fatalf("the node refused %s: %s", host, p.CEA)
	}
	return p
}

// Greet sends a CER with the given applications, and whatever else.
func (p *Peer) Greet(avps string) Message {
	p.t.Helper()
	p.CEA = p.Exchange(p.Request(diam.CapabilitiesExchange, 0,
		p.origin()+" Host-IP-Address=127.0.0.1 Vendor-Id=0 Product-Name=test "+avps))
	p.realm = p.CEA.Get("Origin-Realm")
	return p.CEA
}

// Close drops the connection without DPR.
func (p *Peer) Close() { p.conn.Close() }

func (p *Peer) origin() string { return fmt.Sprintf("Origin-Host=%s Origin-Realm=%s", p.Host, p.Realm) }

// Request makes a request of exactly the given AVPs.
func (p *Peer) Request(command, app uint32, avps string) *diam.Message {
	flags := uint8(diam.RequestFlag)
	if app != 0 {
		flags |= diam.ProxiableFlag
	}
	p.sequence++
	return build(diam.Header{
		CommandCode: command, CommandFlags: flags, ApplicationID: app, HopByHopID: p.sequence, EndToEndID: p.sequence,
	}, avps)
}

func build(h diam.Header, avps string) *diam.Message {
	m := diam.NewMessage(h.CommandCode, h.CommandFlags, h.ApplicationID, h.HopByHopID, h.EndToEndID, dictionary())
	for _, a := range parse(avps) {
		m.AddAVP(a)
	}
	return m
}

func (p *Peer) send(m *diam.Message) {
	p.t.Helper()
	if _, err := p.conn.Write(must(m.Serialize())); err != nil {
		p.t.Fatal(err)
	}
}

// Exchange sends a request and waits for its answer.
func (p *Peer) Exchange(request *diam.Message) Message {
	p.t.Helper()
	p.send(request)
	for {
		m := p.read()
		if m.CommandFlags&diam.RequestFlag != 0 {
			p.requests = append(p.requests, m)
			continue
		}
		if m.HopByHopID != request.Header.HopByHopID || m.EndToEndID != request.Header.EndToEndID {
			p.t.Fatalf("an answer to no request: %s", m)
		}
		return m
	}
}

// Await takes the node's next request, which must be the given command. A DWR that comes
// before it is answered.
func (p *Peer) Await(command uint32) Message {
	p.t.Helper()
	for {
		if len(p.requests) == 0 {
			p.requests = append(p.requests, p.read())
		}
		m := p.requests[0]
		p.requests = p.requests[1:]
		switch request := m.CommandFlags&diam.RequestFlag != 0; {
		case request && m.CommandCode == command:
			return m
		case request && m.CommandCode == diam.DeviceWatchdog:
			p.Answer(m, 2001)
		default:
			p.t.Fatalf("want a request with command %d, got %d: %s", command, m.CommandCode, m)
		}
	}
}

// Answer answers a request of the node's, with any further AVPs.
func (p *Peer) Answer(request Message, result int, more ...string) {
	p.t.Helper()
	h, avps := request.Header, fmt.Sprintf("Result-Code=%d %s %s", result, p.origin(), strings.Join(more, " "))
	h.CommandFlags &= diam.ProxiableFlag
	if result/1000 == 3 {
		h.CommandFlags |= diam.ErrorFlag
	}
	if session := request.Get("Session-Id"); session != "" {
		avps = "Session-Id='" + session + "' " + avps
	}
	p.send(build(h, avps))
}

// read decodes AVP by AVP, because the library knows neither Release 6 application.
func (p *Peer) read() Message {
	p.t.Helper()
	check := func(err error) {
		p.t.Helper()
		if err != nil {
			p.t.Fatalf("reading from the node: %v", err)
		}
	}
	check(p.conn.SetReadDeadline(time.Now().Add(node.Patience)))
	var m Message
	head := make([]byte, diam.HeaderLength)
	_, err := io.ReadFull(p.conn, head)
	check(err)
	check(m.DecodeFromBytes(head))
	body := make([]byte, m.MessageLength-diam.HeaderLength)
	_, err = io.ReadFull(p.conn, body)
	check(err)
	app := uint32(Gx)
	if m.ApplicationID == Rx || m.ApplicationID == RxR6 {
		app = Rx
	}
	avps, err := diam.DecodeGroupedFromBytes(body, app, dictionary())
	check(err)
	m.Field = Field{Members: fields(avps.AVP, app), grouped: true}
	return m
}

func (m Message) String() string { return m.Field.String() }

// Session is a session of any application.
type Session struct {
	*Peer
	ID     string
	App    uint32
	Number int           // of the next CCR
	Last   *diam.Message // the last request
}

// NewSession sends nothing yet.
func (p *Peer) NewSession(app uint32) *Session {
	return &Session{Peer: p, ID: p.Host + ";" + rand.Text(), App: app}
}

// Send sends a request, with the AVPs that route it put in front.
func (s *Session) Send(command uint32, avps string) Message {
	s.t.Helper()
	id := "Auth-Application-Id"
	if s.App == Rf {
		id = "Acct-Application-Id"
	}
	s.Last = s.Request(command, s.App, fmt.Sprintf("Session-Id=%s %s Destination-Realm=%s %s=%d %s", s.ID, s.origin(),
		s.realm, id, s.App, avps))
	m := s.Exchange(s.Last)
	if first := m.Members[0]; first.Name != "Session-Id" || first.Value != s.ID {
		s.t.Fatalf("the answer does not start with its Session-Id: %s", m)
	}
	return m
}

// The values of CC-Request-Type.
const (
	Initial = 1 + iota
	Update
	Termination
	Event
)

// CCR sends the session's next CCR, and checks the summary of its answer.
func (s *Session) CCR(kind int, avps, want string) Message {
	s.t.Helper()
	m := s.Send(diam.CreditControl, fmt.Sprintf("CC-Request-Type=%d CC-Request-Number=%d %s", kind, s.Number, avps))
	echo := fmt.Sprint(m.Get("Auth-Application-Id"), " ", m.Get("CC-Request-Type"), " ", m.Get("CC-Request-Number"))
	if m.Summary() != want || echo != fmt.Sprint(s.App, kind, s.Number) {
		s.t.Fatalf("the answer to %s is\n%s, want\n%s\nIn full: %s", avps, m.Summary(), want, m)
	}
	s.Number++
	return m
}

package tpf

import (
	"bytes"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// script is a server that gives prepared answers, so that the gateway is
// tested against the specifications and not against the node.
type script struct {
	t       *testing.T
	address string
	seconds atomic.Int64 // the gateway's clock

	mu       sync.Mutex
	answers  []avps
	requests []*message
	socket   net.Conn
	replies  chan *message
}

var (
	epoch   = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	hangUp  = avps{nil}
	success = number(avp.ResultCode, 2001)
)

func newScript(t *testing.T, answers ...avps) *script {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	s := &script{t: t, address: listener.Addr().String(), answers: answers, replies: make(chan *message, 1)}
	go func() {
		for socket, err := listener.Accept(); err == nil; socket, err = listener.Accept() {
			go s.serve(socket)
		}
	}()
	return s
}

func (s *script) serve(socket net.Conn) {
	defer socket.Close()
	for frames := avp.NewReader(socket, avp.MaxFrame); ; {
		frame, err := frames.Next()
		if err != nil {
			return
		}
		decoded, _ := avp.Decode(bytes.Clone(frame))
		m := &message{avps: decoded.AVP, header: frame.Header()}
		if !m.header.IsRequest() {
			s.replies <- m
			continue
		}
		body := s.answer(socket, m)
		if len(body) == 1 && body[0] == nil {
			return
		}
		if !body.has(avp.ResultCode) {
			body = append(avps{success}, body...)
		}
		out, _ := avp.Encode(m.header.Answer(0), body...)
		_, _ = socket.Write(out)
	}
}

func (s *script) answer(socket net.Conn, m *message) avps {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m.header.Application == avp.AppBase {
		s.socket = socket
		return avps{text(avp.OriginRealm, "example.net"), number(avp.AuthApplicationID, uint32(avp.AppRelay))}
	}
	s.requests = append(s.requests, m)
	if len(s.answers) == 0 {
		return nil
	}
	body := s.answers[0]
	s.answers = s.answers[1:]
	return body
}

// seen checks the number of requests so far, and returns the last.
func (s *script) seen(n int) *message {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.requests) != n {
		s.t.Fatalf("the server has had %d requests, want %d", len(s.requests), n)
	}
	return s.requests[n-1]
}

func (s *script) push(command avp.Command, about *message, more ...*diam.AVP) avp.Result {
	frame, _ := avp.Encode(avp.Header{Flags: avp.FlagRequest, Command: command, Application: about.header.Application},
		slices.Concat(about.all(avp.SessionID), more)...)
	s.mu.Lock()
	_, _ = s.socket.Write(frame)
	s.mu.Unlock()
	return (<-s.replies).result()
}

func (s *script) dial(config Config) *Gateway {
	s.t.Helper()
	config.Servers = append([]string{s.address}, config.Servers...)
	config.Now = func() time.Time { return epoch.Add(time.Duration(s.seconds.Load()) * time.Second) }
	g, err := Dial(s.t.Context(), config)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = g.Close() })
	return g
}

func (s *script) attach(config Config) *Bearer {
	s.t.Helper()
	b, err := s.dial(config).Attach(s.t.Context(), Attachment{IMSI: "001010000000001"})
	if err != nil {
		s.t.Fatal(err)
	}
	return b
}

func (s *script) at(seconds int64, b *Bearer) {
	s.t.Helper()
	s.seconds.Store(seconds)
	if err := b.gateway.Sync(s.t.Context()); err != nil {
		s.t.Fatal(err)
	}
}

// install defines an online rule for all traffic with one remote network.
func install(name string, precedence, group uint32, remote string, more ...*diam.AVP) *diam.AVP {
	return avp.ChargingRuleInstall.NewGroup(avp.ChargingRuleDefinition.NewGroup(append(avps{
		text(avp.ChargingRuleName, name), number(avp.Precedence, precedence), number(avp.RatingGroup, group),
		number(avp.Online, 1),
		text(avp.FlowDescription, "permit out ip from "+remote+" to assigned"),
		text(avp.FlowDescription, "permit in ip from assigned to "+remote),
	}, more...)...))
}

func mscc(group uint32, more ...*diam.AVP) *diam.AVP {
	return avp.MSCC.NewGroup(append(avps{number(avp.RatingGroup, group)}, more...)...)
}

func volume(n uint64) *diam.AVP { return avp.GrantedServiceUnit.NewGroup(count(avp.CCTotalOctets, n)) }
func period(n uint32) *diam.AVP { return avp.GrantedServiceUnit.NewGroup(number(avp.CCTime, n)) }

func pooled(id, unitType uint32, digits uint64, exponent int32) *diam.AVP {
	return avp.GSUPoolReference.NewGroup(number(avp.GSUPoolIdentifier, id), number(avp.CCUnitType, unitType),
		avp.UnitValue.NewGroup(count(avp.ValueDigits, digits), number(avp.Exponent, uint32(exponent))))
}

// line is one MSCC of a request.
type line struct {
	group, service uint32
	octets, time   int64
	reason         int64 // -1 for none
	asks           bool
}

func lines(m *message) []line {
	var all []line
	for _, c := range m.groups(avp.MSCC) {
		l := line{group: c.number(avp.RatingGroup), service: c.number(avp.ServiceIdentifier), reason: -1,
			asks: c.has(avp.RequestedServiceUnit)}
		for _, used := range append(c.groups(avp.UsedServiceUnit), c) {
			l.octets += integer(used.first(avp.CCTotalOctets))
			l.time += integer(used.first(avp.CCTime))
			if used.has(avp.ReportingReason) {
				l.reason = integer(used.first(avp.ReportingReason))
			}
		}
		all = append(all, l)
	}
	return all
}

func (s *script) reported(n int, want ...line) {
	s.t.Helper()
	if got := lines(s.seen(n)); !slices.Equal(got, want) {
		s.t.Fatalf("request %d reports %+v, want %+v", n, got, want)
	}
}

// Package tpf simulates a Traffic Plane Function: the part of a mobile
// gateway that sorts packets by charging rule, spends quota on them and
// reports what they used (TS 23.125 5.3 to 5.7 and 6.2.4). It also has an
// application function, which announces calls over Rx.
//
// It works with any Diameter server, and shares no decisions with the node in
// this module, so that it can find the node's mistakes.
//
// Nothing happens behind the caller's back. A gateway answers the server's
// requests at once, but sends its own only inside a call: to a method of
// [Bearer], to [Gateway.Sync] or to [Gateway.Run]. With a clock of the
// caller's, a run is therefore repeatable.
package tpf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Protocol is the set of Diameter applications that a gateway speaks.
type Protocol int

const (
	// GxOverGy asks for rules and credit in one session, on application
	// 16777225 (TS 29.210 6.2).
	GxOverGy Protocol = iota
	// GxR6AndGy uses two sessions: Release 6 Gx (16777224) and Gy (4).
	GxR6AndGy
	// GxAndGy uses two sessions: the Gx of later releases (16777238) and Gy (4).
	GxAndGy
)

func (p Protocol) rulesApplication() avp.Application {
	return [...]avp.Application{avp.AppGxOverGy, avp.AppGxR6, avp.AppGx}[p]
}

// Action is a termination action: what becomes of packets that have no credit
// (TS 23.125 5.6).
type Action string

// The termination actions.
const (
	Drop     Action = "drop"
	Redirect Action = "redirect"
	Restrict Action = "restrict"
	Allow    Action = "allow"
)

// Config describes a gateway or an application function. Only Servers is required.
type Config struct {
	// Servers lists HOST:PORT addresses. The first is used until it fails,
	// then the next, and so on round the list.
	Servers []string
	// CreditServers, if set, get the Gy sessions in place of Servers.
	CreditServers []string
	// Protocol also sets the release of Rx that an application function speaks.
	Protocol Protocol

	OriginHost    string // default gw.example.net, or af.example.net
	OriginRealm   string // default example.net
	OriginStateID uint32 // raise it to play a gateway that has restarted

	// Predefined are the rules that the gateway knows by name.
	Predefined []Rule
	// DefaultAction is Drop (the default) or Allow. It applies where the server has named none.
	DefaultAction Action

	// Timeout is how long, in real time, one attempt waits for its answer. The default is 10 seconds.
	Timeout time.Duration
	// Attempts is how often one call sends a request before it gives up. The default is 4.
	Attempts int

	// Now is the clock for quota, validity and idle time. The default is time.Now.
	Now func() time.Time
	// Dial opens a connection, with TLS for example. The default is plain TCP.
	Dial func(ctx context.Context, address string) (net.Conn, error)
	// Trace sees each message that is sent or received. It may be called from several goroutines.
	Trace func(Message)
	// AfterAnswer is called before a bearer acts on an answer. On a virtual clock it can wait for the
	// server's requests that follow that answer, so that they do not race the bearer's next one.
	AfterAnswer func(context.Context)
}

// A Message is one Diameter message as it crossed the wire.
type Message struct {
	Time          time.Time
	Sent          bool // by the simulator; otherwise by the server
	Local, Remote netip.AddrPort
	Data          []byte
}

// Name returns the message's abbreviation, such as "CCR-I".
func (m Message) Name() string { return avp.Frame(m.Data).Name() }

// String returns the message decoded, with one AVP on each line.
func (m Message) String() string { return avp.Render(m.Data).String() }

func (c Config) withDefaults(host string) (Config, error) {
	switch {
	case len(c.Servers) == 0:
		return c, errors.New("tpf: Config.Servers is empty")
	case c.Protocol < GxOverGy || c.Protocol > GxAndGy:
		return c, fmt.Errorf("tpf: Config.Protocol %d is unknown", c.Protocol)
	case c.DefaultAction != "" && c.DefaultAction != Drop && c.DefaultAction != Allow:
		return c, fmt.Errorf("tpf: Config.DefaultAction is %q, not drop or allow", c.DefaultAction)
	case c.Timeout < 0 || c.Attempts < 0:
		return c, errors.New("tpf: Config.Timeout and Config.Attempts cannot be negative")
	}
	c.OriginRealm = cmp.Or(c.OriginRealm, "example.net")
	c.OriginHost = cmp.Or(c.OriginHost, host+"."+c.OriginRealm)
	c.DefaultAction = cmp.Or(c.DefaultAction, Drop)
	c.Timeout = cmp.Or(c.Timeout, 10*time.Second)
	c.Attempts = cmp.Or(c.Attempts, 4)
	if c.Now == nil {
		c.Now = time.Now
	}
	if c.Dial == nil {
		c.Dial = func(ctx context.Context, address string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", address)
		}
	}
	return c, nil
}

// ErrUnanswered means that no server took a request. A bearer keeps such a
// request, and its next call begins by sending it again.
var ErrUnanswered = errors.New("no server answered")

// ErrEnded means that the bearer or call is over.
var ErrEnded = errors.New("the session has ended")

// A ResultError is a server's refusal.
type ResultError struct {
	Request string // such as "CCR-I"
	Code    uint32 // the Result-Code or Experimental-Result-Code
	Message string // the Error-Message, if any
}

func (e *ResultError) Error() string {
	text := fmt.Sprintf("%s refused with %s", e.Request, avp.Result(e.Code))
	if e.Message != "" {
		text += fmt.Sprintf(": %q", e.Message)
	}
	return text
}

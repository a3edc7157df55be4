package diameter

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// maxPending bounds the node's own unanswered requests on one connection.
const maxPending = 4096

// Errors of requests that the node sends.
var (
	ErrNoRoute  = errors.New("no connection leads to the host")
	ErrBacklog  = errors.New("too many requests to the peer are unanswered")
	ErrNoAnswer = errors.New("the request got no answer")
)

// Outgoing is a request of the node's own in a session.
type Outgoing struct {
	Command     avp.Command
	Application avp.Application
	Session     string
	Host, Realm string   // the destination
	Via         string   // the peer through which the destination's requests came, if known
	AVPs        avp.List // what follows the routing AVPs
}

type pendingRequest struct {
	command avp.Command
	timeout *time.Timer
	done    func(avp.Frame, error)
}

// Send queues a request without waiting. Unless it returns an error, done is called once, on
// another goroutine, with a well-formed answer that is valid during the call; done must not wait.
func (s *Server) Send(o Outgoing, done func(avp.Frame, error)) error {
	c := s.route(o)
	if c == nil {
		return ErrNoRoute
	}
	id := s.sequence.Add(1)
	if err := c.expect(id, &pendingRequest{command: o.Command, done: done}); err != nil {
		return err
	}
	var w avp.Writer
	w.Start(avp.Header{
		Flags: avp.FlagRequest | avp.FlagProxiable, Command: o.Command, Application: o.Application,
		HopByHop: id, EndToEnd: id,
	})
	w.Text(avp.SessionID, o.Session)
	w.Raw(s.identity)
	w.Text(avp.DestinationRealm, o.Realm)
	w.Text(avp.DestinationHost, o.Host)
	w.Uint32(avp.AuthApplicationID, uint32(o.Application))
	w.Raw(o.AVPs)
	c.send(w.Frame(), nil)
	return nil
}

// route prefers the host itself, then the way that its requests came, then any relay that the
// handler trusts with the host.
func (s *Server) route(o Outgoing) *conn {
	host, via := strings.ToLower(o.Host), strings.ToLower(o.Via)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, suits := range []func(*conn) bool{
		// Some gateways keep one connection for each application, under one name.
		func(c *conn) bool { return c.peer.Host == host && c.peer.speaks(o.Application) },
		func(c *conn) bool { return c.peer.Host == host },
		func(c *conn) bool { return c.peer.Host == via },
		func(c *conn) bool { return c.peer.Relay() && c.handler.Reaches(host) },
	} {
		if c := s.liveliest(suits); c != nil {
			return c
		}
	}
	return nil
}

func (c *conn) expect(id uint32, p *pendingRequest) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pending == nil {
		return ErrNoRoute
	}
	if len(c.pending) >= maxPending {
		return ErrBacklog
	}
	c.pending[id] = p
	p.timeout = time.AfterFunc(answerTimeout, func() {
		if c.claim(id, p.command) != nil {
			p.done(nil, ErrNoAnswer)
		}
	})
	return nil
}

func (c *conn) claim(id uint32, command avp.Command) *pendingRequest {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.pending[id]
	if p == nil || p.command != command {
		return nil
	}
	delete(c.pending, id)
	p.timeout.Stop()
	return p
}

// answered matches an answer to its request. One that matches nothing is dropped (RFC 6733 6.2.1).
func (c *conn) answered(f avp.Frame) {
	p := c.claim(f.Header().HopByHop, f.Header().Command)
	if p == nil {
		return
	}
	if _, err := f.AVPs().Check(); err != nil {
		p.done(nil, fmt.Errorf("the answer is malformed: %w", err))
		return
	}
	p.done(f, nil)
}

func (c *conn) failPending() {
	c.mu.Lock()
	pending := c.pending
	c.pending = nil
	c.mu.Unlock()
	for _, p := range pending {
		p.timeout.Stop()
		p.done(nil, ErrNoAnswer)
	}
}

package tpf

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

const (
	// retryPause is the wait after each whole round of the servers has failed.
	retryPause = 50 * time.Millisecond
	// goodbyeWait bounds the wait for a DPA.
	goodbyeWait = time.Second
)

// link keeps one connection to one of a list of equivalent servers.
type link struct {
	config       *Config
	servers      []string
	applications []avp.Application
	// handle answers a server's request. It runs on the reader, so it must not wait.
	handle func(*message) avp.Result

	arrivals atomic.Uint64
	serial   atomic.Uint32 // for End-to-End identifiers and Session-Ids
	epoch    uint32

	mu      sync.Mutex
	current *conn
	next    int
	closed  bool
}

func newLink(config *Config, servers []string, handle func(*message) avp.Result, apps ...avp.Application) *link {
	l := &link{config: config, servers: servers, applications: apps, handle: handle, epoch: rand.Uint32()}
	l.serial.Store(rand.Uint32() >> 1)
	return l
}

func (l *link) origin() avps {
	body := avps{text(avp.OriginHost, l.config.OriginHost), text(avp.OriginRealm, l.config.OriginRealm)}
	if l.config.OriginStateID != 0 {
		body.add(number(avp.OriginStateID, l.config.OriginStateID))
	}
	return body
}

func (l *link) header(command avp.Command, app avp.Application) avp.Header {
	h := avp.Header{Flags: avp.FlagRequest, Command: command, Application: app, EndToEnd: l.serial.Add(1)}
	if app != avp.AppBase {
		h.Flags |= avp.FlagProxiable
	}
	return h
}

// session is a Diameter session (RFC 6733 8.8).
type session struct {
	link        *link
	id          string
	application avp.Application
	number      uint32 // of the next request
	open        bool
}

func (l *link) newSession(app avp.Application) *session {
	return &session{link: l, application: app, id: fmt.Sprintf("%s;%d;%d", l.config.OriginHost, l.epoch, l.serial.Add(1))}
}

// request is kept whole, so that a retransmission is the same message.
type request struct {
	session *session
	name    string
	header  avp.Header
	body    avps
}

func (s *session) request(name string, command avp.Command, body avps) *request {
	return &request{session: s, name: name, header: s.link.header(command, s.application), body: body}
}

// send delivers the request, moving on to the next server whenever one fails
// (RFC 6733 5.5.4, RFC 8506 5.7). It names no Destination-Host, so any may answer.
func (r *request) send(ctx context.Context) (*message, error) {
	l := r.session.link
	application := number(avp.AuthApplicationID, uint32(r.header.Application))
	if r.header.Application == avp.AppAccounting {
		application = number(avp.AcctApplicationID, uint32(avp.AppAccounting))
	}
	var failure error
	for attempt := range l.config.Attempts {
		if attempt > 0 && attempt%len(l.servers) == 0 {
			pause(ctx, retryPause)
		}
		c, err := l.connect(ctx)
		if err == nil {
			var answer *message
			answer, err = c.roundTrip(ctx, r.header, slices.Concat(
				avps{text(avp.SessionID, r.session.id), application}, l.origin(), avps{text(avp.DestinationRealm, c.realm)},
				r.body))
			r.header.Flags |= avp.FlagRetransmitted
			if err == nil && !undelivered(answer.result()) {
				return answer, nil
			}
			if err == nil {
				err = answer.refusal(r.name)
			}
			if ctx.Err() == nil && len(l.servers) > 1 {
				c.fail(err)
			}
		}
		failure = err
		if ctx.Err() != nil || errors.Is(err, errLinkClosed) {
			break
		}
	}
	return nil, fmt.Errorf("%s: %w: %w", r.name, ErrUnanswered, failure)
}

// undelivered reports whether a result says that the request has not taken
// effect, or may not have, and that another try can succeed.
func undelivered(r avp.Result) bool {
	switch r {
	case avp.UnableToDeliver, avp.TooBusy, avp.LoopDetected, avp.OutOfSpace, avp.UnableToComply:
		return true
	}
	return false
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

var errLinkClosed = fmt.Errorf("tpf: %w", net.ErrClosed)

// connect returns the live connection, or tries each server once.
func (l *link) connect(ctx context.Context) (*conn, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return nil, errLinkClosed
	}
	if c := l.current; c != nil {
		if c.failed() == nil {
			return c, nil
		}
		c.close()
		l.current, l.next = nil, c.server+1
	}
	var failures []error
	for i := range l.servers {
		server := (l.next + i) % len(l.servers)
		c, err := l.dial(ctx, server)
		if err == nil {
			l.current = c
			return c, nil
		}
		failures = append(failures, fmt.Errorf("server %s: %w", l.servers[server], err))
	}
	return nil, errors.Join(failures...)
}

func (l *link) dial(ctx context.Context, server int) (*conn, error) {
	limited, cancel := context.WithTimeout(ctx, l.config.Timeout)
	defer cancel()
	socket, err := l.config.Dial(limited, l.servers[server])
	if err != nil {
		return nil, err
	}
	c := newConn(l, socket, server)
	err = c.exchangeCapabilities(ctx)
	if needed := l.applications[0]; err == nil && !c.serves(needed) {
		err = fmt.Errorf("it does not offer application %d (%s)", needed, needed)
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

// serves reports whether the server in use offers an application.
func (l *link) serves(app avp.Application) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.current != nil && l.current.serves(app)
}

// close says goodbye (RFC 6733 5.4) and waits for the reader to stop.
func (l *link) close() {
	l.mu.Lock()
	c := l.current
	l.current, l.closed = nil, true
	l.mu.Unlock()
	if c == nil {
		return
	}
	if c.failed() == nil {
		ctx, cancel := context.WithTimeout(context.Background(), goodbyeWait)
		defer cancel()
		body := append(l.origin(), number(avp.DisconnectCause, avp.DoNotWantToTalkToYou))
		_, _ = c.roundTrip(ctx, l.header(avp.CmdDisconnectPeer, avp.AppBase), body) // the connection closes either way
	}
	c.close()
}

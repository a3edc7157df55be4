package diameter

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Target is a peer that the node connects to.
type Target struct {
	Host      string // the Origin-Host that it must have
	Transport Transport
	Address   string
	TLS       *tls.Config
	// Dial, if set, replaces the three fields above.
	Dial func(context.Context) (net.Conn, error)
}

type dialer struct {
	target  Target
	cancel  context.CancelFunc
	problem string // guarded by server.mu
}

// Connect keeps a connection to each target until Shutdown. It replaces the targets of an earlier
// call; connections that are open stay open.
func (s *Server) Connect(targets ...Target) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, d := range s.targets {
		d.cancel()
	}
	clear(s.targets)
	for _, t := range targets {
		t.Host = strings.ToLower(t.Host)
		if s.stopping.Err() != nil || s.targets[t.Host] != nil {
			continue
		}
		ctx, cancel := context.WithCancel(s.stopping)
		d := &dialer{target: t, cancel: cancel}
		s.targets[t.Host] = d
		s.running.Go(func() { s.keepConnected(ctx, d) })
	}
}

// keepConnected tries again after a second, then ever more slowly up to Tc (RFC 6733 2.1).
func (s *Server) keepConnected(ctx context.Context, d *dialer) {
	first := min(time.Second, s.cfg.Reconnect)
	for pause := first; ctx.Err() == nil; sleep(ctx, pause) {
		c, err := s.connect(ctx, d.target)
		switch {
		case c != nil && c.unwanted.Load():
			pause = 10 * s.cfg.Reconnect // RFC 6733 5.4.3
		case err == nil:
			pause = first
		default:
			pause = min(2*pause, s.cfg.Reconnect)
		}
		s.noteProblem(d, err)
	}
}

func (s *Server) noteProblem(d *dialer, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil || s.stopping.Err() != nil || s.best(d.target.Host) != nil {
		d.problem = ""
	} else if err.Error() != d.problem {
		d.problem = err.Error()
		s.cfg.Log.Warn().Str("peer", d.target.Host).Err(err).Msg("cannot connect to the peer; trying on")
	}
}

// connect returns when a connection to the target, whoever opened it, has ended.
func (s *Server) connect(ctx context.Context, t Target) (*conn, error) {
	s.mu.Lock()
	existing := s.best(t.Host)
	s.mu.Unlock()
	if existing != nil {
		<-existing.alive.Done()
		return existing, nil
	}
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	socket, err := t.dial(ctx)
	if err != nil {
		return nil, err
	}
	c := s.adopt(socket, true)
	if c == nil {
		return nil, errors.New("too many connections are open")
	}
	err = c.run(func() error { return c.sendCER(t.Host) })
	if !c.opened {
		return nil, err
	}
	return c, nil
}

// sendCER is the handshake of a connection that the node opened.
func (c *conn) sendCER(host string) error {
	s := c.server
	s.mu.Lock()
	if s.best(host) != nil || s.dialing[host] != nil {
		s.mu.Unlock()
		return errors.New("another connection to the peer came first")
	}
	s.dialing[host] = c
	s.mu.Unlock()

	c.requestBase(avp.CmdCapabilitiesExchange, c.capabilities()...)
	err := c.awaitCEA(host)

	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.dialing, host)
	if err == nil {
		c.open()
	}
	return err
}

func (c *conn) awaitCEA(host string) error {
	f, _, err := c.next()
	if err != nil {
		return err
	}
	if h := f.Header(); h.Command != avp.CmdCapabilitiesExchange || h.IsRequest() {
		return fmt.Errorf("its first message was %s, not CEA", h.Name())
	}
	avps := f.AVPs()
	if _, err := avps.Check(); err != nil {
		return fmt.Errorf("its CEA is malformed: %w", err)
	}
	if !f.Result().Succeeded() {
		return fmt.Errorf("it answered our CER with %s", f.Result())
	}
	if !names(avps.Find(avp.OriginHost), host) || !avps.Find(avp.OriginRealm).Present() {
		return fmt.Errorf("its CEA is from %q in realm %q", avps.Find(avp.OriginHost), avps.Find(avp.OriginRealm))
	}
	if err := c.meet(avps); err != nil {
		return err
	}
	return nil
}

// winsElection reports whether this incoming connection survives, when the node is connecting to
// the same peer at the same moment (RFC 6733 5.6.4).
func (c *conn) winsElection() bool {
	s := c.server
	s.mu.Lock()
	ours := s.dialing[c.peer.Host]
	s.mu.Unlock()
	if ours == nil {
		return true
	}
	if strings.ToLower(s.cfg.Host) > c.peer.Host {
		ours.abort(errors.New("the election kept the connection that the peer opened"))
		return true
	}
	<-ours.settled
	s.mu.Lock()
	defer s.mu.Unlock()
	return !ours.opened
}

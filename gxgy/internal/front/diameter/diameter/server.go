// Package diameter is the base protocol (RFC 6733, RFC 3539): connections, peers, routing checks
// and the limits that keep one peer from harming another. It knows nothing of charging.
//
// Each connection has a goroutine that reads and one that writes. The reader hands requests to a
// Handler in arrival order; answers may come from any goroutine and never block it.
//
// Within gxgy it may import engine and other packages of front.
package diameter

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Config describes the local node. Zero limits and times take their defaults.
type Config struct {
	Host    string
	Realm   string
	StateID uint32 // Origin-State-Id

	// Admit decides whether a peer may connect, and returns the handler of its requests.
	// Its error is logged, and the peer gets 3010.
	Admit func(*Peer) (Handler, error)

	Log            zerolog.Logger
	Watchdog       time.Duration // Tw
	Reconnect      time.Duration // Tc
	MaxConnections int
	MaxInFlight    int
}

// Handler serves one connection. Its methods run on the connection's reader and must not wait.
type Handler interface {
	// Opened is called once, before any request, when the peer can be sent requests too.
	Opened()
	// Serve must see to it that the request is answered once, now or later.
	Serve(*Request)
	// Reaches reports whether the peer, a relay, may carry the messages of another host.
	// It is called from any goroutine.
	Reaches(host string) bool
}

const (
	defaultWatchdog       = 30 * time.Second
	defaultReconnect      = 30 * time.Second
	defaultMaxConnections = 1024
	defaultMaxInFlight    = 32768

	handshakeTimeout = 10 * time.Second // from the first octet of TLS to the end of CER
	writeTimeout     = 10 * time.Second // for a peer to take one write
	answerTimeout    = 10 * time.Second // for the answer to a request of ours
	closeTimeout     = 2 * time.Second  // for a peer to play its part in closing
)

// Server is the local Diameter node.
type Server struct {
	cfg      Config
	identity avp.List // Origin-Host and Origin-Realm, encoded
	gate     gate
	requests sync.Pool
	sequence atomic.Uint32 // the last identifier given to a request of ours
	taps     atomic.Pointer[[]*Tap]
	faults   atomic.Pointer[FaultFunc]
	// refusalLog keeps strangers from filling the log.
	refusalLog zerolog.BurstSampler

	stopping context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu      sync.Mutex
	conns   map[*conn]struct{}
	dialing map[string]*conn // by host, while our CER awaits its answer
	targets map[string]*dialer
}

// New returns a server with no listener and no connection yet.
func New(cfg Config) *Server {
	cfg.Watchdog = cmp.Or(cfg.Watchdog, defaultWatchdog)
	cfg.Reconnect = cmp.Or(cfg.Reconnect, defaultReconnect)
	cfg.MaxConnections = cmp.Or(cfg.MaxConnections, defaultMaxConnections)
	s := &Server{cfg: cfg, conns: map[*conn]struct{}{}, dialing: map[string]*conn{}, targets: map[string]*dialer{}}
	s.stopping, s.stop = context.WithCancel(context.Background())
	s.gate.limit = cmp.Or(cfg.MaxInFlight, defaultMaxInFlight)
	s.refusalLog.Burst, s.refusalLog.Period = 20, time.Minute
	s.requests.New = func() any { return new(Request) }
	// RFC 6733 3: the clock in the high bits keeps End-to-End Identifiers apart across restarts.
	s.sequence.Store(uint32(time.Now().Unix())<<20 | rand.Uint32N(1<<20))

	var w avp.Writer
	w.Text(avp.OriginHost, cfg.Host)
	w.Text(avp.OriginRealm, cfg.Realm)
	s.identity = w.List()
	return s
}

// Serve accepts connections in the background until Shutdown, which closes the listener.
func (s *Server) Serve(l net.Listener) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping.Err() != nil {
		l.Close()
		return
	}
	s.running.Go(func() { s.accept(l) })
	s.running.Go(func() {
		<-s.stopping.Done()
		l.Close()
	})
}

func (s *Server) accept(l net.Listener) {
	for {
		socket, err := l.Accept()
		if err == nil {
			if c := s.adopt(socket, false); c != nil {
				go c.serveIncoming()
			}
			continue
		}
		if s.stopping.Err() != nil || errors.Is(err, net.ErrClosed) {
			return
		}
		// Most likely the process is out of descriptors, which passes.
		s.cfg.Log.Error().Err(err).Stringer("listener", l.Addr()).Msg("cannot accept a Diameter connection")
		sleep(s.stopping, time.Second)
	}
}

// adopt counts a new socket in, or closes it and returns nil. The caller must run the result.
func (s *Server) adopt(socket net.Conn, outgoing bool) *conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping.Err() != nil || !s.makeRoom() {
		socket.Close()
		return nil
	}
	c := newConn(s, socket, outgoing)
	s.conns[c] = struct{}{}
	s.running.Add(1)
	return c
}

// makeRoom gives up the oldest connection that has not yet said who it is when the limit is
// reached, so that strangers cannot lock gateways out.
func (s *Server) makeRoom() bool {
	if len(s.conns) < s.cfg.MaxConnections {
		return true
	}
	var oldest *conn
	for c := range s.conns {
		if !c.opened && (oldest == nil || c.peer.Since.Before(oldest.peer.Since)) {
			oldest = c
		}
	}
	if oldest == nil {
		if s.refusalLog.Sample(zerolog.WarnLevel) {
			s.cfg.Log.Warn().Int("limit", s.cfg.MaxConnections).Msg("refused a Diameter connection: too many are open")
		}
		return false
	}
	delete(s.conns, oldest)
	oldest.abort(errors.New("it had sent no CER when its place was needed"))
	return true
}

// Shutdown stops listening, refuses new requests with 3004, sends the answers that are owed and
// then DPR, and returns when every connection has closed. When ctx ends it stops being polite.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.stop()
	for c := range s.conns {
		if c.opened {
			c.disconnect(avp.Rebooting)
		} else {
			c.abort(errShutdown)
		}
	}
	s.mu.Unlock()

	impatient := context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		for c := range s.conns {
			c.abort(errShutdown)
		}
	})
	s.running.Wait()
	if !impatient() {
		return ctx.Err()
	}
	return nil
}

var errShutdown = errors.New("the node is stopping")

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

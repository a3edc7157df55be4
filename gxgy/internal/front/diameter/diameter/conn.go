package diameter

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// conn is one transport connection. It uses timers, not deadlines, because SCTP sockets have none.
type conn struct {
	server  *Server
	socket  net.Conn
	in      *avp.Reader
	out     *outbox
	handler Handler
	// refusals are the results that have been warned of.
	refusals []avp.Result

	// The reader sets these once, under server.mu.
	peer   *Peer
	opened bool

	alive   context.Context // its cause is why the connection closed
	kill    context.CancelCauseFunc
	settled chan struct{} // closed when the capabilities exchange has ended, either way
	born    time.Time
	heard   atomic.Int64 // when the last whole frame came, as time since born
	suspect atomic.Int64 // above heard while a watchdog answer is overdue
	load    int          // guarded by the gate

	closing     atomic.Bool // new requests are refused
	toldToLeave atomic.Bool // the peer has sent DPR
	unwanted    atomic.Bool // and asked not to be called again soon

	requests, shed, unknownAVPs atomic.Uint64

	mu      sync.Mutex
	owed    int      // requests not yet answered
	idle    []func() // to run when none is owed
	pending map[uint32]*pendingRequest
}

func newConn(s *Server, socket net.Conn, outgoing bool) *conn {
	c := &conn{
		server: s, socket: socket, in: avp.NewReader(socket, avp.MaxFrame), born: time.Now(),
		settled: make(chan struct{}), pending: map[uint32]*pendingRequest{},
	}
	c.alive, c.kill = context.WithCancelCause(context.Background())
	c.peer = &Peer{
		Transport: transportOf(socket), Outgoing: outgoing, Since: c.born,
		Remote: addrPort(socket.RemoteAddr()), Local: addrPort(socket.LocalAddr()),
	}
	c.out = newOutbox(c.peer.Transport == SCTP)
	return c
}

// serveIncoming runs a connection that the peer opened; run logs how it ends.
func (c *conn) serveIncoming() { _ = c.run(c.awaitCER) }

// run is the life of the connection, and returns why it ended.
func (c *conn) run(handshake func() error) error {
	defer c.server.running.Done()
	var helpers sync.WaitGroup
	helpers.Go(func() { c.abort(c.out.drain(c.socket, c.abort)) })
	helpers.Go(func() {
		<-c.alive.Done()
		c.out.close()
		closeNow(c.socket)
	})

	slow := time.AfterFunc(handshakeTimeout, func() { c.abort(errors.New("no capabilities exchange in time")) })
	err := handshake()
	slow.Stop()
	close(c.settled)
	if err == nil {
		c.log(zerolog.InfoLevel).Str("product", c.peer.Product).Msg("peer connected")
		helpers.Go(c.watch)
		c.handler.Opened()
		err = c.read()
	}
	c.finish(err)
	helpers.Wait()

	c.server.mu.Lock()
	delete(c.server.conns, c)
	c.server.mu.Unlock()
	c.failPending()
	return c.report()
}

func (c *conn) report() error {
	cause := context.Cause(c.alive)
	switch {
	case c.opened:
		c.log(zerolog.InfoLevel).Str("cause", cause.Error()).Msg("peer disconnected")
	case c.peer.Outgoing, errors.Is(cause, errPeerClosed), errors.Is(cause, errShutdown):
		// The dialer reports its own failures, and load balancers connect only to hang up.
	case c.server.refusalLog.Sample(zerolog.WarnLevel):
		c.log(zerolog.WarnLevel).Str("cause", cause.Error()).Msg("refused a Diameter connection")
	}
	return cause
}

var errPeerClosed = errors.New("the peer closed the connection")

// next reads a frame, which is valid until the next call. It answers a bad header.
func (c *conn) next() (avp.Frame, time.Time, error) {
	f, err := c.in.Next()
	now := time.Now()
	if err == nil {
		c.heard.Store(int64(now.Sub(c.born)))
		c.server.tap(Event{Time: now, Peer: c.peer, Frame: f})
		return f, now, nil
	}
	if bad, ok := errors.AsType[*avp.FrameError](err); ok && bad.Header.IsRequest() {
		var w avp.Writer
		w.Start(bad.Header)
		c.newRequest(w.Frame(), now).Fail(&bad.Cause)
	}
	if errors.Is(err, io.EOF) {
		err = errPeerClosed
		if c.toldToLeave.Load() {
			err = fmt.Errorf("%w after DPR", err)
		}
	}
	return nil, now, err
}

func (c *conn) read() error {
	for {
		f, now, err := c.next()
		if err != nil {
			return err
		}
		switch h := f.Header(); {
		case h.IsRequest():
			c.dispatch(c.newRequest(f, now))
			c.out.awaitRoom()
		case h.Command == avp.CmdDisconnectPeer && c.closing.Load():
			return errors.New("the node sent DPR")
		default:
			c.answered(f)
		}
	}
}

// finish closes the connection once the answers that are owed have left.
func (c *conn) finish(cause error) {
	c.closing.Store(true)
	c.whenIdle(c.out.close)
	select {
	case <-c.out.drained:
	case <-c.alive.Done():
		return
	}
	// Closing with unread input resets the connection, which can destroy our last answer.
	if half, ok := c.socket.(interface{ CloseWrite() error }); ok && !errors.Is(cause, errPeerClosed) {
		patience := time.AfterFunc(closeTimeout, func() { c.abort(cause) })
		defer patience.Stop()
		if half.CloseWrite() == nil {
			_, _ = io.Copy(io.Discard, c.socket) // it ends in an error or EOF; either will do
		}
	}
	c.abort(cause)
}

// abort closes the connection at once, unless cause is nil. It never blocks.
func (c *conn) abort(cause error) {
	if cause != nil {
		c.closing.Store(true)
		c.kill(cause)
	}
}

// closeNow closes a socket without the farewell of TLS, which waits for a peer that may not read.
func closeNow(socket net.Conn) {
	if secure, ok := socket.(*tls.Conn); ok {
		socket = secure.NetConn()
	}
	socket.Close()
}

// owe counts a request in; settle counts it out.
func (c *conn) owe() {
	c.mu.Lock()
	c.owed++
	c.mu.Unlock()
}

func (c *conn) settle() {
	var idle []func()
	c.mu.Lock()
	c.owed--
	if c.owed == 0 {
		idle, c.idle = c.idle, nil
	}
	c.mu.Unlock()
	for _, f := range idle {
		f()
	}
}

// whenIdle runs f as soon as no answer is owed.
func (c *conn) whenIdle(f func()) {
	c.mu.Lock()
	c.owed++
	c.idle = append(c.idle, f)
	c.mu.Unlock()
	c.settle()
}

func (c *conn) lastHeard() time.Time { return c.born.Add(time.Duration(c.heard.Load())) }

// send queues a frame. For an answer, r is its request.
func (c *conn) send(f avp.Frame, r *Request) {
	if c.server.taps.Load() != nil {
		event := Event{Time: time.Now(), Peer: c.peer, Outgoing: true, Frame: f}
		if r != nil {
			event.Request, event.Elapsed = r.Frame, event.Time.Sub(r.Received)
		}
		c.server.tap(event)
	}
	c.out.put(f)
}

func (c *conn) log(level zerolog.Level) *zerolog.Event {
	e := c.server.cfg.Log.WithLevel(level)
	if !e.Enabled() {
		return e
	}
	if c.peer.Host != "" {
		e = e.Str("peer", c.peer.Host)
	}
	return e.Stringer("address", c.peer.Remote)
}

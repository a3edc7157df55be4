// Package web is what the node's HTTP listeners share: timeouts, limits, TLS and logging.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/certs"
)

// Limits of a listener.
const (
	maxConnections = 1024
	maxHeaderBytes = 32 << 10
	headerTimeout  = 10 * time.Second
	idleTimeout    = time.Minute
	// Patience is how long a client may take to send a request or to take an
	// answer. A stream gets it again for each part.
	Patience = 30 * time.Second
	// grace is how long Shutdown waits for requests before it cuts them off.
	grace = 3 * time.Second
)

// Options says where and what to serve.
type Options struct {
	// Key is the configuration's section, for messages.
	Key string
	// Listener, if set, replaces Address.
	Address  string
	Listener net.Listener
	TLS      configs.TLS
	Handler  http.Handler
	Log      zerolog.Logger
}

// Server is a running HTTP listener.
type Server struct {
	options Options
	addr    net.Addr
	http    *http.Server
	secure  atomic.Pointer[tls.Config]
	stopped chan struct{}
}

// Serve listens and serves until Shutdown.
func Serve(o Options) (_ *Server, err error) {
	s := &Server{options: o, stopped: make(chan struct{})}
	if err := s.ReloadTLS(); err != nil {
		return nil, err
	}
	l := o.Listener
	if l == nil {
		if l, err = net.Listen("tcp", o.Address); err != nil {
			return nil, fmt.Errorf("%s.listen: %w", o.Key, err)
		}
	}
	s.addr, l = l.Addr(), netutil.LimitListener(l, maxConnections)
	if s.secure.Load() != nil {
		l = tls.NewListener(l, &tls.Config{
			GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return s.secure.Load(), nil },
		})
	} else if at, ok := s.addr.(*net.TCPAddr); ok && !at.IP.IsLoopback() {
		o.Log.Warn().Stringer("address", at).Msgf("%s.listen is not a loopback address and has no TLS, so its secrets "+
			"cross the network in clear: set %[1]s.tls", o.Key)
	}
	s.http = &http.Server{
		Handler: o.Handler, MaxHeaderBytes: maxHeaderBytes, ErrorLog: stdlog.New(serverLog{o.Log}, "", 0),
		ReadHeaderTimeout: headerTimeout, ReadTimeout: Patience, WriteTimeout: 2 * Patience, IdleTimeout: idleTimeout,
	}
	go func() {
		defer close(s.stopped)
		if err := s.http.Serve(l); !errors.Is(err, http.ErrServerClosed) {
			o.Log.Error().Err(err).Msgf("%s.listen has stopped serving", o.Key)
		}
	}()
	return s, nil
}

// Addr is the listener's address, with the port that was chosen for port 0.
func (s *Server) Addr() net.Addr { return s.addr }

// URL is the root of what is served, without a final slash.
func (s *Server) URL() string {
	if s.secure.Load() != nil {
		return "https://" + s.addr.String()
	}
	return "http://" + s.addr.String()
}

// ReloadTLS reads the certificates again. If it cannot, the old ones stay.
func (s *Server) ReloadTLS() error {
	files := s.options.TLS
	if files.Certificate == "" {
		return nil
	}
	secure, err := certs.Load(files)
	if err != nil {
		return fmt.Errorf("%s.tls: %w", s.options.Key, err)
	}
	s.secure.Store(secure)
	return nil
}

// Shutdown lets the requests in flight finish, for a moment, and closes the rest.
func (s *Server) Shutdown(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, grace)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // its error is that of the listener, which is closed
	}
	<-s.stopped
	return nil
}

// serverLog passes on what net/http has to say, which is mostly about clients.
type serverLog struct{ log zerolog.Logger }

func (l serverLog) Write(line []byte) (int, error) {
	level := zerolog.DebugLevel
	if strings.Contains(string(line), "panic") {
		level = zerolog.ErrorLevel
	}
	l.log.WithLevel(level).Msg(strings.TrimSpace(string(line)))
	return len(line), nil
}

// SetSafetyHeaders lets a page load only what the same listener serves, and keeps it out of frames and caches.
func SetSafetyHeaders(h http.Header) {
	h.Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "+
		"connect-src 'self'; "+
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
}

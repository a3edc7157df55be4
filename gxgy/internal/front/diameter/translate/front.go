// Package translate puts the engine on the network: it turns Diameter requests into the engine's
// plain structs, and the engine's decisions into answers and requests. It decides nothing about
// rules or money.
//
// Within gxgy it may import engine and other packages of front.
package translate

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/certs"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

// Engine is what the translation needs of *engine.Engine.
type Engine interface {
	Config() *configs.Config
	OriginState() uint32
	GatewayState(ctx context.Context, host string, state uint32) error
	Credit(*engine.Request, engine.Replier)
	AF(*engine.AFRequest, engine.Replier)
	Account(*engine.AccountingRequest, engine.Replier)
	AddSender(engine.Sender)
	Kick()
}

// Front is an engine's Diameter side. Stop it with Shutdown.
type Front struct {
	*diameter.Server
	engine    Engine
	log       zerolog.Logger
	addrs     []net.Addr
	endpoints []configs.Endpoint
	secure    atomic.Pointer[tls.Config]
}

// Start serves on the given listeners or, with none, on those of the engine's configuration, and
// connects to the peers that the configuration says to.
func Start(e Engine, log zerolog.Logger, listeners ...net.Listener) (*Front, error) {
	cfg := e.Config()
	f := &Front{engine: e, log: log}
	secure, err := loadTLS(cfg.Diameter.TLS)
	if err != nil {
		return nil, err
	}
	f.secure.Store(secure)
	for _, l := range listeners {
		f.note(configs.OverTCP, l)
	}
	if len(listeners) == 0 {
		if listeners, err = f.listen(cfg.Diameter.Listen); err != nil {
			return nil, err
		}
	}
	f.Server = diameter.New(diameter.Config{
		Host: cfg.Node.OriginHost, Realm: cfg.Node.OriginRealm, StateID: e.OriginState(),
		Admit: f.admit, Log: log, Watchdog: cfg.Diameter.Watchdog,
	})
	e.AddSender(sender{f.Server, e})
	for _, l := range listeners {
		f.Serve(l)
	}
	f.connect(cfg)
	return f, nil
}

// Addrs gives the listeners' addresses, with the ports that were chosen for port 0.
func (f *Front) Addrs() []net.Addr { return f.addrs }

// Endpoints gives the same as Addrs, with the transports.
func (f *Front) Endpoints() []configs.Endpoint { return f.endpoints }

// Reload follows a change of the engine's configuration: it reads the certificates again,
// disconnects peers that are no longer allowed and connects to new ones. Listeners stay as they
// are. If the certificates cannot be read, the old ones stay and the rest is still done.
func (f *Front) Reload() error {
	cfg := f.engine.Config()
	secure, err := loadTLS(cfg.Diameter.TLS)
	if secure != nil {
		f.secure.Store(secure)
	}
	f.Disconnect(func(p *diameter.Peer) bool {
		_, err := entryOfPeer(cfg, p)
		return err != nil
	})
	f.connect(cfg)
	return err
}

func (f *Front) listen(endpoints []configs.Endpoint) ([]net.Listener, error) {
	current := &tls.Config{
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return f.secure.Load(), nil },
	}
	var listeners []net.Listener
	for _, at := range endpoints {
		l, err := diameter.Listen(diameter.Transport(at.Transport), at.Address, current)
		if err == nil {
			listeners = append(listeners, l)
			if at.Transport == configs.OverTLS && f.secure.Load() == nil {
				err = errors.New("diameter.tls names no certificate")
			}
		}
		if err != nil {
			for _, l := range listeners {
				l.Close()
			}
			return nil, fmt.Errorf("cannot serve Diameter on %s: %w", at, err)
		}
		f.note(at.Transport, l)
	}
	return listeners, nil
}

func (f *Front) note(t configs.Transport, l net.Listener) {
	f.addrs = append(f.addrs, l.Addr())
	f.endpoints = append(f.endpoints, configs.Endpoint{Transport: t, Address: l.Addr().String()})
}

func (f *Front) connect(cfg *configs.Config) {
	var targets []diameter.Target
	for _, p := range cfg.Diameter.Peers {
		if p.Connect.Address != "" {
			targets = append(targets, diameter.Target{
				Host: p.Host, Transport: diameter.Transport(p.Connect.Transport), Address: p.Connect.Address, TLS: f.secure.Load(),
			})
		}
	}
	f.Connect(targets...)
}

// loadTLS gives the settings for both ends of a connection, or nil if TLS is not in use.
func loadTLS(files configs.TLS) (*tls.Config, error) {
	if files.Certificate == "" {
		return nil, nil
	}
	secure, err := certs.Load(files)
	if err != nil {
		return nil, fmt.Errorf("diameter.tls: %w", err)
	}
	return secure, nil
}

// Package sandbox sets up a node that touches nothing outside its process: on
// loopback ports of its own, with throwaway data and, by default, a clock that
// moves only when told to.
//
// Within gxgy it may import every other package of internal.
package sandbox

import (
	"context"
	_ "embed"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/node"
)

// Sample is the configuration of the sample network.
//
//go:embed sample.yaml
var Sample string

// DefaultStart is where a virtual clock starts: a Monday morning.
func DefaultStart() time.Time { return time.Date(2030, time.January, 7, 9, 0, 0, 0, time.UTC) }

// A Box is the surroundings of one node: its configuration, its listeners and its clock.
type Box struct {
	Config    *configs.Config
	Listeners []net.Listener
	// Addr is the HOST:PORT of Diameter.
	Addr string
	// Parts is set once a node has started under the context that Watch gives.
	Parts *node.Node

	clock atomic.Int64
}

// New makes a Box whose clock stands at start. With no configuration it has the
// sample network, and with no listeners it opens one.
func New(ctx context.Context, cfg *configs.Config, listeners []net.Listener, start time.Time) (*Box, error) {
	if cfg == nil {
		sample, err := configs.Parse([]byte(Sample))
		if err != nil {
			return nil, err
		}
		cfg = sample
	}
	if len(listeners) == 0 {
		listener, err := Listen(ctx)
		if err != nil {
			return nil, err
		}
		listeners = []net.Listener{listener}
	}
	b := &Box{Config: Isolated(cfg), Listeners: listeners, Addr: listeners[0].Addr().String()}
	b.clock.Store(start.UnixNano())
	return b, nil
}

// Watch gives the context to start the Box's node with.
func (b *Box) Watch(ctx context.Context) context.Context {
	return node.Watch(ctx, func(n *node.Node) { b.Parts = n })
}

// Listen opens a free port on loopback.
func Listen(ctx context.Context) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("cannot open a port on loopback: %w", err)
	}
	return listener, nil
}

// Isolated keeps how a configuration charges, and drops whatever would reach
// out, so that trying a production file is safe: its database, webhooks,
// listeners and outgoing connections. Any peer may connect; one that has an
// entry keeps its profile.
func Isolated(cfg *configs.Config) *configs.Config {
	c := *cfg
	c.Store, c.Webhooks, c.Portal = "", nil, configs.Portal{}
	c.Backups = configs.Backups{}
	c.Admin.Listen, c.Admin.TLS = "", configs.TLS{}
	c.Diameter.Listen, c.Diameter.TLS = nil, configs.TLS{}
	c.Diameter.Peers = slices.Clone(c.Diameter.Peers)
	for i := range c.Diameter.Peers {
		c.Diameter.Peers[i].From, c.Diameter.Peers[i].Connect = nil, configs.Endpoint{}
	}
	if !slices.ContainsFunc(c.Diameter.Peers, func(p configs.Peer) bool { return p.Host == "*" }) {
		c.Diameter.Peers = append(c.Diameter.Peers, configs.Peer{Host: "*"})
	}
	return &c
}

// Now reads the virtual clock.
func (b *Box) Now() time.Time { return time.Unix(0, b.clock.Load()).UTC() }

// Tick moves the virtual clock to until, or to the node's next timer if that comes first.
func (b *Box) Tick(ctx context.Context, until time.Time) error {
	due, err := b.Parts.Store.NextDue(ctx)
	if due.After(b.Now()) && due.Before(until) {
		until = due
	}
	if until.After(b.Now()) {
		b.clock.Store(until.UnixNano())
	}
	return err
}

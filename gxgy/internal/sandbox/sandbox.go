// Package sandbox starts a node that touches nothing outside its process: on
// loopback ports of its own, with throwaway data and, by default, a clock that
// moves only when told to.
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
	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/internal/node"
)

// Sample is the configuration of the sample network.
//
//go:embed sample.yaml
var Sample string

// DefaultStart is where a virtual clock starts: a Monday morning.
func DefaultStart() time.Time { return time.Date(2030, time.January, 7, 9, 0, 0, 0, time.UTC) }

// A Box is a running node and its clock.
type Box struct {
	*gxgy.Node
	Parts *node.Node
	// Addr is the HOST:PORT of Diameter.
	Addr string

	clock atomic.Int64
}

// Start runs o.Config, or the sample network. Unless o.Now is set, the clock stands at start.
func Start(ctx context.Context, o gxgy.Options, start time.Time) (*Box, error) {
	var err error
	if o.Config == nil {
		if o.Config, err = configs.Parse([]byte(Sample)); err != nil {
			return nil, err
		}
	}
	o.Config = Isolated(o.Config)
	if len(o.Listeners) == 0 {
		listener, err := Listen(ctx)
		if err != nil {
			return nil, err
		}
		o.Listeners = []net.Listener{listener}
	}
	b := &Box{Addr: o.Listeners[0].Addr().String()}
	if b.clock.Store(start.UnixNano()); o.Now == nil {
		o.Now = b.Now
	}
	if b.Node, err = gxgy.Start(node.Watch(ctx, func(n *node.Node) { b.Parts = n }), o); err != nil {
		return nil, err
	}
	return b, nil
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

// Package gxgy runs a Flowcharge node inside your own program.
//
// A node answers Gx over Gy (TS 29.210), Gx, Gy, Rx and accounting on its
// Diameter listeners. It keeps no global state, so one process may run several.
package gxgy

import (
	"context"
	"net"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/node"
	"github.com/flowcharge/flowcharge/ocs"
)

// Options is what a node is made from. Only Config is required.
type Options struct {
	Config *configs.Config
	// Source, if set, reads the configuration again when a reload is asked for without one.
	Source func() (*configs.Config, error)
	// DataDir is the data folder. With none, the node uses a temporary one
	// that Close removes, and does not wait for the disk.
	DataDir string
	// Listeners and AdminListener, if set, replace the configuration's. The node closes them.
	Listeners     []net.Listener
	AdminListener net.Listener
	// Token is the admin API's own token. With none, one is generated into the data folder.
	Token string
	// TestMode lets the admin API inject faults into Diameter. Never set it where money is real.
	TestMode bool
	// Log is silent if left zero.
	Log zerolog.Logger
	// Now is the clock of charging and of session timers. Nil is time.Now.
	Now func() time.Time

	// The hooks hold up every request while they run, so they must be quick and
	// must not call the node. Rate may run at the same time as the other two.

	// Rate may replace the rates that a tariff gives. It may be asked more than
	// once for one grant, and must price the same units as the tariff.
	Rate func(ocs.Rating) ocs.Rates
	// OnEntry and OnEvent are told of each ledger entry and account event once it is on disk.
	OnEntry func(ocs.Entry)
	OnEvent func(Event)
}

// Event is something that happened to an account: what a webhook is sent.
type Event = engine.Event

// Node is a running node. Its methods may be called from any goroutine.
type Node struct{ parts *node.Node }

// Start opens the data and begins to serve. The context bounds only the start.
func Start(ctx context.Context, o Options) (*Node, error) {
	parts, err := node.Start(ctx, node.Options{
		Config: o.Config, Source: o.Source, DataDir: o.DataDir, Listeners: o.Listeners, AdminListener: o.AdminListener,
		Token: o.Token, TestMode: o.TestMode, Log: o.Log, Now: o.Now, Rate: o.Rate, Committed: o.committed(),
	})
	if err != nil {
		return nil, err
	}
	return &Node{parts}, nil
}

func (o *Options) committed() func([]ocs.Entry, []engine.Event) {
	if o.OnEntry == nil && o.OnEvent == nil {
		return nil
	}
	return func(entries []ocs.Entry, events []engine.Event) {
		for i := 0; i < len(entries) && o.OnEntry != nil; i++ {
			o.OnEntry(entries[i])
		}
		for i := 0; i < len(events) && o.OnEvent != nil; i++ {
			o.OnEvent(events[i])
		}
	}
}

// Endpoints gives where Diameter is served, with the ports that were chosen for port 0.
func (n *Node) Endpoints() []configs.Endpoint { return n.parts.Front.Endpoints() }

// AdminAddr gives where the API and the console are served, or nil if they are not.
func (n *Node) AdminAddr() net.Addr {
	if n.parts.AdminWeb == nil {
		return nil
	}
	return n.parts.AdminWeb.Addr()
}

// Reload puts a configuration in force without dropping a session; with nil it
// reads Options.Source. One that is refused changes nothing.
func (n *Node) Reload(ctx context.Context, cfg *configs.Config) error {
	return n.parts.Reload(ctx, cfg)
}

// Settle fires the timers that are due, sends the RARs and ASRs that are owed
// and waits for their answers. The node does that by itself; call Settle after
// moving your own clock, to know that it has.
func (n *Node) Settle(ctx context.Context) error { return n.parts.Engine.Settle(ctx) }

// Close answers the requests in flight, sends each peer a DPR and closes the
// data. It leaves no goroutine running.
func (n *Node) Close() error { return n.parts.Close() }

// Config is the configuration in force. Do not change it.
func (n *Node) Config() *configs.Config { return n.parts.Engine.Config() }

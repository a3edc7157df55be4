// Package node assembles a running node from its parts: store, engine,
// Diameter and HTTP. Package gxgy is its public face.
//
// Within gxgy it may import every other package of internal.
package node

import (
	"context"
	"errors"
	"maps"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/fault"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/redact"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/admin"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/web"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// drainTime is how long Close waits for answers and for peers to take their leave.
const drainTime = 10 * time.Second

// Options is what a node is made from. gxgy.Options explains the fields that it shares.
type Options struct {
	Config        *configs.Config
	DataDir       string
	Listeners     []net.Listener
	AdminListener net.Listener
	Token         string
	TestMode      bool
	Log           zerolog.Logger
	Now           func() time.Time
	Rate          func(ocs.Rating) ocs.Rates
	// Source reads the configuration again, for a reload.
	Source func() (*configs.Config, error)
	// Committed is engine.Options.Committed.
	Committed func([]ocs.Entry, []engine.Event)
}

// Node is a running node.
type Node struct {
	Store  *store.Store
	Engine *engine.Engine
	Front  *translate.Front
	// Admin is the API, to which a part may add routes. It exists even if no listener serves it.
	Admin *admin.Server
	// AdminWeb and PortalWeb are nil where there is no listener.
	AdminWeb, PortalWeb *web.Server
	// Faults is nil unless the node is in test mode.
	Faults *fault.Set

	options   Options
	token     configs.Secret
	redaction *redact.Filter
	// stops undo each part of the start. Close runs them last first.
	stops []func(context.Context) error
	// engineStops is how many of them are the store's and the engine's.
	engineStops int
	closing     sync.Once
	closed      error
}

// Start opens the store and begins to serve. The context bounds only the start.
func Start(ctx context.Context, o Options) (*Node, error) {
	n := &Node{options: o, redaction: redact.New(o.Log)}
	n.options.Log = n.redaction.Logger()
	for _, step := range []func(context.Context) error{n.checkConfig, n.openStore, n.startEngine, n.serveDiameter,
		n.serveAdmin, n.servePortal, n.sendWebhooks, n.takeBackups, n.joinCluster, n.armFaults, n.tellWatcher} {
		if err := step(ctx); err != nil {
			for _, l := range append(slices.Clone(o.Listeners), o.AdminListener) {
				if l != nil {
					_ = l.Close() // it may be closed already
				}
			}
			return nil, errors.Join(err, n.Close())
		}
	}
	return n, nil
}

// onClose registers what stops a part that has just started.
func (n *Node) onClose(stop func(context.Context) error) { n.stops = append(n.stops, stop) }

// background runs work until the node closes.
func (n *Node) background(work func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	n.onClose(func(context.Context) error {
		cancel()
		running.Wait()
		return nil
	})
}

func (n *Node) checkConfig(context.Context) error {
	if n.options.Config == nil {
		return errors.New("no configuration was given")
	}
	n.redaction.Follow(n.options.Config, configs.Secret(n.options.Token))
	return n.check(n.options.Config)
}

func (n *Node) check(cfg *configs.Config) error {
	if err := cfg.Check(); err != nil {
		return err
	}
	for _, warning := range cfg.Warnings() {
		n.options.Log.Warn().Msg(warning)
	}
	return nil
}

func (n *Node) openStore(ctx context.Context) (err error) {
	o := store.Options{Dir: n.options.DataDir, URL: n.options.Config.Store, Now: n.options.Now, Log: n.options.Log}
	if o.Dir == "" && o.URL == "" {
		if o.Dir, err = os.MkdirTemp("", "flowcharge-"); err != nil {
			return err
		}
		o.NoSync = true // nothing will read the folder after a crash
		n.onClose(func(context.Context) error { return os.RemoveAll(o.Dir) })
	}
	if n.Store, err = store.Open(ctx, o); err == nil {
		n.onClose(func(context.Context) error { return n.Store.Close() })
	}
	return err
}

// interfaces joins the applications of all fronts.
func interfaces() engine.Interfaces {
	all := engine.Interfaces{}
	maps.Copy(all, translate.Interfaces())
	return all
}

func (n *Node) startEngine(ctx context.Context) (err error) {
	o := &n.options
	n.Engine, err = engine.New(ctx, engine.Options{
		Config: o.Config, Store: n.Store, Interfaces: interfaces(),
		Now: o.Now, Log: o.Log, Rate: o.Rate, Committed: o.Committed,
		After: func(pause time.Duration, resume func()) { time.AfterFunc(pause, resume) },
	})
	if err != nil {
		return err
	}
	n.background(n.Engine.Run)
	// The configuration may have changed while the node was down.
	n.background(func(ctx context.Context) {
		if err := n.Engine.ReviewStored(ctx); err != nil && ctx.Err() == nil {
			o.Log.Error().Err(err).Msg("stored sessions were not compared with the configuration")
		}
	})
	n.engineStops = len(n.stops)
	return nil
}

func (n *Node) serveDiameter(context.Context) (err error) {
	if n.Front, err = translate.Start(n.Engine, n.options.Log, n.options.Listeners...); err == nil {
		n.onClose(n.Front.Shutdown)
	}
	return err
}

// Close drains the node and stops it. Calling it again gives the same result.
func (n *Node) Close() error {
	n.closing.Do(func() {
		ctx, cancel := context.WithTimeout(context.Background(), drainTime)
		defer cancel()
		if n.Admin != nil {
			n.Admin.Drain()
		}
		for _, stop := range slices.Backward(n.stops) {
			n.closed = errors.Join(n.closed, stop(ctx))
		}
	})
	return n.closed
}

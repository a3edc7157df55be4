// Package gxgytest gives tests a real Flowcharge node, as net/http/httptest
// gives them a server: on loopback, with throwaway data and a clock that the
// test moves. It records the exchanges, and misbehaves on request.
//
// Like httptest, its helpers panic on a mistake in the test's own set-up. The
// methods of the embedded [gxgy.Node] return errors.
package gxgytest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/internal/node/sandbox"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// A Node is a running node. It is safe for concurrent use.
type Node struct {
	*gxgy.Node
	// Addr is the HOST:PORT on which it serves Diameter over TCP, to any peer.
	Addr string

	box      *sandbox.Box
	ownClock bool
	log      exchangeLog

	mu       sync.Mutex
	accounts int
	gateways []*tpf.Gateway
}

// NewNode starts a node on the sample network, which docs/simulator.md
// describes. Its plans are payg, basic and pooled. Close it when done.
func NewNode() *Node { return must(Start(gxgy.Options{})) }

// Start is NewNode with options. Of a Config it takes all that concerns
// charging, and leaves out the listeners, database, webhooks and outgoing
// peers. With Options.Now set, the node follows that clock, not Advance.
func Start(o gxgy.Options) (*Node, error) {
	o.TestMode = true
	ctx := context.Background()
	box, err := sandbox.New(ctx, o.Config, o.Listeners, sandbox.DefaultStart())
	if err != nil {
		return nil, err
	}
	n := &Node{Addr: box.Addr, box: box, ownClock: o.Now != nil}
	o.Config, o.Listeners = box.Config, box.Listeners
	if !n.ownClock {
		o.Now = box.Now
	}
	if n.Node, err = gxgy.Start(box.Watch(ctx), o); err != nil {
		return nil, err
	}
	n.log.now = n.Now
	box.Parts.Front.AddTap(n.log.record)
	return n, nil
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic("gxgytest: " + err.Error())
	}
}

// Close stops the node and the gateways that it made, and removes its data.
func (n *Node) Close() error {
	for _, g := range n.ownGateways() {
		_ = g.Close() // it has no error to give
	}
	return n.Node.Close()
}

// Reload puts another configuration in force, leaving out what Start does.
func (n *Node) Reload(ctx context.Context, cfg *configs.Config) error {
	if cfg == nil {
		return errors.New("gxgytest: Reload needs a configuration")
	}
	return n.Node.Reload(ctx, sandbox.Isolated(cfg))
}

// AddAccount opens an account with a balance such as "1.50", and returns its
// IMSI: 001010000000001 for the first, and so on.
func (n *Node) AddAccount(id, plan, balance string) (imsi string) {
	amount := must(quota.ParseMoney(balance))
	n.mu.Lock()
	n.accounts++
	imsi = fmt.Sprintf("00101%010d", n.accounts)
	n.mu.Unlock()
	check(n.PutAccount(context.Background(), ocs.AccountID(id), plan, ocs.Identity("imsi:"+imsi)))
	if amount != 0 {
		must(n.TopUp(context.Background(), ocs.AccountID(id), amount, ""))
	}
	return imsi
}

// Balance returns an account's balance, with what is reserved, as in "0.96".
func (n *Node) Balance(id string) string {
	return must(n.Account(context.Background(), ocs.AccountID(id))).Balance.String()
}

// Reserved returns how much of the balance is set aside for grants.
func (n *Node) Reserved(id string) string {
	return must(n.Account(context.Background(), ocs.AccountID(id))).Reserved.String()
}

// Gateway connects a simulated gateway to the node, on the node's clock.
// Advance runs its timers, and Close closes it.
func (n *Node) Gateway(config tpf.Config) *tpf.Gateway {
	config.Servers, config.Now = append([]string{n.Addr}, config.Servers...), n.Now
	g := must(tpf.Dial(context.Background(), config))
	n.mu.Lock()
	defer n.mu.Unlock()
	n.gateways = append(n.gateways, g)
	return g
}

func (n *Node) ownGateways() []*tpf.Gateway {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.gateways)
}

// Now reads the node's clock, which starts on Monday 7 January 2030 at 09:00 UTC.
func (n *Node) Now() time.Time { return n.box.Parts.Engine.Now() }

// Advance moves the clock, stopping at each timer on the way, and returns when
// all that the timers caused is done. Advance(0) only waits for what is owed,
// such as the RAR and update after a top-up.
func (n *Node) Advance(d time.Duration) {
	if d < 0 || d > 0 && n.ownClock {
		panic("gxgytest: Advance moves only the node's own clock, and only forwards")
	}
	end := n.Now().Add(d)
	for n.settle(); n.Now().Before(end); n.settle() {
		next := end
		for _, g := range n.ownGateways() {
			if due := g.NextDeadline(); due.After(n.Now()) && due.Before(next) {
				next = due
			}
		}
		check(n.box.Tick(context.Background(), next))
	}
}

// maxRounds ends a settle that other traffic, or a lasting fault, keeps busy.
const maxRounds = 8

// settle lets the node and its gateways answer each other until both are silent.
func (n *Node) settle() {
	n.syncGateways() // first, so that a report that is due now is not late
	for range maxRounds {
		before := n.log.count()
		// Only after Settle is a RAR that was already on its way sure to have arrived.
		check(n.Settle(context.Background()))
		n.syncGateways()
		if n.log.count() == before {
			return
		}
	}
}

func (n *Node) syncGateways() {
	for _, g := range n.ownGateways() {
		_ = g.Sync(context.Background()) // it may be closed, or meeting a fault; its next call says so
	}
}

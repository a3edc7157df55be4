package scenario

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"time"

	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/local"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/playground"
)

// A Playground is a node on the sample network, with sample subscribers and a
// page of simulated phones in its console. It keeps nothing.
type Playground struct {
	// URL is that of the console and the API, and Token their admin token.
	URL, Token string
	// Diameter is the HOST:PORT on which other gateways may join in.
	Diameter string

	node   *local.Node
	phones *playground.Playground
}

// StartPlayground serves the console on a HOST:PORT, or if that is empty on a
// free port of loopback. The context bounds only the start.
func StartPlayground(ctx context.Context, address string) (*Playground, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(address, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("cannot serve the console: %w", err)
	}
	p := &Playground{Token: rand.Text()}
	if p.node, err = local.Start(ctx, gxgy.Options{AdminListener: listener, Token: p.Token, Now: time.Now},
		time.Now()); err != nil {
		_ = listener.Close() // the node may have closed it already
		return nil, err
	}
	if p.phones, err = playground.Start(ctx, p.node); err != nil {
		_ = p.node.Close() // the first error says more
		return nil, err
	}
	p.URL, p.Diameter = p.node.Box.Parts.AdminWeb.URL(), p.node.Box.Addr
	return p, nil
}

// Close stops the phones and the node.
func (p *Playground) Close() error {
	p.phones.Close()
	return p.node.Close()
}

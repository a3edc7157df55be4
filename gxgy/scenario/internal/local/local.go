// Package local runs a sandbox node for a scenario or the playground.
//
// It may import any package of gxgy except scenario itself.
package local

import (
	"context"
	"time"

	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/internal/node/sandbox"
)

// Node is a running node in its sandbox.
type Node struct {
	*gxgy.Node
	Box *sandbox.Box
}

// Start runs o.Config, or the sample network. Unless o.Now is set, the clock stands at start.
func Start(ctx context.Context, o gxgy.Options, start time.Time) (*Node, error) {
	box, err := sandbox.New(ctx, o.Config, o.Listeners, start)
	if err != nil {
		return nil, err
	}
	o.Config, o.Listeners = box.Config, box.Listeners
	if o.Now == nil {
		o.Now = box.Now
	}
	node, err := gxgy.Start(box.Watch(ctx), o)
	if err != nil {
		return nil, err
	}
	return &Node{Node: node, Box: box}, nil
}

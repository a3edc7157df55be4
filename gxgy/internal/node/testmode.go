package node

import (
	"context"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/fault"
)

// armFaults lets a node in test mode misbehave on request.
func (n *Node) armFaults(context.Context) error {
	if n.options.TestMode {
		n.Faults = &fault.Set{}
		n.Front.SetFaults(n.Faults.Decide)
		n.Admin.ServeFaults(n.Faults)
		n.options.Log.Warn().Msg("test mode: the admin API can make this node delay, drop and refuse requests")
	}
	return nil
}

type watcherKey struct{}

// Watch returns a context with which Start also hands its node to started.
// The test kit reaches the parts of a gxgy.Node this way, so that they need
// no place in the public API.
func Watch(ctx context.Context, started func(*Node)) context.Context {
	return context.WithValue(ctx, watcherKey{}, started)
}

func (n *Node) tellWatcher(ctx context.Context) error {
	if started, ok := ctx.Value(watcherKey{}).(func(*Node)); ok {
		started(n)
	}
	return nil
}

package engine

import (
	"context"
	"fmt"
	"strconv"
	"sync"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// maxGateways is the most gateways whose Origin-State-Id is followed.
const maxGateways = 65536

// gatewayStates caches the highest Origin-State-Id that has been dealt with for each gateway.
type gatewayStates struct {
	mu   sync.RWMutex
	seen map[string]uint32
}

func (g *gatewayStates) known(host string, state uint32) bool {
	g.mu.RLock()
	defer g.mu.RUnlock()
	seen, ok := g.seen[host]
	return state <= seen || !ok && len(g.seen) >= maxGateways
}

func (g *gatewayStates) note(host string, state uint32) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.seen == nil {
		g.seen = map[string]uint32{}
	}
	g.seen[host] = max(g.seen[host], state)
}

// GatewayState takes note of a gateway's Origin-State-Id. If it has risen, the
// gateway has lost its sessions (RFC 6733 8.16): they are closed before the call returns.
func (e *Engine) GatewayState(ctx context.Context, host string, state uint32) error {
	if e.gateways.known(host, state) {
		return nil
	}
	var stored uint32
	err := e.store.View(ctx, func(tx *store.Tx) error {
		stored = storedState(tx, host)
		return nil
	})
	if err == nil && stored != 0 && state > stored {
		e.log.Warn().Str("peer", host).Uint32("origin_state_id",
			state).Msg("the gateway has restarted, so its sessions are closed")
		err = e.forSessions(ctx,
			func(s *store.Session) bool { return s.Gateway.Host == host && s.Gateway.State < state },
			func(sub *subscriber, s *store.Session) { sub.close(s, store.Closed, ocs.NodeEnded) })
	}
	// The new value is stored last, so that a crash before here repeats the work.
	if err == nil && state > stored {
		err = e.store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
			if storedState(tx, host) < state {
				tx.PutDocument(store.Gateways, store.Document{Key: host, Data: fmt.Sprint(state)})
			}
			return nil
		})
	}
	if err == nil {
		e.gateways.note(host, max(state, stored))
	}
	return err
}

func storedState(tx *store.Tx, host string) uint32 {
	doc, _ := tx.Document(store.Gateways, host)
	state, _ := strconv.ParseUint(doc.Data, 10, 32) // none is zero
	return uint32(state)
}

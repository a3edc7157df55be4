package node

import (
	"context"
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
)

// Reload puts a configuration in force without dropping a session. With nil it
// reads Options.Source. One that is refused changes nothing.
func (n *Node) Reload(ctx context.Context, cfg *configs.Config) (err error) {
	defer func() {
		if err != nil {
			n.options.Log.Error().Err(err).Msg("the configuration was refused, and nothing has changed")
		}
	}()
	if cfg == nil {
		if n.options.Source == nil {
			return fmt.Errorf("%w: this node was not started from a file, so there is nothing to read again", engine.ErrConflict)
		}
		if cfg, err = n.options.Source(); err != nil {
			return fmt.Errorf("%w: %w", engine.ErrInvalid, err)
		}
	}
	if err := n.check(cfg); err != nil {
		return fmt.Errorf("%w: %w", engine.ErrInvalid, err)
	}
	if key := needsRestart(n.Engine.Config(), cfg); key != "" {
		return fmt.Errorf("%w: %s changes only at a restart; sessions survive one", engine.ErrConflict, key)
	}
	if err := n.Engine.Reload(ctx, cfg); err != nil {
		return err
	}
	n.reloadWeb(cfg)
	if err := n.Front.Reload(); err != nil {
		n.options.Log.Error().Err(err).Msg("the Diameter certificates stay as they were")
	}
	n.options.Log.Info().Msg("the configuration has been reloaded")
	return nil
}

// needsRestart names a key that differs and that a running node cannot change.
func needsRestart(old, next *configs.Config) string {
	switch {
	case old.Node.OriginHost != next.Node.OriginHost || old.Node.OriginRealm != next.Node.OriginRealm:
		return "the node's Diameter identity"
	case !slices.Equal(old.Diameter.Listen, next.Diameter.Listen):
		return "diameter.listen"
	case old.Diameter.Watchdog != next.Diameter.Watchdog:
		return "diameter.watchdog"
	case old.Admin.Listen != next.Admin.Listen || old.Admin.TLS != next.Admin.TLS:
		return "admin.listen or admin.tls"
	case old.Portal.Listen != next.Portal.Listen || old.Portal.TLS != next.Portal.TLS:
		return "portal.listen or portal.tls"
	case old.Store != next.Store:
		return "store"
	}
	return ""
}

package engine

import (
	"context"
	"fmt"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Reload puts a checked configuration in force, and then asks each gateway
// whose rules or prices it changes to come back. A configuration that is
// refused, with ErrConflict, changes nothing.
func (e *Engine) Reload(ctx context.Context, cfg *configs.Config) error {
	e.reloading.Lock()
	defer e.reloading.Unlock()
	old := e.Config()
	if cfg.Node.Currency != old.Node.Currency {
		return fmt.Errorf("%w: node.currency cannot change from %s while balances are held in it", ErrConflict,
			old.Node.Currency)
	}
	// From here no account can move to a plan that is going. The empty decision
	// waits for those that were already under way.
	e.incoming.Store(cfg)
	defer e.incoming.Store(nil)
	for name := range old.Plans {
		if cfg.Plans[name] != nil {
			continue
		}
		if err := e.store.Do(ctx, store.Needs{}, func(*store.Tx) error { return nil }); err != nil {
			return err
		}
		if err := e.checkPlansInUse(ctx, cfg); err != nil {
			return err
		}
		break
	}
	e.settings.Store(newSettings(cfg, e.rate))
	if err := e.reviewSessions(context.WithoutCancel(ctx), func(*store.Session) bool { return true }); err != nil {
		e.log.Error().Err(err).Msg("some sessions learn of the new configuration only at their next request")
	}
	return nil
}

// ReviewStored does for the sessions from before the engine started what Reload does for all.
func (e *Engine) ReviewStored(ctx context.Context) error {
	if !e.inherited {
		return nil
	}
	return e.reviewSessions(ctx, func(s *store.Session) bool { return !s.Heard.After(e.started) })
}

// reviewSessions asks each gateway whose rules or prices are not those of the
// configuration in force to come back.
func (e *Engine) reviewSessions(ctx context.Context, matches func(*store.Session) bool) error {
	return e.forSessions(ctx, func(s *store.Session) bool {
		return e.interfaces.isBearer(s) && matches(s)
	}, (*subscriber).review)
}

func (e *Engine) checkPlansInUse(ctx context.Context, cfg *configs.Config) error {
	for a, err := range store.All(func(cursor string) (store.Page[*ocs.Account], error) {
		return e.store.Accounts(ctx, cursor, 0)
	}) {
		if err != nil {
			return err
		}
		// A salvaged account may have no plan.
		if a.Status != ocs.Closed && a.ID != emergencyAccount && a.Plan != "" && cfg.Plans[a.Plan] == nil {
			return fmt.Errorf("%w: the configuration has no plan %q, which account %q uses: keep the plan until its accounts "+
				"have moved to another", ErrConflict, a.Plan, a.ID)
		}
	}
	return nil
}

package engine

import (
	"context"
	"maps"
	"slices"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// recordBundleTerms gives bundles of stored format 1 the terms that the
// configuration has at the first start on them. A start that is cut short leaves the rest to the next.
func (e *Engine) recordBundleTerms(ctx context.Context) error {
	if done, err := e.hasSetting(ctx, bundleTermsKey); err != nil || done {
		return err
	}
	withdrawn := map[string]bool{}
	for cursor, more := "", true; more; more = cursor != "" {
		page, err := e.store.Accounts(ctx, cursor, 0)
		if err != nil {
			return err
		}
		var rows []store.Needs
		for _, a := range page.Items {
			if e.lacksTerms(a, withdrawn) {
				rows = append(rows, accountNeeds(a.ID))
			}
		}
		if _, err := e.forEach(ctx, rows, (*decision).wakeAccount); err != nil {
			return err
		}
		cursor = page.Next
	}
	for _, name := range slices.Sorted(maps.Keys(withdrawn)) {
		e.log.Warn().Str("bundle", name).
			Msg("accounts hold a bundle that is not in the configuration, so it pays under any condition until it expires")
	}
	return e.putSetting(ctx, bundleTermsKey)
}

// lacksTerms reports whether any bundle of the account does, and notes those that the configuration lacks too.
func (e *Engine) lacksTerms(a *ocs.Account, withdrawn map[string]bool) (lacks bool) {
	for i := range a.Holdings {
		if h := &a.Holdings[i]; h.Starts.IsZero() {
			lacks = true
			if !h.Expired && e.Config().Bundles[h.Bundle] == nil {
				withdrawn[h.Bundle] = true
			}
		}
	}
	return lacks
}

// carryOnApplication puts what an earlier release stored of an application's events into today's form.
//
//nolint:staticcheck // The deprecated fields are read here, and nowhere else.
func carryOnApplication(af *store.AF) {
	if af.WantsRelease {
		af.Actions |= actionRelease.bit()
	}
	if len(af.Released) > 0 {
		af.Notifications = append(af.Notifications, store.Notification{Action: uint8(actionRelease), Flows: af.Released})
	}
	af.WantsRelease, af.Released = false, nil
}

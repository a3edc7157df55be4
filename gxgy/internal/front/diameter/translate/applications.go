package translate

import (
	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/store"
)

// The applications that this front serves, as the keys of sessions have them.
const (
	Accounting = store.App(avp.AppAccounting)
	Gy         = store.App(avp.AppGy)
	GxRel6     = store.App(avp.AppGxR6)
	GxOverGy   = store.App(avp.AppGxOverGy)
	RxRel6     = store.App(avp.AppRxR6)
	Rx         = store.App(avp.AppRx)
	Gx         = store.App(avp.AppGx)
)

func hasRules(app store.App) bool  { return app == GxOverGy || app == GxRel6 || app == Gx }
func hasCredit(app store.App) bool { return app == GxOverGy || app == Gy }

// Interfaces tells the engine what a session on each application can do.
func Interfaces() engine.Interfaces {
	const release6 = engine.TakesRules | engine.ReportsByRule | engine.StatesItsFacts
	with := func(own engine.Abilities) func(*store.Session) engine.Abilities {
		return func(s *store.Session) engine.Abilities { return lessQuirks(own|conforming, s) }
	}
	return engine.Interfaces{
		Accounting: with(engine.ReportsOffline),
		Gy:         with(engine.TakesCredit),
		GxRel6:     with(release6),
		GxOverGy:   with(release6 | engine.TakesCredit),
		RxRel6:     with(engine.DescribesMedia),
		Rx:         with(engine.DescribesMedia),
		Gx:         func(s *store.Session) engine.Abilities { return lessQuirks(laterGx(s.Features)|conforming, s) },
	}
}

// conforming is what a peer that follows the specifications can do on any application.
const conforming = engine.TakesChargedRules | engine.IgnoresOfflineGroups | engine.KeepsRefusedRules |
	engine.TakesPools | engine.TakesFinalUnits | engine.TakesActionAlone | engine.ReadsServiceOutcomes |
	engine.ReadsRequestOutcome | engine.CanBeRecalled | engine.CanBeEnded | engine.ReportsItsEnd

// laterGx is what Gx has from Release 7 on, as far as the session has agreed to it.
func laterGx(agreed store.Features) engine.Abilities {
	abilities := engine.TakesRules | engine.TakesPushedRules | engine.HasGates | engine.IsWholeConnection
	if agreed.Release != 7 {
		abilities |= engine.ReportsAllocation | engine.Revalidates | engine.UpgradesQoS
	}
	if agreed.Release == 0 {
		abilities |= engine.Monitors
	}
	if !agreed.NoRedirect {
		abilities |= engine.Redirects
	}
	return abilities
}

// quirks has what each member of a profile takes away.
var quirks = [...]struct {
	member configs.Profile
	lacks  engine.Abilities
}{
	{configs.NoPools, engine.TakesPools},
	{configs.NoFinalUnits, engine.TakesFinalUnits},
	{configs.RefuseWhenEmpty, engine.TakesActionAlone},
	{configs.RefuseInMSCC, engine.ReadsRequestOutcome},
	{configs.RefuseAtCommandLevel, engine.ReadsServiceOutcomes},
	{configs.FreeRulesOnly, engine.TakesChargedRules | engine.HasGates | engine.Redirects},
	{configs.OnlineGroupsOnly, engine.IgnoresOfflineGroups},
	{configs.ReinstallRules, engine.KeepsRefusedRules},
	{configs.ProbeOnAttach, engine.ReportsItsEnd},
	// The peers that have these two, Open5GS and Kamailio, also do nothing about a RAR for credit.
	{configs.NoAbort, engine.CanBeEnded | engine.CanBeRecalled},
	{configs.NoRxAnswer, engine.CanBeRecalled},
}

func lessQuirks(abilities engine.Abilities, s *store.Session) engine.Abilities {
	profile := configs.Profile(s.Gateway.Profile)
	if profile.Has(configs.TariffTimeChange) {
		abilities |= engine.TakesTariffChange
	}
	for i := 0; i < len(quirks) && profile != 0; i++ {
		if profile.Has(quirks[i].member) {
			abilities &^= quirks[i].lacks
		}
	}
	return abilities
}

package engine

import "github.com/flowcharge/flowcharge/store"

// Abilities is what a session can do. It is all that the engine knows of the session's protocol and peer.
type Abilities uint32

// What a session is for.
const (
	// TakesRules and TakesCredit mark a bearer, which may have both.
	TakesRules Abilities = 1 << iota
	TakesCredit
	// DescribesMedia marks an application's session.
	DescribesMedia
	// ReportsOffline marks a session of accounting records.
	ReportsOffline

	// TakesPushedRules takes rules in a push, has a QoS of its own, and can have all its triggers withdrawn.
	// Any other session that takes rules is only told to ask again.
	TakesPushedRules
	// HasGates can close a rule in one direction or both.
	HasGates
	Redirects
	// Monitors reports the session's volume without credit control.
	Monitors
	// ReportsAllocation reports on the resources, credit and charging identifier of single rules.
	ReportsAllocation
	// Revalidates asks for rules again at a time that it is given.
	Revalidates
	// UpgradesQoS accepts a better QoS than it has asked for.
	UpgradesQoS
	// ReportsByRule can report the usage of a rule that has no service identifier.
	ReportsByRule
	// IsWholeConnection says that no other session of the gateway shares the address.
	IsWholeConnection
	// StatesItsFacts gives the APN and address at first, and names a trigger only if its fact has changed.
	StatesItsFacts
	// TakesChargedRules reports the traffic of the plan's rules. Any other session is sent only free ones.
	TakesChargedRules
	// IgnoresOfflineGroups asks for no credit for the rating group of a rule that is not charged online.
	IgnoresOfflineGroups
	// KeepsRefusedRules keeps a group's rules while the group has no credit.
	KeepsRefusedRules

	TakesPools
	TakesTariffChange
	// TakesFinalUnits is told that a grant is the last, and what to do then.
	TakesFinalUnits
	// TakesActionAlone understands a termination action that comes with no grant.
	TakesActionAlone
	// ReadsServiceOutcomes goes by each service's outcome, and so may be refused them all in a request that succeeds.
	ReadsServiceOutcomes
	// ReadsRequestOutcome goes by the outcome of the whole request too. Any other
	// session ends at a failed request or rating, and so is only ever denied a service.
	ReadsRequestOutcome
	// CanBeRecalled reports its grants when it is asked to.
	CanBeRecalled

	// CanBeEnded ends when it is told to. Any other session is ended by refusing its next request.
	CanBeEnded
	// ReportsItsEnd says so when a new attach replaces it.
	ReportsItsEnd
)

// Has reports whether all of the given abilities are among these.
func (a Abilities) Has(wanted Abilities) bool { return a&wanted == wanted }

// Interfaces has, for each application id that a front serves, what a session on it can do.
// The function may read the session's Gateway.Profile and Features, which are the front's own.
type Interfaces map[store.App]func(*store.Session) Abilities

// of gives a session's abilities. One that no front serves has none.
func (i Interfaces) of(s *store.Session) Abilities {
	if abilities := i[s.Key.App]; abilities != nil {
		return abilities(s)
	}
	return 0
}

func (d *decision) can(s *store.Session, wanted Abilities) bool {
	return d.engine.interfaces.of(s).Has(wanted)
}

func (i Interfaces) isBearer(s *store.Session) bool { return i.of(s)&(TakesRules|TakesCredit) != 0 }

func (d *decision) isBearer(s *store.Session) bool { return d.engine.interfaces.isBearer(s) }

// Kind says whether a session is a "bearer", an "af" session or "offline" charging.
func (e *Engine) Kind(s *store.Session) string {
	switch {
	case e.interfaces.isBearer(s):
		return "bearer"
	case e.interfaces.of(s).Has(DescribesMedia):
		return "af"
	}
	return "offline"
}

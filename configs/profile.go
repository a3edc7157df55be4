package configs

// Profile is the set of ways in which a gateway departs from the
// specifications. The zero Profile suits one that follows them.
//
// Sessions store their peer's Profile, so a member's value never changes.
type Profile uint32

// The members of a Profile.
const (
	// Strict refuses a request that breaks its grammar or has an unknown mandatory AVP, even if its meaning is clear.
	Strict Profile = 1 << iota
	// TariffTimeChange lets a grant run across a change of price.
	TariffTimeChange
	// NoPools gives plain grants where the plan has credit pools.
	NoPools
	// NoFinalUnits sends no Final-Unit-Indication.
	NoFinalUnits
	// RefuseWhenEmpty answers 4012 when there are no funds, whatever the termination action.
	RefuseWhenEmpty
	// RefuseInMSCC keeps the command's result at 2001 when credit is refused, and 5xxx out of an MSCC.
	RefuseInMSCC
	// RefuseAtCommandLevel fails the whole request when no group gets credit.
	RefuseAtCommandLevel
	// FreeRulesOnly installs only free rules and application rules, each with full QoS.
	FreeRulesOnly
	// OnlineGroupsOnly leaves the rating group out of rules that are not charged online.
	OnlineGroupsOnly
	// ReinstallRules installs a group's rules again on Gx when its credit comes back on Gy.
	ReinstallRules
	// PlainResultCodes never sends Experimental-Result.
	PlainResultCodes
	// NoAbort ends a session by refusing its next update, not with ASR.
	NoAbort
	// ProbeOnAttach asks, at each attach, whether the subscriber's older sessions on the APN still exist.
	ProbeOnAttach
	// NoRxAnswer expects no answer to an Rx RAR.
	NoRxAnswer
	// DownlinkFilters writes each filter on Gx as Release 9 does, whatever release was agreed: as
	// "permit out" from the remote end, with no list of ports, and with Flow-Direction.
	DownlinkFilters
	// AllFeatures sends all that Release 10 and its redirection have, whatever Supported-Features says.
	// Open5GS, Magma and Ergw get all that without this member.
	AllFeatures
)

// Profiles for known gateways. docs/gateways.md gives the reason for each member.
const (
	Open5GS = NoPools | NoFinalUnits | RefuseWhenEmpty | FreeRulesOnly | PlainResultCodes | NoAbort |
		ProbeOnAttach | DownlinkFilters
	Magma    = NoPools | RefuseWhenEmpty | RefuseInMSCC | OnlineGroupsOnly
	Ergw     = NoPools | TariffTimeChange | RefuseWhenEmpty | ReinstallRules
	Kamailio = NoPools | RefuseWhenEmpty | RefuseAtCommandLevel | PlainResultCodes | NoRxAnswer
)

var profiles = map[string]Profile{"default": 0, "open5gs": Open5GS, "magma": Magma, "ergw": Ergw, "kamailio": Kamailio}

// Has reports whether the profile has every given member.
func (p Profile) Has(members Profile) bool { return p&members == members }

// String names the known profile that p is, apart from the options that a
// peer's entry can set by themselves, or gives "custom".
func (p Profile) String() string {
	const options = Strict | TariffTimeChange | NoPools | AllFeatures
	for name, known := range profiles {
		if p&^options == known&^options {
			return name
		}
	}
	return "custom"
}

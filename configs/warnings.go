package configs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
)

// Warnings lists what is valid in a checked configuration but probably not what its writer wants.
func (c *Config) Warnings() (warnings []string) {
	if len(c.Diameter.Peers) == 0 {
		warnings = append(warnings, "diameter.peers is empty, so every gateway will be refused")
	}
	freeOnly := slices.ContainsFunc(c.Diameter.Peers, func(p Peer) bool { return p.Profile.Has(FreeRulesOnly) })
	for _, name := range sortedKeys(c.Plans) {
		p := c.Plans[name]
		if freeOnly {
			warnings = append(warnings, p.freeOnlyWarnings(name)...)
		}
		for _, pool := range p.Credit.Pools {
			for _, group := range pool.Groups {
				if p.Credit.Tariffs[group].Counts() {
					warnings = append(warnings, fmt.Sprintf("plans.%s: %s has limits or tiers, so it gets plain grants and "+
						"not its pool's", name, c.groupLabel(group)))
				}
			}
		}
	}
	return warnings
}

func (p *Plan) freeOnlyWarnings(name string) (warnings []string) {
	var left []string
	for _, s := range p.Policy.Selections {
		for _, r := range s.Rules {
			if (r.Charging != 0 || r.Source != crf.Dynamic || r.Redirect != "") && !slices.Contains(left, r.Name) {
				left = append(left, r.Name)
			}
		}
	}
	if len(left) > 0 {
		warnings = append(warnings, fmt.Sprintf("plans.%s: Open5GS is not sent the rules %s, because it never reports a "+
			"rule's traffic; "+
			"that traffic is charged to default_rating_group", name, strings.Join(left, ", ")))
	}
	if !p.DefaultGroup.Set {
		warnings = append(warnings, fmt.Sprintf("plans.%s: Open5GS names no rating group, so without default_rating_group "+
			"it is refused", name))
	}
	return warnings
}

package engine

import (
	"slices"
	"sync"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// settings is a configuration with what every request would otherwise work out again.
type settings struct {
	*configs.Config
	catalog ocs.Catalog
	plans   map[string]*plan
	// emergency is the plan of emergency bearers.
	emergency *plan
	warned    warnings
}

// maxWarnings is how many different warnings one configuration gives.
const maxWarnings = 256

// warnings keeps the log from repeating itself.
type warnings struct {
	mu    sync.Mutex
	given []string
}

// first reports whether a warning is new, and notes it.
func (w *warnings) first(text string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.given) == maxWarnings || slices.Contains(w.given, text) {
		return false
	}
	w.given = append(w.given, text)
	return true
}

type plan struct {
	*configs.Plan
	triggers      crf.Triggers
	readsStanding bool
	// selected holds the rating groups that a selection's online rule names, and
	// uncontrolled those that some other rule does.
	selected, uncontrolled map[uint32]bool
	// groupOfService and unnamed give the group of a service that names none, by its identifier and by its unit.
	groupOfService map[uint32]crf.Optional
	unnamed        [len(quota.Amounts{})]crf.Optional
	// ruleBundles names the bundles that conditions on rules and QoS read.
	ruleBundles []string
	// sponsored says that some price has a sponsor.
	sponsored bool
	// sharesTiers says that one group's usage can change another's price.
	sharesTiers bool
	// cheapestStep is the least that any paid step costs.
	cheapestStep quota.Money
}

// noPlan stands in for a plan that the configuration lacks. Usage is still
// charged as it was granted, and nothing more is.
var noPlan = newPlan(&configs.Plan{}, nil)

func newSettings(cfg *configs.Config, rate func(ocs.Rating) ocs.Rates) *settings {
	s := &settings{Config: cfg, plans: map[string]*plan{}}
	s.catalog = ocs.Catalog{Bundles: cfg.Bundles, InterimRecords: cfg.Records.Interim, Rate: rate}
	// A silent session's late report is due that long after the session has timed out.
	s.catalog.LateReports = cfg.Sessions.LateReports + cfg.Sessions.Timeout
	for name, p := range cfg.Plans {
		s.plans[name] = newPlan(p, cfg.RatingGroups)
	}
	s.emergency = newPlan(freeOfCharge(cfg.Plans[cfg.Emergency.Plan]), nil)
	return s
}

func newPlan(from *configs.Plan, groupNames map[string]uint32) *plan {
	p := &plan{
		Plan: from, triggers: from.Policy.Triggers(), readsStanding: from.Policy.ReadsStanding(),
		selected: map[uint32]bool{}, uncontrolled: map[uint32]bool{}, cheapestStep: quota.MaxMoney,
		groupOfService: groupsOfServices(from), unnamed: groupsOfUnits(from, groupNames),
	}
	for _, selection := range from.Policy.Selections {
		for _, r := range selection.Rules {
			for _, group := range r.Groups() {
				if r.Charging&crf.Online != 0 {
					p.selected[group] = true
				} else {
					p.uncontrolled[group] = true
				}
			}
		}
	}
	for _, a := range from.Policy.AFRules {
		if r := a.Template; r.RatingGroup.Set && r.Charging&crf.Online == 0 {
			p.uncontrolled[r.RatingGroup.Value] = true
		}
	}
	p.ruleBundles = bundlesRead(&from.Policy)
	for _, t := range from.Credit.Tariffs {
		for _, price := range t.Prices {
			cost := price.Volume.Cost(t.Step[quota.Octets]) + price.Time.Cost(t.Step[quota.Seconds]) +
				price.Event.Cost(t.Step[quota.Events])
			p.sponsored = p.sponsored || price.Sponsor != ""
			p.sharesTiers = p.sharesTiers || price.When.After != nil && price.When.After.AllGroups
			if cost > 0 {
				p.cheapestStep = min(p.cheapestStep, cost)
			}
		}
	}
	if p.cheapestStep == quota.MaxMoney {
		p.cheapestStep = 1
	}
	return p
}

func bundlesRead(p *crf.Policy) (names []string) {
	p.Conditions(func(when *crf.Condition) {
		for ; when != nil; when = when.Not {
			names = append(names, when.Bundle...)
		}
	})
	return names
}

// charger gives a Charger for an account, with neither a time nor books.
func (s *settings) charger(a *ocs.Account, p *plan) ocs.Charger {
	return ocs.Charger{Catalog: &s.catalog, Plan: &p.Credit, RuleBundles: p.ruleBundles, Account: a}
}

func (s *settings) planOf(a *ocs.Account) *plan {
	if a.ID == emergencyAccount {
		return s.emergency
	}
	if p := s.plans[a.Plan]; p != nil {
		return p
	}
	return noPlan
}

// roaming is false while the serving network is unknown.
func (s *settings) roaming(f *crf.Facts) bool {
	return f.PLMN != "" && len(s.Node.HomePLMNs) > 0 && !slices.Contains(s.Node.HomePLMNs, f.PLMN)
}

// ratingFacts gives what the OCS reads of a bearer.
func (s *settings) ratingFacts(f *crf.Facts, events []string) ocs.Facts {
	return ocs.Facts{
		Roaming: s.roaming(f), PLMN: string(f.PLMN), RAT: string(f.RAT), APN: f.APN,
		Class: string(f.QoS.Class), QCI: f.QoS.QCI, Events: events,
	}
}

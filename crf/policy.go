package crf

import "slices"

// Selection installs its rules on bearers that meet its condition.
type Selection struct {
	Rules []*Rule
	When  Condition
}

// SessionQoS is the QoS of a whole PDN connection on Gx from Release 7.
type SessionQoS struct {
	// Default is the default bearer's QCI and ARP.
	Default QoS
	AMBR    Bitrate
}

// QoSChoice gives its QoS to bearers that meet its condition.
type QoSChoice struct {
	QoS  SessionQoS
	When Condition
}

// Policy is the part of a plan that decides rules.
type Policy struct {
	// Selections add up: a bearer gets the rules of each one that it meets.
	Selections []Selection
	// AFRules and QoS are tried in order, and the first match wins.
	AFRules []AFRule
	QoS     []QoSChoice
}

// Select gives the rules that a bearer should have, always-active ones included.
func (p *Policy) Select(s *Situation) []*Rule {
	rules := make([]*Rule, 0, 8)
	for i := range p.Selections {
		if p.Selections[i].When.Unmet(s) != "" {
			continue
		}
		for _, r := range p.Selections[i].Rules {
			if !slices.Contains(rules, r) {
				rules = append(rules, r)
			}
		}
	}
	for i := range s.Media {
		if r := p.ruleFor(&s.Media[i], s); r != nil {
			r.place(rules)
			rules = append(rules, r)
		}
	}
	return rules
}

// SessionQoS gives the QoS that the plan sets, or the zero value.
func (p *Policy) SessionQoS(s *Situation) SessionQoS {
	for i := range p.QoS {
		if p.QoS[i].When.Unmet(s) == "" {
			return p.QoS[i].QoS
		}
	}
	return SessionQoS{}
}

// Conditions calls visit with each condition of the policy.
func (p *Policy) Conditions(visit func(*Condition)) {
	for i := range p.Selections {
		visit(&p.Selections[i].When)
	}
	for i := range p.AFRules {
		visit(&p.AFRules[i].When)
	}
	for i := range p.QoS {
		visit(&p.QoS[i].When)
	}
}

// Triggers gives the event triggers that the policy needs: those of the facts
// that its conditions read (TS 29.210 4.3.4).
func (p *Policy) Triggers() (t Triggers) {
	p.Conditions(func(c *Condition) { t |= c.triggers() })
	return t
}

// ReadsStanding reports whether any condition reads the account's standing.
func (p *Policy) ReadsStanding() (reads bool) {
	p.Conditions(func(c *Condition) { reads = reads || c.readsStanding() })
	return reads
}

// Charges reports whether any of the rules names the rating group, and by which methods.
func Charges(rules []*Rule, group uint32) (methods Charging, named bool) {
	for _, r := range rules {
		if r.RatingGroup == Some(group) || slices.Contains(r.MoreGroups, group) {
			methods, named = methods|r.Charging, true
		}
	}
	return methods, named
}

package configs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
)

// Limits that keep a first answer well inside a Diameter frame.
const (
	maxPlanRules = 128
	maxRuleFlows = 64
	// maxRuleBytes bounds the estimated size of all of a plan's rules on the wire.
	maxRuleBytes = 48 << 10
	ruleOverhead = 200
	flowOverhead = 44

	defaultPriority = 8
)

func (k *checker) checkNamedRule(name string) {
	key, r := "rules."+name, k.Rules[name]
	if r == nil {
		k.require(false, key, "the rule is nil")
		return
	}
	fill(&r.Name, name)
	k.checkRule(key, r)
}

func (k *checker) checkRule(key string, r *crf.Rule) {
	k.checkName(key, r.Name)
	k.require(!strings.HasPrefix(r.Name, crf.AFRulePrefix), key, "names that start with "+crf.AFRulePrefix+
		" are kept for application flows")
	if r.Source == crf.Dynamic {
		k.require(len(r.Flows) > 0, key+".flows", "give the rule's flows, or say with predefined that the gateway holds it")
	} else {
		k.require(len(r.Flows) == 0 && r.Redirect == "", key+".flows",
			"a predefined rule has its flows and redirection at the gateway")
	}
	k.require(len(r.Flows) <= maxRuleFlows, key+".flows", fmt.Sprintf("a rule has at most %d flows", maxRuleFlows))
	for i, f := range r.Flows {
		k.require(f.Permits() && f.String() != "", fmt.Sprintf("%s.flows[%d]", key, i),
			"a rule's flow must be a permit filter")
	}
	k.require(r.Redirect == "" || isWebURL(r.Redirect), key+".redirect", "give an http:// or https:// URL")
	k.checkRuleAttributes(key, r)
	r.Seal()
}

func (k *checker) checkRuleAttributes(key string, r *crf.Rule) {
	k.require(r.Charging == 0 || r.RatingGroup.Set, key+".rating_group", "a rule that is charged needs a rating group")
	k.require(len(r.MoreGroups) == 0 || r.Source == crf.Base, key+".rating_group",
		"only a rule with predefined: base can have several rating groups")
	k.require(r.Reporting != crf.RuleLevel || r.Service.Set || r.Name == "", key+".service_id",
		"reporting at rule level needs a service_id to report by")
	if r.QoS.QCI != 0 {
		fill(&r.QoS.ARP.Priority, defaultPriority)
	}
	k.require(r.Name == "" || r.QoS.QCI != 0 || r.QoS == crf.QoS{}, key+".qos", "a rule's QoS needs a qci")
}

func (k *checker) checkPolicy(key string, p *Plan) {
	var all []*crf.Rule
	for i := range p.Policy.Selections {
		s, key := &p.Policy.Selections[i], fmt.Sprintf("%s.rules[%d]", key, i)
		k.require(len(s.Rules) > 0 && !slices.Contains(s.Rules, nil), key+".install", "name the rules to install")
		k.checkRuleCondition(key+".when", &s.When, p)
		for _, r := range s.Rules {
			if r == nil || slices.Contains(all, r) {
				continue
			}
			if k.Rules[r.Name] != r {
				k.checkRule(key+".install", r)
			}
			k.require(!slices.ContainsFunc(all, func(o *crf.Rule) bool { return o.Name == r.Name }), key+".install",
				"two different rules are named "+r.Name)
			k.checkRated(key+".install", r, p)
			all = append(all, r)
		}
	}
	size := 0
	for _, r := range all {
		size += ruleOverhead + len(r.Name)
		for _, f := range r.Flows {
			size += flowOverhead + len(f.String())
		}
	}
	k.require(len(all) <= maxPlanRules && size <= maxRuleBytes, key+".rules",
		fmt.Sprintf("a plan has at most %d rules, of %d KiB in all, so that they fit one answer: predefine some at "+
			"the gateway", maxPlanRules, maxRuleBytes>>10))
	for i := range p.Policy.AFRules {
		a, key := &p.Policy.AFRules[i], fmt.Sprintf("%s.af_rules[%d]", key, i)
		k.checkRuleCondition(key+".when", &a.When, p)
		k.require(a.MaxRate == 0 || a.MinRate <= a.MaxRate, key+".when.min_rate", "is above max_rate")
		k.checkRuleAttributes(key, &a.Template)
		k.checkRated(key+".rating_group", &a.Template, p)
	}
	for i := range p.Policy.QoS {
		q, key := &p.Policy.QoS[i], fmt.Sprintf("%s.qos[%d]", key, i)
		k.checkRuleCondition(key+".when", &q.When, p)
		// A plan that says nothing of priority or pre-emption leaves them as the gateway asked.
		if arp := q.QoS.Default.ARP; q.QoS.Default.QCI != 0 && arp != (crf.ARP{}) && arp != (crf.ARP{Preemptable: true}) {
			fill(&q.QoS.Default.ARP.Priority, defaultPriority)
		}
	}
}

func (k *checker) checkRated(key string, r *crf.Rule, p *Plan) {
	for _, group := range r.Groups() {
		k.require(r.Charging&crf.Online == 0 || p.Credit.Tariffs[group] != nil, key,
			fmt.Sprintf("rating group %s is charged online here, so the plan needs a tariff for it", k.groupLabel(group)))
	}
}

const needsHome = "roaming cannot be told without node.home_plmns"

func (k *checker) checkRuleCondition(key string, c *crf.Condition, p *Plan) {
	normaliseAPNs(c.APN)
	k.require(c.Roaming == nil || len(k.Node.HomePLMNs) > 0, key+".roaming", needsHome)
	for _, name := range c.Bundle {
		k.require(k.Bundles[name] != nil, key+".bundle",
			fmt.Sprintf("unknown bundle %.40q: %s", name, suggest(name, sortedKeys(k.Bundles))))
	}
	var limits []string
	for _, l := range p.Credit.Caps {
		limits = append(limits, l.Name)
	}
	for _, t := range p.Credit.Tariffs {
		for i := 0; t != nil && i < len(t.Limits); i++ {
			limits = append(limits, t.Limits[i].Name)
		}
	}
	for _, name := range c.LimitReached {
		k.require(slices.Contains(limits, name), key+".limit_reached",
			fmt.Sprintf("the plan has no limit %.40q: %s", name, suggest(name, limits)))
	}
	if c.Not != nil {
		k.checkRuleCondition(key+".not", c.Not, p)
	}
}

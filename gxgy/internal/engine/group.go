package engine

import (
	"maps"
	"slices"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// keyOf gives the key of a request's service, and whether it has one.
func (x *creditExchange) keyOf(service *Service) (ocs.Key, bool) {
	if service.Group.Set {
		return x.sub.plan.keyOf(service.Group, service.IDs, quota.Octets)
	}
	return x.sub.plan.keyOf(service.Group, service.IDs, x.unitOf(service))
}

// unitOf tells whether a service that names no rating group is data, a call or a message.
func (x *creditExchange) unitOf(service *Service) quota.Unit {
	r := x.request
	units := service.Units.Plus(service.Used.Amounts())
	only := func(u quota.Unit) bool {
		return units[u] > 0 && units[u] == quota.Add(units[0], quota.Add(units[1], units[2]))
	}
	switch {
	case service.Money > 0:
		return quota.Octets
	case r.Context == MessageContext, only(quota.Events), r.Type == OneTimeEvent && units.IsZero():
		return quota.Events
	case r.Context == CallContext:
		return quota.Seconds
	case r.Context == DataContext:
		return quota.Octets
	}
	// A session stays what its first request made it.
	if quotas := x.session.Credit.Quotas; len(quotas) == 1 {
		for u, group := range x.sub.plan.unnamed {
			if group == crf.Some(quotas[0].Key.Group) {
				return quota.Unit(u)
			}
		}
	}
	if only(quota.Seconds) {
		return quota.Seconds
	}
	return quota.Octets
}

// keyOf gives the key of a service, and whether it has one. A service that
// names no group is matched to one by its identifier, or else by its unit.
func (p *plan) keyOf(group crf.Optional, ids []uint32, unit quota.Unit) (ocs.Key, bool) {
	var key ocs.Key
	if len(ids) > 0 {
		key.Service, key.HasService = ids[0], true
	}
	if !group.Set && key.HasService {
		group = p.groupOfService[key.Service]
	}
	if !group.Set {
		group = p.unnamed[unit]
	}
	key.Group = group.Value
	return key, group.Set
}

// groupsOfServices gives the rating group of each Service-Identifier that the plan has in only one.
func groupsOfServices(p *configs.Plan) map[uint32]crf.Optional {
	groups := map[uint32]crf.Optional{}
	note := func(service, group crf.Optional) {
		if !service.Set || !group.Set {
			return
		}
		if had, seen := groups[service.Value]; seen && had != group {
			group = crf.Optional{}
		}
		groups[service.Value] = group
	}
	for _, selection := range p.Policy.Selections {
		for _, r := range selection.Rules {
			note(r.Service, r.RatingGroup)
		}
	}
	for _, a := range p.Policy.AFRules {
		note(a.Template.Service, a.Template.RatingGroup)
	}
	for group, t := range p.Credit.Tariffs {
		for _, price := range t.Prices {
			for _, service := range price.When.Service {
				note(crf.Some(service), crf.Some(group))
			}
		}
	}
	return groups
}

// groupsOfUnits gives the rating groups for data, calls and messages that name none.
func groupsOfUnits(p *configs.Plan, names map[string]uint32) (groups [len(quota.Amounts{})]crf.Optional) {
	groups[quota.Octets] = p.DefaultGroup
	groups[quota.Seconds] = groupPricedIn(p, names, func(r *ocs.Rates) quota.Rate { return r.Time }, "voice")
	groups[quota.Events] = groupPricedIn(p, names, func(r *ocs.Rates) quota.Rate { return r.Event }, "sms")
	return groups
}

// groupPricedIn gives the group whose tariff has a kind of rate. One that does not price volume comes before one
// that does. Of several, it is the default group, or else the one with the usual name.
func groupPricedIn(
	p *configs.Plan, names map[string]uint32, rate func(*ocs.Rates) quota.Rate, usual string,
) crf.Optional {
	var pure, mixed []uint32
	for _, group := range slices.Sorted(maps.Keys(p.Credit.Tariffs)) {
		prices := p.Credit.Tariffs[group].Prices
		named, ok := names[usual]
		switch {
		case len(prices) == 0 && ok && named == group: // bundles pay for all of it
			pure = append(pure, group)
		case !slices.ContainsFunc(prices, func(p ocs.Price) bool { return rate(&p.Rates).IsSet() }):
		case slices.ContainsFunc(prices, func(p ocs.Price) bool { return p.Volume.IsSet() }):
			mixed = append(mixed, group)
		default:
			pure = append(pure, group)
		}
	}
	named, hasName := names[usual]
	for _, groups := range [...][]uint32{pure, mixed} {
		switch {
		case p.DefaultGroup.Set && slices.Contains(groups, p.DefaultGroup.Value):
			return p.DefaultGroup
		case hasName && slices.Contains(groups, named):
			return crf.Some(named)
		case len(groups) == 1:
			return crf.Some(groups[0])
		}
	}
	if t := p.Credit.Tariffs[p.DefaultGroup.Value]; p.DefaultGroup.Set && t != nil && len(t.Prices) == 0 {
		return p.DefaultGroup // its bundles may be of any unit
	}
	return crf.Optional{}
}

package configs

import (
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

const (
	defaultThreshold quota.Portion = 2000
	defaultValidity                = 30 * time.Minute
)

var (
	defaultStep  = quota.Amounts{1, 1, 1}
	defaultGrant = quota.Amounts{quota.Octets: 10e6, quota.Seconds: 300}

	permitAll = []string{"permit in ip from any to any", "permit out ip from any to any"}
)

func (k *checker) checkPlan(name string) {
	key, p := "plans."+name, k.Plans[name]
	k.checkName(key, name)
	if p == nil {
		k.require(false, key, "the plan is nil")
		return
	}
	k.checkPolicy(key, p)
	for _, group := range sortedKeys(p.Credit.Tariffs) {
		k.checkTariff(key+".tariffs."+k.groupLabel(group), p.Credit.Tariffs[group])
	}
	if d := p.DefaultGroup; d.Set {
		named := slices.ContainsFunc(p.Policy.Selections, func(s crf.Selection) bool {
			return slices.ContainsFunc(s.Rules, func(r *crf.Rule) bool {
				return r != nil && slices.Contains(r.Groups(), d.Value)
			})
		})
		k.require(named || p.Credit.Tariffs[d.Value] != nil, key+".default_rating_group",
			"the plan has no tariff for "+k.groupLabel(d.Value))
	}
	for i := range p.Credit.Caps {
		key := fmt.Sprintf("%s.spending_caps[%d]", key, i)
		k.require(p.Credit.Caps[i].Spent > 0, key, "a spending cap needs spend, above zero")
	}
	if len(k.problems) == 0 {
		k.checkPools(key, &p.Credit)
	}
}

func (k *checker) checkPools(key string, p *ocs.Plan) {
	var pooled []uint32
	for i := range p.Pools {
		key := fmt.Sprintf("%s.pools[%d]", key, i)
		var rates []quota.Rate
		for _, group := range p.Pools[i].Groups {
			t := p.Tariffs[group]
			k.require(t != nil, key, "the plan has no tariff for "+k.groupLabel(group))
			k.require(!slices.Contains(pooled, group), key, k.groupLabel(group)+" is already in a pool")
			for j := 0; t != nil && j < len(t.Prices); j++ {
				rates = append(rates, t.Prices[j].Volume, t.Prices[j].Time, t.Prices[j].Event)
			}
			pooled = append(pooled, group)
		}
		unit, err := quota.PoolUnit(rates)
		k.noError(err, key)
		if p.Pools[i].Unit != unit {
			p.Pools[i].Unit = unit
		}
	}
}

func (k *checker) checkTariff(key string, t *ocs.Tariff) {
	if t == nil {
		k.require(false, key, "the tariff is nil")
		return
	}
	var priced [3]bool
	for i := range t.Prices {
		p, key := &t.Prices[i], fmt.Sprintf("%s.prices[%d]", key, i)
		for u := range priced {
			priced[u] = priced[u] || p.Prices(quota.Unit(u))
		}
		k.checkPrice(key, p)
		k.require(i == len(t.Prices)-1 || p.Sponsor != "" || !reflect.ValueOf(p.When).IsZero(), key,
			"this price has no condition, so those after it can never apply: move it to the end")
	}
	for u := range priced {
		unit := quota.Unit(u)
		k.require(priced[u] || len(t.Prices) == 0 ||
			t.Step[u] <= defaultStep[u] && (t.Grant[u] == 0 || t.Grant[u] == defaultGrant[u]),
			key, fmt.Sprintf("step or grant is given in %s, but no price is per %s", unit, unit))
		fill(&t.Step[u], defaultStep[u])
		if defaultGrant[u] > 0 {
			fill(&t.Grant[u], max(defaultGrant[u], t.Step[u]))
		}
		k.require(t.Grant[u] == 0 || t.Grant[u] >= t.Step[u], key+".grant", "is smaller than the step")
		k.require(max(t.Grant[u], t.Step[u]) <= quota.MaxCount, key+".grant", "is too large")
	}
	k.require(t.Grant[quota.Seconds] <= math.MaxUint32, key+".grant", "is more time than CC-Time can hold")
	k.require(t.ConnectionFee >= 0, key+".connection_fee", "must not be negative")
	fill(&t.Threshold, defaultThreshold)
	k.require(t.Threshold < quota.Whole || t.Threshold == ocs.NoThreshold, key+".threshold", "must be below 100%")
	fill(&t.Validity, min(defaultValidity, k.Sessions.Timeout/2).Truncate(time.Second))
	k.require(k.Sessions.Timeout < 2*time.Second || t.Validity >= time.Second && t.Validity < k.Sessions.Timeout,
		key+".validity",
		fmt.Sprintf("must be 1s or more, and shorter than sessions.timeout (%s), or idle sessions would be ended: raise "+
			"that to twice the validity", k.Sessions.Timeout))
	k.checkAction(key+".on_empty", &t.OnEmpty)
	for i := range t.Limits {
		k.checkAllowance(fmt.Sprintf("%s.limits[%d]", key, i), &t.Limits[i].Allowance)
	}
}

func (k *checker) checkPrice(key string, p *ocs.Price) {
	k.require(p.Volume.IsSet() || p.Time.IsSet() || p.Event.IsSet(), key, "give a price and what it is per")
	k.require(min(p.Volume.Price, p.Uplink.Price, p.Time.Price, p.Event.Price) >= 0, key+".price", "must not be negative")
	k.require((p.Partner == "") == (p.Share == 0) && p.Share <= quota.Whole, key+".share",
		"give partner and portion, as in {partner: studio, portion: 30%}")
	if p.Partner != "" {
		k.checkName(key+".share.partner", p.Partner)
	}
	k.checkPriceCondition(key+".when", &p.When)
}

func (k *checker) checkPriceCondition(key string, c *ocs.Condition) {
	normaliseAPNs(c.APN)
	k.require(c.Roaming == nil || len(k.Node.HomePLMNs) > 0, key+".roaming", needsHome)
	k.require(c.Hours.From != c.Hours.To || c.Hours == ocs.Hours{}, key+".hours",
		"starts when it ends: remove it to mean the whole day")
	if c.After != nil {
		k.checkAllowance(key+".after", &c.After.Allowance)
	}
}

func (k *checker) checkAllowance(key string, a *ocs.Allowance) {
	k.require(a.Spent >= 0 && (a.Spent > 0) != (a.Units.Count > 0) && a.Period <= ocs.Month &&
		a.Units.Unit <= quota.Events,
		key, "give one of volume, time, events and spend, above zero")
}

func (k *checker) checkAction(key string, a *ocs.Action) {
	if a.Kind == "" && a.Address == "" {
		a.Kind = ocs.Drop
	}
	if a.Kind == ocs.Allow && len(a.Filters) == 0 {
		a.Filters = permitAll
	}
	for i, text := range a.Filters {
		_, err := crf.ParseFilter(text)
		k.noError(err, fmt.Sprintf("%s.filters[%d]", key, i))
	}
	filtered := len(a.Filters)+len(a.FilterIDs) > 0
	k.require(a.Address == "" || a.Kind == ocs.Redirect, key+".action", "url, address and sip go with action: redirect")
	switch a.Kind {
	case ocs.Redirect:
		k.checkRedirect(key, a)
	case ocs.Restrict:
		k.require(filtered, key, "restrict needs filters or filter_ids, to say what still passes")
	case ocs.Drop, ocs.GatewayDefault:
		k.require(!filtered, key, "filters go with redirect or restrict")
	default:
		k.require(a.Kind == ocs.Allow, key+".action", "use drop, redirect, restrict, allow or gateway_default")
	}
}

func (k *checker) checkRedirect(key string, a *ocs.Action) {
	switch {
	case a.Address == "":
		k.require(false, key, "redirect needs a url, an address or a sip URI")
	case a.AddressType == ocs.URL:
		k.require(isWebURL(a.Address), key+".url", "give an http:// or https:// URL")
	case a.AddressType == ocs.SIPURI:
		k.require(strings.HasPrefix(a.Address, "sip:") || strings.HasPrefix(a.Address, "sips:"), key+".sip",
			"give a URI that starts with sip:")
	default:
		address, err := netip.ParseAddr(a.Address)
		k.require(err == nil, key+".address", "give an IPv4 or IPv6 address")
		if address.Is4() && a.AddressType != ocs.IPv4Address {
			a.AddressType = ocs.IPv4Address
		} else if address.Is6() && a.AddressType != ocs.IPv6Address {
			a.AddressType = ocs.IPv6Address
		}
	}
}

func (k *checker) checkBundle(name string) {
	key, b := "bundles."+name, k.Bundles[name]
	k.checkName(key, name)
	if b == nil {
		k.require(false, key, "the bundle is nil")
		return
	}
	fill(&b.Name, name)
	k.require(b.Name == name, key, "the bundle's Name differs from its key")
	k.require(b.Price >= 0, key+".price", "must not be negative")
	k.require(b.Size.Count > 0 && b.Size.Count <= quota.MaxCount/2 && b.Size.Unit <= quota.Events, key,
		"give one of volume, time and events, above zero")
	k.require(b.ValidFor >= time.Second, key+".valid_for", "say how long the bundle lasts, as in 30d")
	k.require(b.Renew || !b.RollOver, key+".roll_over", "needs renew: true, because what is unused goes into the renewal")
	k.checkPriceCondition(key+".when", &b.When)
}

package configs

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

func readPlan(_ string, f field) *Plan {
	p := &Plan{}
	f.object(func(o *object) {
		p.DefaultGroup = o.key("default_rating_group").optionalGroup()
		p.Policy = readPolicy(o)
		p.Credit.Tariffs = map[uint32]*ocs.Tariff{}
		for name, entry := range o.key("tariffs").entries() {
			group := field{f.reader, &tree{kind: scalarKind, text: name}, entry.path, entry.line}.group()
			if p.Credit.Tariffs[group] != nil && len(f.problems) == 0 {
				entry.fail(fmt.Sprintf("rating group %d already has a tariff in this plan", group))
			}
			p.Credit.Tariffs[group] = readTariff(name, entry)
		}
		p.Credit.Pools = list(o.key("pools"), func(f field) ocs.PoolGroups {
			if f.tree.kind != listKind {
				f.fail("a pool is a list of rating groups: write pools: [[internet, video]]")
			}
			return ocs.PoolGroups{Groups: list(f, field.group)}
		})
		p.Credit.Caps = readLimits(o.key("spending_caps"), "spending")
		o.key("monitoring").object(func(o *object) {
			group := cmp.Or(o.key("rating_group").optionalGroup(), p.DefaultGroup)
			p.Monitoring = Monitoring{group.Value, o.key("every").count(quota.Octets)}
			if o.isSet() && (!group.Set || !o.key("every").isSet()) {
				o.fail("monitoring needs rating_group and every, as in {rating_group: internet, every: 100MB}")
			}
		})
	})
	return p
}

func readTariff(name string, f field) *ocs.Tariff {
	t := &ocs.Tariff{}
	f.object(func(o *object) {
		t.Prices = list(o.key("prices"), readPrice)
		t.Step, t.Grant = readAmounts(o.key("step")), readAmounts(o.key("grant"))
		t.ConnectionFee = o.key("connection_fee").money()
		threshold := o.key("threshold")
		t.Threshold = threshold.portion()
		if threshold.isSet() && t.Threshold == 0 {
			t.Threshold = ocs.NoThreshold
		}
		t.Validity = o.key("validity").duration()
		t.HoldingTime, t.ConsumptionTime = o.key("holding_time").duration(), o.key("consumption_time").duration()
		t.Shrink = o.key("shrink").flag()
		t.OnEmpty = readAction(o.key("on_empty"))
		t.Limits = readLimits(o.key("limits"), name)
	})
	return t
}

func readAmounts(f field) (a quota.Amounts) {
	for _, q := range list(f, field.quantity) {
		if a[q.Unit] != 0 {
			f.fail(fmt.Sprintf("%s is given twice", q.Unit))
		}
		a[q.Unit] = q.Count
	}
	return a
}

func readPrice(f field) (p ocs.Price) {
	f.object(func(o *object) {
		readRate(o, &p.Rates)
		list(o.key("plus"), func(f field) bool {
			f.object(func(o *object) { readRate(o, &p.Rates) })
			return true
		})
		p.When = readPriceCondition(o.key("when"))
		p.Sponsor = parsed(o.key("sponsor"), ocs.ParseAccountID)
		o.key("share").object(func(o *object) { p.Partner, p.Share = o.key("partner").text(), o.key("portion").portion() })
	})
	return p
}

// readRate adds the price of one unit to the rates.
func readRate(o *object, rates *ocs.Rates) {
	price, uplink, downlink, per := o.key("price"), o.key("uplink"), o.key("downlink"), o.key("per")
	size := per.quantity()
	rate := [...]*quota.Rate{&rates.Volume, &rates.Time, &rates.Event}[size.Unit]
	split := uplink.isSet() || downlink.isSet()
	switch {
	case !per.isSet():
		per.fail("say what the price is for, as in per: 1MB, per: 1m or per: 1 event")
	case size.Count == 0:
	case rate.IsSet():
		per.fail(fmt.Sprintf("this price already has a rate for %s", size.Unit))
	case price.isSet() == split || split && uplink.isSet() != downlink.isSet():
		price.fail("give price, or else both uplink and downlink")
	case split && size.Unit != quota.Octets:
		per.fail("uplink and downlink prices are per volume")
	case split:
		rates.Uplink, rates.Volume = quota.Rate{Price: uplink.money(), Per: size.Count},
			quota.Rate{Price: downlink.money(), Per: size.Count}
	default:
		*rate = quota.Rate{Price: price.money(), Per: size.Count}
	}
}

func readPriceCondition(f field) (c ocs.Condition) {
	f.object(func(o *object) {
		c.Roaming, c.APN = o.key("roaming").optionalFlag(), some(o.key("apn"), field.text)
		c.PLMN = some(o.key("plmn"), func(f field) string { return string(f.plmn()) })
		c.RAT = some(o.key("rat"), func(f field) string { return string(f.rat()) })
		c.Class = some(o.key("traffic_class"), func(f field) string { return string(f.trafficClass()) })
		c.QCI, c.Service = some(o.key("qci"), field.qci), some(o.key("service_id"), field.number)
		c.Event = some(o.key("af_event"), field.text)
		c.Days, c.Hours = some(o.key("days"), field.weekday), parsed(o.key("hours"), parseHours)
		if after := o.key("after"); after.isSet() {
			after.object(func(o *object) {
				c.After = &ocs.Tier{Allowance: readAllowance(o), AllGroups: o.key("all_groups").flag()}
			})
		}
	})
	return c
}

func (f field) weekday() time.Weekday {
	days := map[string]time.Weekday{}
	for d := time.Sunday; d <= time.Saturday; d++ {
		name := strings.ToLower(d.String())
		days[name], days[name[:3]] = d, d
	}
	return named(f, "day", days)
}

func parseHours(text string) (h ocs.Hours, err error) {
	from, to, _ := strings.Cut(strings.ReplaceAll(text, "–", "-"), "-")
	for edge, clock := range map[*time.Duration]string{&h.From: from, &h.To: to} {
		t, bad := time.Parse("15:04", strings.Replace(strings.TrimSpace(clock), "24:00", "00:00", 1))
		*edge = time.Duration(t.Hour())*time.Hour + time.Duration(t.Minute())*time.Minute
		if bad != nil {
			err = fmt.Errorf("%.40q is not a window of the day: write it as 22:00-06:00", text)
		}
	}
	return h, err
}

// readSize reads one of the keys volume, time and events, and says how many were given.
func readSize(o *object) (size quota.Quantity, given int) {
	for unit := quota.Octets; unit <= quota.Events; unit++ {
		if f := o.key(unit.String()); f.isSet() {
			size, given = quota.Quantity{Unit: unit, Count: f.count(unit)}, given+1
		}
	}
	return size, given
}

func readAllowance(o *object) (a ocs.Allowance) {
	size, given := readSize(o)
	spend, per := o.key("spend"), o.key("per")
	if spend.isSet() {
		given++
	}
	if given != 1 || !per.isSet() {
		o.fail("give one of volume, time, events and spend, with per: day or per: month")
	}
	return ocs.Allowance{Units: size, Spent: spend.money(),
		Period: named(per, "period", map[string]ocs.Period{"day": ocs.Day, "month": ocs.Month})}
}

func readLimits(f field, defaultName string) []ocs.Limit {
	return list(f, func(f field) (l ocs.Limit) {
		f.object(func(o *object) {
			l = ocs.Limit{
				Name: cmp.Or(o.key("name").text(), defaultName), Allowance: readAllowance(o), Soft: o.key("soft").flag(),
			}
		})
		return l
	})
}

func readAction(f field) (a ocs.Action) {
	kind := func(f field) ocs.ActionKind {
		return word(f, ocs.Drop, ocs.Redirect, ocs.Restrict, ocs.Allow, ocs.GatewayDefault)
	}
	if f.isSet() && f.tree.kind == scalarKind {
		return ocs.Action{Kind: kind(f)}
	}
	f.object(func(o *object) {
		a.Kind = kind(o.key("action"))
		for form, key := range [...]string{ocs.IPv6Address: "address", ocs.URL: "url", ocs.SIPURI: "sip"} {
			if key == "" {
				continue // Check tells IPv4 from IPv6
			}
			if target := o.key(key); target.isSet() {
				if a.Address != "" {
					target.fail("give only one of url, address and sip")
				}
				a.Address, a.AddressType = target.text(), ocs.AddressType(form)
			}
		}
		a.Filters, a.FilterIDs = list(o.key("filters"), field.text), list(o.key("filter_ids"), field.text)
	})
	return a
}

func readBundle(name string, f field) *ocs.Bundle {
	b := &ocs.Bundle{Name: name}
	f.object(func(o *object) {
		size, given := readSize(o)
		price := o.key("price")
		if given != 1 || !price.isSet() {
			o.fail("a bundle needs a price, and one of volume, time and events")
		}
		b.Price, b.Size, b.Groups = price.money(), size, some(o.key("rating_groups"), field.group)
		b.ValidFor, b.When = o.key("valid_for").duration(), readPriceCondition(o.key("when"))
		b.Renew, b.RollOver = o.key("renew").flag(), o.key("roll_over").flag()
		b.ConnectionFee = o.key("connection_fee").flag()
	})
	return b
}

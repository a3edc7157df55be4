package configs

import (
	"strconv"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
)

// group reads a rating group by name or by number.
func (f field) group() uint32 {
	if _, isName := f.config.RatingGroups[f.text()]; !isName {
		if n, err := strconv.ParseUint(f.text(), 10, 32); err == nil {
			return uint32(n)
		}
	}
	return named(f, "rating group", f.config.RatingGroups)
}

func (f field) optionalGroup() crf.Optional { return crf.Optional{Value: f.group(), Set: f.isSet()} }
func (f field) filter() crf.Filter          { return parsed(f, crf.ParseFilter) }
func (f field) qci() uint8                  { return uint8(f.between(1, 254)) }

func (f field) rat() crf.RAT {
	return word(f, crf.UTRAN, crf.GERAN, crf.WLAN, crf.GAN, crf.HSPAEvolution, crf.EUTRAN, crf.Virtual, crf.NBIoT,
		crf.LTEM, crf.NR, crf.CDMA)
}

func (f field) trafficClass() crf.TrafficClass {
	return word(f, crf.Conversational, crf.Streaming, crf.Interactive, crf.Background)
}

func readRule(name string, f field) *crf.Rule {
	r := &crf.Rule{Name: name}
	f.object(func(o *object) {
		r.Source = named(o.key("predefined"), "value",
			map[string]crf.Source{"name": crf.Predefined, "base": crf.Base, "always_active": crf.AlwaysActive})
		r.Flows = list(o.key("flows"), field.filter)
		r.Redirect = o.key("redirect").text()
		readRuleAttributes(o, r)
	})
	return r
}

// readRuleAttributes reads what rules and af_rules have in common.
func readRuleAttributes(o *object, r *crf.Rule) {
	charging := o.key("charging")
	if !charging.isSet() {
		charging.fail("say how the rule is charged: online, offline, both or none")
	}
	r.Charging = named(charging, "value", map[string]crf.Charging{
		"none": 0, "online": crf.Online, "offline": crf.Offline, "both": crf.Online | crf.Offline,
	})
	if groups := list(o.key("rating_group"), field.group); len(groups) > 0 {
		r.RatingGroup, r.MoreGroups = crf.Some(groups[0]), groups[1:]
	}
	r.Precedence, r.Service = o.key("precedence").optionalNumber(), o.key("service_id").optionalNumber()
	r.Reporting = word(o.key("reporting_level"), crf.RuleLevel, crf.RatingGroupLevel)
	r.Metering = word(o.key("metering"), crf.MeterDuration, crf.MeterVolume, crf.MeterDurationVolume)
	o.key("qos").object(func(o *object) {
		r.QoS = readQoS(o)
		r.QoS.Max, r.QoS.Guaranteed = readBitrate(o.key("max")), readBitrate(o.key("guaranteed"))
	})
}

func readQoS(o *object) crf.QoS {
	q := crf.QoS{QCI: o.key("qci").qci()}
	q.ARP.Priority = uint8(o.key("priority").between(1, 15))
	mayPreempt, preemptable := o.key("may_preempt").flag(), o.key("preemptable").optionalFlag()
	if q.QCI != 0 || q.ARP.Priority != 0 {
		q.ARP.MayPreempt, q.ARP.Preemptable = mayPreempt, preemptable == nil || *preemptable
	}
	return q
}

// readBitrate takes one rate for both directions, or each by itself.
func readBitrate(f field) (b crf.Bitrate) {
	if f.isSet() && f.tree.kind == scalarKind {
		return crf.Bitrate{Uplink: f.bitrate(), Downlink: f.bitrate()}
	}
	f.object(func(o *object) {
		b = crf.Bitrate{Uplink: o.key("uplink").bitrate(), Downlink: o.key("downlink").bitrate()}
	})
	if (b.Uplink == 0) != (b.Downlink == 0) {
		f.fail("give both uplink and downlink, or one rate for both")
	}
	return b
}

func readRuleCondition(f field) (c crf.Condition) {
	f.object(func(o *object) { readRuleConditionKeys(o, &c) })
	return c
}

func readRuleConditionKeys(o *object, c *crf.Condition) {
	c.APN, c.PLMN = some(o.key("apn"), field.text), some(o.key("plmn"), field.plmn)
	c.Roaming, c.RAT = o.key("roaming").optionalFlag(), some(o.key("rat"), field.rat)
	c.SGSN = some(o.key("sgsn"), field.prefix)
	c.Class, c.QCI = some(o.key("traffic_class"), field.trafficClass), some(o.key("qci"), field.qci)
	c.Terminal = some(o.key("terminal"), func(f field) string {
		if text := f.text(); text == "" || strings.Trim(text, "0123456789") != "" {
			f.fail("a terminal is the leading digits of an IMEI, such as its eight-digit type code")
		}
		return f.text()
	})
	c.Usage = some(o.key("bearer_usage"), func(f field) crf.BearerUsage {
		return word(f, crf.GeneralUsage, crf.IMSSignalling)
	})
	if tft := o.key("tft"); tft.isSet() && tft.tree.kind == scalarKind && !strings.Contains(tft.text(), " ") {
		c.HasTFT = tft.optionalFlag()
	} else {
		c.TFT = some(tft, field.filter)
	}
	c.OutOfCredit = o.key("out_of_credit").optionalFlag()
	c.Bundle, c.LimitReached = some(o.key("bundle"), field.text), some(o.key("limit_reached"), field.text)
	if not := o.key("not"); not.isSet() {
		c.Not = new(readRuleCondition(not))
	}
}

// some reads a list in a condition. An empty one would match everything, which its writer cannot have meant.
func some[T any](f field, read func(field) T) []T {
	all := list(f, read)
	if f.tree != nil && len(all) == 0 {
		f.fail("list at least one value, or remove the key")
	}
	return all
}

func readPolicy(o *object) (p crf.Policy) {
	p.Selections = list(o.key("rules"), func(f field) (s crf.Selection) {
		f.object(func(o *object) {
			s.Rules = list(o.key("install"), func(f field) *crf.Rule { return named(f, "rule", f.config.Rules) })
			s.When = readRuleCondition(o.key("when"))
		})
		return s
	})
	p.AFRules = list(o.key("af_rules"), readAFRule)
	p.QoS = list(o.key("qos"), func(f field) (q crf.QoSChoice) {
		f.object(func(o *object) {
			q = crf.QoSChoice{
				QoS: crf.SessionQoS{Default: readQoS(o), AMBR: readBitrate(o.key("ambr"))}, When: readRuleCondition(o.key("when")),
			}
		})
		return q
	})
	return p
}

func readAFRule(f field) (a crf.AFRule) {
	f.object(func(o *object) {
		o.key("when").object(func(o *object) {
			a.Applications, a.Events = some(o.key("application"), field.text), some(o.key("af_event"), field.text)
			a.Types = some(o.key("media"), func(f field) crf.MediaType {
				return word(f, crf.Audio, crf.Video, crf.DataMedia, crf.ApplicationMedia, crf.ControlMedia, crf.TextMedia,
					crf.MessageMedia, crf.OtherMedia)
			})
			a.Signalling = o.key("signalling").optionalFlag()
			a.MinRate, a.MaxRate = o.key("min_rate").bitrate(), o.key("max_rate").bitrate()
			readRuleConditionKeys(o, &a.When)
		})
		readRuleAttributes(o, &a.Template)
	})
	return a
}

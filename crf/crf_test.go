package crf_test

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/crf"
)

func filter(t *testing.T, text string) crf.Filter {
	t.Helper()
	f, err := crf.ParseFilter(text)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestBadFiltersNameTheirFault(t *testing.T) {
	for text, want := range map[string]string{
		"permit out ip from any":                                "a filter reads",
		"allow out ip from any to any":                          "action",
		"permit up ip from any to any":                          "direction",
		"permit out tcp from any to any":                        "TCP is 6",
		"permit out 256 from any to any":                        "protocol",
		"permit out ip from !10.0.0.1 to any":                   "not an IP address",
		"permit out ip from 10.0.0.0/33 to any":                 "not an IP address",
		"permit out 6 from any 70000 to any":                    "port",
		"permit out 6 from any 90-80 to any":                    "rising",
		"permit out 6 from any 80 443 to any":                   "no spaces",
		"permit out 6 from any to any established":              "options",
		"permit out ip from 10.0.0.1 to 2001:db8::/32":          "IPv4",
		"permit out ip from any to " + strings.Repeat("9", 2e3): "longer",
	} {
		if _, err := crf.ParseFilter(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gave %v, want %q", text, err, want)
		}
	}
}

func TestOverlap(t *testing.T) {
	a := filter(t, "permit out 17 from 192.0.2.0/24 53,4000-4100 to assigned")
	for text, want := range map[string]bool{
		"permit out ip from any to any":                      true,
		"permit out 17 from 192.0.2.7 4100 to 10.0.0.1 9000": true,
		"permit in 17 from 192.0.2.7 53 to assigned":         false,
		"permit out 6 from 192.0.2.7 53 to assigned":         false,
		"permit out 17 from 192.0.3.7 53 to assigned":        false,
		"permit out 17 from 192.0.2.7 54-3999 to assigned":   false,
	} {
		if b := filter(t, text); a.Overlaps(b) != want || b.Overlaps(a) != want {
			t.Errorf("%s: want %t", text, want)
		}
	}
}

func FuzzFilter(f *testing.F) {
	f.Add("permit out 6 from 192.0.2.0/24 80,443-450 to assigned")
	f.Add("deny  in ip from 2001:db8::1 to any 9")
	f.Fuzz(func(t *testing.T, text string) {
		if parsed, err := crf.ParseFilter(text); err == nil {
			if again := filter(t, parsed.String()); again.String() != parsed.String() || !again.Overlaps(parsed) {
				t.Errorf("%q reads back as %q", parsed, again)
			}
		}
	})
}

func TestEachConditionReadsItsFactAndAsksForItsTrigger(t *testing.T) {
	s := crf.Situation{
		Roaming: true, Standing: crf.Standing{Bundles: []string{"day"}, Limits: []string{"fair"}},
		Facts: &crf.Facts{
			APN: "internet", PLMN: "20801", RAT: crf.UTRAN, SGSN: netip.MustParseAddr("192.0.2.9"), Terminal: "3534900698733190",
			QoS: crf.NegotiatedQoS{Class: crf.Streaming, QCI: 4},
			TFT: []crf.TFTFilter{{Filter: "permit out 17 from 203.0.113.0/24 to assigned"}},
		},
	}
	prefix := func(text string) []netip.Prefix { return []netip.Prefix{netip.MustParsePrefix(text)} }
	from := func(host string) []crf.Filter {
		return []crf.Filter{filter(t, "permit out ip from "+host+" to assigned")}
	}
	type c = crf.Condition
	for _, row := range []struct {
		key          string
		holds, fails c
		trigger      crf.Triggers
	}{
		{"apn", c{APN: []string{"ims", "internet"}}, c{APN: []string{"ims"}}, 0},
		{"plmn", c{PLMN: []crf.PLMN{"208"}}, c{PLMN: []crf.PLMN{"208010"}}, crf.PLMNChange},
		{"roaming", c{Roaming: new(true)}, c{Roaming: new(false)}, crf.PLMNChange},
		{"rat", c{RAT: []crf.RAT{crf.UTRAN}}, c{RAT: []crf.RAT{crf.GERAN}}, crf.RATChange},
		{"sgsn", c{SGSN: prefix("192.0.2.0/28")}, c{SGSN: prefix("192.0.2.16/28")}, crf.SGSNChange},
		{"traffic_class", c{Class: []crf.TrafficClass{crf.Streaming}}, c{Class: []crf.TrafficClass{crf.Background}},
			crf.QoSChange},
		{"qci", c{QCI: []uint8{4}}, c{QCI: []uint8{9}}, crf.QoSChange},
		{"terminal", c{Terminal: []string{"35349006"}}, c{Terminal: []string{"35349007"}}, 0},
		{"bearer_usage", c{Usage: []crf.BearerUsage{crf.GeneralUsage}}, c{Usage: []crf.BearerUsage{crf.IMSSignalling}}, 0},
		{"tft", c{HasTFT: new(true)}, c{HasTFT: new(false)}, crf.TFTChange},
		{"tft", c{TFT: from("203.0.113.5")}, c{TFT: from("198.51.100.5")}, crf.TFTChange},
		{"out_of_credit", c{OutOfCredit: new(false)}, c{OutOfCredit: new(true)}, 0},
		{"bundle", c{Bundle: []string{"day"}}, c{Bundle: []string{"month"}}, 0},
		{"limit_reached", c{LimitReached: []string{"fair"}}, c{LimitReached: []string{"cap"}}, 0},
		{"not", c{Not: &c{RAT: []crf.RAT{crf.WLAN}}}, c{Not: &c{RAT: []crf.RAT{crf.UTRAN}}}, crf.RATChange},
	} {
		yes, no := &crf.Rule{Name: "yes"}, &crf.Rule{Name: "no"}
		p := crf.Policy{Selections: []crf.Selection{
			{Rules: []*crf.Rule{yes, yes}, When: row.holds}, {Rules: []*crf.Rule{no}, When: row.fails},
		}}
		if got := p.Select(&s); !slices.Equal(got, []*crf.Rule{yes}) || row.fails.Unmet(&s) != row.key ||
			p.Triggers() != row.trigger {
			t.Errorf("%s: selected %d rules, blamed %q, triggers %b", row.key, len(got), row.fails.Unmet(&s), p.Triggers())
		}
	}
}

func TestAFactThatIsNotRepeatedStays(t *testing.T) {
	f := crf.Facts{PLMN: "00101", RAT: crf.UTRAN, TFT: []crf.TFTFilter{{Precedence: 1}}}
	if changed := f.Merge(&crf.Facts{PLMN: "00101", RAT: crf.GERAN}); changed != crf.RATChange || f.PLMN != "00101" ||
		len(f.TFT) != 1 {
		t.Errorf("changed %b, facts %+v", changed, f)
	}
	if changed := f.Merge(&crf.Facts{TFT: []crf.TFTFilter{}}); changed != crf.TFTChange || len(f.TFT) != 0 {
		t.Errorf("changed %b, facts %+v", changed, f)
	}
}

func TestADiffFromDoubtSuitsEitherState(t *testing.T) {
	plain, rich := &crf.Rule{Name: "r"}, &crf.Rule{Name: "r", Precedence: crf.Some(0)}
	_, before := crf.Diff(nil, []*crf.Rule{plain, {Name: "same"}})
	_, after := crf.Diff(before, []*crf.Rule{rich, {Name: "same"}, {Name: "new"}})
	change, _ := crf.Diff(crf.InDoubt(before, after), []*crf.Rule{plain, {Name: "same"}})
	if len(change.Remove) != 2 || change.Remove[0].Name != "r" || change.Remove[1].Name != "new" ||
		!slices.Equal(change.Install, []*crf.Rule{plain}) {
		t.Errorf("got %+v", change)
	}
}

func TestGating(t *testing.T) {
	up, down := "permit in 17 from assigned to 203.0.113.9", "permit out 17 from 203.0.113.9 to assigned"
	policy := crf.Policy{AFRules: []crf.AFRule{
		{MinRate: 1e6, Template: crf.Rule{RatingGroup: crf.Some(2)}}, {Template: crf.Rule{RatingGroup: crf.Some(1)}},
	}}
	service, err := crf.Service{}.Updated(&crf.Service{ChargingID: "icid", Components: []crf.Component{{
		Number: 1, Type: crf.Audio, Status: crf.EnabledDownlink, Bandwidth: crf.Bitrate{Uplink: 64e3, Downlink: 64e3},
		Flows: []crf.SubComponent{
			{Number: 1, Filters: []string{up, down}}, {Number: 2, Usage: crf.RTCP, Filters: []string{up, down}},
		},
	}}})
	if err != nil {
		t.Fatal(err)
	}
	rules := policy.Select(&crf.Situation{Facts: &crf.Facts{}, Media: service.Media("af")})
	voice, rtcp := rules[0], rules[1]
	if len(voice.Flows) != 2 || voice.OneWay != crf.EnabledDownlink || rtcp.OneWay != "" || voice.Name == rtcp.Name {
		t.Errorf("got %+v and %+v", voice, rtcp)
	}
	if voice.RatingGroup != crf.Some(1) || voice.Reporting != crf.RuleLevel || voice.QoS.QCI != 1 ||
		voice.QoS.Guaranteed.Uplink != 64e3 {
		t.Errorf("got %+v", voice)
	}
	_, err = service.Updated(&crf.Service{
		Components: []crf.Component{{Number: 1, Flows: []crf.SubComponent{{Number: 1, Filters: []string{"deny" + up[6:]}}}}},
	})
	if !errors.Is(err, crf.ErrFilter) || service.Components[0].Flows[0].Filters[0] != up {
		t.Errorf("a deny filter gave %v and left %+v", err, service)
	}
}

func TestBind(t *testing.T) {
	general, signalling := &crf.Facts{}, &crf.Facts{Usage: crf.IMSSignalling}
	realTime := &crf.Facts{QoS: crf.NegotiatedQoS{Class: crf.Conversational}}
	matching := &crf.Facts{TFT: []crf.TFTFilter{{Filter: "permit out 17 from 203.0.113.9 to assigned"}}}
	other := &crf.Facts{TFT: []crf.TFTFilter{{Filter: "permit out 6 from any to assigned"}}}
	voice := crf.Media{Type: crf.Audio, Filters: []string{"permit out 17 from 203.0.113.9 4000 to 10.0.0.1"}}
	sip := crf.Media{Usage: crf.AFSignalling, Filters: voice.Filters}
	for i, c := range []struct {
		media   crf.Media
		bearers []*crf.Facts
		want    int
	}{
		{voice, []*crf.Facts{general, realTime, matching}, 2},
		{voice, []*crf.Facts{general, realTime}, 1},
		{voice, []*crf.Facts{other, general}, 1},
		{voice, []*crf.Facts{signalling}, -1},
		{sip, []*crf.Facts{matching, signalling}, 1},
	} {
		if got := c.media.Bind(c.bearers); got != c.want {
			t.Errorf("case %d: got %d, want %d", i, got, c.want)
		}
	}
}

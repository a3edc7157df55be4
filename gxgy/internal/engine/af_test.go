package engine_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
)

const callFlow = "permit out 17 from 203.0.113.9 4000 to 10.45.0.2 5000"

// af sends a request for a one-flow audio call, as changed, and checks the answer and what the node then sends.
func (r *rig) af(change func(*engine.AFRequest), want string) {
	r.Helper()
	request := &engine.AFRequest{
		App: translate.Rx, Session: "af;1", Facts: crf.Facts{IPv4: netip.MustParseAddr("10.45.0.2")},
		Origin: engine.Origin{Host: "af.example.net", Via: "af.example.net",
			Allows: (&configs.Peer{AFApplications: []string{"ims*"}}).AllowsApplication},
		Service: crf.Service{Application: "ims", ChargingID: "icid-1", Components: []crf.Component{
			{Number: 1, Type: crf.Audio, Flows: []crf.SubComponent{{Number: 1, Filters: []string{callFlow}}}},
		}},
	}
	if change != nil {
		change(request)
	}
	p := r.newReply()
	r.engine.AF(request, p)
	if got := r.pushedAfter(<-p.text); got != want {
		r.Fatalf("the application function got %q, want %q", got, want)
	}
}

func gate(status crf.FlowStatus) func(*engine.AFRequest) {
	return func(r *engine.AFRequest) {
		r.Service = crf.Service{Components: []crf.Component{{Number: 1, Status: status}}}
	}
}

func hangUp(r *engine.AFRequest) { r.Ends = true }

func TestACallInRelease6(t *testing.T) {
	r := newRig(t, plans, "payg")
	r.play("| top up 1 | |" + paygAttach)
	r.af(nil, "RAR")
	r.play("| update | +af-1-1; voice: 5m | 1 | 0.80 |\n| restart | |")
	r.af(nil, "")
	r.af(gate(crf.Disabled), "RAR")
	r.play("| return voice 1m | -af-1-1 | 0.94 | 0.50 |")
	r.af(gate(crf.Enabled), "RAR")
	r.play("| update | +af-1-1; voice: 5m |")
	r.af(hangUp, "RAR")
	r.play("| use voice 1m | -af-1-1; voice: 4010 | 0.88 | 0.50 |\n| detach | |")
	if records := r.usage(); len(records) != 1 || records[0].ChargingID != "icid-1" || records[0].Used.Seconds != 120 {
		t.Errorf("the records are %+v", records)
	}
}

func TestACallInLaterReleases(t *testing.T) {
	r := newRig(t, plans, "payg")
	r.play("| on Gx | |\n| attach | +dns +portal +internet +video |")
	r.af(nil, "RAR +af-1-1")
	r.af(gate(crf.Disabled), "RAR +af-1-1 closed")
	r.af(gate(crf.Removed), "RAR -af-1-1")
	r.af(nil, "RAR +af-1-1")
	r.play("| wait 1d | ASR to af; RAR -af-1-1 |") // the application function has gone without a word
	r.af(hangUp, "")
}

func TestARegistrationLastsAsLongAsItsApplicationSays(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play("| on Gx | |\n| attach | +internet |")
	r.af(func(r *engine.AFRequest) {
		r.Service.Components[0].Flows[0].Usage, r.Lifetime = crf.AFSignalling, 7*24*time.Hour
	}, "")
	r.play("| wait 6d | RAR |\n| wait 1d | ASR to af; RAR |")
}

func TestRefusedApplicationRequests(t *testing.T) {
	r := newRig(t, plans, "payg")
	r.play("| top up 1 | |" + paygAttach)
	r.af(func(r *engine.AFRequest) { r.Facts.IPv4 = netip.MustParseAddr("10.45.0.3") }, "5065")
	r.af(func(r *engine.AFRequest) { r.Facts.APN = "ims" }, "5065")
	r.af(func(r *engine.AFRequest) { r.Identities = []ocs.Identity{"imsi:001010000000002"} }, "5003")
	r.af(func(r *engine.AFRequest) { r.Identities = []ocs.Identity{"msisdn:15550100002"} }, "5003")
	r.af(func(r *engine.AFRequest) { r.Service.Application = "tv" }, "5063")
	r.af(func(r *engine.AFRequest) { r.Service.Components[0].Application = "tv" }, "5063")
	r.af(func(r *engine.AFRequest) { r.Service.Components[0].Flows[0].Filters[0] = callFlow + " established" }, "5062")
	r.af(hangUp, "5002")
	r.play("| b: attach apn ims | +dns +portal +internet +video; internet: 10MB then redirect; video: 20MB then drop |")
	r.af(nil, "5065")
	r.af(func(r *engine.AFRequest) { r.Facts.APN, r.Identities = "ims", []ocs.Identity{imsi, "sip:a@b"} }, "RAR to b")
}

func TestAnApplicationFindsItsBearerInsideAnIPv6Prefix(t *testing.T) {
	for _, prefix := range []string{"2001:db8:0:1::/64", "2001:db8::/56"} {
		r := newRig(t, plans, "payg")
		r.step("on Gx")
		attach := r.request("", engine.Initial, "")
		attach.Facts = crf.Facts{APN: "ims", IPv6: netip.MustParsePrefix(prefix)}
		r.credit(attach)
		r.af(func(r *engine.AFRequest) { r.Facts = crf.Facts{IPv6: netip.MustParsePrefix("2001:db8:1:1::9/128")} }, "5065")
		r.af(func(r *engine.AFRequest) {
			r.Facts = crf.Facts{IPv6: netip.MustParsePrefix("2001:db8:0:1::9/128")}
		}, "RAR +af-1-1")
	}
}

func TestAFlowFollowsItsBearers(t *testing.T) {
	r := newRig(t, plans, "payg")
	r.play("| on Gx6 | |\n| a: attach | +dns +portal +internet +video |")
	r.af(func(r *engine.AFRequest) { r.Actions = 1 << 4 }, "RAR to a")
	r.play("| a: update | +af-1-1 |")
	dedicated := r.request("b", engine.Initial, "")
	dedicated.Facts.TFT = []crf.TFTFilter{{Filter: "permit out 17 from 203.0.113.0/24 to assigned"}}
	if answer, _ := r.credit(dedicated); r.pushedAfter(answer) != "+dns +portal +internet +video +af-1-1; RAR to a" {
		t.Fatalf("the dedicated bearer got %q", answer)
	}
	r.play(`
		| a: update | -af-1-1 |
		| b: detach | RAR to a; RAR to af released 1-1 |
		| a: update | +af-1-1 |
		| a: detach | ASR to af |`)
	r.af(hangUp, "")
	if a := r.account("main"); a.Sessions != 0 || a.AFSessions != 0 {
		t.Errorf("the account is %+v", a)
	}
}

func TestAnApplicationEventChangesThePrice(t *testing.T) {
	r := newRig(t, strings.Replace(plans, "&internet {prices: [",
		"&internet {prices: [{price: 0.02, per: 1MB, sponsor: ads, when: {af_event: advert}}, ", 1), "basic")
	event := func(name string) func(*engine.AFRequest) {
		return func(r *engine.AFRequest) { r.Service = crf.Service{Application: "ims", Event: name} }
	}
	r.play(basicAttach + "| ads: top up 1 | |")
	r.af(event("advert"), "RAR")
	r.play("| use internet 1MB | internet: 10MB | 0.99 | 0 |")
	r.af(event("film"), "RAR")
	r.play("| use internet 3MB | internet: 10MB | 0.99 | 0.10 |\n| ads: balance | 0.94 |")
	if paid := r.ledger("ads")[1]; paid.For != "main" {
		t.Errorf("the sponsor's entry is %+v", paid)
	}
}

const offlinePlan = `
rules:
  web: {charging: offline, rating_group: internet, flows: [permit out ip from any to assigned]}
  tv: {charging: both, rating_group: video, flows: [permit out 6 from any to assigned]}
plans:
  example:
    rules: [{install: [web, tv]}]
    tariffs:
      internet: {prices: [{price: 0.001, per: 1MB, when: {hours: "00:00-06:00"}}, {price: 0.01, per: 1MB}], step: 1kB}
      video: {prices: [{price: 0.02, per: 1MB}]}
`

func TestOfflineRecordsCountOnceInAnyOrder(t *testing.T) {
	r := newRig(t, offlinePlan, "example")
	r.step("credit limit 10")
	record := func(kind engine.RecordType, number, group uint32, octets uint64, began time.Time, balance string) {
		t.Helper()
		p := r.newReply()
		r.engine.Account(&engine.AccountingRequest{
			App: translate.Accounting, Origin: r.origin(), Session: "rf", Type: kind, Number: number,
			Identities: []ocs.Identity{imsi},
			Containers: []engine.Container{
				{Group: crf.Some(group), Used: ocs.Usage{Octets: octets}, Began: began, ChargingID: "icid"},
			},
		}, p)
		if answer, a := <-p.text, r.account("main"); answer != "" || a.Balance != r.money(balance) {
			t.Fatalf("record %d got %q, with balance %s; want %s", number, answer, a.Balance, balance)
		}
	}
	record(engine.InterimRecord, 2, 10, 5e6, time.Time{}, "-0.05")
	record(engine.StartRecord, 0, 10, 0, time.Time{}, "-0.05")
	record(engine.StopRecord, 4, 20, 9e6, time.Time{}, "-0.05")                 // paid for online
	record(engine.InterimRecord, 1, 10, 10e6, r.now.Add(-8*time.Hour), "-0.06") // at the night price
	r.play("| wait 2d | |\n| restart | |")
	record(engine.InterimRecord, 2, 10, 5e6, time.Time{}, "-0.06")
	var octets uint64
	for _, u := range r.usage() {
		octets += u.Used.Octets
		if !u.Offline || u.ChargingID != "icid" {
			t.Errorf("a record is %+v", u)
		}
	}
	if octets != 24e6 {
		t.Errorf("the records hold %d octets", octets)
	}
}

func TestAnAccountingSessionWithoutAStopIsClosed(t *testing.T) {
	r := newRig(t, offlinePlan, "example")
	p := r.newReply()
	r.engine.Account(&engine.AccountingRequest{
		App: translate.Accounting, Origin: r.origin(), Session: "rf", Type: engine.InterimRecord,
		Identities: []ocs.Identity{imsi},
		Containers: []engine.Container{{Group: crf.Some(10), Used: ocs.Usage{Octets: 1e6}}},
	}, p)
	if answer := <-p.text; answer != "" {
		t.Fatalf("got %q", answer)
	}
	r.play("| wait 1h | |")
	if records := r.usage(); len(records) != 1 || records[0].Cause != ocs.NodeEnded ||
		records[0].WrittenOff != r.money("0.01") {
		t.Errorf("the records are %+v", records)
	}
}

package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// These tests hold the node to what a P-CSCF expects of a PCRF.

// volte is a phone at 10.45.0.2 with a session on Gx, and a P-CSCF that is about to describe its call.
type volte struct {
	t        *testing.T
	node     *node.Node
	gw, af   *peer.Peer
	gx, call *peer.Session
}

func attachForCalls(t *testing.T, attach string, replacements ...string) *volte {
	t.Helper()
	n, gw := serve(t, "payg", "10", replacements...)
	v := &volte{t: t, node: n, gw: gw, af: peer.Dial(t, n.Diameter, "pcscf.example.net"), gx: gw.NewSession(peer.Gx)}
	v.gx.CCR(peer.Initial, lteAttach+attach, paygRules)
	v.call = v.af.NewSession(peer.Rx)
	return v
}

// flow is a Media-Sub-Component between a remote address and the phone, on one port.
func flow(number int, remote string, more string) string {
	return fmt.Sprintf("Media-Sub-Component{Flow-Number=%d Flow-Description='permit out 17 from %s 500%[1]d to "+
		"10.45.0.2 600%[1]d' "+
		"Flow-Description='permit in 17 from 10.45.0.2 600%[1]d to %[2]s 500%[1]d' %[3]s}", number, remote, more)
}

func voice(members string) string {
	return "Framed-IP-Address=10.45.0.2 Media-Component-Description{Media-Component-Number=1 Media-Type=0 " +
		"Max-Requested-Bandwidth-UL=49000 Max-Requested-Bandwidth-DL=49000 " + members + "} "
}

var plainCall = voice(flow(1, "192.0.2.7", ""))

// describe sends an AAR, and gives the RAR that the gateway gets for it.
func (v *volte) describe(avps string) peer.Message {
	v.t.Helper()
	expect(v.t, "the AAA", v.call.Send(aaCommand, avps).Result(), "2001")
	rar := v.gw.Await(diam.ReAuth)
	v.gw.Answer(rar, 2001)
	return rar
}

// told gives the application's next request, which it answers.
func (v *volte) told(command uint32) peer.Message {
	v.t.Helper()
	m := v.af.Await(command)
	v.af.Answer(m, 2001)
	return m
}

func report(rule string, status int, more string) string {
	return fmt.Sprintf("Charging-Rule-Report{Charging-Rule-Name=%s PCC-Rule-Status=%d %s} ", rule, status, more)
}

func nameOf(rar peer.Message) string { return definitions(rar)[0].Get("Charging-Rule-Name") }

func TestAGateChangesOnlyTheFlowStatus(t *testing.T) {
	v := attachForCalls(t, "")
	name := nameOf(v.describe(plainCall))
	for _, status := range []string{"3", "2", "0", "1", "2"} {
		rar := v.describe("Media-Component-Description{Media-Component-Number=1 Flow-Status=" + status + "}")
		rule := definitions(rar)[0]
		expect(t, "the change", rar.Summary(), " +"+name)
		expect(t, "the gate and the filters", rule.Get("Flow-Status")+", "+rule.Get("Flow-Information", "Flow-Direction"),
			status+", 1 2")
	}
}

func TestRTCPHasItsOwnRateAndPrecedence(t *testing.T) {
	// 5% of 49,000 is 2,450.
	for rates, want := range map[string]string{"": "49000 2450", "RS-Bandwidth=600 RR-Bandwidth=2000 ": "49000 2600"} {
		v := attachForCalls(t, "")
		rar := v.describe("AF-Charging-Identifier=icid " +
			voice(rates+flow(1, "192.0.2.7", "")+flow(2, "192.0.2.7", "Flow-Usage=1")))
		all := peer.Field{Members: definitions(rar)}
		expect(t, "the guaranteed rates", all.Get("Charging-Rule-Definition", "QoS-Information", "Guaranteed-Bitrate-UL"),
			want)
		expect(t, "the precedences", all.Get("Charging-Rule-Definition", "Precedence"), "50 51")
		expect(t, "the reporting levels", all.Get("Charging-Rule-Definition", "Reporting-Level"), "1 1")
	}
}

func remotesOf(rar peer.Message) string {
	var remotes []string
	for _, filter := range definitions(rar)[0].All("Flow-Information", "Flow-Description") {
		remotes = append(remotes, strings.Fields(filter.Value)[4])
	}
	return strings.Join(remotes, " ")
}

func TestForkedDialoguesAddUpUntilOneIsAnswered(t *testing.T) {
	v := attachForCalls(t, "")
	v.describe(plainCall)
	second := strings.ReplaceAll(voice(flow(1, "192.0.2.8", "")), "49000", "30000")
	rar := v.describe("SIP-Forking-Indication=1 " + second)
	expect(t, "the remote ends", remotesOf(rar), "192.0.2.7 192.0.2.7 192.0.2.8 192.0.2.8")
	expect(t, "the rate", definitions(rar)[0].Get("QoS-Information", "Guaranteed-Bitrate-UL"), "49000")
	rar = v.describe(second)
	expect(t, "the answered end", remotesOf(rar), "192.0.2.8 192.0.2.8")
	expect(t, "its rate", definitions(rar)[0].Get("QoS-Information", "Guaranteed-Bitrate-UL"), "30000")
}

func TestFiltersWithThePhoneAtTheRemoteEndAreTurnedRound(t *testing.T) {
	v := attachForCalls(t, "")
	swapped := strings.NewReplacer("permit out", "permit in", "permit in", "permit out").Replace(plainCall)
	expect(t, "the remote ends", remotesOf(v.describe(swapped)), "192.0.2.7 192.0.2.7")
}

func TestAnApplicationHearsWhatItAsksFor(t *testing.T) {
	v := attachForCalls(t,
		"IP-CAN-Type=5 Access-Network-Charging-Identifier-Gx{Access-Network-Charging-Identifier-Value=default}")
	const actions = "Specific-Action=1 Specific-Action=2 Specific-Action=3 Specific-Action=6 Specific-Action=8 " +
		"Specific-Action=9 "
	answer := v.call.Send(aaCommand, actions+plainCall)
	expect(t, "the AAA", fmt.Sprint(answer.Get("Access-Network-Charging-Identifier",
		"Access-Network-Charging-Identifier-Value"), " ",
		answer.Get("IP-CAN-Type"), " ", answer.Get("RAT-Type")), "default 5 1004")
	rar := v.gw.Await(diam.ReAuth)
	v.gw.Answer(rar, 2001)
	rule := nameOf(rar)
	expect(t, "the triggers", rar.Get("Event-Trigger"), "1 2 3 4 5 6 7 20 22 28")
	expect(t, "the requests for reports", rar.Get("Charging-Rule-Install", "Resource-Allocation-Notification")+
		rar.Get("Charging-Rule-Install", "Charging-Correlation-Indicator"), "00")

	for _, c := range []struct{ event, want string }{
		{"Event-Trigger=22 " + report(rule, 0, ""), "8 1"},
		{
			"Event-Trigger=28 Access-Network-Charging-Identifier-Gx{Access-Network-Charging-Identifier-Value=own " +
				"Charging-Rule-Name=" + rule + "}", "1 own",
		},
		{"Event-Trigger=5 " + report(rule, 2, ""), "2 1"},
		{"Event-Trigger=6 " + report(rule, 0, ""), "3 1"},
		{"Event-Trigger=7 IP-CAN-Type=6 RAT-Type=0", "6 6"},
	} {
		v.gx.CCR(peer.Update, c.event, "2001")
		m := v.told(diam.ReAuth)
		expect(t, c.event, m.Get("Specific-Action")+" "+m.Get("Flows", "Flow-Number")+m.Get("IP-CAN-Type")+
			m.Get("Access-Network-Charging-Identifier", "Access-Network-Charging-Identifier-Value"), c.want)
	}
	v.gx.CCR(peer.Update, report(rule, 1, "Rule-Failure-Code=10"), "2001")
	expect(t, "the loss of a bearer that the call has had", v.told(diam.AbortSession).Get("Abort-Cause"), "0")
	expect(t, "the next AAR's rule", v.describe(plainCall).Summary(), " +"+rule)
}

func TestAFailedAllocationIsNoHandover(t *testing.T) {
	v := attachForCalls(t, "")
	rule := nameOf(v.describe("Specific-Action=9 " + plainCall))
	v.gx.CCR(peer.Update, report(rule, 1, "Rule-Failure-Code=10"), "2001")
	expect(t, "a failed allocation", v.told(diam.ReAuth).Get("Specific-Action"), "9")
	v.describe(plainCall)
	v.gx.CCR(peer.Update, report(rule, 1, "Rule-Failure-Code=13"), "2001")
	expect(t, "PS_TO_CS_HANDOVER", v.told(diam.AbortSession).Get("Abort-Cause"), "3")
}

func TestAFlowThatHasHadABearerIsReleasedWhateverWasAddedSince(t *testing.T) {
	v := attachForCalls(t, "")
	rar := v.describe("Specific-Action=4 Specific-Action=9 " + plainCall)
	expect(t, "the request for a report", rar.Get("Charging-Rule-Install", "Resource-Allocation-Notification"), "0")
	first := nameOf(rar)
	v.gx.CCR(peer.Update, "Event-Trigger=22 "+report(first, 0, ""), "2001")
	second := nameOf(v.describe(voice(flow(2, "192.0.2.8", ""))))
	v.gx.CCR(peer.Update, report(second, 1, "Rule-Failure-Code=10"), "2001")
	expect(t, "the new flow's failure", v.told(diam.ReAuth).Get("Specific-Action"), "9")
	v.gx.CCR(peer.Update, report(first, 1, "Rule-Failure-Code=10"), "2001")
	expect(t, "the old flow's loss", v.told(diam.AbortSession).Get("Abort-Cause"), "0")
}

func TestAFailedChangeIsReportedAndCanBeAskedForAgain(t *testing.T) {
	v := attachForCalls(t, "")
	rule := nameOf(v.describe("Specific-Action=8 Specific-Action=9 " + plainCall))
	v.gx.CCR(peer.Update, "Event-Trigger=22 "+report(rule, 0, ""), "2001")
	expect(t, "the allocation", v.told(diam.ReAuth).Get("Specific-Action"), "8")
	faster := strings.ReplaceAll(plainCall, "49000", "128000")
	v.describe(faster)
	v.gx.CCR(peer.Update, report(rule, 0, "Rule-Failure-Code=10"), "2001")
	expect(t, "the change", v.told(diam.ReAuth).Get("Specific-Action"), "9")
	again := definitions(v.describe(faster))[0]
	expect(t, "the next AAR's rate", again.Get("QoS-Information", "Guaranteed-Bitrate-UL"), "128000")
}

func TestLosingACallsRules(t *testing.T) {
	v := attachForCalls(t, "")
	rar := v.describe("Specific-Action=4 " + voice(flow(1, "192.0.2.7", "")+flow(2, "192.0.2.8", "")))
	first, second := nameOf(rar), definitions(rar)[1].Get("Charging-Rule-Name")
	v.gx.CCR(peer.Update, report(second, 1, ""), "2001")
	released := v.told(diam.ReAuth)
	expect(t, "one flow's release", released.Get("Specific-Action")+" "+released.Get("Flows", "Flow-Number"), "4 2")
	v.gx.CCR(peer.Update, report(first, 1, ""), "2001")
	expect(t, "the last one's", v.told(diam.AbortSession).Get("Abort-Cause"), "0")
	expect(t, "the next AAR's rules", v.describe(plainCall).Summary(), " +"+first+" +"+second)
}

func TestAReleasedAddressEndsItsCallsAndBindsNoMore(t *testing.T) {
	v := attachForCalls(t, "Framed-IPv6-Prefix=0x004020010db800000001")
	rule := nameOf(v.describe(plainCall))
	v.gx.CCR(peer.Update, "Event-Trigger=19 Framed-IP-Address=10.45.0.2", "2001 -"+rule)
	v.told(diam.AbortSession)
	expect(t, "a new call", v.af.NewSession(peer.Rx).Send(aaCommand, plainCall).Result(), "5065")
	expect(t, "one on IPv6", v.af.NewSession(peer.Rx).Send(aaCommand,
		"Framed-IPv6-Prefix=0x004020010db800000001").Result(), "2001")
}

func TestUnknownSessionsAndUnmatchedMedia(t *testing.T) {
	v := attachForCalls(t, "")
	expect(t, "an update", v.call.Send(aaCommand, "Rx-Request-Type=1 "+plainCall).Result(), "5002")
	expect(t, "video", v.call.Send(aaCommand, strings.Replace(plainCall, "Media-Type=0", "Media-Type=1", 1)).Result(),
		"2001")
	node.Eventually(t, "a warning", func() bool { return strings.Contains(v.node.Log(), "no entry of af_rules matches") })
}

func TestARelease6BearerWithNoRateIsLost(t *testing.T) {
	n, gw := serve(t, "payg", "10")
	s, af := gw.NewSession(peer.GxR6), peer.Dial(t, n.Diameter, "af.example.net")
	const profile = "TGPP-GPRS-Negotiated-QoS-Profile=99-23921F7396%s744BFFFF "
	s.CCR(peer.Initial, atHome+fmt.Sprintf(profile, "FEFE"), paygRules)
	af.NewSession(peer.RxR6).Send(aaCommand, "Specific-Action=2 Specific-Action=3 "+audio)
	gw.Answer(gw.Await(diam.ReAuth), 2002)
	for number, c := range []struct{ rates, action string }{{"FFFF", "2"}, {"FEFE", "3"}} {
		s.Send(diam.CreditControl, fmt.Sprintf("CC-Request-Type=2 CC-Request-Number=%d Event-Trigger=1 "+profile, number+1,
			c.rates))
		rar := af.Await(diam.ReAuth)
		af.Answer(rar, 2001)
		expect(t, "Specific-Action", rar.Get("Specific-Action"), c.action)
	}
}

func TestAnApplicationHearsThatTheGatewayRefusedItsRules(t *testing.T) {
	v := attachForCalls(t, "")
	v.call.Send(aaCommand, "Specific-Action=9 "+plainCall)
	v.gw.Answer(v.gw.Await(diam.ReAuth), 5012)
	expect(t, "Specific-Action", v.told(diam.ReAuth).Get("Specific-Action"), "9")
}

func TestCallsThatShareOneReportEachPayTheirFee(t *testing.T) {
	v := attachForCalls(t, "", "        step: 1s\n", "        step: 1s\n        connection_fee: 0.15\n")
	gy := v.gw.NewSession(peer.Gy)
	for number := range 3 {
		v.call = v.af.NewSession(peer.Rx)
		v.describe(plainCall)
		if number == 0 {
			gy.CCR(peer.Initial, subscriber+asks(30), "2001 | 30: 300")
		}
		v.call.Send(diam.SessionTermination, "")
		v.gw.Answer(v.gw.Await(diam.ReAuth), 2001)
	}
	gy.CCR(peer.Termination, "MSCC{Rating-Group=30 USU{CC-Time=60}}", "2001 | 30:")
	v.node.ExpectFunds(imsi, "9.49", "0") // three fees of 0.15, and a minute at 0.06
}

func TestACallGoesToTheNewerOfTwoSessionsWithOneAddress(t *testing.T) {
	for _, host := range []string{gatewayHost, "other.example.net"} {
		v := attachForCalls(t, "")
		if host != gatewayHost {
			v.gw = peer.Dial(t, v.node.Diameter, host)
		}
		newer := v.gw.NewSession(peer.Gx)
		newer.CCR(peer.Initial, lteAttach, paygRules)
		expect(t, "the session", v.describe(plainCall).Get("Session-Id"), newer.ID)
	}
}

func TestACallPaysOneFeeOnTwoBearersAndHearsThatCreditHasRunOut(t *testing.T) {
	v := attachForCalls(t, "", "        step: 1s\n", "        step: 1s\n        connection_fee: 9.8\n")
	v.describe("Specific-Action=7 " + plainCall)
	first, second := v.gw.NewSession(peer.Gy), v.gw.NewSession(peer.Gy)
	first.CCR(peer.Initial, lteBearer+asks(30), "2001 | 30: 200 TERMINATE")
	v.node.TopUp(imsi, "9.9")
	second.CCR(peer.Initial, lteBearer+asks(30), "2001 | 30: 100")
	first.CCR(peer.Termination, "MSCC{Rating-Group=30 USU{CC-Time=50}}", "2001 | 30:")
	second.CCR(peer.Update, "MSCC{Rating-Group=30 USU{CC-Time=50}}", "2001 | 30:")
	v.node.ExpectFunds(imsi, "10", "0") // one fee, and 100 seconds at 0.001

	v.node.Call("POST", "/v1/accounts/"+imsi+"/adjustments", `{"amount":"-10","reason":"test"}`)
	second.CCR(peer.Update, asks(30), "2001 | 30: 4012")
	expect(t, "Specific-Action", v.told(diam.ReAuth).Get("Specific-Action"), "7")
}

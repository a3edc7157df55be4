package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// These tests hold the node to what a P-GW expects of a PCRF.

const basicPlan = "  basic:\n    default_rating_group: internet\n"

// basicWith adds lines to the plan "basic".
func basicWith(lines string) []string { return []string{basicPlan, basicPlan + "    " + lines + "\n"} }

func features(id, list int) string {
	return fmt.Sprintf("Supported-Features{Vendor-Id=10415 Feature-List-ID=%d Feature-List=%d} ", id, list)
}

func ambr(uplink, downlink int) string {
	return fmt.Sprintf("QoS-Information{APN-Aggregate-Max-Bitrate-UL=%d APN-Aggregate-Max-Bitrate-DL=%d}", uplink,
		downlink)
}

func definitions(m peer.Message) []peer.Field {
	return m.All("Charging-Rule-Install", "Charging-Rule-Definition")
}

func TestEachReleaseIsSentOnlyWhatItHas(t *testing.T) {
	const down, up = "permit out 6 from 192.0.2.80 80,443 to assigned", "permit in 6 from assigned to 192.0.2.80 80,443"
	const split = "permit out 6 from 192.0.2.80 80 to assigned permit out 6 from 192.0.2.80 443 to assigned"
	const withVideo, withoutVideo = paygRules, "2001 +dns +portal +internet"
	_, gw := serve(t, "payg", "1", "    precedence: 100\n", "    precedence: 100\n    redirect: http://192.0.2.80/\n")
	for name, c := range map[string]struct{ offer, rules, bare, wrapped, directions string }{
		"Release 7":           {"", withoutVideo, down + " " + up, "", ""},
		"Release 8":           {features(1, 0b1), withoutVideo, "", down + " " + up, ""},
		"Release 10":          {features(1, 0b1011), withoutVideo, "", split + " " + split, "1 1 2 2"},
		"Release 10 with ADC": {features(1, 0b1001011), withVideo, "", split + " " + split, "1 1 2 2"},
		"LTE with no offer":   {bearerQoS, withVideo, "", split + " " + split, "1 1 2 2"},
	} {
		portal := definitions(gw.NewSession(peer.Gx).CCR(peer.Initial, atHome+c.offer, c.rules))[1]
		expect(t, name+": Flow-Description", portal.Get("Flow-Description"), c.bare)
		expect(t, name+": Flow-Information", portal.Get("Flow-Information", "Flow-Description"), c.wrapped)
		expect(t, name+": Flow-Direction", portal.Get("Flow-Information", "Flow-Direction"), c.directions)
	}
}

func TestRelease7EndsASessionByRemovingItsRules(t *testing.T) {
	n, gw := serve(t, "basic", "1")
	gw.NewSession(peer.Gx).CCR(peer.Initial, atHome, "2001 +internet")
	n.Bar(imsi)
	rar := gw.Await(diam.ReAuth)
	expect(t, "the RAR", rar.Summary()+rar.Get("Session-Release-Cause"), " -internet")
}

func TestRelease7IsNeverGivenMoreThanItAsksFor(t *testing.T) {
	_, gw := serve(t, "basic", "1", basicWith("qos: [{qci: 8, ambr: 128kbps}]")...)
	const qos = "QoS-Information{QoS-Class-Identifier=9 Max-Requested-Bandwidth-UL=64000 Max-Requested-Bandwidth-DL=%d " +
		"Bearer-Identifier=5}"
	answer := gw.NewSession(peer.Gx).CCR(peer.Initial, atHome+fmt.Sprintf(qos, 384000), "2001 +internet")
	expect(t, "the decision", answer.All("QoS-Information")[0].String(), fmt.Sprintf(qos, 128000))
}

func TestApplicationsAreAnsweredInTheFormOffered(t *testing.T) {
	n, _ := serve(t, "basic", "1")
	vendors := "Vendor-Specific-Application-Id{Vendor-Id=10415 Auth-Application-Id=%d} "
	cea := peer.Connect(t, n.Diameter, "pcscf.example.net").Greet(fmt.Sprintf(vendors+vendors, peer.Gy, peer.Rx))
	expect(t, "the bare applications", cea.Get("Auth-Application-Id"), "4 16777236")
	expect(t, "the vendor's", cea.Get("Vendor-Specific-Application-Id", "Auth-Application-Id"),
		"4 16777224 16777225 16777229 16777236 16777238")
}

func TestPoolsNeedTheMultipleServicesIndicatorOnGy(t *testing.T) {
	_, gw := serve(t, "pooled", "10")
	for indicator, want := range map[string]string{"": "", "Multiple-Services-Indicator=1 ": "1"} {
		answer := gw.NewSession(peer.Gy).CCR(peer.Initial, lteBearer+indicator+asks(10), "2001 | 10: 10000000")
		expect(t, "the pool", answer.Get("MSCC", "G-S-U-Pool-Reference", "G-S-U-Pool-Identifier"), want)
	}
}

func TestQoSDecisions(t *testing.T) {
	n, gw := serve(t, "basic", "0", basicWith("qos: [{when: {out_of_credit: true}, qci: 8, ambr: 64kbps}]")...)
	s := gw.NewSession(peer.Gx)
	decision := func(m peer.Message) string {
		return fmt.Sprint(m.All("QoS-Information"), m.Get("Default-EPS-Bearer-QoS", "QoS-Class-Identifier"))
	}
	first := s.CCR(peer.Initial, strings.Replace(lteAttach, "Priority-Level=8", "Priority-Level=2", 1)+
		"Network-Request-Support=1", "2001 +internet")
	expect(t, "Bearer-Control-Mode", first.Get("Bearer-Control-Mode"), "2")
	expect(t, "the throttle", decision(first), "["+ambr(64000, 64000)+"]8")
	expect(t, "its ARP", first.Get("Default-EPS-Bearer-QoS", "Allocation-Retention-Priority", "Priority-Level"), "2")
	expect(t, "the answer to a failed change", decision(s.CCR(peer.Update, "Event-Trigger=29 "+ambr(5, 5), "2001")), "[]")
	// The gateway repeats the throttle, which is not what it wants.
	expect(t, "the throttle again", decision(s.CCR(peer.Update, ambr(64000, 64000), "2001")), "["+ambr(64000, 64000)+"]8")

	n.TopUp(imsi, "1")
	lifted := gw.Await(diam.ReAuth)
	gw.Answer(lifted, 2001)
	expect(t, "the lifted throttle", decision(lifted), "["+ambr(70000000, 90000000)+"]9")
	expect(t, "a new rate", decision(s.CCR(peer.Update, "Event-Trigger=1 "+ambr(1000, 2000), "2001")),
		"["+ambr(1000, 2000)+"]9")
	newClass := "Event-Trigger=20 " + strings.Replace(bearerQoS, "=9", "=6", 1)
	expect(t, "a new class", decision(s.CCR(peer.Update, newClass, "2001")), "["+ambr(1000, 2000)+"]6")
}

func TestRatesAboveFourGigabits(t *testing.T) {
	_, gw := serve(t, "basic", "1", basicWith("qos: [{ambr: {uplink: 1Gbps, downlink: 10Gbps}}]")...)
	for offer, want := range map[string]string{"": "", features(2, 1<<7): "10000000"} {
		rates := gw.NewSession(peer.Gx).CCR(peer.Initial, lteAttach+offer, "2001 +internet").All("QoS-Information")[0]
		expect(t, "the plain rates", rates.Get("APN-Aggregate-Max-Bitrate-UL")+" "+rates.Get("APN-Aggregate-Max-Bitrate-DL"),
			"1000000000 4294967295")
		expect(t, "the extended rates", rates.Get("Extended-APN-AMBR-UL")+rates.Get("Extended-APN-AMBR-DL"), want)
	}
}

func TestRevalidationTimeIsWhenABundleEnds(t *testing.T) {
	n, gw := serve(t, "basic", "1", basicWith("qos: [{when: {bundle: data-15m}, ambr: 100Mbps}]")...)
	n.Call("POST", "/v1/accounts/"+imsi+"/bundles", `{"bundle":"data-15m"}`)
	answer := gw.NewSession(peer.Gx).CCR(peer.Initial, lteAttach, "2001 +internet")
	expect(t, "the trigger", answer.Get("Event-Trigger"), "17")
	at := answer.Get("Revalidation-Time")
	if account := string(n.Call("GET", "/v1/accounts/"+imsi, "")); at == "" ||
		!strings.Contains(account, `"expires":"`+at[:len("2006-01")]) {
		t.Errorf("Revalidation-Time is %q for %s", at, account)
	}
}

func TestAFactInARAAChangesTheRules(t *testing.T) {
	n, gw := serve(t, "basic", "1")
	gw.NewSession(peer.Gx).CCR(peer.Initial, lteAttach, "2001 +internet")
	n.Call("PATCH", "/v1/accounts/"+imsi, `{"plan":"payg"}`)
	gw.Answer(gw.Await(diam.ReAuth), 2001, "TGPP-SGSN-MCC-MNC=20801")
	expect(t, "the next RAR", gw.Await(diam.ReAuth).Summary(), " -video")
}

func TestAFailedRuleIsTriedAgainIfItsReasonMayPass(t *testing.T) {
	_, gw := serve(t, "basic", "1")
	for code, want := range map[int]string{5: "2001 +internet", 2: "2001"} {
		s := gw.NewSession(peer.Gx)
		s.CCR(peer.Initial, lteAttach, "2001 +internet")
		s.CCR(peer.Update, fmt.Sprintf("Charging-Rule-Report{Charging-Rule-Name=internet PCC-Rule-Status=1 "+
			"Rule-Failure-Code=%d}", code), "2001")
		s.CCR(peer.Update, "", want)
	}
}

func TestARequestForRulesWithNoFilterHasNoTFT(t *testing.T) {
	_, gw := serve(t, "payg", "1", "when: {roaming: false}\n    # Rules", "when: {tft: true}\n    # Rules")
	s := gw.NewSession(peer.GxR6)
	s.CCR(peer.Initial, atHome+"TFT-Packet-Filter-Information{Precedence=1}", paygRules)
	s.CCR(peer.Update, "Event-Trigger=2 TGPP-RAT-Type=0x02", "2001 -video")
}

func TestServicesThatNameNoGroup(t *testing.T) {
	n, gw := serve(t, "payg", "10")
	const calls, texts = subscriber + "Service-Context-Id=32260@3gpp.org ",
		subscriber + "Service-Context-Id=32274@3gpp.org "
	call := gw.NewSession(peer.Gy)
	call.CCR(peer.Initial, calls+"MSCC{RSU{CC-Time=30}}", "2001 | : 300")
	call.CCR(peer.Termination, "MSCC{USU{CC-Time=60}}", "2001 | :")
	n.ExpectFunds(imsi, "9.94", "0")
	gw.NewSession(peer.Gy).CCR(peer.Event, texts+"Requested-Action=0 MSCC{RSU{CC-Service-Specific-Units=1}}", "2001 | : 1")
	n.ExpectFunds(imsi, "9.89", "0")

	// The command level has room for one grant, so video reserves nothing.
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome+"RSU{}", paygRules)
	n.ExpectFunds(imsi, "9.89", "0.1")

	n.Call("PATCH", "/v1/accounts/"+imsi, `{"plan":"basic"}`)
	gw.NewSession(peer.Gy).CCR(peer.Initial, calls+"MSCC{RSU{CC-Time=30}}", "2001 | : 5031")
}

func TestEmergencySessionsAreServedAndNeverCharged(t *testing.T) {
	n, gw := serve(t, "basic", "1", "rating_groups:\n", "emergency: {apns: [sos], plan: payg}\nrating_groups:\n")
	n.Bar(imsi)
	const sos = "Framed-IP-Address=10.0.0.1 Called-Station-Id=SOS.mnc001.mcc001.gprs "
	stranger := strings.Replace(subscriber, imsi, "208010000000009", 1)
	for _, who := range []string{subscriber, stranger, ""} {
		s := gw.NewSession(peer.GxOverGy)
		expect(t, "Online", fmt.Sprint(definitions(s.CCR(peer.Initial, who+sos, paygRules))[2].Get("Online")), "0")
		s.CCR(peer.Termination, "", "2001")
		credit := gw.NewSession(peer.Gy)
		credit.CCR(peer.Initial, who+sos+asks(10), "2001 | 10: 1000000000 3600")
		credit.CCR(peer.Termination, reports(10, 5_000_000), "2001 | 10:")
	}
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, subscriber+"TGPP-SGSN-MCC-MNC=0010 "+sos, paygRules)
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, stranger+"Framed-IP-Address=10.0.0.1 Called-Station-Id=internet",
		"5030")
	n.ExpectFunds(imsi, "1", "0")
	n.ExpectFunds("(emergency)", "0", "0")
	if out, err := n.Command("audit").CombinedOutput(); err != nil {
		t.Errorf("audit: %v\n%s", err, out)
	}
}

func TestARecordOfAnUnknownSubscriberIsKept(t *testing.T) {
	n, gw := serve(t, "basic", "1")
	s := gw.NewSession(peer.Rf)
	record := "Accounting-Record-Type=4 Accounting-Record-Number=1 " +
		strings.Replace(subscriber, imsi, "001010000000009", 1) +
		"Service-Information{PS-Information{Called-Station-Id=internet " +
		"Service-Data-Container{Rating-Group=10 Accounting-Input-Octets=1000 Accounting-Output-Octets=7000}}}"
	expect(t, "the answer", s.Send(diam.Accounting, record).Result(), "2001")
	expect(t, "the answer to a repeat", s.Send(diam.Accounting, record).Result(), "2001")
	n.Kill()
	n.Restart()
	export := func() []string {
		out, err := n.Command("unmatched", "export").Output()
		if err != nil {
			t.Fatal(err)
		}
		return strings.Split(strings.TrimSpace(string(out)), "\n")[1:]
	}
	rows := export()
	if len(rows) != 1 || !strings.Contains(rows[0], ",1,stop,imsi:001010000000009,") ||
		!strings.HasSuffix(rows[0], ",1000,7000,0,0") {
		t.Errorf("the export has %q", rows)
	}
	for _, c := range []struct {
		before string
		left   int
	}{{"2000-01-01", 1}, {"2999-01-01", 0}} {
		if out, err := n.Command("unmatched", "delete", "--before", c.before).CombinedOutput(); err != nil ||
			len(export()) != c.left {
			t.Errorf("deleting before %s: %v %s, and %q is left", c.before, err, out, export())
		}
	}
}

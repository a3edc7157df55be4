package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// These requests have the shapes that real gateways give theirs.

const (
	bearerQoS = "Default-EPS-Bearer-QoS{QoS-Class-Identifier=9 " +
		"Allocation-Retention-Priority{Priority-Level=8 Pre-emption-Capability=1 Pre-emption-Vulnerability=0}}"
	lteAttach = subscriber + "Supported-Features{Vendor-Id=10415 Feature-List-ID=1 Feature-List=11} " +
		"Framed-IP-Address=10.45.0.2 RAT-Type=1004 " +
		"QoS-Information{APN-Aggregate-Max-Bitrate-UL=70000000 APN-Aggregate-Max-Bitrate-DL=90000000} " + bearerQoS +
		" TGPP-SGSN-MCC-MNC=00101 Called-Station-Id=internet "
	lteBearer = subscriber + "Service-Context-Id=32251@3gpp.org " +
		"Service-Information{PS-Information{PDP-Address=10.45.0.2 Called-Station-Id=internet TGPP-SGSN-MCC-MNC=00101 " +
		"TGPP-RAT-Type=0x06}} "
)

func withProfile(name string) []string {
	return []string{"from: [127.0.0.0/8]", "from: [127.0.0.0/8]\n      profile: " + name}
}

// smf is the one MSCC of the Open5GS SMF, which names no group and gives no total.
func smf(each int, seconds uint32) string {
	used := ""
	if each > 0 {
		used = fmt.Sprintf("USU{Reporting-Reason=3 CC-Time=%d CC-Input-Octets=%d CC-Output-Octets=%[2]d}", seconds, each)
	}
	return lteBearer + "Requested-Action=0 Multiple-Services-Indicator=0 MSCC{RSU{CC-Total-Octets=1000000} " + used + "}"
}

func TestOpen5GS(t *testing.T) {
	n := node.Start(t, node.Sample(t, "open5gs.yaml"))
	n.Open(imsi, "prepaid", "0.15")
	gw := peer.Dial(t, n.Diameter, "smf.localdomain")
	rules := gw.NewSession(peer.Gx).CCR(peer.Initial, lteAttach, "2001 +portal")
	expect(t, "the default bearer", fmt.Sprint(rules.All("Default-EPS-Bearer-QoS")), "["+bearerQoS+"]")
	expect(t, "the downlink rate", rules.Get("QoS-Information", "APN-Aggregate-Max-Bitrate-DL"), "50000000")
	portal := rules.All("Charging-Rule-Install", "Charging-Rule-Definition")[0]
	const both = "permit out 6 from 192.0.2.80 80 to assigned permit out 6 from 192.0.2.80 443 to assigned"
	expect(t, "the filters", portal.Get("Flow-Information", "Flow-Description"), both+" "+both)
	expect(t, "their directions", portal.Get("Flow-Information", "Flow-Direction"), "1 1 2 2")
	if portal.Get("QoS-Information", "Allocation-Retention-Priority", "Priority-Level") == "" {
		t.Errorf("the rule lacks full QoS: %s", portal)
	}

	s := gw.NewSession(peer.Gy)
	expect(t, "Validity-Time", s.CCR(peer.Initial, smf(0, 0), "2001 | : 7500000").Get("MSCC", "Validity-Time"), "60")
	// The first CC-Time is the Unix time. Each grant takes half of the funds, and the last has no Final-Unit-Indication.
	s.CCR(peer.Update, smf(5_500_000, 1_800_000_000), "2001 | : 2000000")
	n.ExpectFunds(imsi, "0.04", "0.02")
	s.CCR(peer.Update, smf(1_750_000, 9), "2001 | : 500000")
	s.CCR(peer.Update, smf(350_000, 9), "2001 | : 4012")
	n.ExpectFunds(imsi, "0", "0")
	gw.NewSession(peer.Gy).CCR(peer.Initial, smf(0, 0), "2001 | : 4012")
}

func TestOpen5GSSecondAttachAndBarring(t *testing.T) {
	n, gw := serve(t, "payg", "1", withProfile("open5gs")...)
	old, fresh := gw.NewSession(peer.Gy), gw.NewSession(peer.Gy)
	old.CCR(peer.Initial, smf(0, 0), "2001 | : 10000000")
	fresh.CCR(peer.Initial, strings.Replace(smf(0, 0), "10.45.0.2", "10.45.0.3", 1), "2001 | : 10000000")
	probe := gw.Await(diam.ReAuth)
	expect(t, "the probed session", probe.Get("Session-Id"), old.ID)
	gw.Answer(probe, 5002)
	node.Eventually(t, "the old reservation to go", func() bool {
		_, reserved := n.Funds(imsi)
		return reserved.String() == "0.1"
	})

	n.Bar(imsi)
	fresh.CCR(peer.Update, smf(500_000, 1), "4010")
	n.ExpectFunds(imsi, "0.99", "0")
}

func TestMagma(t *testing.T) {
	n, gw := serve(t, "payg", "0.05", withProfile("magma")...)
	gx, gy := gw.NewSession(peer.Gx), gw.NewSession(peer.Gy)
	gy.ID = gx.ID
	const zero = "RSU{CC-Input-Octets=0 CC-Output-Octets=0 CC-Total-Octets=0}"
	gy.CCR(peer.Initial, lteBearer+"MSCC{Rating-Group=10 Service-Identifier=7 "+zero+"} MSCC{Rating-Group=99 "+zero+"}",
		"2001 | 10: 5000000 REDIRECT | 99: 4010")
	rules := gx.CCR(peer.Initial, lteAttach+"Framed-IPv6-Prefix=0x20010db800000001", paygRules)
	expect(t, "Online", rules.Get("Online")+" "+rules.Get("Charging-Rule-Install", "Charging-Rule-Definition", "Online"),
		"1 0 0 1 1")

	gy.Number = 5
	refusal := gy.CCR(peer.Update, "MSCC{Rating-Group=10 Service-Identifier=7 "+zero+" USU{CC-Total-Octets=5000000}}",
		"2001 | 10: 4012")
	expect(t, "Service-Identifier", refusal.Get("MSCC", "Service-Identifier"), "7")
	gw.NewSession(peer.Gy).CCR(peer.Initial, lteBearer+asks(20), "2001 | 20: 4012")
	n.ExpectFunds(imsi, "0", "0")
}

func TestErgw(t *testing.T) {
	n, gw := serve(t, "basic", "0.01", withProfile("ergw")...)
	gx, gy := gw.NewSession(peer.Gx), gw.NewSession(peer.Gy)
	gx.CCR(peer.Initial, lteAttach, "2001 +internet")
	var names []string
	for _, f := range gy.CCR(peer.Initial, lteBearer+asks(10), "2001 | 10: 1000000 TERMINATE").Members {
		names = append(names, f.Name)
	}
	expect(t, "the lean answer", strings.Join(names, " "),
		"Session-Id Result-Code Origin-Host Origin-Realm Auth-Application-Id CC-Request-Type CC-Request-Number MSCC")
	gy.CCR(peer.Update, renews(10, 1_000_000), "2001 | 10: 4012")

	// The gateway has dropped the group's rules, and gets them again with the credit.
	n.TopUp(imsi, "1")
	for installed := ""; installed != "internet"; {
		rar := gw.Await(diam.ReAuth)
		gw.Answer(rar, 2001)
		installed = rar.Get("Charging-Rule-Install", "Charging-Rule-Definition", "Charging-Rule-Name")
	}
}

func TestSingleServiceSession(t *testing.T) {
	n, gw := serve(t, "basic", "0.15")
	s := gw.NewSession(peer.Gy)
	expect(t, "the first grant", s.CCR(peer.Initial, subscriber+"RSU{}", "2001").Get("GSU", "CC-Total-Octets"), "10000000")
	last := s.CCR(peer.Update, "RSU{} USU{CC-Total-Octets=10000000}", "2001")
	expect(t, "the last grant", last.Get("GSU", "CC-Total-Octets")+" "+last.Get("FUI", "Final-Unit-Action"), "5000000 0")
	s.CCR(peer.Update, "RSU{} USU{CC-Total-Octets=5000000}", "4012")
	n.ExpectFunds(imsi, "0", "0")
}

func TestOutOfCreditOnGyChangesRulesOnGx(t *testing.T) {
	n, gw := serve(t, "basic", "0.01", "      - install: [internet]\n",
		"      - install: [internet]\n      - {install: [portal], when: {out_of_credit: true}}\n")
	gx, gy := gw.NewSession(peer.Gx), gw.NewSession(peer.Gy)
	gx.CCR(peer.Initial, lteAttach, "2001 +internet")
	gy.CCR(peer.Initial, lteBearer+asks(10), "2001 | 10: 1000000 TERMINATE")
	gy.CCR(peer.Update, renews(10, 1_000_000), "2001 | 10: 4012")
	rar := gw.Await(diam.ReAuth)
	expect(t, "the push", rar.Get("Session-Id")+rar.Summary(), gx.ID+" +portal")
	n.ExpectFunds(imsi, "0", "0")
}

package test

import (
	"net/http"
	"strconv"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/peer"
)

func TestExampleARulesAndQuotaSurviveAKill(t *testing.T) {
	n, gw := serve(t, "payg", "1.00")
	s := gw.NewSession(peer.GxOverGy)
	for _, grant := range s.CCR(peer.Initial, atHome, paygStart).All("MSCC") {
		if grant.Get("Validity-Time") == "" || grant.Get("Volume-Quota-Threshold") == "" {
			t.Errorf("no Validity-Time or no threshold in %s", grant)
		}
	}
	n.ExpectFunds(imsi, "1.00", "0.50")

	first := s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
	n.ExpectFunds(imsi, "0.96", "0.50")

	n.Restart()
	s.Peer = peer.Dial(t, n.Diameter, gatewayHost)
	expect(t, "Origin-State-Id", s.CEA.Get("Origin-State-Id"), gw.CEA.Get("Origin-State-Id"))
	expect(t, "the repeated answer", s.Exchange(s.Last).String(), first.String())
	n.ExpectFunds(imsi, "0.96", "0.50")

	s.CCR(peer.Termination, reports(10, 1_000_500)+reports(20, 5_000_000), "2001 | 10: | 20:")
	n.ExpectFunds(imsi, "0.84999", "0")
}

func TestExampleBRoaming(t *testing.T) {
	n, gw := serve(t, "payg", "10.00")
	s := gw.NewSession(peer.GxOverGy)
	expect(t, "Event-Trigger", s.CCR(peer.Initial, atHome, paygStart).Get("Event-Trigger"), "4")
	n.ExpectFunds(imsi, "10.00", "0.50")
	s.CCR(peer.Update, "Event-Trigger=4 TGPP-SGSN-MCC-MNC=20801 "+renews(10, 2_000_000)+reports(20, 0),
		"2001 -video | 10: 10000000 | 20:")
	n.ExpectFunds(imsi, "9.98", "5.00")
	s.CCR(peer.Termination, reports(10, 1_000_000), "2001 | 10:")
	n.ExpectFunds(imsi, "9.48", "0")
}

func TestExampleCOutOfCredit(t *testing.T) {
	n, gw := serve(t, "basic", "0.035")
	s := gw.NewSession(peer.GxOverGy)
	last := s.CCR(peer.Initial, atHome, "2001 +internet | 10: 3500000 TERMINATE")
	expect(t, "the threshold of a final grant", last.Get("MSCC", "Volume-Quota-Threshold"), "")
	n.ExpectFunds(imsi, "0.035", "0.035")
	refusal := s.CCR(peer.Update, renews(10, 3_500_000), "2001 | 10: 4012")
	expect(t, "the refusal", refusal.All("MSCC")[0].String(), "MSCC{Rating-Group=10 Result-Code=4012}")
	n.ExpectFunds(imsi, "0", "0")
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome, "4012 | 10: 4012")
	n.ExpectFunds(imsi, "0", "0")
}

const paygEmpty = paygRules + " | 10: REDIRECT | 20: 4012"

func TestExampleDTopUpLiftsARedirection(t *testing.T) {
	n, gw := serve(t, "payg", "0")
	s := gw.NewSession(peer.GxOverGy)
	expect(t, "the address", s.CCR(peer.Initial, atHome, paygEmpty).Get("MSCC", "FUI", "Redirect-Server",
		"Redirect-Server-Address"), "http://192.0.2.80/topup")
	n.ExpectFunds(imsi, "0", "0")

	n.TopUp(imsi, "1.00")
	rar := gw.Await(diam.ReAuth)
	expect(t, "the RAR", rar.String(), "{Session-Id="+s.ID+" Origin-Host=ocs.example.net Origin-Realm=example.net "+
		"Destination-Realm=example.net Destination-Host=tpf.example.net Auth-Application-Id=16777225 Re-Auth-Request-Type=0}")
	gw.Answer(rar, 2002)
	n.ExpectFunds(imsi, "1.00", "0")

	s.CCR(peer.Update, asks(10), "2001 | 10: 10000000")
	n.ExpectFunds(imsi, "1.00", "0.10")
}

func TestExampleECreditPool(t *testing.T) {
	n, gw := serve(t, "pooled", "1.00")
	s := gw.NewSession(peer.GxOverGy)
	pools := s.CCR(peer.Initial, atHome, "2001 +internet +video | 10: 10000000 | 20: 20000000").All("MSCC",
		"G-S-U-Pool-Reference")
	if len(pools) != 2 {
		t.Fatalf("the pool references are %s", pools)
	}
	multiplier := func(pool peer.Field) float64 {
		m, _ := strconv.ParseFloat(pool.Get("Unit-Value", "Value-Digits")+"e"+pool.Get("Unit-Value", "Exponent"), 64)
		return m
	}
	if pools[0].Get("G-S-U-Pool-Identifier") != pools[1].Get("G-S-U-Pool-Identifier") ||
		multiplier(pools[1])/multiplier(pools[0]) != 2 {
		t.Errorf("the pool references are %s", pools)
	}
	n.ExpectFunds(imsi, "1.00", "0.50")
	s.CCR(peer.Termination, reports(10, 30_000_000)+reports(20, 10_000_000), "2001 | 10: | 20:")
	n.ExpectFunds(imsi, "0.50", "0")
}

func TestExampleFBundleThenMoney(t *testing.T) {
	n, gw := serve(t, "payg", "1.00")
	n.Call(http.MethodPost, "/v1/accounts/"+imsi+"/bundles", `{"bundle":"data-15m"}`)
	n.ExpectFunds(imsi, "0.95", "0")
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, paygStart)
	s.CCR(peer.Update, renews(10, 10_000_000), "2001 | 10: 10000000")
	s.CCR(peer.Termination, reports(10, 10_000_000), "2001 | 10:")
	n.ExpectFunds(imsi, "0.90", "0")
}

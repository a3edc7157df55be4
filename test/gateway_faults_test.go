package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// These are faults that people have met between other servers and their gateways.

func TestSilenceAfterARARKeepsTheSession(t *testing.T) {
	n, gw := serve(t, "payg", "0")
	s := gw.NewSession(peer.GxOverGy)
	if empty := s.CCR(peer.Initial, atHome, paygEmpty); empty.All("MSCC")[0].Get("Validity-Time") == "" {
		t.Errorf("nothing brings the gateway back: %s", empty)
	}
	n.TopUp(imsi, "1")
	gw.Answer(gw.Await(diam.ReAuth), 2001)
	n.Restart()
	s.Peer = peer.Dial(t, n.Diameter, gatewayHost)
	s.CCR(peer.Update, "MSCC{Rating-Group=10 RSU{} Reporting-Reason=4}", "2001 | 10: 10000000")
}

func TestRefusedRARKeepsTheSessionAndItsChange(t *testing.T) {
	for _, refusal := range []int{5012, 3002} {
		n, gw := serve(t, "payg", "1")
		s := gw.NewSession(peer.GxOverGy)
		s.CCR(peer.Initial, atHome, paygStart)
		n.Call("PUT", "/v1/accounts/"+imsi, `{"plan":"basic","identities":["imsi:`+imsi+`"]}`)
		gw.Answer(gw.Await(diam.ReAuth), refusal)
		s.CCR(peer.Update, renews(10, 1000), "2001 -dns -portal -video | 10: 10000000")
	}
}

func TestUsageFarBeyondTheGrantIsWrittenOff(t *testing.T) {
	n, gw := serve(t, "basic", "2", "grant: 10MB\n        on_empty: {action: drop}",
		"grant: 1MB\n        on_empty: {action: drop}")
	s := gw.NewSession(peer.Gy)
	s.CCR(peer.Initial, subscriber+asks(10), "2001 | 10: 1000000")
	s.CCR(peer.Update, renews(10, 500_000_000), "2001 | 10: 4012")
	n.ExpectFunds(imsi, "0", "0")
	// 500 MB cost 5, of which the account could pay 2.
	if ledger := string(n.Call("GET", "/v1/accounts/"+imsi+"/ledger", "")); !strings.Contains(ledger, "write_off") ||
		!strings.Contains(ledger, `"3"`) || !strings.Contains(ledger, "500000000") {
		t.Errorf("the ledger lacks the octets or the write-off of 3: %s", ledger)
	}
}

func TestSilentSessionGivesItsReservationBack(t *testing.T) {
	n, gw := serve(t, "payg", "1", "admin:", "sessions: {timeout: 2s}\nadmin:")
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, paygStart)
	node.Eventually(t, "the reservation to go", func() bool {
		_, reserved := n.Funds(imsi)
		return reserved.IsZero()
	})
	s.CCR(peer.Termination, reports(10, 1_000_000), "2001 | 10:")
	n.ExpectFunds(imsi, "0.99", "0")
}

func TestRequestWithOnlyTheRequiredAVPsIsAnswered(t *testing.T) {
	_, gw := serve(t, "payg", "1")
	for _, app := range []uint32{peer.Gy, peer.GxR6, peer.GxOverGy, peer.Gx} {
		gw.NewSession(app).CCR(peer.Initial, "", "5030")
		gw.NewSession(app).CCR(peer.Update, "", "5002")
		gw.NewSession(app).CCR(peer.Termination, "", "5002")
	}
	gw.NewSession(peer.Gy).CCR(peer.Initial, subscriber, "2001")
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, subscriber, "5140")
}

func TestDirectDebitOnAnEmptyAccount(t *testing.T) {
	const message = subscriber + "Requested-Action=0 MSCC{Rating-Group=40 RSU{CC-Service-Specific-Units=1}}"
	n, gw := serve(t, "payg", "0.07")
	gw.NewSession(peer.Gy).CCR(peer.Event, message, "2001 | 40: 1")
	gw.NewSession(peer.Gy).CCR(peer.Event, message, "4012 | 40: 4012")
	n.ExpectFunds(imsi, "0.02", "0")
}

func TestRetransmissionOnANewConnectionIsDebitedOnce(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	s := gw.NewSession(peer.Gy)
	s.CCR(peer.Initial, subscriber+asks(10), "2001 | 10: 10000000")
	first := s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
	s.Last.Header.CommandFlags |= diam.RetransmittedFlag
	s.Last.Header.HopByHopID = 77
	expect(t, "the second answer", peer.Dial(t, n.Diameter, gatewayHost).Exchange(s.Last).String(), first.String())
	n.ExpectFunds(imsi, "0.96", "0.10")
}

func TestApplicationUnderTwoVendors(t *testing.T) {
	n := node.Start(t, reference(t))
	cea := peer.Connect(t, n.Diameter, gatewayHost).Greet("Vendor-Specific-Application-Id{Vendor-Id=10415 " +
		"Auth-Application-Id=4} " +
		"Vendor-Specific-Application-Id{Vendor-Id=13019 Auth-Application-Id=4}")
	expect(t, "the result", cea.Result(), "2001")
	expect(t, "the applications", cea.Get("Auth-Application-Id")+" "+
		cea.Get("Vendor-Specific-Application-Id", "Auth-Application-Id"),
		"4 4 16777224 16777225 16777229 16777236 16777238")
}

func TestRequestNumberWithNoPayload(t *testing.T) {
	_, gw := serve(t, "payg", "1")
	s := gw.NewSession(peer.GxOverGy)
	answer := s.Send(diam.CreditControl, "CC-Request-Type=1 CC-Request-Number=0x "+atHome)
	expect(t, "the refusal", fmt.Sprint(answer.Result(), answer.All("Failed-AVP")),
		"5014[Failed-AVP{CC-Request-Number=0}]")
	s.CCR(peer.Initial, atHome, paygStart)
}

func TestTerminationAfterARefusedAttach(t *testing.T) {
	n, gw := serve(t, "basic", "0")
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, "4012 | 10: 4012")
	s.CCR(peer.Termination, "", "5002")
	n.ExpectFunds(imsi, "0", "0")
	expect(t, "the live sessions", n.Field("/v1/accounts/"+imsi, "sessions"), "0")
	expect(t, "the ledger", n.Field("/v1/accounts/"+imsi+"/ledger", "items"), "[]")
}

func TestRestartedGatewayGivesItsReservationsBack(t *testing.T) {
	n := node.Start(t, reference(t))
	n.Open(imsi, "payg", "1")
	connect := func(state int) *peer.Peer {
		gw := peer.Connect(t, n.Diameter, gatewayHost)
		gw.Greet(fmt.Sprint("Auth-Application-Id=4 Origin-State-Id=", state))
		gw.NewSession(peer.Gy).CCR(peer.Initial, subscriber+asks(10), "2001 | 10: 10000000")
		return gw
	}
	connect(5).Close()
	connect(5).Close()
	n.ExpectFunds(imsi, "1", "0.20")
	connect(6)
	n.ExpectFunds(imsi, "1", "0.10")
}

func TestOneGatewayCannotTouchAnothersSession(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, paygStart)
	stolen := *s
	stolen.Peer = peer.Dial(t, n.Diameter, "other.example.net")
	stolen.CCR(peer.Termination, reports(10, 1_000_000), "5003")
	stolen.Host = gatewayHost
	stolen.CCR(peer.Termination, reports(10, 1_000_000), "5003")
	n.ExpectFunds(imsi, "1", "0.50")
}

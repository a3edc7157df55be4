//go:build linux

package test

import (
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/kamailio"
	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// rxCall is a call through the P-CSCF, from an address for which a gateway holds a bearer.
type rxCall struct {
	*ims
	call   *kamailio.Call
	bearer *peer.Session
	rule   string
}

func startRxCall(s *ims) *rxCall {
	s.t.Helper()
	c := dialRxCall(s)
	c.awaitRule()
	return c
}

func dialRxCall(s *ims) *rxCall {
	s.t.Helper()
	c := &rxCall{ims: s, bearer: peer.Dial(s.t, s.Diameter, "pgw.example.net").NewSession(peer.Gx)}
	c.bearer.CCR(peer.Initial, lteAttach, "2001 +internet")
	c.call = c.Dial(kamailio.Invite{From: ann})
	return c
}

func (c *rxCall) awaitRule() {
	c.t.Helper()
	rar := c.bearer.Await(diam.ReAuth)
	c.bearer.Answer(rar, 2001)
	rules := rar.All("Charging-Rule-Install", "Charging-Rule-Definition")
	if len(rules) != 1 {
		c.t.Fatalf("want one rule, got %s", rar)
	}
	rule := rules[0]
	c.rule = rule.Get("Charging-Rule-Name")
	// From Release 9, the filters of both directions are written as downlink ones.
	const filter = "permit out 17 from 192.0.2.9 50000 to " + kamailio.CallerAddress + " 40000"
	expect(c.t, "the filters", rule.Get("Flow-Information", "Flow-Description"), filter+" "+filter)
	expect(c.t, "their directions", rule.Get("Flow-Information", "Flow-Direction"), "1 2")
	expect(c.t, "the QCI", rule.Get("QoS-Information", "QoS-Class-Identifier"), "1")
	expect(c.t, "the guaranteed rate", rule.Get("QoS-Information", "Guaranteed-Bitrate-DL"), "64000")
	expect(c.t, "Online", rule.Get("Online"), "0")
	c.call.Await(kamailio.Answered)
}

func (s *ims) awaitMetric(line string) {
	s.t.Helper()
	node.Eventually(s.t, line, func() bool {
		time.Sleep(100 * time.Millisecond)
		return strings.Contains(string(s.Call(http.MethodGet, "/metrics", "")), "\n"+line+"\n")
	})
}

// awaitSTA waits for the second success on Rx. The first was the AAA.
func (c *rxCall) awaitSTA() {
	c.t.Helper()
	c.awaitMetric(`flowcharge_answers_total{application="16777236",result="2001"} 2`)
}

// awaitRemoval expects the call's STR to take its rule off the gateway.
func (c *rxCall) awaitRemoval() {
	c.t.Helper()
	rar := c.bearer.Await(diam.ReAuth)
	c.bearer.Answer(rar, 2001)
	expect(c.t, "the push", rar.Summary(), " -"+c.rule)
	c.awaitSTA()
}

// awaitAbort expects an ASR, a BYE to the caller, and an STR.
func (c *rxCall) awaitAbort() {
	c.t.Helper()
	c.awaitMetric(`flowcharge_requests_sent_total{command="ASR"} 1`)
	c.call.Await(kamailio.Cut)
	c.awaitSTA()
}

func rxHangingUpRemovesTheRule(t *testing.T) {
	c := startRxCall(startIMS(t, "pcscf", "1", 30))
	c.call.HangUp()
	c.awaitRemoval()
	c.bearer.CCR(peer.Termination, "", "2001")
	c.expectBill(voiceSecond)
}

// The callee repeats its 200 while the P-CSCF waits for the AAA, and the call still gets only one rule.
func rxSlowNode(t *testing.T) {
	c := dialRxCall(startIMS(t, "pcscf", "1", 30))
	c.call.Await(kamailio.Ringing)
	c.Signal(syscall.SIGSTOP)
	time.Sleep(time.Until(c.call.Await(kamailio.Answering).Add(1700 * time.Millisecond)))
	c.Signal(syscall.SIGCONT)
	c.awaitRule()
	c.call.HangUp()
	c.awaitRemoval()
	c.bearer.CCR(peer.Termination, "", "2001")
	c.expectBill(voiceSecond)
}

func rxDetachEndsTheCall(t *testing.T) {
	c := startRxCall(startIMS(t, "pcscf", "1", 30))
	c.bearer.CCR(peer.Termination, "", "2001")
	c.awaitAbort()
	c.expectBill(voiceSecond)
}

func rxInactiveRuleEndsTheCall(t *testing.T) {
	c := startRxCall(startIMS(t, "pcscf", "1", 30))
	// The rule is INACTIVE, for RESOURCE_ALLOCATION_FAILURE.
	c.bearer.CCR(peer.Update, "Charging-Rule-Report{Charging-Rule-Name="+c.rule+" PCC-Rule-Status=1 Rule-Failure-Code=10}",
		"2001")
	c.awaitAbort()
	c.bearer.CCR(peer.Termination, "", "2001")
	c.expectBill(voiceSecond)
}

// The node refuses the AAR, and the sample script lets the call go on.
func rxCallWithoutBearer(t *testing.T) {
	s := startIMS(t, "pcscf", "1", 30)
	talk(s.Dial(kamailio.Invite{From: ann}), time.Second)
	s.awaitMetric(`flowcharge_answers_total{application="16777236",result="5012"} 1`)
	s.expectBill(voiceSecond)
}

// The two samples in a row, as they are shipped: the call gets its bearer, and is paid for once.
func callThroughBoth(t *testing.T) {
	s := startIMS(t, "scscf", "1", 30)
	s.Proxy = s.StartInFront("pcscf", s.Node)
	c := startRxCall(s)
	talk(c.call, 3300*time.Millisecond)
	c.awaitRemoval()
	c.bearer.CCR(peer.Termination, "", "2001")
	c.expectBill(voiceSecond, c.call)
}

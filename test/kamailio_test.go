//go:build linux

package test

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/flowcharge/flowcharge/test/internal/kamailio"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

const (
	ann = "sip:ann@ims.example.net"

	// The prices of a second in configs/kamailio.yaml.
	voiceSecond = "0.001"
	videoSecond = "0.003"
)

func TestKamailio(t *testing.T) {
	kamailio.Need(t)
	// The calls mostly wait, so all run at once: t.Parallel would allow only one for each core.
	var calls sync.WaitGroup
	for name, test := range map[string]func(*testing.T){
		"Ro/short":      roShortCall,
		"Ro/video":      roVideoCall,
		"Ro/long":       roLongCall,
		"Ro/exhausted":  roCallExhausts(17),
		"Ro/one-grant":  roCallExhausts(7),
		"Ro/barred":     roBarringCutsTheCall,
		"Ro/unanswered": roUnansweredCall,
		"Ro/refused":    roRefusedCalls,
		"Ro/two":        roTwoCallsAtOnce,
		"Ro/restart":    roCallAcrossRestart,
		"Rx/hang-up":    rxHangingUpRemovesTheRule,
		"Rx/slow-node":  rxSlowNode,
		"Rx/detach":     rxDetachEndsTheCall,
		"Rx/inactive":   rxInactiveRuleEndsTheCall,
		"Rx/no-bearer":  rxCallWithoutBearer,
		"Rx-and-Ro":     callThroughBoth,
	} {
		calls.Go(func() { t.Run(name, test) })
	}
	calls.Wait()
}

// ims is a node with Ann's account, and a Kamailio that is connected to it.
type ims struct {
	*node.Node
	*kamailio.Proxy
	t       *testing.T
	opening decimal.Decimal
}

// startIMS serves the sample, with calls granted so many seconds at a time. Kamailio sends
// an update 5 seconds before a grant ends.
func startIMS(t *testing.T, role, balance string, grant int) *ims {
	t.Helper()
	sample := strings.NewReplacer(kamailio.SampleHost, kamailio.Host, "grant: 30s", fmt.Sprintf("grant: %ds", grant))
	n := node.Start(t, sample.Replace(node.Sample(t, "kamailio.yaml")))
	n.Open(imsi, "prepaid", balance)
	n.Call(http.MethodPut, "/v1/accounts/"+imsi,
		fmt.Sprintf(`{"plan":"prepaid","identities":["imsi:%s","msisdn:15550100001",%q]}`, imsi, ann))
	return &ims{Node: n, Proxy: kamailio.Start(t, role, n), t: t, opening: decimal.RequireFromString(balance)}
}

// awaitFunds polls more gently than node.Eventually alone, since many tests wait at once.
func (s *ims) awaitFunds(what string, done func(balance, reserved decimal.Decimal) bool) (balance decimal.Decimal) {
	s.t.Helper()
	node.Eventually(s.t, what, func() bool {
		time.Sleep(200 * time.Millisecond)
		var reserved decimal.Decimal
		balance, reserved = s.Funds(imsi)
		return done(balance, reserved)
	})
	return balance
}

// awaitUpdate waits for the next debit.
func (s *ims) awaitUpdate() {
	s.t.Helper()
	before, _ := s.Funds(imsi)
	s.awaitFunds("an update", func(balance, _ decimal.Decimal) bool { return balance.LessThan(before) })
}

// settle waits until no session is open, checks that nothing is reserved and that the audit is
// clean, and gives what the account has spent.
func (s *ims) settle() (spent decimal.Decimal) {
	s.t.Helper()
	balance := s.awaitFunds("the reservations to go", func(_, reserved decimal.Decimal) bool { return reserved.IsZero() })
	node.Eventually(s.t, "the sessions to close", func() bool {
		out, _ := s.Command("audit").CombinedOutput() // its verdict is checked below
		return strings.Contains(string(out), "open sessions 0,")
	})
	succeeds(s.t, s.Node, "Everything agrees", "audit")
	s.ExpectFunds(imsi, balance.String(), "0")
	return s.opening.Sub(balance)
}

// expectBill checks that the account has paid for the calls' lengths, each of which Kamailio
// rounds up to a whole second. Its updates round to the nearest, which can add one more.
func (s *ims) expectBill(second string, calls ...*kamailio.Call) {
	s.t.Helper()
	var fewest, most float64
	for _, call := range calls {
		shortest, longest := call.Length()
		s.t.Logf("a call took between %v and %v", shortest, longest)
		fewest += math.Ceil(shortest.Seconds())
		most += math.Ceil(longest.Seconds()) + 1
	}
	spent := s.settle()
	seconds := spent.Div(decimal.RequireFromString(second))
	s.t.Logf("the account paid %s, for %s seconds", spent, seconds)
	if paid := seconds.InexactFloat64(); !seconds.IsInteger() || paid < fewest || paid > most {
		s.t.Errorf("the account paid for %s seconds, want %v to %v", seconds, fewest, most)
	}
}

// talk waits for the answer, and hangs up some time after it.
func talk(call *kamailio.Call, length time.Duration) {
	time.Sleep(time.Until(call.Await(kamailio.Answered).Add(length)))
	call.HangUp()
}

//go:build linux

package test

import (
	"math"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/flowcharge/flowcharge/test/internal/kamailio"
)

func roShortCall(t *testing.T) {
	s := startIMS(t, "scscf", "1", 30)
	call := s.Dial(kamailio.Invite{From: ann})
	talk(call, 3300*time.Millisecond)
	s.expectBill(voiceSecond, call)
}

func roVideoCall(t *testing.T) {
	s := startIMS(t, "scscf", "1", 30)
	call := s.Dial(kamailio.Invite{From: "tel:+15550100001", Medium: "video"})
	talk(call, 3300*time.Millisecond)
	s.expectBill(videoSecond, call)
}

func roLongCall(t *testing.T) {
	s := startIMS(t, "scscf", "1", 10)
	call := s.Dial(kamailio.Invite{From: ann})
	for range 4 {
		s.awaitUpdate()
	}
	call.HangUp()
	s.expectBill(voiceSecond, call)
}

// roCallExhausts has a call run until it is cut, on an account that pays for so many seconds.
func roCallExhausts(seconds int64) func(*testing.T) {
	return func(t *testing.T) {
		second := decimal.RequireFromString(voiceSecond)
		s := startIMS(t, "scscf", second.Mul(decimal.NewFromInt(seconds)).String(), 10)
		call := s.Dial(kamailio.Invite{From: ann})
		length := call.Await(kamailio.Cut).Sub(call.Await(kamailio.Answering)).Seconds()
		paid := s.settle().Div(second).IntPart()
		t.Logf("the call was cut after %.2f seconds, and the account paid for %d of its %d", length, paid, seconds)
		// Kamailio's timer ticks once a second, so it can cut a call with one second unspent.
		if paid < seconds-1 || paid > seconds {
			t.Errorf("the account paid for %d seconds, want all of its %d", paid, seconds)
		}
		// One grant too many would add at least the 5 seconds between two updates.
		if unpaid := length - float64(paid); unpaid <= -2 || unpaid >= 5 {
			t.Errorf("the account paid for %d seconds of a call of %.2f", paid, length)
		}
	}
}

func roBarringCutsTheCall(t *testing.T) {
	s := startIMS(t, "scscf", "1", 10)
	call := s.Dial(kamailio.Invite{From: ann})
	call.Await(kamailio.Answered)
	s.Bar(imsi)
	length := call.Await(kamailio.Cut).Sub(call.Await(kamailio.Answering)).Seconds()
	paid := s.settle().Div(decimal.RequireFromString(voiceSecond)).InexactFloat64()
	t.Logf("the call was cut after %.2f seconds, and the account paid for %v", length, paid)
	if math.Abs(length-paid) >= 2 {
		t.Errorf("the account paid for %v seconds of a call of %.2f", paid, length)
	}
}

func roUnansweredCall(t *testing.T) {
	s := startIMS(t, "scscf", "1", 30)
	call := s.Dial(kamailio.Invite{From: ann, To: kamailio.Absent})
	call.Await(kamailio.Ringing)
	s.ExpectFunds(imsi, "1", "0.03")
	time.Sleep(2 * time.Second) // long enough to show in the bill, if ringing were charged
	call.HangUp()
	s.expectBill(voiceSecond)
}

func roRefusedCalls(t *testing.T) {
	s := startIMS(t, "scscf", "0", 30)
	s.Dial(kamailio.Invite{From: ann}).Await(kamailio.PaymentRequired)
	s.Dial(kamailio.Invite{From: "sip:stranger@ims.example.net"}).Await(kamailio.Forbidden)
	s.Bar(imsi)
	s.Dial(kamailio.Invite{From: ann}).Await(kamailio.Forbidden)
	s.expectBill(voiceSecond)
}

func roTwoCallsAtOnce(t *testing.T) {
	s := startIMS(t, "scscf", "1", 10)
	first, second := s.Dial(kamailio.Invite{From: ann}), s.Dial(kamailio.Invite{From: ann})
	s.awaitFunds("a grant for each call", func(_, reserved decimal.Decimal) bool { return reserved.String() == "0.02" })
	second.Await(kamailio.Answered)
	talk(first, 7300*time.Millisecond)
	talk(second, 12300*time.Millisecond)
	s.expectBill(voiceSecond, first, second)
}

// The node has the 20 seconds between two updates to come back.
func roCallAcrossRestart(t *testing.T) {
	s := startIMS(t, "scscf", "1", 25)
	call := s.Dial(kamailio.Invite{From: ann})
	s.awaitUpdate()
	balance, _ := s.Funds(imsi)
	s.Kill()
	s.AwaitNode(false)
	s.Restart()
	s.ExpectFunds(imsi, balance.String(), "0.025")
	s.AwaitNode(true)
	s.awaitUpdate()
	call.HangUp()
	s.expectBill(voiceSecond, call)
}

package tpf

import (
	"errors"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

const web, film = "203.0.113.1:443", "198.51.100.7:443"

var (
	internet = install("internet", 1000, 10, "any")
	video    = install("video", 100, 20, "198.51.100.0/24")
)

func download(t *testing.T, b *Bearer, from string, n uint64, want Outcome) {
	t.Helper()
	got, err := b.Send(t.Context(), Traffic{Remote: netip.MustParseAddrPort(from), Downlink: n})
	if err != nil || got != want {
		t.Fatalf("%d octets from %s: %+v, %v; want %+v", n, from, got, err, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestPrecedenceDecidesAndTheRestIsDiscarded(t *testing.T) {
	s := newScript(t, avps{install("wide", 200, 10, "198.51.0.0/16"), video, mscc(10, volume(100)), mscc(20, volume(100))})
	b := s.attach(Config{})
	download(t, b, film, 7, Outcome{Passed: 7, Rule: "video"})
	download(t, b, "198.51.1.1:80", 5, Outcome{Passed: 5, Rule: "wide"})
	download(t, b, web, 3, Outcome{Discarded: 3})
	must(t, b.Detach(t.Context()))
	s.reported(2, line{10, 0, 5, 0, avp.ReasonFinal, false}, line{20, 0, 7, 0, avp.ReasonFinal, false})
	if !s.seen(2).has(avp.PDPSessionOperation) {
		t.Error("the last bearer's CCR-T lacks PDP-Session-Operation")
	}
}

func TestThresholdThenFinalUnitsThenRedirect(t *testing.T) {
	redirect := avp.FinalUnitIndication.NewGroup(number(avp.FinalUnitAction, 1),
		avp.RedirectServer.NewGroup(text(avp.RedirectServerAddress, "http://top.up/")),
		text(avp.RestrictionFilterRule, "permit out ip from 198.51.100.7 to assigned"))
	s := newScript(t,
		avps{internet, mscc(10, volume(100), number(avp.VolumeQuotaThreshold, 20))},
		avps{mscc(10, volume(50), redirect)},
		avps{mscc(10, number(avp.ValidityTime, 60))},
		avps{mscc(10, volume(100))})
	b := s.attach(Config{})
	download(t, b, web, 90, Outcome{Passed: 90, Rule: "internet"})
	s.reported(2, line{10, 0, 80, 0, avp.ReasonThreshold, true})
	download(t, b, web, 100, Outcome{Passed: 40, Redirected: 60, Rule: "internet", RedirectTo: "http://top.up/"})
	s.reported(3, line{10, 0, 50, 0, avp.ReasonQuotaExhausted, false})
	download(t, b, film, 9, Outcome{Passed: 9, Rule: "internet"})
	s.at(60, b)
	s.reported(4, line{10, 0, 0, 0, avp.ReasonValidityTime, true})
	download(t, b, web, 1, Outcome{Passed: 1, Rule: "internet"})
}

func TestDenialAndNoCreditControl(t *testing.T) {
	answer := avps{internet, video, mscc(10, number(avp.ResultCode, 4012)), mscc(20, number(avp.ResultCode, 4011))}
	b := newScript(t, answer).attach(Config{})
	download(t, b, web, 5, Outcome{Dropped: 5, Rule: "internet"})
	download(t, b, film, 5, Outcome{Passed: 5, Rule: "video"})
	download(t, newScript(t, answer).attach(Config{DefaultAction: Allow}), web, 5, Outcome{Passed: 5, Rule: "internet"})
}

// S = 100*0.5 + 100*2 = 250. After 300 octets at 0.5, the other 100 buy 50 at 2.
func TestPoolArithmetic(t *testing.T) {
	s := newScript(t,
		avps{internet, video, mscc(10, volume(100), pooled(7, 2, 5, -1)), mscc(20, volume(100), pooled(7, 2, 2, 0))},
		avps{mscc(10, number(avp.ResultCode, 4012)), mscc(20, number(avp.ResultCode, 4012))})
	b := s.attach(Config{})
	download(t, b, web, 300, Outcome{Passed: 300, Rule: "internet"})
	download(t, b, film, 80, Outcome{Passed: 50, Dropped: 30, Rule: "video"})
	s.reported(2, line{10, 0, 300, 0, avp.ReasonPoolExhausted, true}, line{20, 0, 50, 0, avp.ReasonPoolExhausted, true})
}

// S = 100 + 60*10 = 700. After 20 s and 40 octets 460 are left, and a new grant of 30 adds to them.
func TestPoolOfTimeAndVolumeKeepsWhatAReportLeaves(t *testing.T) {
	s := newScript(t,
		avps{internet, video, mscc(10, volume(100), pooled(1, 2, 1, 0), number(avp.ValidityTime, 20)),
			mscc(20, period(60), pooled(1, 0, 1, 1))},
		avps{mscc(10, volume(30), pooled(1, 2, 1, 0))})
	b := s.attach(Config{})
	download(t, b, web, 40, Outcome{Passed: 40, Rule: "internet"})
	s.at(20, b)
	if q := b.State().Quotas; q[0].VolumeLeft != 490 || q[1].TimeLeft != 49*time.Second {
		t.Errorf("the pool leaves %+v", q)
	}
	if got := b.gateway.NextDeadline(); !got.Equal(epoch.Add(69 * time.Second)) {
		t.Errorf("the next deadline is %v", got)
	}
}

func TestConsumptionTimeStopsTheClockAndHoldingTimeReturnsQuota(t *testing.T) {
	s := newScript(t,
		avps{internet, mscc(10, period(600), number(avp.QuotaConsumptionTime, 10), number(avp.QuotaHoldingTime, 100))},
		avps{mscc(10)}, avps{mscc(10, period(600))})
	b := s.attach(Config{})
	for _, second := range []int64{5, 8, 50} { // counted: 5 to 18, and 50 to 60
		s.at(second, b)
		download(t, b, web, 1, Outcome{Passed: 1, Rule: "internet"})
	}
	s.at(149, b)
	s.seen(1)
	s.at(150, b)
	s.reported(2, line{10, 0, 3, 23, avp.ReasonHoldingTime, false})
	download(t, b, web, 1, Outcome{Passed: 1, Rule: "internet"})
	s.reported(3, line{10, 0, 0, 0, -1, true})
}

func TestTariffChangeSplitsTheReport(t *testing.T) {
	s := newScript(t, avps{internet, mscc(10, avp.GrantedServiceUnit.NewGroup(
		moment(avp.TariffTimeChange, epoch.Add(30*time.Second)), count(avp.CCTotalOctets, 100), number(avp.CCTime, 100)))})
	b := s.attach(Config{})
	download(t, b, web, 4, Outcome{Passed: 4, Rule: "internet"})
	s.at(45, b)
	download(t, b, web, 6, Outcome{Passed: 6, Rule: "internet"})
	must(t, b.Detach(t.Context()))
	var got [][3]int64
	for _, u := range s.seen(2).group(avp.MSCC).groups(avp.UsedServiceUnit) {
		got = append(got, [3]int64{
			integer(u.first(avp.TariffChangeUsage)), integer(u.first(avp.CCTotalOctets)), integer(u.first(avp.CCTime)),
		})
	}
	if want := [][3]int64{{0, 4, 30}, {1, 6, 15}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTriggersCombineInOneRequest(t *testing.T) {
	s := newScript(t,
		avps{number(avp.EventTrigger, plmnChange), internet, video, mscc(20, volume(100)),
			mscc(10, volume(100), avp.Trigger.NewGroup(number(avp.TriggerType, 30)))},
		avps{avp.ChargingRuleRemove.NewGroup(text(avp.ChargingRuleName, "video")), mscc(10, volume(100))})
	b := s.attach(Config{})
	download(t, b, film, 8, Outcome{Passed: 8, Rule: "video"})
	must(t, b.Modify(t.Context(), Facts{RAT: GERAN}))
	s.seen(1)
	must(t, b.Modify(t.Context(), Facts{Network: "20801"}))
	s.reported(3, line{20, 0, 8, 0, avp.ReasonFinal, false})
	both := s.requests[1]
	if !slices.Equal(both.numbers(avp.EventTrigger), []uint32{plmnChange}) || both.text(avp.TGPPSGSNMCCMNC) != "20801" ||
		both.text(avp.TGPPRATType) != "\x02" ||
		!slices.Equal(lines(both), []line{{10, 0, 0, 0, avp.ReasonRatingConditionChange, true}}) {
		t.Errorf("the combined request is %v", both.avps)
	}
}

func TestPredefinedRulesAndRedefinition(t *testing.T) {
	all := []string{"permit out ip from any to assigned"}
	s := newScript(t,
		avps{avp.ChargingRuleInstall.NewGroup(text(avp.ChargingRuleBaseName, "gold")), video, mscc(10, volume(100)),
			mscc(20, volume(100))},
		avps{avp.ChargingRuleInstall.NewGroup(avp.ChargingRuleDefinition.NewGroup(text(avp.ChargingRuleName, "video"),
			number(avp.Precedence, 1))),
			avp.ChargingRuleRemove.NewGroup(text(avp.ChargingRuleBaseName, "gold")), mscc(10, volume(100)),
			mscc(20, volume(100))})
	b := s.attach(Config{Predefined: []Rule{
		{Name: "rest", AlwaysActive: true, Precedence: 900, Flows: all, RatingGroup: 10, Online: true},
		{Name: "perk", BaseName: "gold", Precedence: 5, Flows: all},
	}})
	s.reported(1, line{10, 0, 0, 0, -1, true})
	download(t, b, film, 1, Outcome{Passed: 1, Rule: "perk"})
	if got := s.push(avp.CmdReAuth, s.seen(1)); got != avp.LimitedSuccess {
		t.Fatalf("RAA has %s", got)
	}
	download(t, b, film, 1, Outcome{Passed: 1, Rule: "video"})
	download(t, b, web, 1, Outcome{Passed: 1, Rule: "rest"})
}

func TestServicesDrawOnTheirGroupAndAreReportedApart(t *testing.T) {
	s := newScript(t, avps{internet, mscc(10, volume(100)),
		install("video", 100, 10, "198.51.100.0/24", number(avp.ServiceIdentifier, 5), number(avp.ReportingLevel, 0))})
	b := s.attach(Config{})
	download(t, b, film, 30, Outcome{Passed: 30, Rule: "video"})
	download(t, b, web, 20, Outcome{Passed: 20, Rule: "internet"})
	must(t, b.Detach(t.Context()))
	s.reported(2, line{10, 5, 30, 0, avp.ReasonFinal, false}, line{10, 0, 20, 0, avp.ReasonFinal, false})
}

func TestGxPushesRulesAndGyFollows(t *testing.T) {
	s := newScript(t, avps{internet}, avps{mscc(10, volume(100))}, avps{mscc(20, volume(100))})
	b := s.attach(Config{Protocol: GxAndGy})
	s.reported(2, line{10, 0, 0, 0, -1, true})
	s.push(avp.CmdReAuth, s.requests[0], video)
	download(t, b, film, 1, Outcome{Passed: 1, Rule: "video"})
	s.reported(3, line{20, 0, 0, 0, -1, true})
	s.push(avp.CmdAbortSession, s.requests[1])
	if out, err := b.Send(t.Context(), Traffic{Uplink: 4}); !errors.Is(err, ErrEnded) || out.Discarded != 4 {
		t.Fatalf("after ASR: %+v, %v", out, err)
	}
	s.reported(5, line{10, 0, 0, 0, avp.ReasonFinal, false}, line{20, 0, 1, 0, avp.ReasonFinal, false})
	if got := s.push(avp.CmdReAuth, s.requests[0]); got != avp.UnknownSessionID {
		t.Errorf("a RAR for an ended session gets %s", got)
	}
}

func TestFailoverRepeatsTheRequestWithTheTFlag(t *testing.T) {
	first := newScript(t, avps{internet, mscc(10, volume(100))}, hangUp, avps{mscc(10, volume(100))})
	second := newScript(t, avps{number(avp.ResultCode, 3004)})
	b := first.attach(Config{Servers: []string{second.address}, Attempts: 2})
	if _, err := b.Send(t.Context(), Traffic{Downlink: 100}); !errors.Is(err, ErrUnanswered) ||
		len(b.gateway.Tally()) != 0 {
		t.Fatalf("got %v, with tally %v", err, b.gateway.Tally())
	}
	first.at(0, b)
	original := first.requests[1]
	for _, again := range []*message{second.seen(1), first.seen(3)} {
		if again.header.Flags != original.header.Flags|avp.FlagRetransmitted ||
			again.header.EndToEnd != original.header.EndToEnd ||
			again.number(avp.CCRequestNumber) != 1 || !slices.Equal(lines(again), lines(original)) {
			t.Errorf("sent again as %+v %v", again.header, again.avps)
		}
	}
	if got, want := b.gateway.Tally(), []Usage{
		{Subscriber: "001010000000001", RatingGroup: 10, Downlink: 100},
	}; !slices.Equal(got, want) {
		t.Errorf("the tally is %v", got)
	}
}

func TestRefusedAttach(t *testing.T) {
	s := newScript(t, avps{number(avp.ResultCode, 5030)})
	b, err := s.dial(Config{}).Attach(t.Context(), Attachment{IMSI: "1"})
	if refusal, ok := errors.AsType[*ResultError](err); b != nil || !ok || refusal.Code != 5030 {
		t.Fatalf("got %v, %v", b, err)
	}
	s.seen(1)
}

func TestOfflineContainersCloseOnAChange(t *testing.T) {
	s := newScript(t, avps{install("mail", 1, 30, "any", number(avp.Online, 0), number(avp.Offline, 1))})
	b := s.attach(Config{})
	download(t, b, web, 10, Outcome{Passed: 10, Rule: "mail"})
	s.at(7, b)
	download(t, b, web, 5, Outcome{Passed: 5, Rule: "mail"})
	must(t, b.Modify(t.Context(), Facts{Network: "20801"}))
	ps := s.seen(3).group(avp.ServiceInformation).group(avp.PSInformation)
	c := ps.group(avp.ServiceDataContainer)
	if ps.text(avp.TGPPSGSNMCCMNC) != "00101" || c.number(avp.AccountingOutputOctets) != 15 ||
		c.number(avp.TimeUsage) != 7 {
		t.Errorf("the interim record has %v", ps)
	}
	must(t, b.Detach(t.Context()))
	if got := s.seen(5).number(avp.AccountingRecordType); got != avp.StopRecord {
		t.Errorf("the last record has type %d", got)
	}
}

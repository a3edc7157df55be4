package translate

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

func granting(s engine.ServiceAnswer) engine.Answer {
	s.Outcome = engine.Success
	return engine.Answer{Outcome: engine.Success, Services: []engine.ServiceAnswer{s}}
}

func TestGrants(t *testing.T) {
	pool := func(unit uint32, multiplier uint64) part {
		return grp(avp.GSUPoolReference, u32(avp.GSUPoolIdentifier, 1), u32(avp.CCUnitType, unit),
			grp(avp.UnitValue, u64(avp.ValueDigits, multiplier), u32(avp.Exponent, 0)))
	}
	gw, e := connected(t, 0)
	e.will(granting(engine.ServiceAnswer{Group: crf.Some(10), IDs: []uint32{7}, Grant: ocs.Grant{
		Units: quota.Amounts{1 << 40, 60, 0}, Threshold: quota.Amounts{1 << 38, 6, 0}, Validity: time.Hour,
		TariffChange: time.Unix(1, 0),
		Pool:         ocs.PoolShare{ID: 1, Multipliers: quota.Amounts{2, 500, 0}}, HoldingTime: time.Minute,
		ConsumptionTime: time.Second,
		Triggers:        ocs.NetworkChange | ocs.RATChange,
	}}))
	grant := all(
		grp(avp.GrantedServiceUnit, u32(avp.TariffTimeChange, 0x83aa7e81), u32(avp.CCTime, 60),
			u64(avp.CCTotalOctets, 1<<40)),
		u32(avp.ServiceIdentifier, 7), u32(avp.RatingGroup, 10), pool(2, 2), pool(0, 500), u32(avp.ValidityTime, 3600),
		u32(avp.ResultCode, 2001),
		u32(avp.TimeQuotaThreshold, 6), u32(avp.VolumeQuotaThreshold, math.MaxUint32), u32(avp.QuotaHoldingTime, 60),
		u32(avp.QuotaConsumptionTime, 1))
	triggers := all(u32(avp.TriggerType, 4), u32(avp.TriggerType, 30), u32(avp.TriggerType, 31))
	expectBody(t, gw.expect(ccr(avp.AppGy, avp.UpdateRequest, grp(avp.MSCC)), avp.Success),
		grp(avp.MSCC, grant, grp(avp.Trigger, triggers)))
	expectBody(t, gw.expect(ccr(avp.AppGxOverGy, avp.UpdateRequest), avp.Success), grp(avp.MSCC, grant, triggers))
}

func TestTerminationActionsAtCommandLevel(t *testing.T) {
	final := func(action uint32, more ...part) part {
		return grp(avp.FinalUnitIndication, u32(avp.FinalUnitAction, action), all(more...))
	}
	gw, e := connected(t, 0)
	for action, want := range map[*ocs.Action]part{
		{Kind: ocs.Drop}:           final(0),
		{Kind: ocs.GatewayDefault}: all(),
		{Kind: ocs.Redirect, Address: "sip:a@b", AddressType: ocs.SIPURI}: final(1,
			grp(avp.RedirectServer, u32(avp.RedirectAddressType, 3), str(avp.RedirectServerAddress, "sip:a@b"))),
		{Kind: ocs.Restrict, FilterIDs: []string{"garden"}}: final(2, str(avp.FilterID, "garden")),
		{Kind: ocs.Allow, Filters: []string{"permit"}}:      final(2, str(avp.RestrictionFilterRule, "permit")),
	} {
		e.will(granting(engine.ServiceAnswer{
			Grant: ocs.Grant{Units: quota.Amounts{5}, Action: action, Validity: time.Minute},
		}))
		expectBody(t, gw.expect(ccr(avp.AppGy, avp.UpdateRequest, grp(avp.RequestedServiceUnit)), avp.Success),
			grp(avp.GrantedServiceUnit, u64(avp.CCTotalOctets, 5)), want, u32(avp.ValidityTime, 60))
	}
}

func TestEventAnswers(t *testing.T) {
	fiveCents := all(grp(avp.UnitValue, u64(avp.ValueDigits, 5), u32(avp.Exponent, math.MaxUint32-1)),
		u32(avp.CurrencyCode, 978))
	cost := grp(avp.CostInformation, fiveCents)
	one := engine.ServiceAnswer{Grant: ocs.Grant{Units: quota.Amounts{quota.Events: 1}}, Cost: 50_000, Enough: true}
	gw, e := connected(t, 0)
	for _, c := range []struct {
		action ocs.EventAction
		answer engine.ServiceAnswer
		want   part
	}{
		{ocs.DirectDebit, one, all(grp(avp.GrantedServiceUnit, u64(avp.CCServiceSpecificUnits, 1)), cost)},
		{ocs.RefundAccount, engine.ServiceAnswer{Cost: 50_000},
			all(grp(avp.GrantedServiceUnit, grp(avp.CCMoney, fiveCents)), cost)},
		{ocs.CheckBalance, one, u32(avp.CheckBalanceResult, 0)},
		{ocs.CheckBalance, engine.ServiceAnswer{}, u32(avp.CheckBalanceResult, 1)},
		{ocs.PriceEnquiry, one, cost},
	} {
		e.will(granting(c.answer))
		expectBody(t, gw.expect(ccr(avp.AppGy, avp.EventRequest, u32(avp.RequestedAction, uint32(c.action))), avp.Success),
			c.want)
	}
}

const uplinkFilter = "permit in 17 from assigned 4000 to 192.0.2.1 5000"

func TestRefundInformationNamesADebit(t *testing.T) {
	gw, e := connected(t, 0)
	e.will(granting(engine.ServiceAnswer{
		Group: crf.Some(40), Grant: ocs.Grant{Units: quota.Amounts{quota.Events: 1}}, Debit: 77,
	}))
	event := func(action ocs.EventAction, parts ...part) avp.Frame {
		return gw.expect(ccr(avp.AppGy, avp.EventRequest, u32(avp.RequestedAction, uint32(action)), all(parts...)),
			avp.Success)
	}
	sms := u32(avp.RatingGroup, 40)
	name := event(ocs.DirectDebit, grp(avp.MSCC, sms)).AVPs().Find(avp.MSCC, avp.RefundInformation).Text()
	same(t, "at command level", event(ocs.DirectDebit).AVPs().Find(avp.RefundInformation).Text(), name)

	for place, c := range map[string]struct {
		refund part
		want   uint64
	}{
		"in the MSCC":     {grp(avp.MSCC, sms, str(avp.RefundInformation, name)), 77},
		"beside the MSCC": {all(grp(avp.MSCC, sms), str(avp.RefundInformation, name)), 77},
		"with no MSCC":    {str(avp.RefundInformation, name), 77},
		"another node's":  {str(avp.RefundInformation, "77"), 0},
	} {
		event(ocs.RefundAccount, c.refund)
		same(t, place, e.take().ccr.Services[0].Debit, c.want)
	}
}

func provision(t *testing.T) engine.Provision {
	flow, err := crf.ParseFilter(uplinkFilter)
	if err != nil {
		t.Fatal(err)
	}
	return engine.Provision{SetTriggers: true, Triggers: crf.SGSNChange | crf.PLMNChange, Online: true, Rules: crf.Change{
		Remove: []crf.Installed{{Name: "silver", Source: crf.Base}, {Name: "old"}},
		Install: []*crf.Rule{{Name: "gold", Source: crf.Base}, {Name: "p2p", Source: crf.Predefined}, {
			Name: "call", Charging: crf.Offline, RatingGroup: crf.Some(30), Service: crf.Some(3), Precedence: crf.Some(0),
			Flows:     []crf.Filter{flow},
			Reporting: crf.RuleLevel, Metering: crf.MeterDurationVolume,
			Media: &crf.Media{ChargingID: "icid", Component: 1, Flow: 2},
			QoS:   crf.QoS{QCI: 1, Max: crf.Bitrate{Uplink: 41000}}, Redirect: "http://192.0.2.80/",
		}},
	}}
}

// wantRules is how provision looks on the wire, around the part that differs between releases.
func wantRules(flows ...part) part {
	return all(
		grp(avp.ChargingRuleRemove, str(avp.ChargingRuleName, "old"), str(avp.ChargingRuleBaseName, "silver")),
		grp(avp.ChargingRuleInstall,
			grp(avp.ChargingRuleDefinition, str(avp.ChargingRuleName, "call"), u32(avp.ServiceIdentifier, 3),
				u32(avp.RatingGroup, 30), all(flows...),
				u32(avp.ReportingLevel, 0), u32(avp.Online, 0), u32(avp.Offline, 1), u32(avp.MeteringMethod, 2),
				u32(avp.Precedence, 0),
				str(avp.AFChargingIdentifier, "icid"), grp(avp.Flows, u32(avp.MediaComponentNumber, 1), u32(avp.FlowNumber, 2))),
			str(avp.ChargingRuleName, "p2p"), str(avp.ChargingRuleBaseName, "gold")))
}

func arp(priority, capability, vulnerability uint32) part {
	return grp(avp.AllocationRetentionPriority,
		u32(avp.PriorityLevel, priority), u32(avp.PreemptionCapability, capability),
		u32(avp.PreemptionVulnerability, vulnerability))
}

func wantLaterRules() part {
	return all(u32(avp.EventTrigger, 0), u32(avp.EventTrigger, 4), u32(avp.EventTrigger, 21), wantRules(
		grp(avp.FlowInformation, str(avp.FlowDescription, "permit out 17 from 192.0.2.1 5000 to assigned 4000"),
			u32(avp.FlowDirection, 2)), u32(avp.FlowStatus, 2),
		grp(avp.QoSInformation, u32(avp.QoSClassIdentifier, 1), u32(avp.MaxRequestedBandwidthUL, 41000), arp(8, 1, 0)),
		grp(avp.RedirectInformation, u32(avp.RedirectSupport, 1), u32(avp.RedirectAddressType, 2),
			str(avp.RedirectServerAddress, "http://192.0.2.80/"))))
}

func features(list uint32) part {
	return grp(avp.SupportedFeatures, u32(avp.VendorID, 10415), u32(avp.FeatureListID, 1), u32(avp.FeatureList, list))
}

func ambr(up, down uint32) part {
	return grp(avp.QoSInformation, u32(avp.APNAggregateMaxBitrateUL, up), u32(avp.APNAggregateMaxBitrateDL, down))
}

var (
	askedBearer  = grp(avp.DefaultEPSBearerQoS, u32(avp.QoSClassIdentifier, 7), arp(3, 0, 1))
	askedSession = all(features(0b110), ambr(500, 900), askedBearer)
)

func TestRulesInRelease6(t *testing.T) {
	cfg, yes := testConfig(configs.Peer{Host: "*"}), true
	cfg.Diameter.FailureHandling, cfg.Diameter.SessionFailover = configs.RetryAndTerminate, &yes
	cfg.Diameter.ChargingAddresses.Offline = [2]string{"aaa://one", "aaa://two"}
	f, e := startFront(t, cfg)
	gw := greet(t, f, gatewayHost, avp.Success)
	rules := all(u32(avp.EventTrigger, 0), u32(avp.EventTrigger, 4), wantRules(str(avp.FlowDescription, uplinkFilter)))
	addresses := grp(avp.ChargingInformation, str(avp.PrimaryChargingCollectionFunctionName, "aaa://one"),
		str(avp.SecondaryChargingCollectionFunctionName, "aaa://two"))
	handling := all(u32(avp.CCSessionFailover, 1), u32(avp.CreditControlFailureHandling, 2))

	e.will(engine.Answer{Outcome: engine.Success, First: true, Provision: provision(t)})
	expectBody(t, gw.expect(ccr(avp.AppGxR6, avp.InitialRequest), avp.Success), rules, addresses)
	expectBody(t, gw.expect(ccr(avp.AppGxOverGy, avp.InitialRequest), avp.Success), handling, rules, addresses)
	expectBody(t, gw.expect(ccr(avp.AppGy, avp.InitialRequest), avp.Success), handling)
	e.will(engine.Answer{Outcome: engine.Success, Provision: provision(t)})
	expectBody(t, gw.expect(ccr(avp.AppGxOverGy, avp.UpdateRequest), avp.Success), rules)
}

func TestRulesInLaterReleases(t *testing.T) {
	p := provision(t)
	p.QoS = crf.SessionQoS{
		AMBR: crf.Bitrate{Uplink: 500, Downlink: 64}, Default: crf.QoS{QCI: 7, ARP: crf.ARP{Priority: 3, MayPreempt: true}},
	}
	p.Monitor = 1000
	gw, e := connected(t, 0)
	e.will(engine.Answer{Outcome: engine.Success, First: true, Provision: p})
	expectBody(t, gw.expect(ccr(avp.AppGx, avp.InitialRequest, askedSession), avp.Success),
		features(0b010), wantLaterRules(), u32(avp.Online, 1), u32(avp.Offline, 0), ambr(500, 64), askedBearer,
		grp(avp.UsageMonitoringInformation, str(avp.MonitoringKey, "session"),
			grp(avp.GrantedServiceUnit, u64(avp.CCTotalOctets, 1000)), u32(avp.UsageMonitoringLevel, 0)))
}

func TestRequestsOfTheNode(t *testing.T) {
	again := u32(avp.ReAuthRequestType, 0)
	gw, e := connected(t, 0)
	for _, c := range []struct {
		push engine.Push
		name string
		want part
	}{
		{engine.Push{App: GxOverGy, Provision: provision(t)}, "RAR", again},
		{engine.Push{App: Gy, Abort: true}, "ASR", all()},
		{engine.Push{App: Gx, Provision: provision(t)}, "RAR", all(again, wantLaterRules())},
		{engine.Push{App: Gx, Provision: engine.Provision{SetTriggers: true}}, "RAR", all(again, u32(avp.EventTrigger, 14))},
		{engine.Push{App: Gx, Abort: true}, "RAR", all(again, u32(avp.SessionReleaseCause, 1))},
		{engine.Push{App: RxRel6, Abort: true}, "ASR", u32(avp.AbortCause, 0)},
		{engine.Push{App: Rx, Notification: store.Notification{Action: 4, Flows: []store.FlowID{{Component: 1, Flow: 2}}}},
			"RAR", all(again, u32(avp.SpecificAction, 4),
				grp(avp.Flows, u32(avp.MediaComponentNumber, 1), u32(avp.FlowNumber, 2)), u32(avp.AbortCause, 0))},
	} {
		c.push.Session, c.push.Host, c.push.Realm = "s;1", gatewayHost, "example.net"
		answered := make(chan string)
		go func() {
			answer, err := e.sender.Send(t.Context(), &c.push)
			answered <- fmt.Sprint(answer.Outcome, answer.Rules, err)
		}()
		request := gw.next()
		same(t, "command", request.Name(), c.name)
		expectBody(t, request, c.want)
		gw.send(message(request.Header().Answer(avp.Success), gatewayHost, u32(avp.ResultCode, 2002),
			grp(avp.ChargingRuleReport, str(avp.ChargingRuleName, "call"), u32(avp.PCCRuleStatus, 1))))
		same(t, "answer", <-answered, "0 [{[call] 1 0}] <nil>")
	}
}

func TestFailedStoreGivesABareAnswer(t *testing.T) {
	gw, e := connected(t, 0)
	e.will(granting(engine.ServiceAnswer{Grant: ocs.Grant{Units: quota.Amounts{5}}}))
	for err, want := range map[error]avp.Result{errors.New("disk full"): avp.UnableToComply, store.ErrBusy: avp.TooBusy} {
		e.locked(func() { e.err = err })
		answer := gw.expect(ccr(avp.AppGy, avp.InitialRequest), want)
		expectBody(t, answer)
		same(t, "request number", answer.AVPs().Find(avp.CCRequestNumber).Uint32(), 2)
	}
}

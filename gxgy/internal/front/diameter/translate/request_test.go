package translate

import (
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

func same[T any](t *testing.T, name string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{})); diff != "" {
		t.Errorf("%s (-want +got):\n%s", name, diff)
	}
}

func terminal(value string) part {
	return grp(avp.UserEquipmentInfo, u32(avp.UserEquipmentInfoType, 0), str(avp.UserEquipmentInfoValue, value))
}

func subscription(kind uint32, data string) part {
	return grp(avp.SubscriptionID, u32(avp.SubscriptionIDType, kind), str(avp.SubscriptionIDData, data))
}

func bearerInfo(parts ...part) part {
	return grp(avp.ServiceInformation, grp(avp.PSInformation, parts...))
}

// The fourth octet, 0x4b, starts with traffic class 010.
const streamingProfile = "99-1b921f4b96fefe74fb4040"

var everyFact = all(
	ip(avp.FramedIPAddress, "10.0.0.1"), str(avp.FramedIPv6Prefix, "\x00\x20\x20\x01\x0d\xb8"),
	str(avp.CalledStationID, "Internet"),
	str(avp.TGPPSGSNMCCMNC, "208001"), str(avp.TGPPRATType, "\x02"), ip(avp.TGPPSGSNAddress, "192.0.2.1"),
	str(avp.TGPPGPRSNegotiatedQoSProfile, streamingProfile), terminal("\x53\x43\x09\x60\x89\x37\x13\x09"),
	u32(avp.BearerUsage, 1),
	grp(avp.TFTPacketFilterInformation, u32(avp.Precedence, 3),
		str(avp.TFTFilter, "permit out 17 from any to assigned 5060"), str(avp.ToSTrafficClass, "\xb8\xfc")),
)

func TestFactsAreReadAtCommandLevelOrInServiceInformation(t *testing.T) {
	every := crf.Facts{
		APN: "internet", IPv4: netip.MustParseAddr("10.0.0.1"), IPv6: netip.MustParsePrefix("2001:db8::/32"), PLMN: "208001",
		RAT: crf.GERAN, SGSN: netip.MustParseAddr("192.0.2.1"),
		QoS:      crf.NegotiatedQoS{Profile: streamingProfile, Class: crf.Streaming},
		Terminal: "3534900698733190", Usage: crf.IMSSignalling,
		TFT: []crf.TFTFilter{{Precedence: 3, Filter: "permit out 17 from any to assigned 5060", TrafficClass: 0xb8fc}},
	}
	gw, e := connected(t, 0)
	for name, c := range map[string]struct {
		given part
		want  crf.Facts
	}{
		"command level":       {everyFact, every},
		"Service-Information": {bearerInfo(everyFact), every},
		"dual stack": {
			bearerInfo(ip(avp.PDPAddress, "2001:db8:0:1::9"), ip(avp.PDPAddress, "10.0.0.2")),
			crf.Facts{IPv4: netip.MustParseAddr("10.0.0.2"), IPv6: netip.MustParsePrefix("2001:db8:0:1::/64")},
		},
		"SGSN on IPv6":    {ip(avp.TGPPSGSNIPv6Address, "2001:db8::1"), crf.Facts{SGSN: netip.MustParseAddr("2001:db8::1")}},
		"later RAT-Type":  {u32(avp.RATType, 1005), crf.Facts{RAT: crf.NBIoT}},
		"future RAT-Type": {u32(avp.RATType, 1099), crf.Facts{RAT: "rat_1099"}},
		"IMEISV as text":  {terminal("3534900698733190"), crf.Facts{Terminal: "3534900698733190"}},
		"IMEISV as digits": {terminal("\x03\x05\x03\x04\x09\x00\x00\x06\x09\x08\x07\x03\x03\x01\x09\x00"),
			crf.Facts{Terminal: "3534900698733190"}},
		"QoS of Release 8": {str(avp.TGPPGPRSNegotiatedQoSProfile, "08-6c0100"),
			crf.Facts{QoS: crf.NegotiatedQoS{Profile: "08-6c0100", QCI: 1, Class: crf.Conversational}}},
		"TFT removed": {u32(avp.EventTrigger, 3), crf.Facts{TFT: []crf.TFTFilter{}}},
	} {
		gw.expect(ccr(avp.AppGxOverGy, avp.UpdateRequest, c.given), avp.Success)
		same(t, name, e.take().ccr.Facts, c.want)
	}
}

func used(parts ...part) part { return grp(avp.UsedServiceUnit, parts...) }

func money(digits int64, exponent int32, more ...part) part {
	return grp(avp.CCMoney, grp(avp.UnitValue, u64(avp.ValueDigits, uint64(digits)), u32(avp.Exponent, uint32(exponent))),
		all(more...))
}

func TestUnitsAreSummed(t *testing.T) {
	gw, e := connected(t, 0)
	gw.expect(ccr(avp.AppGy, avp.UpdateRequest,
		subscription(avp.EndUserE164, "+15550100001"), subscription(avp.EndUserIMSI, "no digits"),
		subscription(avp.EndUserSIPURI, "sip:a@b"),
		u32(avp.MultipleServicesIndicator, 0), u32(avp.RequestedAction, 1),
		grp(avp.MSCC, u32(avp.RatingGroup, 0), u32(avp.ServiceIdentifier, 7), u32(avp.ServiceIdentifier, 8),
			grp(avp.RequestedServiceUnit),
			used(u64(avp.CCInputOctets, 10), u64(avp.CCOutputOctets, 20), u32(avp.CCTime, 5)),
			used(u64(avp.CCTotalOctets, 100), u64(avp.CCInputOctets, 1)),
			used(u32(avp.TariffChangeUsage, 1), u64(avp.CCServiceSpecificUnits, 2)),
			grp(avp.Trigger, u32(avp.TriggerType, 4)), u32(avp.TriggerType, 4)),
		grp(avp.MSCC, used(u64(avp.CCInputOctets, math.MaxUint64), u64(avp.CCOutputOctets, 2),
			u32(avp.ReportingReason, avp.ReasonFinal))),
	), avp.Success)
	got := e.take().ccr
	same(t, "identities", got.Identities, []ocs.Identity{"msisdn:15550100001", "sip:a@b"})
	same(t, "flags", []bool{got.NoPools, got.SingleService, got.Action == ocs.RefundAccount}, []bool{true, false, false})
	same(t, "services", got.Services, []engine.Service{
		{
			Group: crf.Some(0), IDs: []uint32{7, 8}, Asks: true, Reports: true,
			Used: ocs.Usage{Octets: 130, Uplink: 11, Downlink: 20, Seconds: 5}, After: ocs.Usage{Events: 2},
		},
		{Reports: true, Final: true, Used: ocs.Usage{Octets: math.MaxUint64, Uplink: math.MaxUint64, Downlink: 2}},
	})
}

func TestMoneyIsReadExactlyOrRefused(t *testing.T) {
	gw, e := connected(t, 0)
	for _, c := range []struct {
		given  part
		result avp.Result
		want   quota.Money
	}{
		{money(125, -2, u32(avp.CurrencyCode, 978)), avp.Success, 1_250_000},
		{money(1000, -9), avp.Success, 1},
		{money(1, 12), avp.Success, quota.MaxMoney},
		{money(1, 13), avp.InvalidAVPValue, 0},
		{money(1, math.MaxInt32), avp.InvalidAVPValue, 0},
		{money(1, -7), avp.InvalidAVPValue, 0},
		{money(-1, 0), avp.InvalidAVPValue, 0},
		{money(0, 0), avp.InvalidAVPValue, 0},
		{money(1, 0, u32(avp.CurrencyCode, 840)), avp.RatingFailed, 0},
		{grp(avp.CCMoney), avp.MissingAVP, 0},
	} {
		gw.expect(ccr(avp.AppGy, avp.EventRequest, u32(avp.RequestedAction, 1), grp(avp.RequestedServiceUnit, c.given)),
			c.result)
		if got := e.take().ccr; c.result == avp.Success &&
			(got.Services[0].Money != c.want || !got.SingleService || got.Action != ocs.RefundAccount) {
			t.Errorf("got %+v, want a refund of %s", got, c.want)
		} else if c.result != avp.Success && got != nil {
			t.Errorf("%s reached the engine", c.result)
		}
	}
}

func TestFaultsNameTheirAVPAndKeepReadableUsage(t *testing.T) {
	usage := grp(avp.MSCC, used(u64(avp.CCTotalOctets, 9)))
	update := func(app avp.Application, parts ...part) avp.Frame {
		return ccr(app, avp.UpdateRequest, usage, all(parts...))
	}
	const both = avp.AppGxOverGy
	gw, e := connected(t, 0)
	for _, c := range []struct {
		request avp.Frame
		want    avp.Result
		failed  avp.ID
		charged bool
	}{
		{update(both, u64(avp.CCSubSessionID, 1)), avp.AVPNotAllowed, avp.CCSubSessionID, true},
		{update(both, str(avp.TGPPSGSNMCCMNC, "20a01")), avp.ErrorInitialParameters, avp.TGPPSGSNMCCMNC, true},
		{update(avp.AppGy, str(avp.TGPPSGSNMCCMNC, "208")), avp.InvalidAVPValue, avp.TGPPSGSNMCCMNC, true},
		{update(both, str(avp.FramedIPAddress, "abc")), avp.ErrorInitialParameters, avp.FramedIPAddress, true},
		{update(both, str(avp.FramedIPv6Prefix, "\x00\x00")), avp.ErrorInitialParameters, avp.FramedIPv6Prefix, true},
		{update(both, str(avp.TGPPRATType, "")), avp.ErrorInitialParameters, avp.TGPPRATType, true},
		{update(both, str(avp.TGPPGPRSNegotiatedQoSProfile, "99-xyz")), avp.ErrorInitialParameters,
			avp.TGPPGPRSNegotiatedQoSProfile, true},
		{update(both, str(avp.CalledStationID, "a\nb")), avp.ErrorInitialParameters, avp.CalledStationID, true},
		{update(both, u32(avp.BearerUsage, 2)), avp.ErrorInitialParameters, avp.BearerUsage, true},
		{update(both, grp(avp.TFTPacketFilterInformation, str(avp.TFTFilter, "permit"))), avp.ErrorInitialParameters,
			avp.TFTPacketFilterInformation, true},
		{update(both, grp(avp.MSCC, u32(avp.RatingGroup, 1), u32(avp.RatingGroup, 2))), avp.AVPOccursTooManyTimes,
			avp.RatingGroup, false},
		{update(both, grp(avp.MSCC, used(u32(avp.CCTime, 1), u32(avp.CCTime, 2)))), avp.AVPOccursTooManyTimes, avp.CCTime,
			false},
		{update(both, grp(avp.MSCC, used(u32(avp.CCTotalOctets, 1)))), avp.InvalidAVPLength, avp.CCTotalOctets, false},
		{update(both, slices.Repeat([]part{usage}, maxServices)...), avp.AVPOccursTooManyTimes, avp.MSCC, false},
		{ccr(both, 0), avp.InvalidAVPValue, avp.CCRequestType, false},
		{ccr(avp.AppGx, avp.EventRequest), avp.InvalidAVPValue, avp.CCRequestType, false},
		{ccr(avp.AppGy, avp.EventRequest), avp.MissingAVP, avp.RequestedAction, false},
	} {
		answer := gw.expect(c.request, c.want)
		failed, _ := answer.AVPs().Find(avp.FailedAVP).Group().Cut()
		got := e.take().ccr
		charged := got != nil && got.Services[0].Used.Octets == 9
		if failed.ID != c.failed || charged != c.charged ||
			!strings.HasPrefix(answer.AVPs().Find(avp.ErrorMessage).Text(), c.failed.String()) {
			t.Errorf("want %s blamed and charged=%t, got charged=%t and %s", c.failed, c.charged, charged, avp.Render(answer))
		}
	}
}

func TestOnlyAStrictPeerIsRefusedWhenTheMeaningIsClear(t *testing.T) {
	context := str(avp.ServiceContextID, "32251@3gpp.org")
	update := func(app avp.Application, parts ...part) avp.Frame {
		return ccr(app, avp.UpdateRequest, context, all(parts...))
	}
	bare := func(parts ...part) avp.Frame {
		return message(avp.Header{Flags: avp.FlagRequest, Command: avp.CmdCreditControl, Application: avp.AppGy}, gatewayHost,
			str(avp.SessionID, "s"), context, u32(avp.CCRequestType, avp.UpdateRequest), u32(avp.CCRequestNumber, 1),
			all(parts...))
	}
	realm, application := str(avp.DestinationRealm, "example.net"), u32(avp.AuthApplicationID, 4)
	call := func(parts ...part) part { return grp(avp.ServiceInformation, grp(avp.IMSInformation, parts...)) }
	lenient, _ := connected(t, 0)
	strict, _ := connected(t, configs.Strict)
	for _, c := range []struct {
		request avp.Frame
		want    avp.Result
	}{
		{bare(realm, grp(avp.VendorSpecificApplicationID, u32(avp.VendorID, 10415), application)), avp.MissingAVP},
		{bare(application), avp.MissingAVP},
		{update(avp.AppGy, realm), avp.AVPOccursTooManyTimes},
		{update(avp.AppGy, str(avp.OriginHost, gatewayHost), str(avp.OriginRealm, "example.net")), avp.AVPOccursTooManyTimes},
		{update(avp.AppGy, call(str(avp.CallingPartyAddress, "Ren\xe9"))), avp.InvalidAVPValue},
		{update(avp.AppGy, grp(avp.UserEquipmentInfo, u32(avp.UserEquipmentInfoType, 0))), avp.InvalidAVPValue},
		{update(avp.AppGxOverGy, u32(avp.EventTrigger, 5)), avp.InvalidAVPValue},
		{update(avp.AppGxOverGy, subscription(5, "x")), avp.InvalidAVPValue},
		{update(avp.AppGxOverGy, grp(avp.SubscriptionID, u32(avp.SubscriptionIDType, 1))), avp.MissingAVP},
		{requestFrom(gatewayHost, avp.CmdAA, avp.AppRx, grp(avp.MediaComponentDescription)), avp.MissingAVP},
		// Event-Type is standard, so nobody is refused for it.
		{update(avp.AppGy, call(func(w *avp.Writer) { w.Foreign(823, avp.V|avp.M, 10415, nil) })), avp.Success},
	} {
		lenient.expect(c.request, avp.Success)
		strict.expect(c.request, c.want)
	}
	lenient.expect(update(avp.AppGy, str(avp.DestinationRealm, "example.org")), avp.AVPOccursTooManyTimes)
}

func TestAFactHasOneFormWhereverItIsGiven(t *testing.T) {
	call := func(parts ...part) part { return grp(avp.ServiceInformation, grp(avp.IMSInformation, parts...)) }
	// 208 01 is 02 f8 10 in swapped half-octets, and 310 410 is 13 00 14.
	france := str(avp.TGPPUserLocationInfo, "\x82\x02\xf8\x10\x00\x01\x02\xf8\x10\x00\x00\x00\x01")
	gw, e := connected(t, 0)
	for name, c := range map[string]struct {
		given part
		want  crf.Facts
	}{
		"a location":          {bearerInfo(france), crf.Facts{PLMN: "20801"}},
		"a three-digit code":  {str(avp.TGPPUserLocationInfo, "\x00\x13\x00\x14\x00\x01\x00\x01"), crf.Facts{PLMN: "310410"}},
		"the serving node's":  {all(france, str(avp.TGPPSGSNMCCMNC, "20810F")), crf.Facts{PLMN: "20810"}},
		"a network of zeros":  {str(avp.TGPPSGSNMCCMNC, "00000"), crf.Facts{}},
		"a network in octets": {str(avp.TGPPSGSNMCCMNC, "\x02\xf8\x10"), crf.Facts{PLMN: "20801"}},
		"a service area": {call(str(avp.AccessNetworkInformation, "3GPP-UTRAN;utran-sai-3gpp=2080100010002")),
			crf.Facts{PLMN: "20801", RAT: crf.UTRAN}},
		"a broken location": {str(avp.TGPPUserLocationInfo, "\x82\xff"), crf.Facts{}},
		"a routing area":    {str(avp.RAI, "20801a1b2c3"), crf.Facts{PLMN: "20801"}},
		"a call's LTE cell": {
			call(str(avp.AccessNetworkInformation, "3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=20801000A0000B01")),
			crf.Facts{PLMN: "20801", RAT: crf.EUTRAN},
		},
		"a call over Wi-Fi": {
			call(str(avp.AccessNetworkInformation, "IEEE-802.11;i-wlan-node-id=020000000001")), crf.Facts{RAT: crf.WLAN},
		},
		"a visited network": {
			call(str(avp.IMSVisitedNetworkIdentifier, "ims.mnc001.mcc208.3gppnetwork.org")), crf.Facts{PLMN: "20801"},
		},
		"one with long codes": {
			call(str(avp.IMSVisitedNetworkIdentifier, "mnc030.mcc310.3gppnetwork.org")), crf.Facts{PLMN: "310030"},
		},
		"a RAT in the MSCC": {grp(avp.MSCC, str(avp.TGPPRATType, "\x06")), crf.Facts{RAT: crf.EUTRAN}},
		"a RAT as a number": {u32(avp.TGPPRATType, 2), crf.Facts{RAT: crf.GERAN}},
		"an operator's APN": {str(avp.CalledStationID, "Internet.mnc001.mcc001.gprs"), crf.Facts{APN: "internet"}},
		"an APN in labels":  {str(avp.CalledStationID, "\x03web\x02eu"), crf.Facts{APN: "web.eu"}},
	} {
		gw.expect(ccr(avp.AppGy, avp.InitialRequest, c.given), avp.Success)
		same(t, name, e.take().ccr.Facts, c.want)
	}
	const sip, e164, nai = 2, 0, 3
	for name, c := range map[string]struct {
		given part
		want  []ocs.Identity
	}{
		"a number in a URI": {subscription(sip, "sip:+15550100002@ims.example.net"),
			[]ocs.Identity{"sip:+15550100002@ims.example.net", "msisdn:15550100002"}},
		"user=phone": {
			subscription(sip, "sip:15550100002@a;user=phone"), []ocs.Identity{"sip:15550100002@a", "msisdn:15550100002"},
		},
		"an extension": {subscription(sip, "sip:1002@a"), []ocs.Identity{"sip:1002@a"}},
		"a tel URI":    {subscription(e164, "tel:+1-555-010-0044"), []ocs.Identity{"msisdn:15550100044"}},
		"an IMSI in a NAI": {subscription(nai, "0001010000000001@nai.epc.mnc001.mcc001.3gppnetwork.org"),
			[]ocs.Identity{"nai:0001010000000001@nai.epc.mnc001.mcc001.3gppnetwork.org", "imsi:001010000000001"}},
		"a user name": {str(avp.UserName, "sip:ann@a"), []ocs.Identity{"sip:ann@a"}},
		"a typed username": {
			all(str(avp.UserName, "15550100002"), subscription(1, "001010000000001")), []ocs.Identity{"imsi:001010000000001"},
		},
	} {
		gw.expect(ccr(avp.AppGy, avp.InitialRequest, c.given), avp.Success)
		same(t, name, e.take().ccr.Identities, c.want)
	}
}

func TestProfilesOfTheTranslation(t *testing.T) {
	unknown := all(str(avp.ServiceContextID, "32251@3gpp.org"),
		grp(avp.MSCC, func(w *avp.Writer) { w.Foreign(7, avp.V|avp.M, 9, nil) }))
	lenient, _ := connected(t, 0)
	lenient.expect(ccr(avp.AppGy, avp.InitialRequest, unknown, str(avp.TGPPSGSNMCCMNC, "")), avp.Success)

	strict, _ := connected(t, configs.Strict)
	failed, _ := strict.expect(ccr(avp.AppGy, avp.InitialRequest, unknown),
		avp.AVPUnsupported).AVPs().Find(avp.FailedAVP).Group().Cut()
	same(t, "Failed-AVP", failed.Name(), "AVP 7 of vendor 9")
	strict.expect(ccr(avp.AppGy, avp.InitialRequest), avp.MissingAVP)

	plain, _ := connected(t, configs.PlainResultCodes)
	if plain.expect(ccr(avp.AppGx, avp.InitialRequest, str(avp.FramedIPAddress, "x")),
		avp.UnableToComply).AVPs().Find(avp.ExperimentalResult).Present() {
		t.Error("the answer has an Experimental-Result")
	}
}

func TestLaterGxReports(t *testing.T) {
	report := func(status uint32, name string) part {
		return grp(avp.ChargingRuleReport, str(avp.ChargingRuleName, name), u32(avp.PCCRuleStatus, status))
	}
	gw, e := connected(t, 0)
	gw.expect(ccr(avp.AppGx, avp.UpdateRequest, u32(avp.EventTrigger, 33), u32(avp.EventTrigger, 2), report(1, "video"),
		report(0, "dns"),
		grp(avp.DefaultEPSBearerQoS, u32(avp.QoSClassIdentifier, 8)),
		grp(avp.UsageMonitoringInformation, str(avp.MonitoringKey, "session"), used(u64(avp.CCTotalOctets, 500)))),
		avp.Success)
	got := e.take().ccr
	if got.Triggers != crf.RATChange || !slices.Equal(got.Rules[0].Names, []string{"video"}) || !got.HasMonitored ||
		got.Monitored.Octets != 500 ||
		got.Facts.QoS.QCI != 8 || got.Facts.QoS.Class != crf.Interactive {
		t.Errorf("got %+v", got)
	}
}

var call = all(
	ip(avp.FramedIPAddress, "10.0.0.1"), str(avp.AFApplicationIdentifier, "video#advert"),
	str(avp.AFChargingIdentifier, "icid"), u32(avp.SpecificAction, 4),
	grp(avp.MediaComponentDescription, u32(avp.MediaComponentNumber, 1), u32(avp.MediaType, 0), u32(avp.FlowStatus, 3),
		u32(avp.MaxRequestedBandwidthUL, 41000),
		grp(avp.MediaSubComponent, u32(avp.FlowNumber, 2), u32(avp.FlowUsage, 1), str(avp.FlowDescription, "a"),
			str(avp.FlowDescription, "b"))))

func TestRxRequest(t *testing.T) {
	af, e := connected(t, 0)
	af.expect(requestFrom(gatewayHost, avp.CmdAA, avp.AppRx, call), avp.Success)
	got := e.take().af
	same(t, "AAR", []bool{got.Actions&(1<<2|1<<4) != 0, got.Ends, got.Facts.IPv4.IsValid()}, []bool{true, false, true})
	same(t, "service", got.Service, crf.Service{Application: "video", Event: "advert", ChargingID: "icid",
		Components: []crf.Component{{
			Number: 1, Type: crf.Audio, Status: crf.Disabled, Bandwidth: crf.Bitrate{Uplink: 41000},
			Flows: []crf.SubComponent{{Number: 2, Usage: crf.RTCP, Filters: []string{"a", "b"}}},
		}}})
	af.expect(requestFrom(gatewayHost, avp.CmdSessionTermination, avp.AppRxR6), avp.Success)
	same(t, "STR", e.take().af.Ends, true)
}

func acr(kind uint32, parts ...part) avp.Frame {
	return requestFrom(gatewayHost, avp.CmdAccounting, avp.AppAccounting, u32(avp.AccountingRecordType, kind),
		u32(avp.AccountingRecordNumber, 4),
		u32(avp.EventTimestamp, 0x83aa7e80+60), bearerInfo(parts...))
}

var containers = all(
	grp(avp.TrafficDataVolumes, u64(avp.AccountingInputOctets, 3)),
	grp(avp.ServiceDataContainer, u32(avp.RatingGroup, 10), u64(avp.AccountingInputOctets, 1),
		u64(avp.AccountingOutputOctets, 2), u32(avp.TimeUsage, 9),
		u32(avp.ChangeTime, 0x83aa7e80+30), u32(avp.TimeFirstUsage, 0x83aa7e80+20),
		grp(avp.AFCorrelationInformation, str(avp.AFChargingIdentifier, "icid"))))

func TestAccountingContainers(t *testing.T) {
	gw, e := connected(t, 0)
	expectBody(t, gw.expect(acr(avp.InterimRecord, containers), avp.Success),
		u32(avp.AccountingRecordType, 3), u32(avp.AccountingRecordNumber, 4), u32(avp.AcctApplicationID, 3))
	same(t, "flows", e.take().acr.Containers, []engine.Container{
		{Group: crf.Some(10), Used: ocs.Usage{Octets: 3, Uplink: 1, Downlink: 2, Seconds: 9}, Began: time.Unix(20, 0),
			Closed: time.Unix(30, 0), ChargingID: "icid"},
	})
	gw.expect(acr(avp.StopRecord, grp(avp.TrafficDataVolumes, u64(avp.AccountingOutputOctets, 3))), avp.Success)
	same(t, "bearer", e.take().acr.Containers, []engine.Container{{Used: ocs.Usage{Octets: 3, Downlink: 3}}})
	gw.expect(acr(5), avp.InvalidAVPValue)
}

func TestARecordSaysWhoReportsWhichBearerAndWhy(t *testing.T) {
	const sgw, volumeLimit, plmnChange = 8, 3, 29
	gw, e := connected(t, 0)
	gw.expect(acr(avp.InterimRecord, u32(avp.NodeFunctionality, sgw), u32(avp.TGPPChargingID, 7),
		u32(avp.StartTime, 0x83aa7e80+5),
		grp(avp.TrafficDataVolumes, u32(avp.ChangeCondition, volumeLimit), u32(avp.TimeLastUsage, 0x83aa7e80+9)),
		grp(avp.TrafficDataVolumes, u32(avp.ChangeCondition, volumeLimit), u32(avp.ChangeCondition, plmnChange))),
		avp.Success)
	r := e.take().acr
	same(t, "role", r.Node, engine.ServingNode)
	same(t, "charging id", r.ChargingID, 7)
	same(t, "times", []time.Time{r.Started, r.Sent}, []time.Time{time.Unix(5, 0), time.Unix(60, 0)})
	same(t, "containers", r.Containers, []engine.Container{
		{Ended: time.Unix(9, 0), Closing: engine.OtherClosing}, {Closing: engine.NetworkChanged},
	})
	gw.expect(acr(avp.StopRecord, u32(avp.PDNConnectionChargingID, 6), u32(avp.TGPPChargingID, 7)), avp.Success)
	same(t, "the PDP session's charging id", e.take().acr.ChargingID, 6)
}

// FuzzRequests sends any body under each served header, and expects a well-formed answer on a
// connection that stays open.
func FuzzRequests(f *testing.F) {
	seeds := []avp.Frame{
		ccr(avp.AppGxOverGy, avp.InitialRequest, everyFact, subscription(1, "001010000000001")),
		ccr(avp.AppGy, avp.EventRequest, u32(avp.RequestedAction, 0),
			grp(avp.MSCC, grp(avp.RequestedServiceUnit, money(1, 0)), used(u32(avp.CCTime, 1)))),
		ccr(avp.AppGx, avp.InitialRequest, askedSession, grp(avp.UsageMonitoringInformation, used())),
		requestFrom(gatewayHost, avp.CmdAA, avp.AppRx, call),
		acr(avp.StopRecord, containers),
	}
	for i, seed := range seeds {
		f.Add(uint8(i), []byte(seed.AVPs()))
	}
	gw, e := connected(f, 0)
	e.will(engine.Answer{Outcome: engine.Success, First: true})
	f.Fuzz(func(t *testing.T, kind uint8, body []byte) {
		var w avp.Writer
		w.Start(seeds[int(kind)%len(seeds)].Header())
		w.Raw(body[:min(len(body), avp.MaxFrame-avp.HeaderSize)])
		gw.t = t
		gw.send(w.Frame())
		answer := gw.next()
		if _, err := answer.AVPs().Check(); err != nil || answer.Result() == 0 {
			t.Fatalf("%v in %s", err, avp.Render(answer))
		}
		e.take()
	})
}

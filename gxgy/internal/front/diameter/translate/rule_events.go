package translate

import (
	"encoding/binary"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Event-Trigger values of TS 29.212 5.3.7, beyond the five of Release 6.
const (
	lastRelease6Trigger = 4
	noEventTriggers     = 14
	defaultQoSChange    = 20
	gatewayChange       = 21
	usageReport         = 33
	// laterTriggerBits is the size of engine.LaterTriggers.
	laterTriggerBits = 32
)

// Limits on what a gateway reports of rules in one message. The rest is passed over.
const (
	maxRuleReports = 256
	maxChargingID  = 64
)

// readRuleEvents reads what a gateway tells the CRF, other than facts.
func (c *creditExchange) readRuleEvents(chargingID uint32) *avp.Error {
	r, ccr := c.request, &c.ccr
	var lapse *avp.Error
	for trigger := range r.From(avp.EventTrigger).Each(avp.EventTrigger) {
		if v := trigger.Uint32(); v <= lastRelease6Trigger {
			ccr.Triggers |= 1 << v
		} else if r.Application != avp.AppGx {
			lapse = firstError(lapse, undefined(trigger))
		}
	}
	// TS 29.210 5.2.19: each request for rules has every filter, so one that lists none has none.
	// On Gx over Gy, a request without a trigger may be for credit alone.
	asksForRules := r.Application == avp.AppGxR6 || r.Application == avp.AppGxOverGy && ccr.Triggers != 0
	if ccr.Facts.TFT == nil && ccr.Type == engine.Update && (asksForRules || ccr.Triggers&crf.TFTChange != 0) {
		ccr.Facts.TFT = []crf.TFTFilter{}
	}
	operation := r.Get(avp.PDPSessionOperation)
	if operation.Uint32() != 0 {
		lapse = firstError(lapse, undefined(operation))
	}
	ccr.EndsPDPSession = operation.Present() && operation.Uint32() == 0
	if r.Application == avp.AppGx {
		return firstError(c.readLaterEvents(), c.ifStrict(lapse))
	}
	if chargingID != 0 {
		ccr.Charging = []engine.ChargingReport{{ID: string(binary.BigEndian.AppendUint32(nil, chargingID))}}
	}
	return c.ifStrict(lapse)
}

// readLaterEvents reads what Gx has from Release 7 on.
func (c *creditExchange) readLaterEvents() *avp.Error {
	r, ccr := c.request, &c.ccr
	ccr.BearerReport = readBearerReport(r.Frame.AVPs())
	if ccr.Type == engine.Initial {
		ccr.Features = c.negotiate()
	}
	rates, bearer := r.Get(avp.QoSInformation), r.Get(avp.DefaultEPSBearerQoS)
	if !reportsQoSFailure(r.From(avp.EventTrigger)) {
		ccr.QoS, ccr.AsksQoS = askedQoS(rates.Group(), bearer.Group()), rates.Present() || bearer.Present()
	}
	if ccr.Facts.QoS == (crf.NegotiatedQoS{}) {
		ccr.Triggers &^= crf.QoSChange // only bit rates changed, which no rule reads
	}
	for report := range r.From(avp.UsageMonitoringInformation).Each(avp.UsageMonitoringInformation) {
		for usu := range report.Group().Each(avp.UsedServiceUnit) {
			u, err := readUnits(usu.Group())
			if err != nil {
				return err
			}
			ccr.Monitored, ccr.HasMonitored = ccr.Monitored.Plus(u.Usage), true
		}
	}
	return nil
}

// reportsQoSFailure reports whether a request's QoS is what the gateway was left with
// when a change failed. To answer it with the same change again would start a loop.
func reportsQoSFailure(avps avp.List) bool {
	const rateChangeFailed, defaultQoSChangeFailed = 29, 34
	for trigger := range avps.Each(avp.EventTrigger) {
		if v := trigger.Uint32(); v == rateChangeFailed || v == defaultQoSChangeFailed {
			return true
		}
	}
	return false
}

// readBearerReport reads what a CCR or a RAA says has become of rules (TS 29.212 5.3.18, 5.3.22).
func readBearerReport(avps avp.List) (report engine.BearerReport) {
	room := maxRuleReports
	names := func(members avp.List) (names []string) {
		for a := range members.All() {
			if (a.ID == avp.ChargingRuleName || a.ID == avp.ChargingRuleBaseName) && room > 0 {
				names = append(names, a.Text())
				room--
			}
		}
		return names
	}
	for a := range avps.All() {
		switch members := a.Group(); a.ID {
		case avp.EventTrigger:
			if v := a.Uint32(); v > lastRelease6Trigger && v < laterTriggerBits {
				report.Events |= 1 << v
			}
		case avp.AccessNetworkChargingAddress:
			report.ChargingAddress = a.Addr()
		case avp.ChargingRuleReport:
			status, failure := members.Find(avp.PCCRuleStatus), members.Find(avp.RuleFailureCode).Uint32()
			rule := engine.RuleReport{
				Names: names(members), Status: engine.RuleStatus(status.Uint32()), Failure: failureOf(failure),
			}
			if !status.Present() && failure != 0 {
				rule.Status = engine.RuleInactive
			}
			if len(rule.Names) > 0 {
				report.Rules = append(report.Rules, rule)
			}
		case avp.AccessNetworkChargingIdentifierGx:
			id := members.Find(avp.AccessNetworkChargingIdentifierValue).Bytes()
			if len(id) > 0 && len(id) <= maxChargingID && len(report.Charging) < maxRuleReports {
				report.Charging = append(report.Charging, engine.ChargingReport{ID: string(id), Names: names(members)})
			}
		}
	}
	return report
}

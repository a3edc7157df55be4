package translate

import (
	"strings"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
)

// monitoringKey names the one usage counter that the node sets, for a whole session.
const monitoringKey = "session"

// gateway is the receiver of a provision, in a CCA or a RAR.
type gateway struct {
	app     avp.Application
	profile configs.Profile
	first   bool     // the provision is the session's first
	request avp.List // the CCR, if there is one
}

func (g gateway) writeProvision(w *avp.Writer, p *engine.Provision) {
	if p.SetTriggers {
		g.writeEventTriggers(w, p)
	}
	writeRemovals(w, p.Rules.Remove)
	g.writeInstalls(w, p.Rules.Install)
	if g.app != avp.AppGx {
		return
	}
	if g.first {
		w.Uint32(avp.Online, bit(p.Online))
		w.Uint32(avp.Offline, bit(p.Offline))
	}
	if g.first || p.SetQoS {
		writeSessionQoS(w, p.QoS, askedQoS(g.request))
	}
	if p.Monitor != 0 {
		const sessionLevel = 0
		group := w.Begin(avp.UsageMonitoringInformation)
		w.Text(avp.MonitoringKey, monitoringKey)
		granted := w.Begin(avp.GrantedServiceUnit)
		w.Uint64(avp.CCTotalOctets, p.Monitor)
		w.End(granted)
		w.Uint32(avp.UsageMonitoringLevel, sessionLevel)
		w.End(group)
	}
}

func (g gateway) writeEventTriggers(w *avp.Writer, p *engine.Provision) {
	for v := range uint32(lastRelease6Trigger + 1) {
		if p.Triggers&(1<<v) != 0 {
			w.Uint32(avp.EventTrigger, v)
		}
	}
	if g.app != avp.AppGx {
		return
	}
	// On LTE the same two changes have triggers of their own.
	if p.Triggers&crf.QoSChange != 0 {
		w.Uint32(avp.EventTrigger, defaultQoSChange)
	}
	if p.Triggers&crf.SGSNChange != 0 {
		w.Uint32(avp.EventTrigger, gatewayChange)
	}
	if p.Monitored {
		w.Uint32(avp.EventTrigger, usageReport)
	} else if p.Triggers == 0 && !g.first {
		w.Uint32(avp.EventTrigger, noEventTriggers)
	}
}

func writeRemovals(w *avp.Writer, rules []crf.Installed) {
	if len(rules) == 0 {
		return
	}
	group := w.Begin(avp.ChargingRuleRemove)
	for _, r := range rules {
		if r.Source != crf.Base {
			w.Text(avp.ChargingRuleName, r.Name)
		}
	}
	for _, r := range rules {
		if r.Source == crf.Base {
			w.Text(avp.ChargingRuleBaseName, r.Name)
		}
	}
	w.End(group)
}

// writeInstalls keeps to the order of TS 29.210 5.2.2: definitions, names, base names.
func (g gateway) writeInstalls(w *avp.Writer, rules []*crf.Rule) {
	if len(rules) == 0 {
		return
	}
	group := w.Begin(avp.ChargingRuleInstall)
	for _, r := range rules {
		if r.Source == crf.Dynamic {
			g.writeDefinition(w, r)
		}
	}
	for _, r := range rules {
		if r.Source == crf.Predefined {
			w.Text(avp.ChargingRuleName, r.Name)
		}
	}
	for _, r := range rules {
		if r.Source == crf.Base {
			w.Text(avp.ChargingRuleBaseName, r.Name)
		}
	}
	w.End(group)
}

func (g gateway) writeDefinition(w *avp.Writer, r *crf.Rule) {
	group := w.Begin(avp.ChargingRuleDefinition)
	w.Text(avp.ChargingRuleName, r.Name)
	writeOptional(w, avp.ServiceIdentifier, r.Service)
	writeOptional(w, avp.RatingGroup, r.RatingGroup)
	if g.app == avp.AppGx {
		g.writeTreatment(w, r)
	} else {
		for _, flow := range r.Flows {
			w.Text(avp.FlowDescription, flow.String())
		}
	}
	writeChoice(w, avp.ReportingLevel, r.Reporting, crf.RuleLevel, crf.RatingGroupLevel)
	// Both are always sent: an absent one would mean the gateway's default (TS 29.210 5.2.9).
	w.Uint32(avp.Online, bit(r.Charging&crf.Online != 0))
	w.Uint32(avp.Offline, bit(r.Charging&crf.Offline != 0))
	writeChoice(w, avp.MeteringMethod, r.Metering, crf.MeterDuration, crf.MeterVolume, crf.MeterDurationVolume)
	writeOptional(w, avp.Precedence, r.Precedence)
	if m := r.Media; m != nil && m.ChargingID != "" {
		w.Text(avp.AFChargingIdentifier, m.ChargingID)
		writeFlows(w, m.Component, m.Flow)
	}
	w.End(group)
}

func writeFlows(w *avp.Writer, component, flow uint32) {
	group := w.Begin(avp.Flows)
	w.Uint32(avp.MediaComponentNumber, component)
	w.Uint32(avp.FlowNumber, flow)
	w.End(group)
}

// writeTreatment writes the parts of a rule that are new or different from Release 7 on.
func (g gateway) writeTreatment(w *avp.Writer, r *crf.Rule) {
	const downlink, uplink, redirectionEnabled = 1, 2, 1
	for _, flow := range r.Flows {
		texts, direction := []string{flow.String()}, uint32(downlink)
		if flow.Uplink() {
			direction = uplink
		}
		if g.profile.Has(configs.DownlinkFilters) {
			texts = plainDownlink(flow)
		}
		for _, text := range texts {
			group := w.Begin(avp.FlowInformation)
			w.Text(avp.FlowDescription, text)
			w.Uint32(avp.FlowDirection, direction)
			w.End(group)
		}
	}
	status := crf.Enabled
	if r.Closed {
		status = crf.Disabled
	}
	writeChoice(w, avp.FlowStatus, status, flowStatuses...)
	writeRuleQoS(w, r.QoS)
	if r.Redirect != "" {
		group := w.Begin(avp.RedirectInformation)
		w.Uint32(avp.RedirectSupport, redirectionEnabled)
		w.Uint32(avp.RedirectAddressType, uint32(ocs.URL))
		w.Text(avp.RedirectServerAddress, r.Redirect)
		w.End(group)
	}
}

// plainDownlink writes a filter as "permit out P from REMOTE to UE", once for each pair of its port
// ranges. That is all that a TFT can hold, and Open5GS makes a bearer with no filter of anything else.
func plainDownlink(f crf.Filter) (texts []string) {
	head, ends, _ := strings.Cut(f.String(), " from ")
	remote, ue, _ := strings.Cut(ends, " to ")
	if f.Uplink() {
		head, remote, ue = strings.Replace(head, " in ", " out ", 1), ue, remote
	}
	for _, from := range eachPortRange(remote) {
		for _, to := range eachPortRange(ue) {
			if len(texts) == maxTFTFilters {
				return texts
			}
			texts = append(texts, head+" from "+from+" to "+to)
		}
	}
	return texts
}

// eachPortRange turns "ADDRESS 80,443" into "ADDRESS 80" and "ADDRESS 443".
func eachPortRange(end string) (ends []string) {
	address, ports, _ := strings.Cut(end, " ")
	for one := range strings.SplitSeq(ports, ",") {
		ends = append(ends, strings.TrimSpace(address+" "+one))
	}
	return ends
}

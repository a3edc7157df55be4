package translate

import (
	"cmp"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// monitoringKey names the one usage counter that the node sets, for a whole session.
const monitoringKey = "session"

// gateway is the receiver of a provision, in a CCA or a RAR.
type gateway struct {
	app      avp.Application
	profile  configs.Profile
	features store.Features
	first    bool    // the provision is the session's first
	asked    avp.AVP // the QoS-Information of the CCR, if there is one
	fixedQoS bool    // the CCR allows no other QoS than that
}

func (g gateway) writeProvision(w *avp.Writer, p *engine.Provision) {
	if p.SetTriggers {
		g.writeEventTriggers(w, p)
	}
	writeRemovals(w, p.Rules.Remove)
	g.writeInstalls(w, p)
	if g.app != avp.AppGx {
		return
	}
	if g.first {
		w.Uint32(avp.Online, bit(p.Online))
		w.Uint32(avp.Offline, bit(p.Offline))
	}
	if g.first || p.SetQoS {
		g.writeSessionQoS(w, p.QoS)
	}
	if !p.Revalidation.IsZero() {
		w.Time(avp.RevalidationTime, p.Revalidation.Add(time.Second-1)) // the AVP has whole seconds, and must not be early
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
	later := p.Later
	// On LTE the same two changes have triggers of their own.
	if p.Triggers&crf.QoSChange != 0 && g.features.Release != 7 {
		later |= 1 << defaultQoSChange
	}
	if p.Triggers&crf.SGSNChange != 0 && g.features.Release != 7 {
		later |= 1 << gatewayChange
	}
	for v := range uint32(laterTriggerBits) {
		if later&(1<<v) != 0 {
			w.Uint32(avp.EventTrigger, v)
		}
	}
	if p.Monitored {
		w.Uint32(avp.EventTrigger, usageReport)
	} else if p.Triggers == 0 && later == 0 && !g.first {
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

// writeInstalls puts the rules of application flows in a group of their own, if the gateway is to report on them.
func (g gateway) writeInstalls(w *avp.Writer, p *engine.Provision) {
	reports := p.Later & (engine.ResourceAllocation | engine.ChargingCorrelation)
	if reports == 0 {
		g.writeInstall(w, p.Rules.Install, 0)
		return
	}
	g.writeInstall(w, slices.DeleteFunc(slices.Clone(p.Rules.Install), func(r *crf.Rule) bool { return r.Media != nil }),
		0)
	g.writeInstall(w, slices.DeleteFunc(slices.Clone(p.Rules.Install), func(r *crf.Rule) bool { return r.Media == nil }),
		reports)
}

// writeInstall keeps to the order of TS 29.210 5.2.2: definitions, names, base names.
func (g gateway) writeInstall(w *avp.Writer, rules []*crf.Rule, reports engine.LaterTriggers) {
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
	const required = 0
	if reports&engine.ResourceAllocation != 0 {
		w.Uint32(avp.ResourceAllocationNotification, required)
	}
	if reports&engine.ChargingCorrelation != 0 {
		w.Uint32(avp.ChargingCorrelationIndicator, required)
	}
	w.End(group)
}

func (g gateway) writeDefinition(w *avp.Writer, r *crf.Rule) {
	group := w.Begin(avp.ChargingRuleDefinition)
	w.Text(avp.ChargingRuleName, r.Name)
	writeOptional(w, avp.ServiceIdentifier, r.Service)
	writeOptional(w, avp.RatingGroup, r.RatingGroup)
	for _, flow := range r.Flows {
		g.writeFilter(w, flow)
	}
	if g.app == avp.AppGx {
		g.writeTreatment(w, r)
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
	const redirectionEnabled = 1
	status := cmp.Or(r.OneWay, crf.Enabled)
	if r.Closed {
		status = crf.Disabled
	}
	writeChoice(w, avp.FlowStatus, status, flowStatuses...)
	g.writeRuleQoS(w, r.QoS)
	if r.Redirect != "" {
		group := w.Begin(avp.RedirectInformation)
		w.Uint32(avp.RedirectSupport, redirectionEnabled)
		w.Uint32(avp.RedirectAddressType, uint32(ocs.URL))
		w.Text(avp.RedirectServerAddress, r.Redirect)
		w.End(group)
	}
}

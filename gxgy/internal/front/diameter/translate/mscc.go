package translate

import (
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

func (c *creditExchange) writeMSCC(w *avp.Writer, a *engine.Answer, s *engine.ServiceAnswer) {
	g := &s.Grant
	group := w.Begin(avp.MSCC)
	c.writeGranted(w, a, s)
	for _, id := range s.IDs {
		w.Uint32(avp.ServiceIdentifier, id)
	}
	writeOptional(w, avp.RatingGroup, s.Group)
	writePool(w, g.Pool)
	writeSeconds(w, avp.ValidityTime, g.Validity)
	w.Uint32(avp.ResultCode, uint32(ResultOf(s.Outcome)))
	writeFinalUnits(w, g.Action)
	writeCount(w, avp.TimeQuotaThreshold, g.Threshold[quota.Seconds])
	writeCount(w, avp.VolumeQuotaThreshold, g.Threshold[quota.Octets])
	writeCount(w, avp.UnitQuotaThreshold, g.Threshold[quota.Events])
	writeSeconds(w, avp.QuotaHoldingTime, g.HoldingTime)
	writeSeconds(w, avp.QuotaConsumptionTime, g.ConsumptionTime)
	writeReauthorisationTriggers(w, g.Triggers, c.request.Application)
	writeRefundInformation(w, s.Debit)
	w.End(group)
}

// writeGranted writes Granted-Service-Unit, if anything is granted. A debit or refund that was
// asked in money is confirmed in money (RFC 8506 6.3).
func (c *creditExchange) writeGranted(w *avp.Writer, a *engine.Answer, s *engine.ServiceAnswer) {
	g, event := &s.Grant, c.ccr.Type == engine.OneTimeEvent
	if event && (s.Outcome != engine.Success || c.ccr.Action > ocs.RefundAccount) {
		return
	}
	if g.Units.IsZero() && (!event || s.Cost == 0) {
		return
	}
	group := w.Begin(avp.GrantedServiceUnit)
	if !g.TariffChange.IsZero() {
		w.Time(avp.TariffTimeChange, g.TariffChange)
	}
	writeCount(w, avp.CCTime, g.Units[quota.Seconds])
	if g.Units.IsZero() {
		writeMoney(w, avp.CCMoney, s.Cost, a.Config.Node.Currency)
	}
	if octets := g.Units[quota.Octets]; octets != 0 {
		w.Uint64(avp.CCTotalOctets, octets)
	}
	if events := g.Units[quota.Events]; events != 0 {
		w.Uint64(avp.CCServiceSpecificUnits, events)
	}
	w.End(group)
}

func writeSeconds(w *avp.Writer, id avp.ID, d time.Duration) {
	if d > 0 {
		w.Seconds(id, d)
	}
}

// writePool writes one reference for each unit that draws on the pool (RFC 8506 5.1.2).
func writePool(w *avp.Writer, pool ocs.PoolShare) {
	if pool.ID == 0 {
		return
	}
	unitTypes := [...]uint32{quota.Seconds: 0, quota.Octets: 2, quota.Events: 5}
	for unit, multiplier := range pool.Multipliers {
		if multiplier == 0 {
			continue
		}
		group := w.Begin(avp.GSUPoolReference)
		w.Uint32(avp.GSUPoolIdentifier, pool.ID)
		w.Uint32(avp.CCUnitType, unitTypes[unit])
		writeUnitValue(w, int64(multiplier), 0)
		w.End(group)
	}
}

// Values of Final-Unit-Action.
const (
	terminate = iota
	redirect
	restrictAccess
)

// writeFinalUnits writes a termination action (TS 23.125 5.6) as a Final-Unit-Indication.
func writeFinalUnits(w *avp.Writer, action *ocs.Action) {
	if action == nil || action.Kind == ocs.GatewayDefault {
		return
	}
	group := w.Begin(avp.FinalUnitIndication)
	defer w.End(group)
	switch action.Kind {
	case ocs.Redirect:
		w.Uint32(avp.FinalUnitAction, redirect)
	case ocs.Restrict, ocs.Allow:
		w.Uint32(avp.FinalUnitAction, restrictAccess)
	default:
		w.Uint32(avp.FinalUnitAction, terminate)
		return // RFC 8506 8.34 allows nothing else with it
	}
	for _, filter := range action.Filters {
		w.Text(avp.RestrictionFilterRule, filter)
	}
	for _, id := range action.FilterIDs {
		w.Text(avp.FilterID, id)
	}
	if action.Kind == ocs.Redirect {
		server := w.Begin(avp.RedirectServer)
		w.Uint32(avp.RedirectAddressType, uint32(action.AddressType))
		w.Text(avp.RedirectServerAddress, action.Address)
		w.End(server)
	}
}

// Values of Trigger-Type.
const (
	changeInQoS = 2
	changeInRAT = 4
	changeInMCC = 30
	changeInMNC = 31
)

// writeReauthorisationTriggers uses the Trigger group on Gy. Release 6, and so Gx over Gy, is older
// than that group.
func writeReauthorisationTriggers(w *avp.Writer, triggers ocs.Triggers, app avp.Application) {
	if triggers == 0 {
		return
	}
	if app == avp.AppGy {
		defer w.End(w.Begin(avp.Trigger))
	}
	if triggers&ocs.QoSChange != 0 {
		w.Uint32(avp.TriggerType, changeInQoS)
	}
	if triggers&ocs.RATChange != 0 {
		w.Uint32(avp.TriggerType, changeInRAT)
	}
	if triggers&ocs.NetworkChange != 0 {
		w.Uint32(avp.TriggerType, changeInMCC)
		w.Uint32(avp.TriggerType, changeInMNC)
	}
}

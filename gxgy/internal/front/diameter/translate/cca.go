package translate

import (
	"slices"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

func (c *creditExchange) Render(a *engine.Answer) (engine.Status, []byte) {
	refused := a.Outcome == engine.Malformed
	if refused {
		explained := *a
		explained.Reason = c.refusal.Reason
		a = &explained
	}
	status, body := c.render(a, func(w *avp.Writer) {
		if hasCredit(c.ccr.App) {
			c.writeCredit(w, a)
		}
		if hasRules(c.ccr.App) && a.Outcome == engine.Success {
			c.writeRules(w, a)
		}
		if refused {
			w.Bytes(avp.FailedAVP, c.refusal.Failed)
		}
	})
	if refused {
		status = engine.Status(c.refusal.Result)
	}
	return status, body
}

func (c *creditExchange) writeRules(w *avp.Writer, a *engine.Answer) {
	r := c.request
	to := gateway{
		app: r.Application, profile: c.profile, features: a.Features, first: a.First, asked: r.Get(avp.QoSInformation),
	}
	if negotiation := r.Get(avp.QoSNegotiation); negotiation.Present() {
		to.fixedQoS = negotiation.Uint32() == 0
	}
	if a.First && to.app == avp.AppGx {
		c.writeFeatures(w, gxFeatures)
	}
	if support := r.Get(avp.NetworkRequestSupport); support.Present() && to.app == avp.AppGx {
		const terminalOnly, terminalAndNetwork = 0, 2 // TS 29.212 4.5.10
		mode := uint32(terminalOnly)
		if support.Uint32() == 1 {
			mode = terminalAndNetwork
		}
		w.Uint32(avp.BearerControlMode, mode)
	}
	to.writeProvision(w, &a.Provision)
	if a.First {
		writeChargingAddresses(w, &a.Config.Diameter.ChargingAddresses) // TS 29.210 4.3.5
	}
}

func writeChargingAddresses(w *avp.Writer, at *configs.ChargingAddresses) {
	if *at == (configs.ChargingAddresses{}) {
		return
	}
	group := w.Begin(avp.ChargingInformation)
	writeText(w, avp.PrimaryEventChargingFunctionName, at.Online[0])
	writeText(w, avp.SecondaryEventChargingFunctionName, at.Online[1])
	writeText(w, avp.PrimaryChargingCollectionFunctionName, at.Offline[0])
	writeText(w, avp.SecondaryChargingCollectionFunctionName, at.Offline[1])
	w.End(group)
}

func writeText(w *avp.Writer, id avp.ID, text string) {
	if text != "" {
		w.Text(id, text)
	}
}

func writeOptional(w *avp.Writer, id avp.ID, v crf.Optional) {
	if v.Set {
		w.Uint32(id, v.Value)
	}
}

// writeChoice writes the place of a value in its enumeration, unless it has none.
func writeChoice[T comparable](w *avp.Writer, id avp.ID, value T, enumeration ...T) {
	if i := slices.Index(enumeration, value); i >= 0 {
		w.Uint32(id, uint32(i))
	}
}

func (c *creditExchange) writeCredit(w *avp.Writer, a *engine.Answer) {
	if a.First {
		options := &a.Config.Diameter
		if options.SessionFailover != nil {
			w.Uint32(avp.CCSessionFailover, bit(*options.SessionFailover))
		}
		writeChoice(w, avp.CreditControlFailureHandling, options.FailureHandling,
			configs.Terminate, configs.Continue, configs.RetryAndTerminate)
	}
	for i := range a.Services {
		s := &a.Services[i]
		if !c.ccr.SingleService {
			c.writeMSCC(w, a, s)
			continue
		}
		c.writeGranted(w, a, s)
		writeFinalUnits(w, s.Grant.Action)
		writeSeconds(w, avp.ValidityTime, s.Grant.Validity)
		writeRefundInformation(w, s.Debit)
		break // the command level has room for one
	}
	if c.ccr.Type == engine.OneTimeEvent && a.Outcome == engine.Success {
		c.writeEventResult(w, a)
	}
}

// writeEventResult sums up the services of a one-time event (RFC 8506 6).
func (c *creditExchange) writeEventResult(w *avp.Writer, a *engine.Answer) {
	cost, enough := quota.Money(0), true
	for _, s := range a.Services {
		enough = enough && s.Enough
		if s.Outcome == engine.Success {
			cost = cost.Plus(s.Cost)
		}
	}
	if c.ccr.Action == ocs.CheckBalance {
		w.Uint32(avp.CheckBalanceResult, bit(!enough))
		return
	}
	writeMoney(w, avp.CostInformation, cost, a.Config.Node.Currency)
}

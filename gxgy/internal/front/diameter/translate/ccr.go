package translate

import (
	"bytes"
	"cmp"
	"sync"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// maxServices bounds the MSCCs of one CCR.
const maxServices = ocs.MaxQuotas

// creditExchange is a CCR and its CCA, on any of the four applications that have them.
type creditExchange struct {
	exchange
	ccr engine.Request
	// refusal is a fault that leaves the usage readable, which is then still charged.
	refusal *avp.Error

	services [2]engine.Service // room for the usual request
}

// creditExchanges holds zero values.
var creditExchanges = sync.Pool{New: func() any { return new(creditExchange) }}

func (c *creditExchange) Reply(status engine.Status, rendered []byte, err error) {
	c.exchange.Reply(status, rendered, err)
	*c = creditExchange{}
	creditExchanges.Put(c)
}

func (l *link) credit(x exchange, origin engine.Origin) *avp.Error {
	r, c := x.request, creditExchanges.Get().(*creditExchange)
	c.exchange, c.ccr.App, c.ccr.Origin = x, store.App(r.Application), origin
	c.ccr.Session, c.ccr.Number = r.Get(avp.SessionID).Text(), r.Get(avp.CCRequestNumber).Uint32()
	if err := c.readType(); err != nil {
		return err
	}
	if hasCredit(c.ccr.App) {
		if err := c.readCredit(l.config.Node.Currency); err != nil {
			return err
		}
	}
	bearer := l.readBearer(r.Application, r.Frame.AVPs(), &c.ccr.Facts)
	c.ccr.Identities, c.ccr.ChargingID = bearer.identities, bearer.chargingID()
	c.refusal = firstError(c.checkAVPs(), bearer.fault, c.ifStrict(bearer.lapse))
	if hasRules(c.ccr.App) {
		c.refusal = firstError(c.refusal, c.readRuleEvents(bearer.bearerID))
	}
	c.ccr.Malformed = c.refusal != nil
	if c.ccr.App == Gy {
		c.ccr.Twin = store.SessionKey{App: Gx, ID: c.ccr.Session} // some gateways give both one Session-Id
	}
	if c.ccr.Type == engine.Initial {
		l.warnOfOpen5GS(c.ccr.Session, &origin)
	}
	l.front.engine.Credit(&c.ccr, c)
	return nil
}

func (c *creditExchange) readType() *avp.Error {
	kind, last := c.request.Get(avp.CCRequestType), uint32(avp.TerminationRequest)
	if hasCredit(c.ccr.App) {
		last = avp.EventRequest
	}
	if kind.Uint32() < avp.InitialRequest || kind.Uint32() > last {
		return undefined(kind)
	}
	c.ccr.Type = engine.RequestType(kind.Uint32())
	if c.ccr.Type != engine.OneTimeEvent {
		return nil // Open5GS sends Requested-Action in every request; it means nothing there
	}
	action := c.request.Get(avp.RequestedAction)
	if !action.Present() {
		return avp.Missing(avp.RequestedAction)
	}
	if action.Uint32() > uint32(ocs.PriceEnquiry) {
		return undefined(action)
	}
	c.ccr.Action = ocs.EventAction(action.Uint32())
	return nil
}

func (c *creditExchange) checkAVPs() *avp.Error {
	r := c.request
	if sub := r.Get(avp.CCSubSessionID); sub.Present() {
		return avp.Reject(avp.AVPNotAllowed, sub, "is not allowed: each bearer has a session of its own") // TS 29.210 6.2
	}
	if c.profile.Has(configs.Strict) && r.Application == avp.AppGy && !r.Get(avp.ServiceContextID).Present() {
		return avp.Missing(avp.ServiceContextID)
	}
	return c.unsupported()
}

// readCredit reads each MSCC or, if there is none, the units at command level (RFC 8506 5.1.2).
func (c *creditExchange) readCredit(currency string) *avp.Error {
	r, ccr := c.request, &c.ccr
	indicator := r.Get(avp.MultipleServicesIndicator)
	// RFC 8506 8.40. Gx over Gy always has several services, so there the AVP may be left out.
	ccr.NoPools = indicator.Uint32() == 0 && (indicator.Present() || r.Application == avp.AppGy)
	ccr.Context = contextOf(r.Get(avp.ServiceContextID).Bytes())
	ccr.Services = c.services[:0]
	add := func(members avp.List) *avp.Error {
		ccr.Services = append(ccr.Services, engine.Service{})
		return readService(members, &ccr.Services[len(ccr.Services)-1], ccr.Type == engine.OneTimeEvent, currency)
	}
	for mscc := range r.From(avp.MSCC).Each(avp.MSCC) {
		if len(ccr.Services) == maxServices {
			return tooMany(mscc, maxServices)
		}
		if err := add(mscc.Group()); err != nil {
			return err
		}
	}
	units := r.Get(avp.RequestedServiceUnit).Present() || r.Get(avp.UsedServiceUnit).Present()
	ccr.SingleService = len(ccr.Services) == 0 && (units || ccr.Type == engine.OneTimeEvent)
	if ccr.SingleService {
		return add(r.Frame.AVPs())
	}
	if len(ccr.Services) == 1 && ccr.Type == engine.OneTimeEvent {
		// Some clients put Refund-Information beside the MSCC.
		ccr.Services[0].Debit = cmp.Or(ccr.Services[0].Debit, readRefundInformation(r.Get(avp.RefundInformation)))
	}
	return nil
}

// contextOf reads the specification that a Service-Context-Id names (TS 32.299 7.1.12).
func contextOf(id []byte) engine.Context {
	name, _, _ := bytes.Cut(id, []byte("@"))
	switch string(name[bytes.LastIndexByte(name, '.')+1:]) {
	case "32251", "32252":
		return engine.DataContext
	case "32260", "32275", "32276":
		return engine.CallContext
	case "32270", "32274":
		return engine.MessageContext
	}
	return engine.UnknownContext
}

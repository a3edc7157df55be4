package translate

import (
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/quota"
)

// maxContainers bounds the containers of one ACR.
const maxContainers = 256

// accountingExchange is an ACR and its ACA.
type accountingExchange struct{ exchange }

func (x *accountingExchange) Render(a *engine.Answer) (engine.Status, []byte) {
	return x.render(a, func(w *avp.Writer) {
		if a.Interim > 0 {
			w.Uint32(avp.AcctInterimInterval, uint32(a.Interim/time.Second))
		}
	})
}

func (l *link) account(x exchange, origin engine.Origin) *avp.Error {
	r := x.request
	kind := r.Get(avp.AccountingRecordType)
	if kind.Uint32() < avp.EventRecord || kind.Uint32() > avp.StopRecord {
		return undefined(kind)
	}
	acr := &engine.AccountingRequest{
		App: Accounting, Origin: origin, Session: r.Get(avp.SessionID).Text(),
		Type: engine.RecordType(kind.Uint32()), Number: r.Get(avp.AccountingRecordNumber).Uint32(),
	}
	bearer := l.readBearer(r.Application, r.Frame.AVPs(), &acr.Facts)
	acr.Identities, acr.ChargingID = bearer.identities, bearer.chargingID()

	var err *avp.Error
	service := r.Get(avp.ServiceInformation).Group()
	bearerInfo := service.Find(avp.PSInformation).Group()
	acr.Node = readNodeRole(service.Find(avp.IMSInformation).Group(), bearerInfo, service, r.Frame.AVPs())
	acr.Started, acr.Sent = bearerInfo.Find(avp.StartTime).Time(), r.Get(avp.EventTimestamp).Time()
	acr.Containers, err = l.readContainers(bearerInfo)
	// A malformed fact is passed over: the service has been given, and its record must not be lost.
	if err = firstError(x.unsupported(), err); err != nil {
		return err
	}
	l.front.engine.Account(acr, &accountingExchange{x})
	return nil
}

// Values of Node-Functionality (TS 32.299).
const (
	nodeSGW  = 8
	nodePGW  = 9
	nodeHSGW = 10
	nodeEPDG = 17
)

// readNodeRole reads the first Node-Functionality in any of the places.
func readNodeRole(places ...avp.List) engine.NodeRole {
	for _, place := range places {
		switch place.Find(avp.NodeFunctionality).Uint32() {
		case nodeSGW, nodeHSGW, nodeEPDG:
			return engine.ServingNode
		case nodePGW:
			return engine.GatewayNode
		}
	}
	return engine.UnknownNode
}

// Values of Change-Condition (TS 32.299).
const (
	conditionQoS         = 2
	conditionServingNode = 5
	conditionServingPLMN = 6
	conditionLocation    = 7
	conditionRAT         = 8
	conditionSGW         = 23
	conditionPLMN        = 29
)

// readClosing reads the Change-Conditions among the members. A container may have several.
func readClosing(members avp.List) (closing engine.Closing) {
	for a := range members.Each(avp.ChangeCondition) {
		switch a.Uint32() {
		case conditionServingPLMN, conditionRAT, conditionPLMN:
			return engine.NetworkChanged
		case conditionQoS, conditionServingNode, conditionLocation, conditionSGW:
			closing = engine.BearerChanged
		default:
			closing = max(closing, engine.OtherClosing)
		}
	}
	return closing
}

// readContainers prefers the containers of flows. Those of the whole bearer count the same octets.
func (l *link) readContainers(bearerInfo avp.List) ([]engine.Container, *avp.Error) {
	kind := avp.ServiceDataContainer
	if !bearerInfo.Find(kind).Present() {
		kind = avp.TrafficDataVolumes
	}
	var containers []engine.Container
	for a := range bearerInfo.Each(kind) {
		if len(containers) == maxContainers {
			return nil, tooMany(a, maxContainers)
		}
		c, err := readContainer(a.Group())
		if err != nil {
			return nil, err
		}
		c.Closing = max(readClosing(a.Group()), readClosing(bearerInfo))
		l.readBearer(avp.AppAccounting, a.Group(), &c.Facts)
		containers = append(containers, c)
	}
	return containers, nil
}

func readContainer(members avp.List) (engine.Container, *avp.Error) {
	var c engine.Container
	var seen avp.Seen
	for a := range members.All() {
		var err *avp.Error
		switch a.ID {
		case avp.RatingGroup:
			c.Group = crf.Some(a.Uint32())
		case avp.ServiceIdentifier:
			c.Service = crf.Some(a.Uint32())
		case avp.AccountingInputOctets:
			c.Used.Uplink = a.Uint64()
		case avp.AccountingOutputOctets:
			c.Used.Downlink = a.Uint64()
		case avp.TimeUsage:
			c.Used.Seconds = uint64(a.Uint32())
		case avp.CCServiceSpecificUnits:
			c.Used.Events = a.Uint64()
		case avp.TimeFirstUsage:
			c.Began = a.Time()
		case avp.TimeLastUsage:
			c.Ended = a.Time()
		case avp.ChangeTime:
			c.Closed = a.Time()
		case avp.AFCorrelationInformation:
			c.ChargingID, err = identifier(a.Group().Find(avp.AFChargingIdentifier))
		default:
			continue
		}
		if err = firstError(err, seen.Once(a, members)); err != nil {
			return c, err
		}
	}
	c.Used.Octets = quota.Add(c.Used.Uplink, c.Used.Downlink)
	return c, nil
}

package translate

import (
	"cmp"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/quota"
)

// maxContainers bounds the containers of one ACR.
const maxContainers = 256

// accountingExchange is an ACR and its ACA.
type accountingExchange struct{ exchange }

func (x *accountingExchange) Render(a *engine.Answer) []byte {
	return x.render(a, func(*avp.Writer) {})
}

func (l *link) account(x exchange, origin engine.Origin) *avp.Error {
	r := x.request
	kind := r.Get(avp.AccountingRecordType)
	if kind.Uint32() < avp.EventRecord || kind.Uint32() > avp.StopRecord {
		return undefined(kind)
	}
	acr := &engine.AccountingRequest{
		Origin: origin, Session: r.Get(avp.SessionID).Text(),
		Type: engine.RecordType(kind.Uint32()), Number: r.Get(avp.AccountingRecordNumber).Uint32(),
	}
	bearer := bearerReader{app: r.Application, texts: &l.texts, facts: &acr.Facts}
	bearer.read(r.Frame.AVPs())
	acr.Identities = bearer.identities

	var err *avp.Error
	bearerInfo := r.Get(avp.ServiceInformation).Group().Find(avp.PSInformation).Group()
	acr.Containers, err = readContainers(bearerInfo, r.Get(avp.EventTimestamp).Time())
	// A malformed fact is passed over: the service has been given, and its record must not be lost.
	if err = firstError(x.unsupported(), err); err != nil {
		return err
	}
	l.front.engine.Account(acr, &accountingExchange{x})
	return nil
}

// readContainers prefers the containers of flows. Those of the whole bearer count the same octets.
func readContainers(bearerInfo avp.List, sent time.Time) ([]engine.Container, *avp.Error) {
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
		c.Began = cmp.Or(c.Began, sent)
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
		case avp.ChangeTime:
			c.Began = cmp.Or(c.Began, a.Time())
		case avp.AFCorrelationInformation:
			c.ChargingID, err = identifier(a.Group().Find(avp.AFChargingIdentifier))
		default:
			continue
		}
		if err = firstError(err, seen.Once(a)); err != nil {
			return c, err
		}
	}
	c.Used.Octets = quota.Add(c.Used.Uplink, c.Used.Downlink)
	return c, nil
}

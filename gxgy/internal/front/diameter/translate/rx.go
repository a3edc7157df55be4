package translate

import (
	"strings"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// The enumerations of TS 29.214 5.3, in the order of their values.
var (
	flowStatuses = []crf.FlowStatus{crf.EnabledUplink, crf.EnabledDownlink, crf.Enabled, crf.Disabled, crf.Removed}
	flowUsages   = []crf.FlowUsage{"", crf.RTCP, crf.AFSignalling}
	mediaTypes   = []crf.MediaType{
		crf.Audio, crf.Video, crf.DataMedia, crf.ApplicationMedia, crf.ControlMedia, crf.TextMedia, crf.MessageMedia,
	}
)

// applicationExchange is an AAR or an STR, and its answer.
type applicationExchange struct{ exchange }

func (x *applicationExchange) Render(a *engine.Answer) (engine.Status, []byte) {
	return x.render(a, func(w *avp.Writer) {
		if x.request.Command == avp.CmdAA && a.Outcome == engine.Success {
			x.writeFeatures(w, rxFeatures)
			writeBearerAccess(w, &a.Access, nil)
		}
	})
}

// writeBearerAccess tells an application how its flows, or the given ones, are carried and charged.
func writeBearerAccess(w *avp.Writer, access *engine.Access, flows []store.FlowID) {
	if charging := &access.Charging; charging.ID != "" {
		group := w.Begin(avp.AccessNetworkChargingIdentifier)
		w.Text(avp.AccessNetworkChargingIdentifierValue, charging.ID)
		for _, flow := range flows {
			writeFlows(w, flow.Component, flow.Flow)
		}
		w.End(group)
		if charging.Address.IsValid() {
			w.Addr(avp.AccessNetworkChargingAddress, charging.Address)
		}
	}
	writeAccess(w, access.IPCAN, access.RAT)
}

func (l *link) application(x exchange, origin engine.Origin) *avp.Error {
	if err := x.unsupported(); err != nil {
		return err
	}
	const updateRequest = 1
	r := x.request
	af := &engine.AFRequest{
		App: store.App(r.Application), Origin: origin, Session: r.Get(avp.SessionID).Text(),
		Ends: r.Command == avp.CmdSessionTermination, Updates: r.Get(avp.RxRequestType).Uint32() == updateRequest,
	}
	if !af.Ends {
		bearer := l.readBearer(r.Application, r.Frame.AVPs(), &af.Facts)
		af.Identities = bearer.identities
		af.Lifetime = max(r.Get(avp.AuthorizationLifetime).Seconds(), r.Get(avp.SessionTimeout).Seconds())
		if err := firstError(bearer.fault, x.ifStrict(bearer.lapse),
			x.readServiceInformation(r.Frame.AVPs(), af)); err != nil {
			return err
		}
	}
	l.front.engine.AF(af, &applicationExchange{x})
	return nil
}

func (x *exchange) readServiceInformation(avps avp.List, af *engine.AFRequest) *avp.Error {
	const severalDialogues = 1
	s := &af.Service
	for a := range avps.All() {
		var err *avp.Error
		switch a.ID {
		case avp.AFApplicationIdentifier:
			// Rx has no AVP for the application event of TS 23.125 6.2.5, so it follows a "#".
			var id string
			id, err = identifier(a)
			s.Application, s.Event, _ = strings.Cut(id, "#")
		case avp.AFChargingIdentifier:
			s.ChargingID, err = identifier(a)
		case avp.SpecificAction:
			af.Actions |= 1 << a.Uint32() // one that the node does not have is shifted out
		case avp.SIPForkingIndication:
			s.Forked = a.Uint32() == severalDialogues
		case avp.MediaComponentDescription:
			if len(s.Components) == crf.MaxServiceFlows {
				return tooMany(a, crf.MaxServiceFlows)
			}
			s.Components = append(s.Components, crf.Component{Number: uint32(len(s.Components) + 1)})
			err = x.readComponent(a.Group(), &s.Components[len(s.Components)-1], &s.Event)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// identifier reads an OctetString that is stored, and may be any octets.
func identifier(a avp.AVP) (string, *avp.Error) {
	const maxIdentifier = 2 * ocs.MaxNameLength
	if len(a.Bytes()) > maxIdentifier {
		return "", avp.Reject(avp.InvalidAVPValue, a, "is too long")
	}
	return a.Text(), nil
}

// expect refuses a strict peer's group that lacks its number. For any other, its place in the request is its number.
func (x *exchange) expect(members avp.List, number avp.ID) *avp.Error {
	if members.Find(number).Present() {
		return nil
	}
	return x.ifStrict(avp.Missing(number))
}

func (x *exchange) readComponent(members avp.List, c *crf.Component, event *string) *avp.Error {
	if err := x.expect(members, avp.MediaComponentNumber); err != nil {
		return err
	}
	c.Bandwidth = maxRateAVPs.read(members)
	c.SenderReports = uint64(members.Find(avp.RSBandwidth).Uint32())
	c.ReceiverReports = uint64(members.Find(avp.RRBandwidth).Uint32())
	for a := range members.All() {
		var err *avp.Error
		switch a.ID {
		case avp.MediaComponentNumber:
			c.Number = a.Uint32()
		case avp.AFApplicationIdentifier:
			c.Application, err = identifier(a)
			if application, named, ok := strings.Cut(c.Application, "#"); ok {
				c.Application, *event = application, named
			}
		case avp.MediaType:
			c.Type = crf.OtherMedia
			if a.Uint32() < uint32(len(mediaTypes)) {
				c.Type = mediaTypes[a.Uint32()]
			}
		case avp.FlowStatus:
			c.Status, err = enum(a, flowStatuses)
		case avp.MediaSubComponent:
			if len(c.Flows) == crf.MaxServiceFlows {
				return tooMany(a, crf.MaxServiceFlows)
			}
			c.Flows = append(c.Flows, crf.SubComponent{Number: uint32(len(c.Flows) + 1)})
			err = x.readSubComponent(a.Group(), &c.Flows[len(c.Flows)-1])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (x *exchange) readSubComponent(members avp.List, f *crf.SubComponent) *avp.Error {
	if err := x.expect(members, avp.FlowNumber); err != nil {
		return err
	}
	f.Bandwidth = maxRateAVPs.read(members)
	for a := range members.All() {
		var err *avp.Error
		switch a.ID {
		case avp.FlowNumber:
			f.Number = a.Uint32()
		case avp.FlowDescription:
			f.Filters = append(f.Filters, a.Text())
		case avp.FlowStatus:
			f.Status, err = enum(a, flowStatuses)
		case avp.FlowUsage:
			f.Usage, err = enum(a, flowUsages)
			err = x.ifStrict(err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

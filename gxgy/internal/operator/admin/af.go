package admin

import (
	"cmp"
	"net/http"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// afService is crf.Service in JSON.
type afService struct {
	Application string        `json:"application,omitzero"`
	Event       string        `json:"event,omitzero"`
	ChargingID  string        `json:"charging_id,omitzero"`
	Media       []afComponent `json:"media"`
}

type afComponent struct {
	Number      uint32         `json:"number"`
	Application string         `json:"application,omitzero"`
	Type        crf.MediaType  `json:"type,omitzero"`
	Status      crf.FlowStatus `json:"status,omitzero"`
	Uplink      uint64         `json:"uplink_bps,omitzero"`
	Downlink    uint64         `json:"downlink_bps,omitzero"`
	Flows       []afFlow       `json:"flows"`
}

type afFlow struct {
	Number  uint32         `json:"number"`
	Status  crf.FlowStatus `json:"status,omitzero"`
	Usage   crf.FlowUsage  `json:"usage,omitzero"`
	Filters []string       `json:"filters"`
}

func viewService(s *crf.Service) afService {
	return afService{s.Application, s.Event, s.ChargingID, mapped(s.Components, func(c crf.Component) afComponent {
		return afComponent{c.Number, c.Application, c.Type, c.Status, c.Bandwidth.Uplink, c.Bandwidth.Downlink,
			mapped(c.Flows, func(f crf.SubComponent) afFlow { return afFlow{f.Number, f.Status, f.Usage, orEmpty(f.Filters)} })}
	})}
}

// service checks what Diameter's types would have: the words, the lengths, and that numbers are distinct.
func (a *afService) service() (s crf.Service, err error) {
	check := func(problem error) { err = cmp.Or(err, problem) }
	text := func(what, value string) string {
		if problem := ocs.CheckText(what, value, ocs.MaxNameLength); problem != nil {
			check(invalidf("%v", problem))
		}
		return value
	}
	status := func(value crf.FlowStatus) crf.FlowStatus {
		check(oneOf("status", value, crf.Enabled, crf.EnabledUplink, crf.EnabledDownlink, crf.Disabled, crf.Removed))
		return value
	}
	check(numberedOnce("media", a.Media, func(c afComponent) uint32 { return c.Number }))
	s = crf.Service{Application: text("application", a.Application), Event: text("event", a.Event),
		ChargingID: text("charging_id", a.ChargingID)}
	s.Components = mapped(a.Media, func(c afComponent) crf.Component {
		check(oneOf("type", c.Type, crf.Audio, crf.Video, crf.DataMedia, crf.ApplicationMedia, crf.ControlMedia,
			crf.TextMedia, crf.MessageMedia, crf.OtherMedia))
		check(numberedOnce("flows", c.Flows, func(f afFlow) uint32 { return f.Number }))
		return crf.Component{
			Number: c.Number, Application: text("application", c.Application), Type: c.Type, Status: status(c.Status),
			Bandwidth: crf.Bitrate{Uplink: c.Uplink, Downlink: c.Downlink},
			Flows: mapped(c.Flows, func(f afFlow) crf.SubComponent {
				check(oneOf("usage", f.Usage, crf.RTCP, crf.AFSignalling))
				return crf.SubComponent{Number: f.Number, Status: status(f.Status), Usage: f.Usage, Filters: f.Filters}
			}),
		}
	})
	return s, err
}

func numberedOnce[T any](what string, items []T, number func(T) uint32) error {
	if len(items) > crf.MaxServiceFlows {
		return invalidf("%s has more than the limit of %d members", what, crf.MaxServiceFlows)
	}
	seen := map[uint32]bool{}
	for _, item := range items {
		if seen[number(item)] {
			return invalidf("two members of %s have the number %d: give each its own", what, number(item))
		}
		seen[number(item)] = true
	}
	return nil
}

type afInput struct {
	// Address, APN and Identities find the bearer, and so matter only in the first request.
	Address    string         `json:"address"`
	APN        string         `json:"apn"`
	Identities []ocs.Identity `json:"identities"`
	afService
}

func (in *afInput) request() (r engine.AFRequest, err error) {
	if r.Service, err = in.service(); err != nil {
		return r, err
	}
	for _, text := range in.Identities {
		id, err := ocs.ParseIdentity(string(text))
		if err != nil {
			return r, invalidf("%v", err)
		}
		r.Identities = append(r.Identities, id)
	}
	r.Facts.APN = crf.NormalAPN(in.APN)
	switch prefix, err := crf.ParsePrefix(in.Address); {
	case in.Address == "":
	case err != nil:
		return r, invalidf("address %.60q is not an IPv4 address, or an IPv6 address or prefix", in.Address)
	case prefix.Addr().Is4():
		r.Facts.IPv4 = prefix.Addr()
	default:
		r.Facts.IPv6 = prefix
	}
	return r, nil
}

func (s *Server) putAFSession(w http.ResponseWriter, r *http.Request) error {
	in, err := ReadJSON[afInput](w, r)
	if err != nil {
		return err
	}
	request, err := in.request()
	if err == nil {
		err = s.askAsAF(r, &request)
	}
	if err != nil {
		return err
	}
	return s.writeSession(w, r, store.SessionKey{App: request.App, ID: request.Session})
}

func (s *Server) endAFSession(w http.ResponseWriter, r *http.Request) error {
	return noContent(w, s.askAsAF(r, &engine.AFRequest{Ends: true}))
}

// askAsAF gives the engine the request as Rx would, and waits for its commit.
func (s *Server) askAsAF(r *http.Request, request *engine.AFRequest) error {
	request.App, request.Origin, request.Session = translate.Rx, engine.LocalOrigin(), r.PathValue("session")
	if err := ocs.CheckText("the session's id", request.Session, maxSessionID); err != nil {
		return invalidf("%v", err)
	}
	outcome := make(afOutcome, 1)
	s.Engine.AF(request, outcome)
	return <-outcome
}

// afOutcome is an engine.Replier.
type afOutcome chan error

func (afOutcome) Render(a *engine.Answer) (engine.Status, []byte) {
	return engine.Status(a.Outcome), []byte(a.Reason)
}

func (o afOutcome) Reply(kept engine.Status, reason []byte, err error) {
	outcome, status := engine.Outcome(kept), http.StatusConflict
	switch outcome {
	case engine.InvalidService, engine.InvalidFilter:
		status = http.StatusBadRequest
	case engine.NoBearer, engine.UnknownSession:
		status = http.StatusNotFound
	}
	if err == nil && outcome != engine.Success {
		err = Problemf(status, "%s (%d)", reason, translate.ResultOf(outcome))
	}
	o <- err
}

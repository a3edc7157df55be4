package crf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Limits on what one application session may describe.
const (
	MaxServiceFlows = 64
	MaxFlowFilters  = 16
)

// ErrFilter marks service information that is refused for a flow filter.
var ErrFilter = errors.New("unusable flow filter")

// Service is the service information of one application session (TS 23.125
// 6.2.5). In an update, whatever is omitted stays as it was.
type Service struct {
	Application string
	Event       string
	ChargingID  string
	Components  []Component
	// Forked says that an update comes from one of several early dialogues. It then
	// adds to what the others have asked for (TS 29.214 annex A.3).
	Forked bool
}

// Component is a Media-Component-Description.
type Component struct {
	Number      uint32
	Application string
	Type        MediaType
	Status      FlowStatus
	Bandwidth   Bitrate
	Flows       []SubComponent
	// SenderReports and ReceiverReports are RS-Bandwidth and RR-Bandwidth.
	SenderReports, ReceiverReports uint64
}

// SubComponent is a Media-Sub-Component.
type SubComponent struct {
	Number    uint32
	Status    FlowStatus
	Usage     FlowUsage
	Bandwidth Bitrate
	Filters   []string
}

// Updated gives the service with newer information taken in, and leaves s as it is.
func (s Service) Updated(newer *Service) (Service, error) {
	update(&s.Application, newer.Application)
	update(&s.Event, newer.Event)
	update(&s.ChargingID, newer.ChargingID)
	s.Components = slices.Clone(s.Components)
	for _, c := range newer.Components {
		i := slices.IndexFunc(s.Components, func(old Component) bool { return old.Number == c.Number })
		if i < 0 {
			i, s.Components = len(s.Components), append(s.Components, Component{Number: c.Number})
		}
		if newer.Forked {
			c = s.Components[i].joined(c)
		}
		if c.Status == Removed {
			s.Components = slices.Delete(s.Components, i, i+1)
		} else if err := s.Components[i].update(&c); err != nil {
			return Service{}, err
		}
	}
	flows := 0
	for _, c := range s.Components {
		flows += max(len(c.Flows), 1)
	}
	if flows > MaxServiceFlows {
		return Service{}, fmt.Errorf("the session would have %d flows; the limit is %d", flows, MaxServiceFlows)
	}
	return s, nil
}

func (c *Component) update(newer *Component) error {
	update(&c.Application, newer.Application)
	update(&c.Type, newer.Type)
	update(&c.Bandwidth.Uplink, newer.Bandwidth.Uplink)
	update(&c.Bandwidth.Downlink, newer.Bandwidth.Downlink)
	update(&c.SenderReports, newer.SenderReports)
	update(&c.ReceiverReports, newer.ReceiverReports)
	c.Flows = slices.Clone(c.Flows)
	if newer.Status != "" {
		c.Status = newer.Status
		for i := range c.Flows {
			c.Flows[i].Status = ""
		}
	}
	for _, f := range newer.Flows {
		if err := checkFlowFilters(f.Filters); err != nil {
			return err
		}
		i := slices.IndexFunc(c.Flows, func(old SubComponent) bool { return old.Number == f.Number })
		if i < 0 {
			i, c.Flows = len(c.Flows), append(c.Flows, SubComponent{Number: f.Number})
		}
		if f.Status == Removed {
			c.Flows = slices.Delete(c.Flows, i, i+1)
			continue
		}
		flow := &c.Flows[i]
		update(&flow.Status, f.Status)
		update(&flow.Usage, f.Usage)
		update(&flow.Bandwidth.Uplink, f.Bandwidth.Uplink)
		update(&flow.Bandwidth.Downlink, f.Bandwidth.Downlink)
		if len(f.Filters) > 0 {
			flow.Filters = f.Filters
		}
	}
	return nil
}

// joined gives an update from another dialogue that takes nothing away from what the component has.
func (c *Component) joined(other Component) Component {
	if len(c.Flows) == 0 {
		return other
	}
	flows := slices.Clone(c.Flows)
	for i := range flows {
		flows[i].Status = cmp.Or(flows[i].Status, c.Status, Enabled)
	}
	for _, f := range other.Flows {
		i := slices.IndexFunc(flows, func(old SubComponent) bool { return old.Number == f.Number })
		f.Status = cmp.Or(f.Status, other.Status)
		if i < 0 {
			flows = append(flows, f)
			continue
		}
		old := &flows[i]
		old.Status, old.Usage, old.Bandwidth = wider(old.Status, f.Status), cmp.Or(f.Usage, old.Usage),
			faster(old.Bandwidth, f.Bandwidth)
		added := slices.DeleteFunc(slices.Clone(f.Filters), func(text string) bool {
			return slices.Contains(old.Filters, text)
		})
		old.Filters = slices.Concat(old.Filters, added)
	}
	other.Flows, other.Status, other.Bandwidth = flows, "", faster(c.Bandwidth, other.Bandwidth)
	other.SenderReports, other.ReceiverReports = max(c.SenderReports, other.SenderReports),
		max(c.ReceiverReports, other.ReceiverReports)
	return other
}

func faster(a, b Bitrate) Bitrate {
	return Bitrate{Uplink: max(a.Uplink, b.Uplink), Downlink: max(a.Downlink, b.Downlink)}
}

// wider gives the gate that lets through what either does.
func wider(old, other FlowStatus) FlowStatus {
	switch {
	case other == "" || other == Disabled || other == Removed || other == old:
		return old
	case old == Disabled:
		return other
	}
	return Enabled
}

// controlRate is the rate of an RTCP flow (TS 29.213 6.3), or zero if only a share of the media's rate is known.
func (c *Component) controlRate(f *SubComponent) Bitrate {
	sum := c.SenderReports + c.ReceiverReports
	switch {
	case f.Usage != RTCP:
		return Bitrate{}
	case f.Bandwidth != Bitrate{}:
		return f.Bandwidth
	case c.SenderReports > 0 && c.ReceiverReports > 0:
		return Bitrate{Uplink: sum, Downlink: sum}
	case sum > 0:
		return faster(Bitrate{Uplink: sum, Downlink: sum}, controlShare(c.Bandwidth))
	}
	return Bitrate{}
}

func checkFlowFilters(texts []string) error {
	if len(texts) > MaxFlowFilters {
		return fmt.Errorf("%w: a flow has more than %d filters", ErrFilter, MaxFlowFilters)
	}
	for _, text := range texts {
		f, err := ParseFilter(text)
		if err != nil {
			return fmt.Errorf("%w %.80q: %w", ErrFilter, text, err)
		}
		if f.deny {
			return fmt.Errorf("%w %.80q: the action must be permit", ErrFilter, text)
		}
	}
	return nil
}

// Media lists the flows of the service that have filters, as those of the given session.
func (s *Service) Media(session string) []Media {
	var all []Media
	for _, c := range s.Components {
		for _, f := range c.Flows {
			if len(f.Filters) == 0 {
				continue
			}
			bandwidth := cmp.Or(f.Bandwidth, c.Bandwidth)
			if f.Usage == RTCP {
				bandwidth = cmp.Or(c.Bandwidth, f.Bandwidth)
			}
			all = append(all, Media{
				Session: session, Component: c.Number, Flow: f.Number,
				Application: cmp.Or(c.Application, s.Application), Event: s.Event, ChargingID: s.ChargingID,
				Type: c.Type, Status: cmp.Or(f.Status, c.Status), Usage: f.Usage,
				Bandwidth: bandwidth, Control: c.controlRate(&f), Filters: f.Filters,
			})
		}
	}
	return all
}

// Applications lists the application identifiers that the service's flows go by.
func (s *Service) Applications() []string {
	var ids []string
	if s.Application != "" || len(s.Components) == 0 {
		ids = append(ids, s.Application)
	}
	for _, c := range s.Components {
		ids = append(ids, cmp.Or(c.Application, s.Application))
	}
	return ids
}

// update keeps a value that a later request does not repeat.
func update[T comparable](value *T, newer T) {
	var absent T
	if newer != absent {
		*value = newer
	}
}

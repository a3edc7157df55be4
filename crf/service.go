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
}

// Component is a Media-Component-Description.
type Component struct {
	Number      uint32
	Application string
	Type        MediaType
	Status      FlowStatus
	Bandwidth   Bitrate
	Flows       []SubComponent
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
			all = append(all, Media{
				Session: session, Component: c.Number, Flow: f.Number,
				Application: cmp.Or(c.Application, s.Application), Event: s.Event, ChargingID: s.ChargingID,
				Type: c.Type, Status: cmp.Or(f.Status, c.Status), Usage: f.Usage,
				Bandwidth: cmp.Or(f.Bandwidth, c.Bandwidth), Filters: f.Filters,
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

package tpf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// CallSetup describes a call, or any other service with flows of its own.
type CallSetup struct {
	Address      netip.Addr // the terminal's, which binds the call to a PDP session
	APN          string     // optional, as are the identities
	IMSI, MSISDN string
	Application  string // AF-Application-Identifier
	ChargingID   string // AF-Charging-Identifier; default: the Session-Id
	Media        []Media
}

// Media is one stream, which flows both ways.
type Media struct {
	Type      MediaType
	Remote    netip.AddrPort
	LocalPort uint16 // default 49152
	Protocol  uint8  // default 17, UDP
	Bandwidth uint32 // bits a second each way; default 64,000
}

// MediaType is a Media-Type (TS 29.214 5.3.19).
type MediaType uint32

// The media types.
const (
	Audio MediaType = 0
	Video MediaType = 1
	Data  MediaType = 2
)

// A Call is one Rx session.
type Call struct {
	af      *AF
	session *session
	state   CallState // under af.mu

	mu    sync.Mutex
	setup CallSetup
}

// CallState is what the server has said about a call.
type CallState struct {
	Notices int  // RARs about the bearers under it (TS 23.125 7.2.4)
	Aborted bool // an ASR came: End the call
	Ended   bool
}

func newCall(af *AF, setup CallSetup) (*Call, error) {
	setup.Address = setup.Address.Unmap()
	if !setup.Address.IsValid() {
		return nil, errors.New("a call needs the terminal's address")
	}
	if slices.ContainsFunc(setup.Media, func(m Media) bool { return !m.Remote.IsValid() }) {
		return nil, errors.New("each medium needs a remote address and port")
	}
	c := &Call{af: af, setup: setup, session: af.link.newSession(af.link.applications[0])}
	c.setup.ChargingID, c.setup.Media = cmp.Or(setup.ChargingID, c.session.id), slices.Clone(setup.Media)
	return c, nil
}

// State returns what is known of the call now.
func (c *Call) State() CallState {
	c.af.mu.Lock()
	defer c.af.mu.Unlock()
	return c.state
}

// Hold disables the call's flows.
func (c *Call) Hold(ctx context.Context) error { return c.authorise(ctx, flowDisabled) }

// Resume enables them again.
func (c *Call) Resume(ctx context.Context) error { return c.authorise(ctx, flowEnabled) }

// Switch gives the flows, enabled, another application identifier, as when an
// advertisement starts inside a video (TS 23.125 4.3.1).
func (c *Call) Switch(ctx context.Context, application string) error {
	c.mu.Lock()
	c.setup.Application = application
	c.mu.Unlock()
	return c.Resume(ctx)
}

func (c *Call) authorise(ctx context.Context, flowStatus uint32) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	const indicationOfReleaseOfBearer = 4
	s := c.setup
	body := slices.Concat(framedAddress(s.Address), identities(s.IMSI, s.MSISDN))
	body.add(text(avp.AFChargingIdentifier, s.ChargingID), number(avp.SpecificAction, indicationOfReleaseOfBearer))
	if s.APN != "" {
		body.add(text(avp.CalledStationID, s.APN))
	}
	if s.Application != "" {
		body.add(text(avp.AFApplicationIdentifier, s.Application))
	}
	for i, m := range s.Media {
		body.add(m.encode(uint32(i+1), s.Address, flowStatus))
	}
	return c.exchange(ctx, "AAR", avp.CmdAA, body)
}

func (m Media) encode(component uint32, ue netip.Addr, flowStatus uint32) *diam.AVP {
	local := fmt.Sprintf("%s %d", ue, cmp.Or(m.LocalPort, 49152))
	remote := fmt.Sprintf("%s %d", m.Remote.Addr().Unmap(), m.Remote.Port())
	protocol, bandwidth := cmp.Or(m.Protocol, 17), cmp.Or(m.Bandwidth, 64_000)
	return avp.MediaComponentDescription.NewGroup(
		number(avp.MediaComponentNumber, component),
		avp.MediaSubComponent.NewGroup(
			number(avp.FlowNumber, 1),
			text(avp.FlowDescription, fmt.Sprintf("permit out %d from %s to %s", protocol, remote, local)),
			text(avp.FlowDescription, fmt.Sprintf("permit in %d from %s to %s", protocol, local, remote))),
		number(avp.MediaType, uint32(m.Type)),
		number(avp.MaxRequestedBandwidthUL, bandwidth), number(avp.MaxRequestedBandwidthDL, bandwidth),
		number(avp.FlowStatus, flowStatus))
}

// End closes the call with an STR.
func (c *Call) End(ctx context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	err := c.exchange(ctx, "STR", avp.CmdSessionTermination, avps{number(avp.TerminationCause, causeLogout)})
	if !errors.Is(err, ErrUnanswered) {
		c.af.forget(c)
	}
	return err
}

func (c *Call) exchange(ctx context.Context, name string, command avp.Command, body avps) error {
	if c.State().Ended {
		return ErrEnded
	}
	answer, err := c.session.request(name, command, body).send(ctx)
	if err != nil {
		return err
	}
	return answer.refusal(name)
}

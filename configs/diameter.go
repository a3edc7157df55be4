package configs

import (
	"fmt"
	"net"
	"net/netip"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Diameter holds the listeners, the peers and the protocol's options.
type Diameter struct {
	Listen []Endpoint
	TLS    TLS
	// Peers is the allow-list. The first entry that matches a peer applies.
	Peers []Peer
	// Watchdog is Tw of RFC 3539.
	Watchdog time.Duration
	// FailureHandling and SessionFailover are sent in first answers, if set.
	FailureHandling FailureHandling
	SessionFailover *bool
	// ChargingAddresses are handed out as Charging-Information, if set.
	ChargingAddresses ChargingAddresses
}

// FailureHandling is a Credit-Control-Failure-Handling.
type FailureHandling string

// The values of RFC 8506 8.14.
const (
	Terminate         FailureHandling = "terminate"
	Continue          FailureHandling = "continue"
	RetryAndTerminate FailureHandling = "retry_and_terminate"
)

// ChargingAddresses are DiameterURIs, the primary first. Each pair is given
// whole or not at all (TS 29.210 4.3.5).
type ChargingAddresses struct {
	Online, Offline [2]string
}

// Transport is how Diameter is carried.
type Transport string

// The transports. OverTLS is TLS on TCP.
const (
	OverTCP  Transport = "tcp"
	OverTLS  Transport = "tls"
	OverSCTP Transport = "sctp"
)

// Endpoint is where Diameter is served or dialled.
type Endpoint struct {
	Transport Transport
	// Address is HOST:PORT.
	Address string
}

// ParseEndpoint reads a URL such as tcp://127.0.0.1:3868. Without a scheme it means TCP.
func ParseEndpoint(text string) (Endpoint, error) {
	scheme, address, ok := strings.Cut(text, "://")
	if !ok {
		scheme, address = string(OverTCP), text
	}
	e := Endpoint{Transport(scheme), address}
	if !slices.Contains([]Transport{OverTCP, OverTLS, OverSCTP}, e.Transport) {
		return Endpoint{}, fmt.Errorf("%q must start with tcp://, tls:// or sctp://", text)
	}
	return e, checkHostPort(address)
}

func (e Endpoint) String() string { return string(e.Transport) + "://" + e.Address }

func checkHostPort(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("%q is not HOST:PORT, such as 127.0.0.1:3868 or [::1]:3868", address)
	}
	return nil
}

// Peer is one entry of the allow-list.
type Peer struct {
	// Host is an Origin-Host, in which * stands for any text.
	Host string
	// From is where the peer may connect from. Empty is anywhere.
	From    []netip.Prefix
	Profile Profile
	// Group names gateways that may take over each other's sessions.
	Group string
	// Relay lets the peer forward for hosts that have an entry of their own.
	Relay bool
	// Connect, if set, is dialled by the node. Host is then one exact name.
	Connect Endpoint
	// AFApplications are the AF-Application-Identifiers that the peer may use
	// on Rx, with * as in Host. Empty allows any.
	AFApplications []string
}

// Matches reports whether the entry is for this Origin-Host.
func (p *Peer) Matches(host string) bool { return glob(p.Host, host) }

// Admits reports whether the peer may connect from this address.
func (p *Peer) Admits(from netip.Addr) bool {
	from = from.Unmap().WithZone("")
	return len(p.From) == 0 || slices.ContainsFunc(p.From, func(n netip.Prefix) bool { return n.Contains(from) })
}

// AllowsApplication reports whether the peer may use this AF-Application-Identifier.
func (p *Peer) AllowsApplication(id string) bool {
	return len(p.AFApplications) == 0 || slices.ContainsFunc(p.AFApplications,
		func(a string) bool { return a == id || glob(a, id) })
}

func glob(pattern, text string) bool {
	ok, _ := path.Match(strings.ToLower(pattern), strings.ToLower(text))
	return ok || pattern == "*"
}

package crf

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// MaxFilterLength is the longest IPFilterRule that is read, in bytes.
const MaxFilterLength = 1024

// Filter is a parsed IPFilterRule (RFC 6733 4.3.1) without options or
// negation, which TS 29.210 5.2.18 and TS 29.209 6.5.8 forbid.
type Filter struct {
	text     string
	deny     bool
	uplink   bool
	protocol int // anyProtocol for "ip"
	from, to endpoint
}

const anyProtocol = -1

type endpoint struct {
	prefix netip.Prefix // not valid for "any" and "assigned"
	ports  []portRange
}

type portRange struct{ first, last uint16 }

// ParseFilter reads a rule such as "permit out 6 from 192.0.2.0/24 80,443 to assigned".
func ParseFilter(text string) (Filter, error) {
	if len(text) > MaxFilterLength {
		return Filter{}, fmt.Errorf("the filter is longer than %d bytes", MaxFilterLength)
	}
	words := strings.Fields(text)
	if len(words) < 7 || words[3] != "from" {
		return Filter{}, errors.New(`a filter reads "permit in|out PROTOCOL from ADDRESS [PORTS] to ADDRESS [PORTS]"`)
	}
	f := Filter{text: strings.Join(words, " "), deny: words[0] == "deny", uplink: words[1] == "in"}
	if words[0] != "permit" && !f.deny {
		return Filter{}, fmt.Errorf("the action is %q, not permit or deny", words[0])
	}
	if words[1] != "out" && !f.uplink {
		return Filter{}, fmt.Errorf("the direction is %q, not in (uplink) or out (downlink)", words[1])
	}
	var err error
	if f.protocol, err = parseProtocol(words[2]); err != nil {
		return Filter{}, err
	}
	if f.from, words, err = parseEndpoint(words[4:]); err != nil {
		return Filter{}, err
	}
	if len(words) < 2 || words[0] != "to" {
		return Filter{}, errors.New(`expected "to ADDRESS" after the source; a port list has no spaces`)
	}
	if f.to, words, err = parseEndpoint(words[1:]); err != nil {
		return Filter{}, err
	}
	if len(words) > 0 {
		return Filter{}, fmt.Errorf("unexpected %q: options are not allowed, and a port list has no spaces", words[0])
	}
	if f.from.prefix.IsValid() && f.to.prefix.IsValid() && f.from.prefix.Addr().Is4() != f.to.prefix.Addr().Is4() {
		return Filter{}, errors.New("one address is IPv4 and the other IPv6")
	}
	return f, nil
}

func parseProtocol(word string) (int, error) {
	if strings.EqualFold(word, "ip") {
		return anyProtocol, nil
	}
	n, err := strconv.ParseUint(word, 10, 8)
	if err != nil {
		return 0, fmt.Errorf(`the protocol is %q, not "ip" or a number up to 255 (TCP is 6, UDP 17)`, word)
	}
	return int(n), nil
}

func parseEndpoint(words []string) (e endpoint, rest []string, err error) {
	if address := words[0]; address != "any" && address != "assigned" {
		if e.prefix, err = ParsePrefix(address); err != nil {
			return e, nil, fmt.Errorf(`%w, "any" or "assigned"`, err)
		}
	}
	if len(words) == 1 || words[1][0] < '0' || words[1][0] > '9' {
		return e, words[1:], nil
	}
	for item := range strings.SplitSeq(words[1], ",") {
		low, high, isRange := strings.Cut(item, "-")
		if !isRange {
			high = low
		}
		first, err1 := strconv.ParseUint(low, 10, 16)
		last, err2 := strconv.ParseUint(high, 10, 16)
		if err1 != nil || err2 != nil || first > last {
			return e, nil, fmt.Errorf("%q is not a port up to 65535 or a rising range of ports", item)
		}
		e.ports = append(e.ports, portRange{uint16(first), uint16(last)})
	}
	return e, words[2:], nil
}

// ParsePrefix reads an IP address, or an address with a prefix length.
func ParsePrefix(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil && address.Zone() == "" {
		return netip.PrefixFrom(address, address.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("%.60q is not an IP address, a prefix such as 192.0.2.0/24", text)
	}
	return prefix.Masked(), nil
}

// String gives the rule's text with single spaces.
func (f Filter) String() string { return f.text }

// Permits reports whether the action is permit.
func (f Filter) Permits() bool { return !f.deny }

// Uplink reports whether the direction is "in": from the terminal.
func (f Filter) Uplink() bool { return f.uplink }

// Facing gives the filter with its ends exchanged, if it has the terminal at the remote end only.
func (f Filter) Facing(terminal *Facts) Filter {
	isTerminal := func(e endpoint) bool {
		return e.prefix.IsSingleIP() && e.prefix.Addr() == terminal.IPv4 ||
			e.prefix.Bits() >= terminal.IPv6.Bits() && terminal.IPv6.Contains(e.prefix.Addr())
	}
	near, remote := f.to, f.from
	if f.uplink {
		near, remote = remote, near
	}
	if !isTerminal(remote) || isTerminal(near) {
		return f
	}
	head, ends, _ := strings.Cut(f.text, " from ")
	from, to, _ := strings.Cut(ends, " to ")
	f.text, f.from, f.to = head+" from "+to+" to "+from, f.to, f.from
	return f
}

// Overlaps reports whether some packet matches both filters.
func (f Filter) Overlaps(g Filter) bool {
	return f.uplink == g.uplink &&
		(f.protocol == g.protocol || f.protocol == anyProtocol || g.protocol == anyProtocol) &&
		f.from.overlaps(g.from) && f.to.overlaps(g.to)
}

func (e endpoint) overlaps(o endpoint) bool {
	if e.prefix.IsValid() && o.prefix.IsValid() && !e.prefix.Overlaps(o.prefix) {
		return false
	}
	for _, a := range e.ports {
		for _, b := range o.ports {
			if a.first <= b.last && b.first <= a.last {
				return true
			}
		}
	}
	return len(e.ports) == 0 || len(o.ports) == 0
}

// admits reports whether a packet of the flow can match the traffic flow template.
func admits(tft []TFTFilter, flow Filter) bool {
	for _, t := range tft {
		if t.Filter == "" {
			return true
		}
		if filter, err := ParseFilter(t.Filter); err == nil && filter.Overlaps(flow) {
			return true
		}
	}
	return false
}

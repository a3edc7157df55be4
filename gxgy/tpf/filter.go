package tpf

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// packet is what a filter looks at: one direction of a flow.
type packet struct {
	uplink   bool
	protocol uint8
	ue       netip.AddrPort
	remote   netip.AddrPort
}

// filter is a parsed IPFilterRule (RFC 6733 4.3.1).
type filter struct {
	deny     bool
	uplink   bool // "in": from the terminal
	downlink bool // "out": to the terminal
	protocol int  // anyProtocol or 0 to 255
	ue       endpoint
	remote   endpoint
}

const anyProtocol = -1

// endpoint is one side of a filter. Its zero value matches everything.
type endpoint struct {
	prefix   netip.Prefix
	assigned bool
	invert   bool
	ports    []portRange
}

type portRange struct{ low, high uint16 }

func parseFilter(text string) (filter, error) {
	f, err := parseFilterWords(strings.Fields(text))
	if err != nil {
		return filter{}, fmt.Errorf("filter %q: %w", text, err)
	}
	return f, nil
}

func parseFilterWords(words []string) (filter, error) {
	to := slices.Index(words, "to")
	if len(words) < 7 || words[3] != "from" || to < 5 {
		return filter{}, errors.New(`want "permit in|out PROTOCOL from ADDRESS [PORTS] to ADDRESS [PORTS]"`)
	}
	f := filter{deny: words[0] == "deny", uplink: words[1] == "in", downlink: words[1] == "out", protocol: anyProtocol}
	if !f.deny && words[0] != "permit" {
		return f, fmt.Errorf("the action is %q, not permit or deny", words[0])
	}
	if !f.uplink && !f.downlink {
		return f, fmt.Errorf("the direction is %q, not in or out", words[1])
	}
	if !strings.EqualFold(words[2], "ip") {
		number, err := strconv.ParseUint(words[2], 10, 8)
		if err != nil {
			return f, fmt.Errorf("the protocol is %q, not ip or a number up to 255", words[2])
		}
		f.protocol = int(number)
	}
	source, err := parseEndpoint(words[4:to])
	if err != nil {
		return f, err
	}
	destination, err := parseEndpoint(words[to+1:])
	f.remote, f.ue = source, destination
	if f.uplink {
		f.ue, f.remote = source, destination
	}
	return f, err
}

func parseEndpoint(words []string) (endpoint, error) {
	var e endpoint
	if len(words) == 0 || len(words) > 2 {
		return e, errors.New("each side takes an address and at most one list of ports, and options are not allowed")
	}
	var address string
	address, e.invert = strings.CutPrefix(words[0], "!")
	switch address {
	case "any":
	case "assigned":
		e.assigned = true
	default:
		prefix, err := netip.ParsePrefix(address)
		if err != nil {
			host, err := netip.ParseAddr(address)
			if err != nil {
				return e, fmt.Errorf("%q is not an address", address)
			}
			prefix = netip.PrefixFrom(host, host.BitLen())
		}
		e.prefix = prefix
	}
	if len(words) == 1 {
		return e, nil
	}
	for item := range strings.SplitSeq(words[1], ",") {
		first, last, isRange := strings.Cut(item, "-")
		if !isRange {
			last = first
		}
		low, lowErr := strconv.ParseUint(first, 10, 16)
		high, highErr := strconv.ParseUint(last, 10, 16)
		if lowErr != nil || highErr != nil || low > high {
			return e, fmt.Errorf("%q is not a port or a range of ports", item)
		}
		e.ports = append(e.ports, portRange{uint16(low), uint16(high)})
	}
	return e, nil
}

func (f filter) matches(p packet) bool {
	if p.uplink && !f.uplink || !p.uplink && !f.downlink {
		return false
	}
	if f.protocol != anyProtocol && f.protocol != int(p.protocol) {
		return false
	}
	return f.ue.matches(p.ue, p.ue.Addr()) && f.remote.matches(p.remote, p.ue.Addr())
}

func (e endpoint) matches(at netip.AddrPort, assigned netip.Addr) bool {
	inside := true
	switch {
	case e.assigned:
		inside = at.Addr() == assigned
	case e.prefix.IsValid():
		inside = e.prefix.Contains(at.Addr())
	}
	if inside == e.invert {
		return false
	}
	return len(e.ports) == 0 || slices.ContainsFunc(e.ports, func(r portRange) bool {
		return r.low <= at.Port() && at.Port() <= r.high
	})
}

// permits applies a list of filters as RFC 6733 4.3.1 does: the first match
// decides, and with no match the packet gets the opposite of the last filter
// of its direction.
func permits(filters []filter, p packet) bool {
	fallback := false
	for _, f := range filters {
		if f.matches(p) {
			return !f.deny
		}
		if f.uplink == p.uplink {
			fallback = f.deny
		}
	}
	return fallback
}

func parseFilters(texts []string) ([]filter, error) {
	filters := make([]filter, 0, len(texts))
	for _, text := range texts {
		f, err := parseFilter(text)
		if err != nil {
			return nil, err
		}
		filters = append(filters, f)
	}
	return filters, nil
}

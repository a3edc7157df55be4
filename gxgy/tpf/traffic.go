package tpf

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"
)

// Traffic describes packets of one flow, all sent at this instant.
type Traffic struct {
	Remote           netip.AddrPort // the other end; default 203.0.113.1:443, or [2001:db8::1]:443
	Protocol         uint8          // default 6, TCP
	LocalPort        uint16         // the terminal's; default 49152
	Uplink, Downlink uint64         // octets
}

// An Outcome says what became of traffic, in octets.
type Outcome struct {
	Passed     uint64
	Dropped    uint64 // by a termination action or a closed gate
	Redirected uint64
	Discarded  uint64 // no rule matched, or the bearer had ended
	Rule       string // the last rule that matched
	RedirectTo string
}

// Send passes traffic through the bearer, uplink first, and asks for credit as
// often as it needs to. If the server ends the bearer on the way, the rest is
// discarded and the error is [ErrEnded]. The outcome is valid with any error.
func (b *Bearer) Send(ctx context.Context, t Traffic) (Outcome, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	ue := b.attachment.Address
	p := packet{protocol: cmp.Or(t.Protocol, 6), ue: netip.AddrPortFrom(ue, cmp.Or(t.LocalPort, 49152))}
	switch {
	case t.Remote.IsValid():
		p.remote = netip.AddrPortFrom(t.Remote.Addr().Unmap(), t.Remote.Port())
	case ue.Is4():
		p.remote = netip.MustParseAddrPort("203.0.113.1:443")
	default:
		p.remote = netip.MustParseAddrPort("[2001:db8::1]:443")
	}
	var out Outcome
	for t.Uplink > 0 || t.Downlink > 0 {
		if err := b.ready(ctx); err != nil {
			if errors.Is(err, ErrEnded) {
				out.Discarded += t.Uplink + t.Downlink
			}
			return out, err
		}
		p.uplink = t.Uplink > 0
		if p.uplink {
			t.Uplink -= b.forward(p, t.Uplink, &out)
		} else {
			t.Downlink -= b.forward(p, t.Downlink, &out)
		}
	}
	return out, b.settle(ctx)
}

// forward deals with as many of n octets as it can without the server, and
// returns how many that was.
func (b *Bearer) forward(p packet, n uint64, out *Outcome) uint64 {
	r := b.rules.match(p)
	if r == nil {
		out.Discarded += n // TS 23.125 5.3
		return n
	}
	out.Rule = r.name
	now := b.gateway.config.Now()
	switch {
	case r.shut(p.uplink):
		out.Dropped += n
		return n
	case r.redirect != "":
		out.Redirected, out.RedirectTo = out.Redirected+n, r.redirect
		return n
	case r.online && !b.uncontrolled:
		c := b.credits[b.creditKey(r)]
		switch c.standing {
		case idle, unasked:
			c.standing = unasked
			return 0
		case holding:
			n = c.draw(r.key().service, p.uplink, n, now)
		case denied:
			if t := b.termination(c); !t.lets(p) {
				t.stop(n, out)
				return n
			}
		}
	}
	if r.offline {
		b.offline.count(r, p.uplink, n, now)
	}
	out.Passed += n
	return n
}

// draw spends quota on up to n octets, as far as the next report.
func (c *credit) draw(service uint32, uplink bool, n uint64, now time.Time) uint64 {
	direction := outputOctets
	if uplink {
		direction = inputOctets
	}
	n = min(n, c.grant.untilReport(totalOctets), c.grant.untilReport(direction))
	c.sawPacket(now)
	c.use(service, octets(uplink, n), now)
	return n
}

func (b *Bearer) termination(c *credit) *termination {
	return cmp.Or(c.ending, &termination{action: b.gateway.config.DefaultAction})
}

func (t *termination) lets(p packet) bool {
	return t.action == Allow || t.action != Drop && permits(t.filters, p)
}

func (t *termination) stop(n uint64, out *Outcome) {
	if t.action == Redirect {
		out.Redirected, out.RedirectTo = out.Redirected+n, t.redirect
		return
	}
	out.Dropped += n
}

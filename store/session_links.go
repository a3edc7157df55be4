package store

import (
	"net/netip"
	"strings"

	"github.com/flowcharge/flowcharge/ocs"
)

// Links are the secondary indexes. Each starts with a letter for its kind.
func identityLink(id ocs.Identity) string { return "i" + string(id) }
func accountLink(id ocs.AccountID) string { return "a" + string(id) }
func sponsorLink(id ocs.AccountID) string { return "s" + string(id) }
func pushLink(host string) string         { return "p" + host }

// ipv6LinkBits is the longest prefix that is indexed: a bearer has a /64 or more.
const ipv6LinkBits = 64

func addressLink(p netip.Prefix) string {
	if p.Addr().Is6() {
		p, _ = p.Addr().Prefix(min(p.Bits(), ipv6LinkBits)) // the length is in range
	}
	var text [48]byte
	return string(p.AppendTo(append(text[:0], 'u')))
}

// linkState is everything that a session's links are made from, in a form that is cheap to compare.
type linkState struct {
	open      bool
	account   ocs.AccountID
	ipv4      netip.Addr
	ipv6      netip.Prefix
	host, via string // set while a push waits
	sponsors  string // each followed by a newline, which no id holds
}

func (s *Session) linkState() linkState {
	if !s.State.IsOpen() {
		return linkState{}
	}
	l := linkState{open: true, account: s.Account, ipv4: s.Facts.IPv4, ipv6: s.Facts.IPv6}
	if s.Push.Pending && s.Push.Retry.IsZero() {
		l.host, l.via = s.Gateway.Host, s.Gateway.Via
	}
	for i := range s.Credit.Quotas {
		q := &s.Credit.Quotas[i]
		l.addSponsor(q.Terms.Sponsor)
		for j := 0; j < len(q.Basis.Prices) && q.State != ocs.Flowing; j++ {
			l.addSponsor(q.Basis.Prices[j].Sponsor) // it waits for anyone who can pay
		}
	}
	return l
}

func (l *linkState) addSponsor(id ocs.AccountID) {
	if id != "" && !l.sponsoredBy(id) {
		l.sponsors += string(id) + "\n"
	}
}

func (l *linkState) sponsoredBy(id ocs.AccountID) bool {
	return strings.Contains("\n"+l.sponsors, "\n"+string(id)+"\n")
}

func (l *linkState) links() []string {
	if !l.open {
		return nil
	}
	links := append(make([]string, 0, 2), accountLink(l.account))
	if l.ipv4.IsValid() {
		links = append(links, addressLink(netip.PrefixFrom(l.ipv4, l.ipv4.BitLen())))
	}
	if l.ipv6.IsValid() {
		links = append(links, addressLink(l.ipv6))
	}
	if l.host != "" {
		links = append(links, pushLink(l.host))
	}
	if l.via != l.host {
		links = append(links, pushLink(l.via))
	}
	for sponsor := range strings.Lines(l.sponsors) {
		links = append(links, sponsorLink(ocs.AccountID(strings.TrimSuffix(sponsor, "\n"))))
	}
	return links
}

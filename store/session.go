package store

import (
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
)

// App is a Diameter application id.
type App uint32

// SessionKey names a session. Two applications may use one Session-Id.
type SessionKey struct {
	App App
	ID  string
}

func (k SessionKey) String() string {
	var digits [10]byte
	return string(strconv.AppendUint(digits[:0], uint64(k.App), 10)) + ":" + k.ID
}

func parseSessionKey(key string) SessionKey {
	app, id, _ := strings.Cut(key, ":")
	n, _ := strconv.ParseUint(app, 10, 32) // String wrote it
	return SessionKey{App(n), id}
}

// SessionState is where a session is in its life.
type SessionState uint8

// The states of a session.
const (
	Live SessionState = iota
	// Aborted: the node has decided to end the session, and waits for the gateway.
	Aborted
	// Closed: the session holds nothing any more, but its last report may still come.
	Closed
	// Ended: the gateway has ended the session. It is kept as long as its answers are.
	Ended
	// Refused: the first request failed. It is kept as an ended session is.
	Refused
)

func (s SessionState) String() string {
	return [...]string{"live", "aborted", "closed", "ended", "refused"}[s]
}

// IsOpen reports whether the gateway is taken to have the session still.
func (s SessionState) IsOpen() bool { return s <= Aborted }

// Route says whose a session is, and how to reach them.
type Route struct {
	Host, Realm string
	// Via is the peer that carried the last request.
	Via string
	// Group and Profile are those of the gateway's entry in the configuration.
	Group   string
	Profile uint32
	// State is the gateway's Origin-State-Id.
	State uint32
}

// Push is a request that the node owes a session's gateway.
type Push struct {
	Pending bool
	// Probe says that the request only asks whether the session still exists.
	Probe    bool
	Attempts uint8
	// Retry is when the last attempt is given up. While it is zero, the request waits to be sent.
	Retry time.Time
	// Serial tells an answer to this request from one to an earlier request.
	Serial uint32
}

// Network is where a bearer was from one accounting record on.
type Network struct {
	Record uint32
	PLMN   crf.PLMN
	RAT    crf.RAT
}

// FlowID names a flow of an application session.
type FlowID struct{ Component, Flow uint32 }

// AF is the part of a session that only an application function's has.
type AF struct {
	Service crf.Service
	// Gateway holds the PDP session that the service is bound to.
	Gateway      string
	WantsRelease bool
	// Released lists flows whose loss the application is still to be told of.
	Released []FlowID
	// Talked says that the application has let some of its media pass.
	Talked bool
}

// Session is a bearer on one application, an application session or an accounting session.
type Session struct {
	Key     SessionKey
	Account ocs.AccountID
	State   SessionState
	Gateway Route
	// Identities are those that the gateway gave.
	Identities []ocs.Identity
	// Heard is when the gateway last showed that it has the session.
	Heard time.Time
	// Due is when the session next needs the node's attention, and Review when
	// the clock alone may change its rules or credit.
	Due, Review time.Time
	Numbers     Numbers
	Push        Push
	// Invitations counts the RARs that no request has followed yet, and Invited is when the last was sent.
	Invitations uint8
	Invited     time.Time

	Facts crf.Facts
	// Rules, Triggers, QoS and Monitored are what the gateway has been told.
	// Epoch counts the times it has been told anything.
	Rules     []crf.Installed
	Triggers  crf.Triggers
	QoS       crf.SessionQoS
	Monitored bool
	Epoch     uint32
	// OnlineGroups are the rating groups of the bearer's online rules.
	OnlineGroups []uint32
	// Media is the application flows bound to this bearer, and Events the
	// application events in force on its PDP session.
	Media  []crf.Media
	Events []string

	Credit  ocs.Credit
	NoPools bool
	// ChargingID is the gateway's number for the bearer, or zero.
	ChargingID uint32
	// Recorded is the time that an accounting session's latest record gave itself.
	// FactsDue says that it told of a change of the bearer, but not yet of the new facts.
	Recorded time.Time
	FactsDue bool
	// Networks has the last few changes that an accounting session's records told of, by record number.
	Networks []Network
	// Calls has the last few AF-Charging-Identifiers in an accounting session's records.
	Calls []string

	AF AF
}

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

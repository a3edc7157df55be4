package store

import (
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
)

// App names the interface that a session is on. The Diameter front uses application ids,
// and each other front numbers of its own.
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

// Push is a pending request of the node's own to a session's gateway.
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

// RecordFacts is what was true of a bearer from one accounting record on.
type RecordFacts struct {
	Record uint32
	Facts  crf.Facts
}

// Features is what a gateway on Gx from Release 7 can be sent. The zero value
// allows all but extended rates.
type Features struct {
	// Release is 7 or 8 if the gateway has no later one, or else zero.
	Release                   uint8
	NoRedirect, ExtendedRates bool
}

// RuleRetry paces the installation of rules that a gateway has dropped for a passing reason.
type RuleRetry struct {
	// Failures counts the reports that have followed each other closely, and Last is when the last one came.
	Failures uint8
	Last     time.Time
}

// Session is a bearer on one application, an application session or an accounting session.
type Session struct {
	Key     SessionKey
	Account ocs.AccountID
	State   SessionState
	Gateway Route
	// Identities are those that the gateway gave.
	Identities []ocs.Identity
	// Heard is when the gateway last showed that it has the session, and Probed when its silence last made the node ask.
	Heard, Probed time.Time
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
	// LaterTriggers has the bit 1<<n for each further Event-Trigger n that the gateway has been given.
	LaterTriggers uint32
	Features      Features
	// Asked is the QoS that the gateway has asked for.
	Asked     crf.SessionQoS
	RuleRetry RuleRetry
	// Actions is the union of AF.Actions on the bearer's PDP session.
	Actions        uint16
	AccessCharging AccessCharging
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
	// PastFacts has the last few changes that an accounting session's records told of, by record number.
	PastFacts []RecordFacts
	// Calls has the AF-Charging-Identifiers of the session's last call, or of the last few
	// in an accounting session's records.
	Calls []string
	// PaidCalls has the rating groups in which the present call has paid its connection
	// fee, on any bearer of the PDP session.
	PaidCalls []uint32

	AF AF
}

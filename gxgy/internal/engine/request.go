package engine

import (
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// Origin says who sent a request.
type Origin struct {
	// Host and Realm are the request's Origin-Host and Origin-Realm.
	Host, Realm string
	// Via is the Origin-Host of the connection that carried it. Hosts are in lower case.
	Via string
	// Relayed says that Via is a relay: by configuration, by its CER, or by a Route-Record.
	Relayed bool
	// State is the gateway's Origin-State-Id, from the request or else from its own CER; zero if unknown.
	State uint32
	// Group names the gateways that may take over each other's sessions.
	Group string
	// Profile is the front's own note of the peer's quirks. It is stored with the session.
	Profile uint32
	// Allows, if set, says which application identifiers the peer may use.
	Allows func(application string) bool
}

// RequestType is a CC-Request-Type.
type RequestType uint8

// The values of RFC 8506 8.3.
const (
	Initial RequestType = 1 + iota
	Update
	Termination
	OneTimeEvent
)

// Request is a CCR of any application.
type Request struct {
	App    store.App
	Origin Origin
	// Session must be new for each first request. One that has been used before is taken for a repeat, and not charged.
	Session string
	Type    RequestType
	// Number tells a repeat from a new request: each takes effect once in its session.
	Number uint32
	// Identities holds each Subscription-Id that ocs.NewIdentity accepts.
	Identities []ocs.Identity
	// Facts holds what this request says, from command level or Service-Information.
	Facts crf.Facts
	// ChargingID is PDN-Connection-Charging-ID, else 3GPP-Charging-Id, else zero.
	ChargingID uint32
	// Triggers are the Event-Triggers that the request names.
	Triggers crf.Triggers
	// EndsPDPSession is PDP-Session-Operation.
	EndsPDPSession bool

	// Services has one member for each MSCC, or one for units at command level.
	Services []Service
	// SingleService says that the units are at command level, so the
	// command's result is the service's.
	SingleService bool
	// NoPools says that the gateway has not said that it can take credit pools.
	NoPools bool
	Context Context
	// Action is the Requested-Action of a OneTimeEvent.
	Action ocs.EventAction

	// Features is what the first request on Gx from Release 7 agrees on.
	Features store.Features
	// QoS is what such a request asks for, if AsksQoS.
	QoS     crf.SessionQoS
	AsksQoS bool
	BearerReport
	// Monitored is the usage in Usage-Monitoring-Information, if HasMonitored.
	Monitored    ocs.Usage
	HasMonitored bool

	// Malformed marks a request with a fault, whose usage could still be read.
	// The usage is charged, nothing else takes effect, and the outcome is Malformed.
	Malformed bool
	// Twin is the session that has the same bearer's rules, if the front can name one.
	Twin store.SessionKey
}

// BearerReport is what a gateway says of a bearer's rules, in a CCR or a RAA.
type BearerReport struct {
	Rules []RuleReport
	// Events are the Event-Triggers from Release 7 on that it names.
	Events LaterTriggers
	// Charging has each Access-Network-Charging-Identifier-Gx.
	Charging        []ChargingReport
	ChargingAddress netip.Addr
}

// RuleReport is a Charging-Rule-Report.
type RuleReport struct {
	Names   []string
	Status  RuleStatus
	Failure RuleFailure
}

// RuleFailure is why a gateway has dropped a rule.
type RuleFailure uint8

// The kinds of failure.
const (
	// NoFailure is a rule that has gone with its bearer.
	NoFailure RuleFailure = iota
	// ShortOfResources and PassingFailure may not happen again.
	ShortOfResources
	PassingFailure
	LastingFailure
	// Handover says that the call has moved to the circuit-switched network.
	Handover
)

// RuleStatus is a PCC-Rule-Status.
type RuleStatus uint32

// The values of TS 29.212 5.3.19.
const (
	RuleActive RuleStatus = iota
	RuleInactive
	RuleSuspended
)

// ChargingReport gives the charging identifier of some rules' bearer. With no Names, it is the session's.
type ChargingReport struct {
	ID    string
	Names []string
}

// LaterTriggers is a set of Event-Triggers from Release 7 on. The member with value n is 1<<n.
type LaterTriggers = uint32

// The Event-Triggers of TS 29.212 5.3.7 that the engine sets or reads.
const (
	LossOfBearer        LaterTriggers = 1 << 5
	RecoveryOfBearer    LaterTriggers = 1 << 6
	IPCANChange         LaterTriggers = 1 << 7
	OutOfCreditReport   LaterTriggers = 1 << 15
	RevalidationTimeout LaterTriggers = 1 << 17
	AddressRelease      LaterTriggers = 1 << 19
	DefaultQoSChange    LaterTriggers = 1 << 20
	ResourceAllocation  LaterTriggers = 1 << 22
	ChargingCorrelation LaterTriggers = 1 << 28
	// ruleFailures are the three that Release 7 has in place of Rule-Failure-Code.
	ruleFailures LaterTriggers = 1<<8 | 1<<9 | 1<<10
)

// Context is the kind of service that a Service-Context-Id names.
type Context uint8

// The kinds of service.
const (
	UnknownContext Context = iota
	DataContext
	CallContext
	MessageContext
)

// Service is one MSCC of a request.
type Service struct {
	Group crf.Optional
	IDs   []uint32
	// Asks says that Requested-Service-Unit is present; Units and Money are what it holds.
	Asks  bool
	Units quota.Amounts
	Money quota.Money
	// Reports says that a Used-Service-Unit is present. Used and After sum
	// them, After those with Tariff-Change-Usage UNIT_AFTER_TARIFF_CHANGE.
	// Octets is CC-Total-Octets, else input plus output, for each one.
	Reports     bool
	Used, After ocs.Usage
	// Final says that Reporting-Reason is FINAL.
	Final bool
	// Debit is the ServiceAnswer.Debit that a refund gives back in Refund-Information, or zero.
	Debit uint64
}

// AFRequest is an AAR or STR, or the same from the admin API.
type AFRequest struct {
	App     store.App
	Origin  Origin
	Session string
	// Ends says that it is an STR, and Updates that its Rx-Request-Type is an update.
	Ends, Updates bool
	Identities    []ocs.Identity
	// Facts holds the UE's address, and the APN if given.
	Facts   crf.Facts
	Service crf.Service
	// Actions has the bit 1<<n for each Specific-Action n.
	Actions uint16
	// Lifetime is Authorization-Lifetime or Session-Timeout, whichever is longer.
	Lifetime time.Duration
}

// RecordType is an Accounting-Record-Type.
type RecordType uint8

// The values of RFC 6733 9.8.1.
const (
	EventRecord RecordType = 1 + iota
	StartRecord
	InterimRecord
	StopRecord
)

// AccountingRequest is an ACR.
type AccountingRequest struct {
	App        store.App
	Origin     Origin
	Session    string
	Type       RecordType
	Number     uint32
	Identities []ocs.Identity
	Facts      crf.Facts
	// ChargingID is as in a Request.
	ChargingID uint32
	Node       NodeRole
	// Started is the bearer's Start-Time, and Sent the record's Event-Timestamp. Either may be zero.
	Started, Sent time.Time
	Containers    []Container
}

// NodeRole is what a record's Node-Functionality says of its sender.
type NodeRole uint8

// The roles of a node that sends accounting records.
const (
	UnknownNode NodeRole = iota
	// ServingNode carries a bearer without knowing its flows, as an S-GW does.
	ServingNode
	// GatewayNode applies the charging rules, as a P-GW does.
	GatewayNode
)

// Closing is why a container was closed.
type Closing uint8

// The kinds of Change-Condition.
const (
	UnknownClosing Closing = iota
	// OtherClosing is a cause that leaves the bearer as it was, such as a limit or the bearer's end.
	OtherClosing
	// BearerChanged is a change of QoS, location or serving node.
	BearerChanged
	// NetworkChanged is a change of serving network or access type.
	NetworkChanged
)

// Container is one Service-Data-Container, or a Traffic-Data-Volumes, which has no Group.
type Container struct {
	Group, Service crf.Optional
	Used           ocs.Usage
	// Began is Time-First-Usage, Ended Time-Last-Usage, and Closed Change-Time. Each may be zero.
	Began, Ended, Closed time.Time
	Closing              Closing
	ChargingID           string
	// Facts holds what the container itself says of the bearer while it was filled.
	Facts crf.Facts
}

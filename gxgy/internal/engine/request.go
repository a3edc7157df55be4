package engine

import (
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// App is a Diameter application id.
type App = store.App

// The applications that the engine serves.
const (
	Accounting App = 3
	Gy         App = 4
	GxRel6     App = 16777224
	GxOverGy   App = 16777225
	RxRel6     App = 16777229
	Rx         App = 16777236
	Gx         App = 16777238
)

// HasRules reports whether an application carries charging rules.
func HasRules(a App) bool { return a == GxOverGy || a == GxRel6 || a == Gx }

// HasCredit reports whether an application carries quota.
func HasCredit(a App) bool { return a == GxOverGy || a == Gy }

func isBearer(a App) bool { return HasRules(a) || a == Gy }
func isRx(a App) bool     { return a == Rx || a == RxRel6 }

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
	// Peer is the allow-list entry for Host, or else for Via. It is never nil.
	Peer *configs.Peer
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
	App     App
	Origin  Origin
	Session string
	Type    RequestType
	Number  uint32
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

	// Refusal, if set, is a fault in a request whose usage could still be read:
	// 5001, 5008, or 5140 for a malformed fact. The usage is charged, nothing
	// else takes effect, and the answer has this result.
	Refusal Result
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
	Names  []string
	Status RuleStatus
	// Failure is the Rule-Failure-Code, or zero.
	Failure uint32
}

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
	OutOfCredit         LaterTriggers = 1 << 15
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
	App     App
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

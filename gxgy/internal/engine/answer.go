package engine

import (
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// Answer is the engine's decision on a request of any kind.
type Answer struct {
	Outcome Outcome
	// Reason says why a request failed, for Error-Message and the log.
	Reason string
	// Config is the configuration that the decision was made under.
	Config *configs.Config
	// First says that this answer opens a session: Charging-Information,
	// Supported-Features and the failure handling go in it.
	First bool
	Provision
	Services []ServiceAnswer
	// Access is what an application has asked to know of its bearer.
	Access Access
	// Interim, if not zero, is how soon the next accounting record should come.
	Interim time.Duration
}

// Access is how a PDP session is carried and charged. A zero field is unknown, or was not asked for.
type Access struct {
	IPCAN    crf.Optional
	RAT      crf.RAT
	Charging store.AccessCharging
}

// Provision is what the CRF tells a gateway, in a CCA or in a RAR from Release 7.
type Provision struct {
	Rules crf.Change
	// SetTriggers says that Triggers replaces the bearer's event triggers.
	SetTriggers bool
	Triggers    crf.Triggers

	// The rest is for Gx from Release 7.

	Features store.Features
	// Later is the rest of the event triggers.
	Later LaterTriggers
	// Revalidation, if not zero, is when the gateway should ask for rules again.
	Revalidation time.Time
	// SetQoS says that QoS is to be sent: the plan's, and what the gateway asked for where the plan is silent.
	SetQoS bool
	QoS    crf.SessionQoS
	// Online and Offline are the session's default charging methods; they matter in a first answer.
	Online, Offline bool
	// Monitored says that the session has usage monitoring, so USAGE_REPORT
	// belongs among its triggers. Monitor, if not zero, is a new threshold in octets.
	Monitored bool
	Monitor   uint64
}

// ServiceAnswer is one MSCC of an answer.
type ServiceAnswer struct {
	// Group and IDs are those that were asked with.
	Group   crf.Optional
	IDs     []uint32
	Outcome Outcome
	// Grant is zero where nothing was asked. If its Action is set, that is the
	// Final-Unit-Indication. Validity is sent if it is not zero.
	Grant ocs.Grant
	// Cost is the price of a one-time event. Enough answers a balance check.
	Cost   quota.Money
	Enough bool
	// Debit names a direct debit, for its refund.
	Debit uint64
}

// Replier connects a request to whoever sent it. Neither method may block.
//
// Render runs on the store's writer. Reply may run on another goroutine, at the same time as the Render of
// another request. If the store is full or closed, Reply is called before the engine's method returns.
type Replier interface {
	// Render encodes an answer, which is valid only during the call. What it
	// gives is stored and handed back for a repeat, perhaps after a restart, so
	// it must leave out whatever belongs to one transmission: the header,
	// Proxy-Info. The engine copies nothing: the result must stay unchanged
	// until Reply. Render may be called more than once, or not at all.
	Render(*Answer) (Status, []byte)
	// Reply is called once, after the commit, with what Render gave for this
	// request or for its first transmission. The bytes are valid during the
	// call. If err is not nil, nothing has changed; store.ErrBusy says that
	// the node is overloaded.
	Reply(status Status, rendered []byte, err error)
}

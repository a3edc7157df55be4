package engine

import (
	"context"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

// Push is a request that the node sends to a session's peer.
//
// With Abort, it ends the session; Provision then removes every rule, for a
// protocol that has no other way. Otherwise it carries Provision to a session
// that takes pushed rules, and Notification to an application. To any other
// session it says only to ask again.
type Push struct {
	App     store.App
	Session string
	// Host and Realm are the destination, and Via the peer to send it through.
	Host, Realm, Via string
	Profile          uint32
	Abort            bool
	Provision
	Notification store.Notification
	Access       Access
	AbortCause   uint8
	// Answered, if set, may be given the answer as soon as it is read. It then takes effect before the
	// requests that follow it on the connection. It does not block.
	Answered func(PushAnswer)
}

// PushAnswer is a RAA or ASA.
type PushAnswer struct {
	Outcome Outcome
	// Facts holds what the answer says of the bearer.
	Facts crf.Facts
	BearerReport
}

// Sender carries the node's own requests. Each front has one.
type Sender interface {
	// Carries reports whether pushes on an application are this sender's.
	Carries(store.App) bool
	// Connected lists the Origin-Hosts, in lower case, that have an open connection.
	Connected() []string
	// Send waits for the answer, or until ctx ends. It is called from many goroutines.
	Send(ctx context.Context, p *Push) (PushAnswer, error)
}

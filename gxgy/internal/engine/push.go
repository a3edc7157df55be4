package engine

import (
	"context"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

// Push is a request that the node sends.
//
// Abort is an ASR, except on Gx from Release 7, where it is a RAR with
// Session-Release-Cause, or in Release 7 itself one that removes every rule.
// Otherwise it is a RAR: bare on Gy and in Release 6, with Provision on Gx from
// Release 7, and with Notification on Rx.
type Push struct {
	App     App
	Session string
	// Host and Realm are the destination, and Via the peer to send it through.
	Host, Realm, Via string
	Profile          configs.Profile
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
	Result Result
	// Facts holds what the answer says of the bearer.
	Facts crf.Facts
	BearerReport
}

// Sender carries the node's own requests.
type Sender interface {
	// Connected lists the Origin-Hosts, in lower case, that have an open connection.
	Connected() []string
	// Send waits for the answer, or until ctx ends. It is called from many goroutines.
	Send(ctx context.Context, p *Push) (PushAnswer, error)
}

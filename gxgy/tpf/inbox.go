package tpf

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// maxInbox bounds the server's requests that one bearer has yet to act on.
const maxInbox = 256

const anyOrder = math.MaxUint64

// inbox holds RARs and ASRs that were answered. It has its own lock, because
// the bearer's is held while it waits for the reader that fills this.
type inbox struct {
	mu       sync.Mutex
	messages []*message
}

func (in *inbox) put(m *message) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.messages) >= maxInbox {
		return false
	}
	in.messages = append(in.messages, m)
	return true
}

func (in *inbox) empty() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return len(in.messages) == 0
}

// take removes the messages that arrived before the given one.
func (in *inbox) take(before uint64) []*message {
	in.mu.Lock()
	defer in.mu.Unlock()
	n := slices.IndexFunc(in.messages, func(m *message) bool { return m.order >= before })
	if n < 0 {
		n = len(in.messages)
	}
	taken := in.messages[:n:n]
	in.messages = in.messages[n:]
	return taken
}

// errAborted is the cause of an end that the server asked for.
var errAborted = errors.New("the server aborted the session")

func (b *Bearer) readInbox(before uint64) error {
	var problems error
	for _, m := range b.inbox.take(before) {
		switch app := m.header.Application; {
		case m.header.Command == avp.CmdAbortSession || m.has(avp.SessionReleaseCause):
			b.end(causeAdministrative, errAborted)
		case app == avp.AppGx:
			problems = errors.Join(problems, b.applyRules(m.avps))
		case app == avp.AppGy:
			b.reauthorise(m.avps)
		case app == avp.AppGxR6:
			b.wantRules = true // TS 29.210 6.1.3
		default:
			b.wantRules = true // TS 29.210 6.2.1: both, in one request
			b.reauthorise(m.avps)
		}
	}
	return problems
}

// reauthorise marks the keys that a RAR names, or all of them (RFC 8506 5.5).
func (b *Bearer) reauthorise(rar avps) {
	for k, c := range b.credits {
		inPool := slices.ContainsFunc(c.grant.shares[:], func(s share) bool {
			return s.pool != nil && s.pool.id == rar.number(avp.GSUPoolIdentifier)
		})
		switch {
		case c.standing == idle:
		case rar.has(avp.RatingGroup) && rar.number(avp.RatingGroup) != k.group:
		case rar.has(avp.ServiceIdentifier) && k.service != 0 && rar.number(avp.ServiceIdentifier) != k.service:
		case rar.has(avp.GSUPoolIdentifier) && !inPool:
		default:
			c.forced = reasonForced
		}
	}
}

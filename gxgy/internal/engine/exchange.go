package engine

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// exchange is the part of a request's job that all kinds of session share.
type exchange struct {
	decision
	owner   *Engine
	replier Replier
	origin  *Origin
	key     store.SessionKey

	answer   Answer
	status   Status
	rendered []byte
}

func (x *exchange) start(tx *store.Tx) {
	x.begin(x.owner, tx)
	x.answer, x.rendered = Answer{Outcome: Success, Config: x.cfg.Config}, nil
}

func (x *exchange) refuse(outcome Outcome, reason string) {
	x.answer.Outcome, x.answer.Reason = outcome, reason
}

func (x *exchange) render() error {
	x.status, x.rendered = x.replier.Render(&x.answer)
	x.end()
	return nil
}

// Done implements store.Job.
func (x *exchange) Done(err error) {
	if err != nil {
		if !errors.Is(err, store.ErrBusy) && !errors.Is(err, store.ErrClosed) {
			x.owner.failures.Error().Err(err).Str("session", x.key.ID).Msg("a request failed, and has had no effect")
		}
		x.replier.Reply(0, nil, err)
		return
	}
	x.done()
	x.replier.Reply(x.status, x.rendered, nil)
}

// owns reports whether the request may touch the session, and refuses it if not.
// A gateway's sessions are its own and its group's, and a peer speaks for
// another host only as a relay or for a session that it has carried.
func (x *exchange) owns(s *store.Session) bool {
	o, r := x.origin, &s.Gateway
	if o.Host == r.Host && (o.Via == o.Host || o.Via == r.Via || o.Relayed) || r.Group != "" && r.Group == o.Group {
		return true
	}
	x.refuse(NotAuthorized, "the session belongs to another gateway")
	return false
}

// repeated gives a request that has already taken effect its first answer again.
func (x *exchange) repeated(s *store.Session, number uint32) bool {
	if !s.Numbers.Has(number) {
		return false
	}
	status, rendered, ok := x.tx.Recall(x.key, number)
	x.status, x.rendered = Status(status), rendered
	if !ok {
		x.refuse(Failed, fmt.Sprintf("request %d has already taken effect, and its answer is no longer kept", number))
		x.status, x.rendered = x.replier.Render(&x.answer)
	}
	return true
}

// remember renders the answer and keeps it for repeats.
func (x *exchange) remember(s *store.Session, number uint32) error {
	err := x.render()
	s.Numbers.Add(number)
	x.tx.Remember(x.key, number, uint32(x.status), x.rendered)
	return err
}

// newSession makes a session that is not open yet.
func (x *exchange) newSession(account ocs.AccountID, identities []ocs.Identity) *store.Session {
	s := &store.Session{Key: x.key, Account: account, State: store.Refused, Identities: identities}
	s.Credit.Started = x.now.UTC()
	x.tx.AddSession(s)
	return s
}

// heard notes that the gateway has the session, and how it is reached now.
func (x *exchange) heard(s *store.Session) {
	o := x.origin
	state := o.State
	if o.Host == s.Gateway.Host {
		state = cmp.Or(state, s.Gateway.State)
	}
	s.Heard = x.now.UTC()
	s.Gateway = store.Route{Host: o.Host, Realm: o.Realm, Via: o.Via, Group: o.Group, Profile: o.Profile, State: state}
}

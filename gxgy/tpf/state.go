package tpf

import (
	"errors"
	"time"
)

// State is a snapshot of a bearer.
type State struct {
	Attachment        // with the defaults filled in, and the current facts
	SessionID  string // of the session that carries its rules
	Ended      bool
	Result     uint32   // the refusal that ended it, if one did
	Rules      []string // in order of precedence
	Quotas     []Quota
}

// Quota is the credit that one rating group, or one service in it, has.
type Quota struct {
	RatingGroup, Service uint32
	Result               uint32 // of the last answer

	// The grant that is held, and what may still be used. In a pool, that can
	// be more than the grant. Both are zero for a unit that was not granted.
	Volume, VolumeLeft uint64
	Time, TimeLeft     time.Duration
	Pool               uint32 // the G-S-U-Pool-Identifier, if Pooled
	Pooled             bool
	Final              bool

	Denied     bool   // Action is in force
	Action     Action // what happens without credit
	RedirectTo string
}

// State returns the bearer as its last call, or the last Sync, left it.
func (b *Bearer) State() State {
	b.mu.Lock()
	defer b.mu.Unlock()
	s := State{Attachment: b.attachment, SessionID: b.rulesSession.id, Ended: b.cause != 0}
	if refusal, ok := errors.AsType[*ResultError](b.refused); ok {
		s.Result = refusal.Code
	}
	if s.Ended {
		return s
	}
	for _, r := range b.rules {
		s.Rules = append(s.Rules, r.name)
	}
	for _, k := range sortedKeys(b.credits) {
		s.Quotas = append(s.Quotas, b.quota(k))
	}
	return s
}

func (b *Bearer) quota(k key) Quota {
	c := b.credits[k]
	g, t := &c.grant, b.termination(c)
	q := Quota{
		RatingGroup: k.group, Service: k.service, Result: c.result, Final: g.final,
		Denied: c.standing == denied, Action: t.action, RedirectTo: t.redirect,
	}
	for u := range unitKinds {
		if p := g.shares[u].pool; p != nil {
			q.Pool, q.Pooled = p.id, true
		}
		switch {
		case !g.granted[u]:
		case u == seconds:
			q.Time, q.TimeLeft = time.Duration(g.size[u])*time.Second, time.Duration(min(g.room(u), 1<<32))*time.Second
		case u == totalOctets || !g.granted[totalOctets]:
			q.Volume, q.VolumeLeft = q.Volume+g.size[u], q.VolumeLeft+g.room(u)
		}
	}
	return q
}

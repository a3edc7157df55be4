package translate

import (
	"context"
	"slices"

	"github.com/flowcharge/flowcharge/gxgy/internal/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/diameter"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
)

// sender carries the engine's RARs and ASRs.
type sender struct{ server *diameter.Server }

func (s sender) Connected() []string {
	var hosts []string
	for _, p := range s.server.Peers() {
		if p.State == diameter.Open || p.State == diameter.Suspect {
			hosts = append(hosts, p.Host)
		}
	}
	return slices.Compact(hosts)
}

func (s sender) Send(ctx context.Context, p *engine.Push) (engine.PushAnswer, error) {
	type outcome struct {
		answer engine.PushAnswer
		err    error
	}
	done := make(chan outcome, 1)
	err := s.server.Send(outgoing(p), func(f avp.Frame, err error) {
		if err != nil {
			done <- outcome{err: err}
			return
		}
		done <- outcome{answer: engine.PushAnswer{Result: engine.Result(f.Result()), FailedRules: failedRules(f.AVPs())}}
	})
	if err != nil {
		return engine.PushAnswer{}, err
	}
	select {
	case o := <-done:
		return o.answer, o.err
	case <-ctx.Done():
		return engine.PushAnswer{}, ctx.Err()
	}
}

func outgoing(p *engine.Push) diameter.Outgoing {
	const authorizeOnly, bearerReleased, subscriptionReason = 0, 0, 1
	app := avp.Application(p.App)
	o := diameter.Outgoing{Command: avp.CmdReAuth, Application: app, Session: p.Session, Host: p.Host, Realm: p.Realm, Via: p.Via}
	var w avp.Writer
	if p.Abort && app != avp.AppGx {
		o.Command = avp.CmdAbortSession
	} else {
		w.Uint32(avp.ReAuthRequestType, authorizeOnly)
	}
	switch app {
	case avp.AppGx:
		if p.Abort {
			w.Uint32(avp.SessionReleaseCause, subscriptionReason)
		} else {
			gateway{app: app, profile: p.Profile}.writeProvision(&w, &p.Provision)
		}
	case avp.AppRx, avp.AppRxR6:
		if !p.Abort {
			w.Uint32(avp.SpecificAction, releaseOfBearer)
			for _, flow := range p.Released {
				writeFlows(&w, flow.Component, flow.Flow)
			}
		}
		w.Uint32(avp.AbortCause, bearerReleased)
	}
	o.AVPs = w.List()
	return o
}

package translate

import (
	"context"
	"slices"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
	"github.com/flowcharge/flowcharge/store"
)

// sender carries the engine's RARs and ASRs.
type sender struct {
	server *diameter.Server
	engine Engine
}

func (sender) Carries(app store.App) bool {
	return hasRules(app) || hasCredit(app) || isRx(avp.Application(app))
}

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
		answer := s.readAnswer(f)
		if p.Answered != nil {
			p.Answered(answer)
		}
		done <- outcome{answer: answer}
	})
	if err != nil {
		return engine.PushAnswer{}, err
	}
	if isRx(avp.Application(p.App)) && !p.Abort && configs.Profile(p.Profile).Has(configs.NoRxAnswer) {
		return engine.PushAnswer{Outcome: engine.Success}, nil
	}
	select {
	case o := <-done:
		return o.answer, o.err
	case <-ctx.Done():
		return engine.PushAnswer{}, ctx.Err()
	}
}

func isRx(app avp.Application) bool { return app == avp.AppRx || app == avp.AppRxR6 }

// readAnswer passes over a fact that is malformed: an answer cannot be refused.
func (s sender) readAnswer(f avp.Frame) engine.PushAnswer {
	answer := engine.PushAnswer{Outcome: outcomeOf(f.Result()), BearerReport: readBearerReport(f.AVPs())}
	bearer := bearerReader{
		app: f.Header().Application, texts: new(recentTexts), home: s.engine.Config().Node.HomePLMNs, facts: &answer.Facts,
	}
	bearer.read(f.AVPs())
	return answer
}

func outgoing(p *engine.Push) diameter.Outgoing {
	const authorizeOnly, subscriptionReason = 0, 1
	app := avp.Application(p.App)
	o := diameter.Outgoing{
		Command: avp.CmdReAuth, Application: app, Session: p.Session, Host: p.Host, Realm: p.Realm, Via: p.Via,
	}
	var w avp.Writer
	if p.Abort && app != avp.AppGx {
		o.Command = avp.CmdAbortSession
	} else {
		w.Uint32(avp.ReAuthRequestType, authorizeOnly)
	}
	switch {
	case app == avp.AppGx && p.Abort && p.Features.Release != 7:
		w.Uint32(avp.SessionReleaseCause, subscriptionReason)
	case app == avp.AppGx:
		gateway{app: app, profile: configs.Profile(p.Profile), features: p.Features}.writeProvision(&w, &p.Provision)
	case isRx(app) && p.Abort:
		w.Uint32(avp.AbortCause, uint32(p.AbortCause))
	case isRx(app):
		writeNotification(&w, p)
	}
	o.AVPs = w.List()
	return o
}

func writeNotification(w *avp.Writer, p *engine.Push) {
	const releaseOfBearer, bearerReleased = 4, 0
	n, access := &p.Notification, p.Access
	w.Uint32(avp.SpecificAction, uint32(n.Action))
	if n.ChargingID != "" {
		access.Charging.ID = n.ChargingID
		writeBearerAccess(w, &access, n.Flows)
		return
	}
	for _, flow := range n.Flows {
		writeFlows(w, flow.Component, flow.Flow)
	}
	writeBearerAccess(w, &access, nil)
	if n.Action == releaseOfBearer {
		w.Uint32(avp.AbortCause, bearerReleased)
	}
}

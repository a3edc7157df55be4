package engine_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// textFront is a front for a protocol that the engine has never heard of. Its answers are words.
type textFront struct {
	engine  *engine.Engine
	replies chan string
	pushes  chan *engine.Push
	// logins makes each session's id a new one. A real front's ids must also differ from those before a restart.
	logins int
}

const (
	textApp  store.App = 900
	textPeer           = "hotspot"
)

func textInterfaces() engine.Interfaces {
	return engine.Interfaces{textApp: func(*store.Session) engine.Abilities {
		return engine.TakesCredit | engine.ReadsServiceOutcomes | engine.CanBeRecalled | engine.ReportsItsEnd
	}}
}

func (f *textFront) Render(a *engine.Answer) (engine.Status, []byte) {
	switch {
	case a.Outcome == engine.UnknownSubscriber:
		return 0, []byte("who?")
	case a.Outcome != engine.Success: // a refusal of the whole request may have no services
		return 0, []byte("no")
	case len(a.Services) == 0:
		return 0, []byte("done")
	case a.Services[0].Outcome != engine.Success:
		return 0, []byte("pay")
	}
	return 0, fmt.Append(nil, a.Services[0].Grant.Units[quota.Octets], " octets")
}

func (f *textFront) Reply(_ engine.Status, rendered []byte, err error) {
	if err != nil {
		rendered = []byte(err.Error())
	}
	f.replies <- string(rendered)
}

func (f *textFront) Carries(app store.App) bool { return app == textApp }

func (f *textFront) Connected() []string { return []string{textPeer} }

func (f *textFront) Send(_ context.Context, p *engine.Push) (engine.PushAnswer, error) {
	f.pushes <- p
	return engine.PushAnswer{Outcome: engine.Success}, nil
}

// send starts a session, or reports usage in the latest one.
func (f *textFront) send(kind engine.RequestType, who ocs.Identity, number uint32, used uint64) string {
	if kind == engine.Initial {
		f.logins++
	}
	request := &engine.Request{
		App: textApp, Origin: engine.Origin{Host: textPeer, Via: textPeer}, Session: fmt.Sprint("login ", f.logins),
		Type: kind, Number: number, Identities: []ocs.Identity{who},
		Services: []engine.Service{{Group: crf.Some(10), Asks: true, Reports: used > 0, Used: ocs.Usage{Octets: used}}},
	}
	f.engine.Credit(request, f)
	return <-f.replies
}

func TestANewFrontNeedsNoChangeInTheEngine(t *testing.T) {
	r := newRig(t, plans, "basic") // 0.01 a MB, in grants of 10 MB
	var err error
	r.engine, err = engine.New(t.Context(), engine.Options{
		Config: r.config, Store: r.store, Now: r.clock, Interfaces: textInterfaces(),
	})
	r.must(err)
	f := &textFront{engine: r.engine, replies: make(chan string, 1), pushes: make(chan *engine.Push, 8)}
	r.engine.AddSender(f)
	expect := func(what, got, want string) {
		t.Helper()
		if got != want {
			t.Fatalf("%s: got %q, want %q", what, got, want)
		}
	}

	r.step("top up 0.10")
	expect("a report on no session", f.send(engine.Update, "imsi:999999", 1, 1e6), "no")
	expect("a stranger", f.send(engine.Initial, "imsi:999999", 0, 0), "who?")
	expect("the first request", f.send(engine.Initial, imsi, 0, 0), "10000000 octets")
	expect("a report", f.send(engine.Update, imsi, 1, 4e6), "6000000 octets")
	expect("its repeat", f.send(engine.Update, imsi, 1, 4e6), "6000000 octets")
	expect("the balance", r.account("main").Balance.String(), "0.06")
	expect("the last report", f.send(engine.Update, imsi, 2, 6e6), "pay")

	r.now = r.now.Add(time.Minute)
	r.step("top up 1")
	r.must(r.engine.Settle(t.Context()))
	if len(f.pushes) != 1 {
		t.Fatalf("a top-up caused %d pushes", len(f.pushes))
	}
	expect("the push's session", (<-f.pushes).Session, "login 2")
	expect("the request after it", f.send(engine.Update, imsi, 3, 0), "10000000 octets")
	f.send(engine.Termination, imsi, 4, 1e6)
	f.send(engine.Initial, imsi, 0, 0)
	f.send(engine.Termination, imsi, 1, 2e6)
	expect("the balance after a second session", r.account("main").Balance.String(), "0.97")
}

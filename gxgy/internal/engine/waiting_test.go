package engine_test

import (
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

// waitRig is a rig on Gy whose requests wait for recalls. The test says when each pause is over.
type waitRig struct {
	*rig
	pauses chan pause
}

type pause struct {
	length time.Duration
	end    func()
}

func newWaitRig(t *testing.T, url string) *waitRig {
	const tariffs = "tariffs: {internet: *cent, sms: {prices: [{price: 0.05, per: 1 event}]}}"
	w := &waitRig{rig: openRig(t, moneyConfig("", tariffs), t.TempDir(), url), pauses: make(chan pause, 8)}
	w.after = func(length time.Duration, end func()) { w.pauses <- pause{length, end} }
	w.putAccount("main", "example", imsi)
	w.step("restart")
	w.step("on Gy")
	return w
}

func (w *waitRig) submit(request *engine.Request) *reply {
	p := w.newReply()
	w.engine.Credit(request, p)
	return p
}

// waits gives the pause of a request that must not be answered yet.
func (w *waitRig) waits(p *reply) pause {
	w.Helper()
	select {
	case text := <-p.text:
		w.Fatalf("the answer %q has not waited", text)
		return pause{}
	case paused := <-w.pauses:
		return paused
	}
}

// expect ends every pause until the answer comes, and gives their sum.
func (w *waitRig) expect(p *reply, want string) (waited time.Duration) {
	w.Helper()
	for {
		select {
		case paused := <-w.pauses:
			waited += paused.length
			paused.end()
		case got := <-p.text:
			if got != want {
				w.Fatalf("answer %q, want %q", got, want)
			}
			return waited
		}
	}
}

func (w *waitRig) text() *engine.Request {
	request := w.request("text", engine.Initial, "ask sms")
	request.Type, request.Action = engine.OneTimeEvent, ocs.DirectDebit
	request.Services[0].Units = quota.Amounts{quota.Events: 1}
	return request
}

const allHeld = `
	| top up 0.08            |                         |
	| a: attach ask internet | internet: 8MB then drop | 0.08 | 0.08 |`

func TestAStarvedRequestGetsWhatItsRecallBringsBack(t *testing.T) {
	for name, url := range map[string]func(*testing.T) string{
		"file": func(*testing.T) string { return "" }, "PostgreSQL": func(t *testing.T) string {
			return pgtest.Start(t).NewDatabase()
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWaitRig(t, url(t))
			w.play(allHeld)
			text := w.submit(w.text())
			paused := w.waits(text)
			// The 0.06 that is left pays for the text and one more MB.
			w.play(`
				| look                | RAR to a      | 0.08 | 0.08 |
				| a: use internet 2MB | internet: 1MB | 0.06 | 0.01 |`)
			paused.end()
			w.expect(text, "sms: 1 event")
			w.play("| look | | 0.01 | 0.01 |")
		})
	}
}

func TestOneRecallServesAllThatWait(t *testing.T) {
	w := newWaitRig(t, "")
	w.play("| top up 0.105 | |\n| a: attach ask internet | internet: 10MB |")
	first := w.submit(w.text())
	firstPause := w.waits(first)
	second := w.submit(w.text())
	secondPause := w.waits(second)
	// The bearer keeps two thirds of the 0.005 that the texts leave.
	w.play("| look | RAR to a |\n| a: use internet 0B | internet: 333kB |")
	firstPause.end()
	w.expect(first, "sms: 1 event")
	secondPause.end()
	if waited := w.expect(second, "sms: 1 event"); waited != 0 {
		t.Errorf("the second text waited %s more", waited)
	}
}

func TestAGatewayThatDoesNotReportIsWaitedForOnce(t *testing.T) {
	w := newWaitRig(t, "")
	w.play(allHeld)
	if waited := w.expect(w.submit(w.text()), "4012; sms: 4012"); waited != 750*time.Millisecond {
		t.Errorf("the first text waited %s", waited)
	}
	w.play("| look | RAR to a | 0.08 | 0.08 |\n| wait 1s | |")
	if waited := w.expect(w.submit(w.text()), "4012; sms: 4012"); waited != 0 {
		t.Errorf("the second text waited %s", waited)
	}
}

const twoHold = `
	| top up 0.12            |                         |
	| a: attach ask internet | internet: 10MB          |
	| b: attach ask internet | internet: 2MB then drop | 0.12 | 0.12 |`

func TestRequestsBehindOneThatWaitsTakeEffectOnceAndInOrder(t *testing.T) {
	w := newWaitRig(t, "")
	w.play(twoHold)
	update := w.request("b", engine.Update, "use internet 2MB")
	first := w.submit(update)
	paused := w.waits(first)
	repeat, last := w.submit(update), w.submit(w.request("b", engine.Termination, "return internet 1MB"))
	// Nothing of b is charged yet. The idle bearer keeps half of its 0.10.
	w.play(`
		| look               | RAR to a      | 0.12 | 0.12 |
		| a: use internet 0B | internet: 5MB; RAR to b | 0.12 | 0.07 |`)
	paused.end()
	w.expect(first, "internet: 5MB")
	w.expect(repeat, "internet: 5MB")
	w.expect(last, "")
	w.play("| look | | 0.09 | 0.05 |")
}

func TestTwoStarvedBearersDoNotWaitForEachOther(t *testing.T) {
	w := newWaitRig(t, "")
	w.play(twoHold)
	b := w.submit(w.request("b", engine.Update, "use internet 2MB"))
	paused := w.waits(b)
	if waited := w.expect(w.submit(w.request("a", engine.Update, "use internet 10MB")), "internet: 4012"); waited != 0 {
		t.Errorf("a waited %s", waited)
	}
	paused.end()
	w.expect(b, "internet: 4012")
	w.play("| look | | 0 | 0 |")
}

// The RAR for the top-up is still waiting for the gateway when the final grant is reported.
func TestATopUpThatCrossesTheLastReportIsNotForgotten(t *testing.T) {
	r := onGy(t, "", "tariffs: {internet: *cent}")
	r.play(allHeld)
	r.step("top up 1")
	r.play("| a: return internet 8MB | RAR to a | 1 | 0 |")
}

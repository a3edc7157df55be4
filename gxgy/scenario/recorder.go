package scenario

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/capture"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// maxMessages stops a scenario that would run for hours, such as a petabyte in small grants.
const maxMessages = 200_000

// recorder collects messages from the connections' goroutines.
type recorder struct {
	stop context.CancelCauseFunc

	mu    sync.Mutex
	fresh []recorded
	total int
}

type recorded struct {
	tpf.Message
	af bool
}

func (r *recorder) tap(af bool) func(tpf.Message) {
	return func(m tpf.Message) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.fresh = append(r.fresh, recorded{m, af})
		r.total++
		if r.total == maxMessages {
			r.stop(fmt.Errorf("the scenario has reached the limit of %d messages: use less traffic or larger grants",
				maxMessages))
		}
	}
}

func (r *recorder) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.total
}

func (r *recorder) take() []recorded {
	r.mu.Lock()
	defer r.mu.Unlock()
	taken := r.fresh
	r.fresh = nil
	return taken
}

// save counts messages, and writes them to the capture in the order of the wire.
func (p *play) save(messages []recorded) error {
	for _, m := range messages {
		if frame := avp.Frame(m.Data); frame.Header().Application != avp.AppBase {
			p.result.Messages++
			p.result.Octets += len(frame)
			if frame.Header().IsRequest() {
				p.requests[frame.Name()]++
			}
		}
		if w := p.runner.capture; w != nil {
			if err := w.Write(capture.Frame{
				Time: m.Time, Client: m.Local, Server: m.Remote, FromServer: !m.Sent, Data: m.Data,
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

// show saves and draws the messages that are new.
func (p *play) show() error {
	messages := p.recorder.take()
	for _, exchange := range paired(messages) {
		for _, m := range exchange {
			if frame := avp.Frame(m.Data); frame.Header().Application != avp.AppBase {
				p.diagram.Message(ladder.Arrow{Frame: frame, FromNode: !m.Sent, AF: m.af})
			}
		}
	}
	return p.save(messages)
}

// paired puts each answer right after its request. On the wire, exchanges
// overlap in an order that is up to chance.
func paired(messages []recorded) [][]recorded {
	type id struct {
		local    netip.AddrPort
		ours     bool
		hopByHop uint32
	}
	var exchanges [][]recorded
	open := map[id]int{}
	for _, m := range messages {
		h := avp.Frame(m.Data).Header()
		key := id{m.Local, m.Sent == h.IsRequest(), h.HopByHop}
		if i, asked := open[key]; asked && !h.IsRequest() {
			exchanges[i] = append(exchanges[i], m)
			continue
		}
		open[key], exchanges = len(exchanges), append(exchanges, []recorded{m})
	}
	return exchanges
}

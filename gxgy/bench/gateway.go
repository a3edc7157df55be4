package bench

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// maxBurst bounds the requests of one write, so that a backlog does not hold the lock for long.
const maxBurst = 512

// gateway is one connection with its share of the bearers. One goroutine sends and one reads, and
// each handles all that is ready at once.
type gateway struct {
	run      *run
	conn     net.Conn
	in       *avp.Reader
	template template
	window   int           // its share of InFlight
	wake     chan struct{} // the reader has made room
	stopped  chan struct{} // the reader has ended, with err
	err      error

	mu        sync.Mutex
	phase     Phase
	bearers   []bearer
	idle      queue // bearers with no request out, longest idle first
	restarts  queue // bearers that have just ended a session, and so go first
	unvisited int   // of idle, while opening or closing
	inFlight  int
	waitingAt time.Duration // since when an answer has been owed and none has come
	missed    uint64
	random    *rand.Rand
}

func share(total, parts, i int) int { return (total + parts - 1 - i) / parts }

func dial(ctx context.Context, r *run, index int) (*gateway, error) {
	o := r.options
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, "tcp", o.Server)
	if err != nil {
		return nil, fmt.Errorf("cannot reach the server: %w", err)
	}
	count := share(o.Bearers, o.Connections, index)
	g := &gateway{
		run: r, conn: conn, in: avp.NewReader(conn, 4*avp.MaxFrame), window: share(o.InFlight, o.Connections, index),
		wake: make(chan struct{}, 1), stopped: make(chan struct{}), random: rand.New(rand.NewPCG(1, uint64(index))),
		bearers: make([]bearer, count), idle: newQueue(count), restarts: newQueue(count),
	}
	for i := range g.bearers {
		g.bearers[i].id = uint32(i*o.Connections + index)
		g.idle.push(uint32(i))
	}
	if err := g.greet(); err != nil {
		conn.Close()
		return nil, err
	}
	go func() {
		defer close(g.stopped)
		g.err = g.read()
	}()
	return g, nil
}

// drive sends the requests of one phase, and returns when all are answered.
func (g *gateway) drive(ctx context.Context, p Phase, start time.Duration) error {
	g.begin(p)
	plan := schedule{start: start, end: start + g.run.options.Duration}
	if p == measuring {
		plan.rate = g.run.options.Rate / float64(len(g.run.gateways))
	}
	timer := time.NewTimer(patience)
	defer timer.Stop()
	var out []byte
	for {
		now := g.run.now()
		g.mu.Lock()
		over := ctx.Err() != nil || (p == measuring && now >= plan.end)
		out = out[:0]
		if !over || plan.rate > 0 && ctx.Err() == nil {
			out = g.fill(out, now, &plan)
		}
		finished := g.inFlight == 0 && (over || p != measuring && g.unvisited == 0)
		if over && len(out) == 0 {
			g.missed += plan.abandon(now)
		}
		silent := g.inFlight > 0 && now-g.waitingAt > patience
		g.mu.Unlock()

		switch {
		case finished:
			return nil
		case silent:
			return fmt.Errorf("the server has answered nothing for %s", patience)
		case len(out) > 0:
			if err := g.write(out); err != nil {
				return err
			}
			continue
		}
		timer.Reset(plan.pause(now))
		select {
		case <-g.wake:
		case <-timer.C:
		case <-g.stopped:
			return g.err
		}
	}
}

func (g *gateway) begin(p Phase) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for g.restarts.size > 0 {
		g.idle.push(g.restarts.pop())
	}
	g.phase, g.unvisited = p, g.idle.size
}

// fill appends the requests that may leave now.
func (g *gateway) fill(out []byte, now time.Duration, plan *schedule) []byte {
	for burst := 0; burst < maxBurst; {
		due, ok := plan.next(now)
		if !ok || (plan.rate == 0 && g.inFlight >= g.window) {
			break
		}
		from := &g.idle
		if g.restarts.size > 0 {
			from = &g.restarts
		}
		if from.size == 0 || (g.phase != measuring && g.unvisited == 0) {
			break
		}
		slot := from.pop()
		b := &g.bearers[slot]
		g.unvisited--
		if g.phase == closing && !b.live {
			continue
		}
		g.inFlight++
		if g.inFlight == 1 {
			g.waitingAt = now
		}
		g.prepare(b)
		b.due = due
		out = append(out, g.template.ccr(b, slot)...)
		plan.sent++
		burst++
	}
	return out
}

// prepare chooses the bearer's next request.
func (g *gateway) prepare(b *bearer) {
	o := g.run.options
	switch {
	case !b.live:
		b.kind, b.number, b.updates = avp.InitialRequest, 0, o.Updates
		b.session++
		b.account = g.random.Uint32N(uint32(o.Accounts))
		if g.phase == opening {
			b.updates = int(b.id) % (o.Updates + 1) // so that the sessions do not move in step
		}
	case b.updates == 0 || g.phase == closing:
		b.kind, b.number = avp.TerminationRequest, b.number+1
	default:
		b.kind, b.number, b.updates = avp.UpdateRequest, b.number+1, b.updates-1
	}
}

func (g *gateway) write(frames []byte) error {
	err := g.conn.SetWriteDeadline(time.Now().Add(patience))
	if err == nil {
		_, err = g.conn.Write(frames)
	}
	if err != nil {
		return fmt.Errorf("lost the server: %w", err)
	}
	return nil
}

func (g *gateway) read() error {
	for {
		f, err := g.in.Next()
		if err != nil {
			return fmt.Errorf("lost the server: %w", err)
		}
		if err := g.take(f); err != nil {
			return err
		}
		if g.run.options.Rate == 0 || g.needsWaking() {
			select {
			case g.wake <- struct{}{}:
			default:
			}
		}
	}
}

// needsWaking is false while an open loop keeps to its schedule, which the clock alone drives.
func (g *gateway) needsWaking() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.phase != measuring || g.inFlight == 0 || g.inFlight > len(g.bearers)/2
}

var errDisconnected = errors.New("the server sent DPR")

// take handles a frame and all that have arrived with it.
func (g *gateway) take(f avp.Frame) (err error) {
	now := g.run.now()
	g.mu.Lock()
	defer g.mu.Unlock()
	g.run.meter.mu.Lock()
	defer g.run.meter.mu.Unlock()
	for {
		if f.Header().IsRequest() {
			err = g.serve(f)
		} else {
			err = g.answered(f, now)
		}
		if err != nil || !g.in.Ready() {
			return err
		}
		if f, err = g.in.Next(); err != nil {
			return fmt.Errorf("lost the server: %w", err)
		}
	}
}

func (g *gateway) answered(f avp.Frame, now time.Duration) error {
	h := f.Header()
	if h.Command == avp.CmdDisconnectPeer {
		return errDisconnected // the answer to our own, in close
	}
	slot := h.HopByHop
	if slot >= uint32(len(g.bearers)) || g.bearers[slot].kind == 0 || h.EndToEnd != g.bearers[slot].endToEnd {
		return fmt.Errorf("the server sent a %s that answers no request", f.Name())
	}
	b, m := &g.bearers[slot], g.run.meter
	m.record(g.phase == measuring, now-b.due, now-g.waitingAt, g.template.settle(b, f, m.octets))
	b.kind, g.waitingAt = 0, now
	g.inFlight--
	if !b.live && g.phase == measuring {
		g.restarts.push(slot)
	} else {
		g.idle.push(slot)
	}
	return nil
}

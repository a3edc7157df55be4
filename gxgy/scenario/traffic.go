package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/capture"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/quota"
)

// maxBursts bounds the bursts that traffic is spread into; up to it, there is one a second.
const maxBursts = 3600

func (p *play) traffic(ctx context.Context, b *tpf.Bearer, t script.Traffic) error {
	p.outcome = tpf.Outcome{}
	began, length := p.world.now(), uint64(t.Over/time.Second)
	bursts := min(max(length, 1), maxBursts)
	for i := range bursts {
		part := func(total uint64) uint64 { return quota.Scale(total, i+1, bursts) - quota.Scale(total, i, bursts) }
		burst := t.Traffic
		burst.Uplink, burst.Downlink = part(t.Uplink), part(t.Downlink)
		if err := p.send(ctx, b, burst); err != nil {
			return err
		}
		if err := p.wait(ctx, began.Add(time.Duration(quota.Scale(length, i+1, bursts))*time.Second)); err != nil {
			return err
		}
	}
	return nil
}

// send passes one burst, the uplink first.
func (p *play) send(ctx context.Context, b *tpf.Bearer, t tpf.Traffic) error {
	uplink, downlink := t, t
	uplink.Downlink, downlink.Uplink = 0, 0
	for _, part := range []tpf.Traffic{uplink, downlink} {
		if err := p.count(p.sendOneWay(ctx, b, part)); err != nil {
			return err
		}
	}
	return nil
}

// sendOneWay passes traffic of one direction. No time passes during a burst on the virtual clock, so
// traffic that is stopped there waits for the node's pushes, and is tried again while that helps.
func (p *play) sendOneWay(ctx context.Context, b *tpf.Bearer, t tpf.Traffic) (tpf.Outcome, error) {
	_, virtual := p.world.(builtin)
	out, err := b.Send(ctx, t)
	for virtual && err == nil && out.Dropped+out.Redirected > 0 {
		if err := p.settle(ctx); err != nil {
			return out, err
		}
		stopped, passed := out.Dropped+out.Redirected, out.Passed
		t.Uplink, t.Downlink = min(t.Uplink, stopped), min(t.Downlink, stopped)
		out, err = b.Send(ctx, t)
		out.Passed += passed
		if out.Passed == passed {
			break
		}
	}
	return out, err
}

// count adds to the step's outcome. Packets on a bearer that has ended are
// discarded, which is no error.
func (p *play) count(out tpf.Outcome, err error) error {
	sum := p.outcome
	p.outcome = tpf.Outcome{
		Passed: sum.Passed + out.Passed, Dropped: sum.Dropped + out.Dropped,
		Redirected: sum.Redirected + out.Redirected, Discarded: sum.Discarded + out.Discarded,
		Rule: cmp.Or(out.Rule, sum.Rule), RedirectTo: cmp.Or(out.RedirectTo, sum.RedirectTo),
	}
	if errors.Is(err, tpf.ErrEnded) {
		return nil
	}
	return err
}

// replay passes a capture's packets at the pace of their timestamps.
func (p *play) replay(ctx context.Context, b *tpf.Bearer, r script.Replay) error {
	file, err := p.source.open(p.source.beside(r.File))
	if err != nil {
		return err
	}
	defer file.Close()
	p.outcome = tpf.Outcome{}
	began, first, found := p.world.now(), time.Time{}, false
	for packet, err := range capture.Packets(file) {
		if err != nil {
			return fmt.Errorf("%s: %w", r.File, err)
		}
		r.Terminal = cmp.Or(r.Terminal, packet.Source.Addr())
		t := tpf.Traffic{Protocol: packet.Protocol}
		switch r.Terminal {
		case packet.Source.Addr():
			t.Remote, t.LocalPort, t.Uplink = packet.Destination, packet.Source.Port(), packet.Size
		case packet.Destination.Addr():
			t.Remote, t.LocalPort, t.Downlink = packet.Source, packet.Destination.Port(), packet.Size
		default:
			continue
		}
		if !found {
			first, found = packet.Time, true
		}
		// Timers count whole seconds, so the clock need not move for each packet.
		if err := p.wait(ctx, began.Add(packet.Time.Sub(first).Truncate(time.Second))); err != nil {
			return err
		}
		if err := p.send(ctx, b, t); err != nil {
			return err
		}
	}
	switch {
	case !r.Terminal.IsValid():
		return fmt.Errorf("%s has no IP packets", r.File)
	case !found:
		return fmt.Errorf("%s has no packet to or from %s", r.File, r.Terminal)
	}
	return nil
}

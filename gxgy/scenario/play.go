package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// play is one run of one scenario.
type play struct {
	runner *Runner
	source source
	script *script.Script
	result Result

	world    world
	currency string
	groups   map[string]uint32
	diagram  ladder.Diagram
	recorder recorder

	gateway *tpf.Gateway
	af      *tpf.AF
	bearers map[string]*tpf.Bearer
	calls   map[string]*tpf.Call

	shown    map[string]funds // what the ladder last said of each account
	requests map[string]int   // since the last expect step
	outcome  tpf.Outcome      // of the last traffic
	refusal  *tpf.ResultError // of the last step that could be refused
}

func (p *play) at(line int, err error) error {
	if err == nil {
		return nil
	}
	return &script.Error{File: p.source.file, Line: line, Reason: err.Error()}
}

func (p *play) perform(ctx context.Context) (err error) {
	ctx, p.recorder.stop = context.WithCancelCause(ctx)
	defer p.recorder.stop(nil)
	p.bearers, p.calls, p.shown, p.requests = map[string]*tpf.Bearer{}, map[string]*tpf.Call{}, map[string]funds{},
		map[string]int{}
	if err := p.makeWorld(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.at(0, p.finish(ctx))) }()
	if err := p.setUp(ctx); err != nil {
		return err
	}
	p.diagram.Title(p.script.Name)
	defer p.diagram.End()
	for i, step := range p.script.Steps {
		err := p.step(ctx, step)
		if refusal, refused := errors.AsType[*tpf.ResultError](err); refused {
			p.refusal = refusal
			if i+1 < len(p.script.Steps) && p.script.Steps[i+1].ExpectsResult() {
				continue
			}
			err = fmt.Errorf(`%w (if that is intended, follow this step with "- expect: {result: %d}")`, refusal, refusal.Code)
		}
		if err != nil {
			return p.at(step.Line, cmp.Or(context.Cause(ctx), err))
		}
	}
	return nil
}

func (p *play) setUp(ctx context.Context) error {
	p.diagram = ladder.Diagram{
		Out: cmp.Or(p.runner.Ladder, io.Discard), Colour: p.runner.Colour, Detailed: p.runner.Verbose,
		Groups: ladder.Groups{}, Applications: p.script.Protocol != tpf.GxOverGy,
		WithAF: slices.ContainsFunc(p.script.Steps, func(s script.Step) bool { return s.Verb == "call" }),
	}
	for name, number := range p.groups {
		p.diagram.Groups[number] = name
	}
	g := p.script.Gateway
	config := tpf.Config{
		Servers: p.world.servers(), Protocol: p.script.Protocol, OriginHost: g.Host, OriginRealm: g.Realm,
		DefaultAction: g.DefaultAction, Now: p.world.now, Trace: p.recorder.tap(false),
	}
	if own, ok := p.world.(builtin); ok {
		config.AfterAnswer = own.awaitPushes
	}
	var err error
	for _, r := range g.Predefined {
		if r.RatingGroup, err = p.group(cmp.Or(r.Group, "0")); err != nil {
			return p.at(r.Line, err)
		}
		config.Predefined = append(config.Predefined, r.Rule)
	}
	if p.gateway, err = tpf.Dial(ctx, config); err != nil {
		return p.at(0, fmt.Errorf("the gateway cannot connect: %w", err))
	}
	config.OriginHost, config.Trace = "", p.recorder.tap(true)
	if p.diagram.WithAF {
		if p.af, err = tpf.DialAF(ctx, config); err != nil {
			return p.at(0, fmt.Errorf("the application function cannot connect: %w", err))
		}
	}
	for _, a := range p.script.Accounts {
		if err := p.world.open(ctx, a); err != nil {
			return p.at(a.Line, fmt.Errorf("account %s: %w", a.ID, err))
		}
		p.shown[a.ID] = funds{Balance: a.Balance}
	}
	return nil
}

// finish leaves no session open on a real server, and nothing running here.
func (p *play) finish(ctx context.Context) error {
	if len(p.runner.Servers) > 0 {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		for _, c := range p.calls {
			_ = c.End(ctx) // it may have ended already
		}
		for _, b := range p.bearers {
			_ = b.Detach(ctx) // failing that, the server's own timer frees it
		}
	}
	if p.af != nil {
		_ = p.af.Close()
	}
	if p.gateway != nil {
		_ = p.gateway.Close()
	}
	return errors.Join(p.save(p.recorder.take()), p.world.close())
}

func (p *play) group(g script.Group) (uint32, error) {
	if number, named := p.groups[string(g)]; named {
		return number, nil
	}
	if number, err := strconv.ParseUint(string(g), 10, 32); err == nil {
		return uint32(number), nil
	}
	if len(p.groups) == 0 {
		return 0, fmt.Errorf("rating group %q has no number: write the number, or name it under rating_groups", g)
	}
	return 0, fmt.Errorf("rating group %q is not a number or one of: %s", g,
		strings.Join(slices.Sorted(maps.Keys(p.groups)), ", "))
}

// settle lets node and gateway answer each other until both are silent.
func (p *play) settle(ctx context.Context) error {
	for {
		before := p.recorder.count()
		err := p.world.settle(ctx)
		if err == nil {
			err = p.gateway.Sync(ctx)
		}
		if err = errors.Join(err, p.show()); err != nil || p.recorder.count() == before {
			return err
		}
	}
}

// wait lets time pass, stopping at each timer of either side.
func (p *play) wait(ctx context.Context, until time.Time) error {
	for p.world.now().Before(until) {
		next := p.gateway.NextDeadline()
		if next.IsZero() || next.After(until) {
			next = until
		}
		if err := p.world.passTime(ctx, next); err != nil {
			return err
		}
		// The gateway goes first: a report that is due now is not late.
		if err := p.gateway.Sync(ctx); err != nil {
			return err
		}
		if err := p.settle(ctx); err != nil {
			return err
		}
	}
	return nil
}

package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// step performs one step, with all that follows from it.
func (p *play) step(ctx context.Context, s script.Step) error {
	switch a := s.Action.(type) {
	case script.Say:
		p.diagram.Remark(a.Text)
		return nil
	case script.Expect:
		return p.expect(ctx, s, a)
	case script.Ledger:
		return p.printLedger(ctx, s.Account)
	}
	p.refusal = nil
	p.diagram.Step(p.describe(s))
	err := p.act(ctx, s)
	if _, refused := errors.AsType[*tpf.ResultError](err); err != nil && !refused {
		return errors.Join(err, p.show())
	}
	if err := p.settle(ctx); err != nil {
		return err
	}
	p.noteOutcome(ctx, s)
	return err
}

func (p *play) act(ctx context.Context, s script.Step) error {
	switch a := s.Action.(type) {
	case script.Attach:
		return p.attach(ctx, s, a)
	case script.Wait:
		return p.wait(ctx, p.world.now().Add(a.For))
	case script.TopUp:
		return p.world.topUp(ctx, s.Account, a.Amount)
	case script.Buy:
		return p.world.buy(ctx, s.Account, a.Bundle)
	case script.ChangePlan:
		return p.world.changePlan(ctx, s.Account, a.Plan)
	case script.Bar:
		return p.world.bar(ctx, s.Account)
	case script.Event:
		group, err := p.group(a.Group)
		if err != nil {
			return err
		}
		who := p.account(s.Account)
		event := tpf.Event{IMSI: who.IMSI, MSISDN: who.MSISDN, RatingGroup: group, Count: a.Count, Refund: a.Refund}
		if b := p.bearers[s.Bearer]; b != nil && b.State().IMSI == who.IMSI {
			event.Network = b.State().Network
		}
		return p.gateway.Charge(ctx, event)
	case script.Hold, script.Resume, script.HangUp:
		return p.actOnCall(ctx, s)
	}
	return p.actOnBearer(ctx, s)
}

func (p *play) account(id string) script.Account {
	return p.script.Accounts[slices.IndexFunc(p.script.Accounts, func(a script.Account) bool { return a.ID == id })]
}

func (p *play) bearer(name string) (*tpf.Bearer, error) {
	if b := p.bearers[name]; b != nil {
		return b, nil
	}
	return nil, fmt.Errorf("there is no bearer %s, because its attach was refused", name)
}

func (p *play) attach(ctx context.Context, s script.Step, a script.Attach) error {
	if old := p.bearers[s.Bearer]; old != nil && !old.State().Ended {
		return fmt.Errorf(`bearer %s is attached already: detach it first, or name a second one with "bearer"`, s.Bearer)
	}
	who := p.account(s.Account)
	a.IMSI, a.MSISDN = who.IMSI, who.MSISDN
	if a.SecondaryTo != "" {
		primary, err := p.bearer(a.SecondaryTo)
		if err != nil {
			return err
		}
		was := primary.State()
		a.Address, a.APN, a.IMEISV = was.Address, was.APN, was.IMEISV
		a.Network, a.RAT, a.SGSN = cmp.Or(a.Network, was.Network), cmp.Or(a.RAT, was.RAT), cmp.Or(a.SGSN, was.SGSN)
	}
	delete(p.bearers, s.Bearer)
	b, err := p.gateway.Attach(ctx, a.Attachment)
	if b != nil {
		p.bearers[s.Bearer] = b
	}
	return err
}

func (p *play) actOnBearer(ctx context.Context, s script.Step) error {
	b, err := p.bearer(s.Bearer)
	if err != nil {
		return err
	}
	switch a := s.Action.(type) {
	case script.Traffic:
		return p.traffic(ctx, b, a)
	case script.Replay:
		return p.replay(ctx, b, a)
	case script.Modify:
		return b.Modify(ctx, a.Facts)
	case script.Call:
		bearer := b.State()
		a.Address, a.APN = bearer.Address, bearer.APN
		if old := p.calls[s.Call]; old != nil && !old.State().Ended {
			return errors.New(`a call of this name is still up: hang up first, or name this one with "call"`)
		}
		call, err := p.af.Start(ctx, a.CallSetup)
		delete(p.calls, s.Call)
		if err == nil {
			p.calls[s.Call] = call
		}
		return err
	}
	return b.Detach(ctx)
}

func (p *play) actOnCall(ctx context.Context, s script.Step) error {
	call := p.calls[s.Call]
	if call == nil {
		return errors.New("there is no call, because it was refused")
	}
	switch a := s.Action.(type) {
	case script.Hold:
		return call.Hold(ctx)
	case script.Resume:
		if a.Application != "" {
			return call.Switch(ctx, a.Application)
		}
		return call.Resume(ctx)
	}
	return call.End(ctx)
}

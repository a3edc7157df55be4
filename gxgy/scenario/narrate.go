package scenario

import (
	"context"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/quota"
)

// describe puts a step into words.
func (p *play) describe(s script.Step) string {
	switch a := s.Action.(type) {
	case script.Attach:
		if s.Bearer != s.Account {
			return fmt.Sprintf("%s attaches bearer %s", s.Account, s.Bearer)
		}
		return s.Account + " attaches"
	case script.Traffic:
		return s.Bearer + " " + describeTraffic(a)
	case script.Replay:
		return fmt.Sprintf("%s replays %s", s.Bearer, a.File)
	case script.Modify:
		if a.Network != "" {
			return fmt.Sprintf("%s moves to network %s", s.Bearer, a.Network)
		}
		return fmt.Sprintf("bearer %s is modified", s.Bearer)
	case script.Wait:
		return "wait " + ladder.Duration(a.For)
	case script.TopUp:
		return fmt.Sprintf("%s tops up %s", s.Account, p.money(a.Amount))
	case script.Buy:
		return fmt.Sprintf("%s buys %s", s.Account, a.Bundle)
	case script.ChangePlan:
		return fmt.Sprintf("%s moves to plan %s", s.Account, a.Plan)
	case script.Event:
		if a.Refund {
			return fmt.Sprintf("%s is refunded %d × %s", s.Account, a.Count, a.Group)
		}
		return fmt.Sprintf("%s uses %d × %s", s.Account, a.Count, a.Group)
	case script.Call:
		return fmt.Sprintf("%s calls %s", s.Account, a.Media[0].Remote)
	case script.Bar:
		return s.Account + " is barred"
	case script.Hold:
		return "the call goes on hold"
	case script.Resume:
		return "the call goes on"
	case script.HangUp:
		return "the call ends"
	}
	return s.Bearer + " detaches"
}

func describeTraffic(t script.Traffic) string {
	var parts []string
	if t.Uplink > 0 {
		parts = append(parts, "sends "+ladder.Volume(t.Uplink))
	}
	if t.Downlink > 0 {
		parts = append(parts, "receives "+ladder.Volume(t.Downlink))
	}
	text := strings.Join(parts, " and ")
	if t.Remote.IsValid() {
		text += fmt.Sprintf(" (%s)", t.Remote)
	}
	if t.Over > 0 {
		text += " over " + ladder.Duration(t.Over)
	}
	return text
}

func (p *play) money(m quota.Money) string {
	return strings.TrimSpace(ladder.Money(m) + " " + p.currency)
}

// noteOutcome says what became of a step's traffic, and whose money has moved.
func (p *play) noteOutcome(ctx context.Context, s script.Step) {
	switch s.Action.(type) {
	case script.Traffic, script.Replay:
		p.diagram.Note(describeOutcome(p.outcome))
	}
	if p.runner.Ladder == nil {
		return
	}
	for _, a := range p.script.Accounts {
		// Where money is out of reach, the ladder does without.
		if f, err := p.world.funds(ctx, a.ID); err == nil && f != p.shown[a.ID] {
			p.shown[a.ID] = f
			p.diagram.Note(fmt.Sprintf("%s has %s, of which %s reserved", a.ID, p.money(f.Balance), ladder.Money(f.Reserved)))
		}
	}
}

func (p *play) printLedger(ctx context.Context, account string) error {
	entries, err := p.world.ledger(ctx, account)
	if err != nil {
		return err
	}
	var table strings.Builder
	w := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "#\tentry\tfor\t%10s\t%10s\n", "amount", "balance")
	for _, e := range entries {
		fmt.Fprintf(w, "%d\t%s\t%s\t%10s\t%10s\n", e.Number, strings.ReplaceAll(string(e.Kind), "_", " "),
			ladder.Entry(e, p.diagram.Groups), ladder.Money(e.Amount), ladder.Money(e.Balance))
	}
	if err := w.Flush(); err != nil {
		return err
	}
	p.diagram.Table(table.String())
	return nil
}

func describeOutcome(o tpf.Outcome) string {
	var parts []string
	for i, octets := range []uint64{o.Passed, o.Dropped, o.Redirected, o.Discarded} {
		if octets > 0 {
			parts = append(parts, ladder.Volume(octets)+" "+[]string{
				"passed", "dropped", "redirected to " + o.RedirectTo, "discarded",
			}[i])
		}
	}
	return strings.Join(parts, ", ")
}

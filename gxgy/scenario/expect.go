package scenario

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// expect records the step's checks. One that is missed does not stop the
// scenario. A real server is given a little time to make them true.
func (p *play) expect(ctx context.Context, s script.Step, e script.Expect) error {
	giveUp := p.world.now().Add(p.world.patience())
	for {
		checks, err := p.look(ctx, s, e)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(checks, func(c Check) bool { return !c.Met }) && p.world.now().Before(giveUp) {
			if err := p.wait(ctx, p.world.now().Add(50*time.Millisecond)); err != nil {
				return err
			}
			continue
		}
		for _, c := range checks {
			if c.Met {
				p.diagram.Verdict(true, c.String())
			} else {
				p.diagram.Verdict(false, fmt.Sprintf("line %d: %s", c.Line, c))
			}
		}
		p.result.Checks = append(p.result.Checks, checks...)
		clear(p.requests)
		return nil
	}
}

func (p *play) look(ctx context.Context, s script.Step, e script.Expect) ([]Check, error) {
	bearer := tpf.State{Ended: true}
	if b := p.bearers[s.Bearer]; b != nil {
		bearer = b.State()
	}
	var checks []Check
	for _, want := range e.Checks {
		c := Check{Line: want.Line, Subject: strings.TrimSpace(string(want.Subject) + " " + want.Of), Want: want.Want}
		if want.Subject == script.Rules {
			c.Want, c.Got, c.Met = listed(want.Rules), listed(bearer.Rules), sameRules(want.Rules, bearer.Rules)
		} else {
			var err error
			if c.Got, err = p.find(ctx, s, bearer, want); err != nil {
				return nil, err
			}
			c.Met = c.Got == c.Want || want.Subject == script.Matched && nameMatches(c.Want, c.Got)
		}
		checks = append(checks, c)
	}
	return checks, nil
}

// find returns what a check is about, spelt as the file's reader spells it.
func (p *play) find(ctx context.Context, s script.Step, bearer tpf.State, c script.Check) (string, error) {
	switch c.Subject {
	case script.Balance, script.Reserved:
		f, err := p.world.funds(ctx, s.Account)
		if c.Subject == script.Reserved {
			return f.Reserved.String(), err
		}
		return f.Balance.String(), err
	case script.Grants, script.Actions:
		return p.findCredit(bearer, c)
	case script.Requests:
		return script.SpellRequests(p.requests), nil
	case script.Matched:
		return cmp.Or(p.outcome.Rule, script.None), nil
	case script.Attached:
		return fmt.Sprint(!bearer.Ended), nil
	case script.CallState:
		return callState(p.calls[s.Call]), nil
	case script.Result:
		if p.refusal != nil {
			return fmt.Sprint(p.refusal.Code), nil
		}
		return fmt.Sprint(cmp.Or(bearer.Result, uint32(avp.Success))), nil
	}
	return ladder.Volume(map[script.Subject]uint64{
		script.Passed: p.outcome.Passed, script.Dropped: p.outcome.Dropped,
		script.Redirected: p.outcome.Redirected, script.Discarded: p.outcome.Discarded,
	}[c.Subject]), nil
}

func (p *play) findCredit(bearer tpf.State, c script.Check) (string, error) {
	group, err := p.group(script.Group(c.Of))
	i := slices.IndexFunc(bearer.Quotas, func(q tpf.Quota) bool { return q.RatingGroup == group })
	if err != nil || i < 0 {
		return script.None, err
	}
	switch q := bearer.Quotas[i]; {
	case c.Subject == script.Grants:
		return script.SpellGrant(q.Volume, q.Time, q.Final), nil
	case q.Denied:
		return string(q.Action), nil
	}
	return script.None, nil
}

func callState(c *tpf.Call) string {
	switch {
	case c == nil || c.State().Ended:
		return "ended"
	case c.State().Aborted:
		return "aborted"
	case c.State().Notices > 0:
		return "notified"
	}
	return "active"
}

func listed(names []string) string {
	return cmp.Or(strings.Join(slices.Sorted(slices.Values(names)), ", "), script.None)
}

func nameMatches(pattern, name string) bool {
	matched, _ := path.Match(pattern, name) // a bad pattern is just a name
	return matched || pattern == name
}

// sameRules reports whether each name or pattern stands for one rule, with none left over.
func sameRules(want, got []string) bool {
	got = slices.Clone(got)
	for _, exact := range []bool{true, false} {
		for _, pattern := range want {
			if strings.Contains(pattern, "*") == exact {
				continue
			}
			i := slices.IndexFunc(got, func(name string) bool { return nameMatches(pattern, name) })
			if i < 0 {
				return false
			}
			got = slices.Delete(got, i, i+1)
		}
	}
	return len(got) == 0
}

package engine

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Question describes a bearer that an account might open.
type Question struct {
	Account ocs.AccountID
	Facts   crf.Facts
	Events  []string
	Service crf.Optional
	// At of zero is now.
	At time.Time
}

// Explanation is what the node would decide for a Question, and why.
type Explanation struct {
	Config  *configs.Config
	Account *ocs.Account
	At      time.Time
	Roaming bool
	Rules   []RuleVerdict
	Groups  []GroupVerdict
}

// RuleVerdict says whether a rule of the plan would be installed.
type RuleVerdict struct {
	Rule *crf.Rule
	// Selection indexes the plan's rules: the one that installs it, or else the last that names it.
	Selection int
	// Unmet is the key of the condition that keeps the rule out, or empty.
	Unmet string
}

// GroupVerdict says how a rating group would be sold.
type GroupVerdict struct {
	Group  uint32
	Tariff *ocs.Tariff
	Quote  ocs.Quote
	// Methods are those of the installed rules that name the group.
	Methods     crf.Charging
	OutOfCredit bool
}

// Explain answers a question with the code that decides real requests, and changes nothing.
func (e *Engine) Explain(ctx context.Context, q Question) (x Explanation, err error) {
	err = e.store.View(ctx, func(tx *store.Tx) error {
		var d decision
		d.begin(e, tx)
		if !q.At.IsZero() {
			d.now = q.At.In(d.cfg.Node.TimeZone)
		}
		a := tx.Account(q.Account)
		if a == nil {
			return noAccount(q.Account)
		}
		x = d.open(a).explain(&store.Session{Account: a.ID, Facts: q.Facts, Events: q.Events}, q.Service)
		return nil
	})
	return x, err
}

func (sub *subscriber) explain(s *store.Session, service crf.Optional) Explanation {
	situation := sub.situation(s)
	x := Explanation{Config: sub.cfg.Config, Account: sub.account, At: sub.now, Roaming: situation.Roaming}
	for n, selection := range sub.plan.Policy.Selections {
		for _, r := range selection.Rules {
			verdict := RuleVerdict{r, n, selection.When.Unmet(&situation)}
			if i := slices.IndexFunc(x.Rules, func(v RuleVerdict) bool { return v.Rule == r }); i < 0 {
				x.Rules = append(x.Rules, verdict)
			} else if x.Rules[i].Unmet != "" {
				x.Rules[i] = verdict
			}
		}
	}
	installed, charger := sub.plan.Policy.Select(&situation), sub.charger(s)
	for _, group := range slices.Sorted(maps.Keys(sub.plan.Credit.Tariffs)) {
		v := GroupVerdict{
			Group: group, Tariff: sub.plan.Credit.Tariffs[group], OutOfCredit: charger.Standing(group).OutOfCredit,
		}
		v.Quote, _ = charger.Quote(ocs.Key{Group: group, Service: service.Value, HasService: service.Set})
		v.Methods, _ = crf.Charges(installed, group)
		x.Groups = append(x.Groups, v)
	}
	return x
}

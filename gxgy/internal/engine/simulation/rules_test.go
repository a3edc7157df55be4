package simulation

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/store"
)

func (b *bearer) hasRules() bool {
	return b.key.App != translate.Gy && b.key.App != translate.Accounting
}

// installed describes the gateway's rules.
func (b *bearer) installed() (rules []string) {
	for name, r := range b.rules {
		switch {
		case strings.HasPrefix(name, "af-"):
			rules = append(rules, fmt.Sprint("call open ", !r.Closed))
		case name == "tv":
			rules = append(rules, fmt.Sprint("tv ", r.Precedence.Set, " ", r.Charging == crf.Online))
		default:
			rules = append(rules, name)
		}
	}
	slices.Sort(rules)
	return rules
}

// wanted is the auditor's own selection, in the same words.
func (w *world) wanted(b *bearer) []string {
	const oneStep = 3000 // of the split group: 50 kB each way, at the uplink's price
	a, rules := b.account, []string{"office", "web"}
	if a.plan == "open" && !b.roaming {
		rules = append(rules, fmt.Sprint("tv ", w.variant != 1, " ", w.variant != 2))
	}
	if a.plan == "capped" && a.balance.Cmp(big.NewInt(oneStep-a.creditLimit)) < 0 {
		rules = append(rules, "shop")
	}
	call := w.live[store.SessionKey{App: translate.Rx, ID: b.call}]
	if call != nil && call.State == store.Live && (b.talking || b.key.App == translate.Gx) {
		rules = append(rules, fmt.Sprint("call open ", b.talking))
	}
	slices.Sort(rules)
	return rules
}

// checkAnswerRules holds a gateway's rules, just after an answer, to what they should be.
func (w *world) checkAnswerRules(d *delivery, batch []*delivery) {
	b := d.bearer
	if b.account.plan == "capped" && slices.ContainsFunc(batch, func(o *delivery) bool {
		return o.bearer != b && o.bearer.account == b.account
	}) {
		return // the balance at the moment of this answer is not known
	}
	if has, want := b.installed(), w.wanted(b); !slices.Equal(has, want) {
		w.failf("after an answer, %s has the rules %q; want %q", b.key, has, want)
	}
}

// checkPushes runs when the node has nothing more to send. Each gateway must
// then have the node's view of its rules, and the right ones or a RAR to fetch them.
func (w *world) checkPushes() {
	for _, b := range w.bearers {
		s := w.live[b.key]
		if s == nil || s.State != store.Live || !b.hasRules() || b.missed {
			continue
		}
		if len(s.Rules) != len(b.rules) || slices.ContainsFunc(s.Rules, func(r crf.Installed) bool {
			return b.rules[r.Name].Name == ""
		}) {
			w.failf("%s has the rules %q, but the node thinks %+v", b.key, b.installed(), s.Rules)
		}
		if has, want := b.installed(), w.wanted(b); !slices.Equal(has, want) && !b.recalled && b.inFlight == 0 &&
			s.Push.Retry.IsZero() {
			w.failf("%s has the rules %q, not %q, and has had no RAR", b.key, has, want)
		}
	}
}

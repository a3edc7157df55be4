package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

var plans = []string{"open", "open", "capped"}

func (w *world) openAccounts() {
	for i, id := range []ocs.AccountID{sponsor, "a1", "a2", "a3", "a4", "a5"} {
		a := &account{
			id: id, imsi: ocs.Identity(fmt.Sprint("imsi:00101000000000", i)), plan: pick(w, plans), tiered: map[string]int64{},
		}
		_, _, err := w.engine.PutAccount(context.Background(), id,
			engine.AccountChange{Plan: &a.plan, Identities: &[]ocs.Identity{a.imsi}}, true)
		w.must(err)
		w.accounts = append(w.accounts, a)
	}
	w.audit()
}

func (w *world) operate() {
	a := pick(w, w.accounts)
	w.operations++
	switch n := w.IntN(100); {
	case n < 55:
		w.pay(a, engine.Payment{Kind: ocs.TopUp, Amount: quota.Money(1 + w.IntN(pick(w, []int{2e5, 3e6, 9e6})))})
	case n < 60:
		w.pay(a, engine.Payment{Kind: ocs.Adjustment, Amount: quota.Money(-1 - w.IntN(1e6))})
	case n < 75:
		w.pay(a, engine.Payment{Kind: ocs.BundlePurchase, Bundle: pick(w, []string{"once", "once", "daily"})})
	case n < 80:
		if limit := quota.Money(w.IntN(2) * w.IntN(1e6)); w.change(a, engine.AccountChange{CreditLimit: &limit}) {
			a.creditLimit = int64(limit)
		}
	case n < 84:
		if plan := pick(w, plans); w.change(a, engine.AccountChange{Plan: &plan}) {
			a.plan = plan
		}
	case n < 87:
		w.change(a, engine.AccountChange{Status: new(ocs.Barred)})
		w.traffic()
		w.change(a, engine.AccountChange{Status: new(ocs.Active)})
	case n < 91 && len(w.bearers) > 0:
		if err := w.engine.EndSession(context.Background(), pick(w, w.bearers).key); !errors.Is(err, engine.ErrNotFound) {
			w.must(err)
		}
	case n < 97:
		before := w.variant
		w.reload(w.IntN(len(w.configs)))
		if w.chance(40) { // a mistake, taken back while its RARs are still in doubt
			w.settle()
			w.reload(before)
		}
	default:
		w.restartGateway()
	}
}

func (w *world) reload(variant int) {
	w.seen["reload"]++
	w.variant = variant
	w.must(w.engine.Reload(context.Background(), w.configs[variant]))
}

func (w *world) change(a *account, c engine.AccountChange) bool {
	_, _, err := w.engine.PutAccount(context.Background(), a.id, c, false)
	if !errors.Is(err, ocs.ErrFunds) {
		w.must(err)
	}
	return err == nil
}

// pay repeats a payment, with one key, until it is answered and sometimes after.
func (w *world) pay(a *account, p engine.Payment) {
	p.Account, p.Key = a.id, fmt.Sprint("key", w.step)
	err := store.ErrUnavailable
	for errors.Is(err, store.ErrUnavailable) || err == nil && w.chance(20) {
		w.withFault(func() { _, err = w.engine.Pay(context.Background(), p) })
	}
	refused := errors.Is(err, ocs.ErrFunds) || errors.Is(err, ocs.ErrHoldings)
	if !refused {
		w.must(err)
	}
	if p.Kind == ocs.BundlePurchase {
		p.Amount = -bundlePrice
	}
	entries := w.newEntries()
	got := entries.take(func(e *ocs.Entry) bool { return e.Kind == p.Kind && e.Account == a.id && e.Amount == p.Amount })
	if len(got) > 1 || refused != (len(got) == 0) {
		w.failf("%+v gave %v and %d entries", p, err, len(got))
	}
	w.unexplained(entries)
}

// application starts, holds, resumes or ends a call on some bearer.
func (w *world) application() {
	candidates := slices.DeleteFunc(slices.Clone(w.bearers), func(b *bearer) bool {
		return !b.hasRules() || b.state != attached || w.live[b.key] == nil || w.live[b.key].State != store.Live
	})
	if len(candidates) == 0 {
		return
	}
	b := pick(w, candidates)
	r := &engine.AFRequest{
		App: translate.Rx, Origin: engine.Origin{Host: "af", Via: "af"}, Facts: crf.Facts{IPv4: b.address},
	}
	if b.call == "" {
		b.call = fmt.Sprint("call", w.step)
		w.seen["call"]++
	} else {
		r.Ends = w.chance(40)
	}
	r.Session, b.talking = b.call, !b.talking
	r.Service.Components = []crf.Component{{
		Number: 1, Type: crf.Audio, Status: map[bool]crf.FlowStatus{true: crf.Enabled, false: crf.Disabled}[b.talking],
		Flows: []crf.SubComponent{{Number: 1, Filters: []string{"permit out 17 from 203.0.113.9 to " + b.address.String()}}},
	}}
	for again := true; again; {
		d := &delivery{replied: make(chan struct{})}
		w.withFault(func() {
			w.engine.AF(r, d)
			<-d.replied
		})
		w.operations++
		if again = d.err != nil; !again && d.answer.Outcome != engine.Success {
			w.failf("the application function got %d", d.answer.Outcome)
		}
	}
	if r.Ends {
		b.call, b.talking = "", false
	}
}

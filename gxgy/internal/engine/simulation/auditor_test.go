package simulation

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// auditor keeps its own books, from the requests that it has seen take effect
// and from the ledger as stored. It uses none of the node's arithmetic.
type auditor struct {
	accounts []*account
	// live is the open sessions as stored after the last step.
	live map[store.SessionKey]*store.Session
}

type account struct {
	id          ocs.AccountID
	imsi        ocs.Identity
	plan        string
	creditLimit int64
	balance     big.Int
	entries     uint64
	// bundled is octets bought, less those drawn.
	bundled int64
	// short says that, at the last audit, grants needed more than the balance had.
	short bool
	// drew is the bearer that last drew on a bundle or a sponsor in this step.
	drew *bearer
	// displaced says that a debit has taken bundle units which a grant still counts on.
	displaced bool
	// tiered is the use of the tiered group on each day.
	tiered map[string]int64
	// reported and charged are what the account's usage records must add up to.
	reported, charged int64
	stored            *ocs.Account
}

func (w *world) accountOf(id ocs.AccountID) *account {
	return w.accounts[slices.IndexFunc(w.accounts, func(a *account) bool { return a.id == id })]
}

// entries is ledger entries that have not been explained yet.
type entries struct{ left []ocs.Entry }

func (es *entries) take(matches func(*ocs.Entry) bool) (taken []ocs.Entry) {
	es.left = slices.DeleteFunc(es.left, func(e ocs.Entry) bool {
		if matches(&e) {
			taken = append(taken, e)
			return true
		}
		return false
	})
	return taken
}

// newEntries reads what the ledger has gained, and books it.
func (w *world) newEntries() *entries {
	es := &entries{}
	page, err := w.store.Accounts(context.Background(), "", 0)
	w.must(err)
	for _, stored := range page.Items {
		a := w.accountOf(stored.ID)
		a.stored = stored
		if stored.Entries < a.entries {
			w.failf("%s has lost ledger entries", a.id)
		}
		if stored.Entries == a.entries {
			continue
		}
		fresh, err := w.store.Ledger(context.Background(), store.Query{Account: a.id, Limit: int(stored.Entries - a.entries)})
		w.must(err)
		for _, e := range slices.Backward(fresh.Items) {
			w.book(a, &e)
			es.left = append(es.left, e)
		}
	}
	return es
}

func (w *world) book(a *account, e *ocs.Entry) {
	fmt.Fprint(w.history, e.Kind, e.Amount, e.Session)
	w.seen[string(e.Kind)]++
	a.balance.Add(&a.balance, big.NewInt(int64(e.Amount)))
	a.entries++
	if e.Number != a.entries || a.balance.Cmp(big.NewInt(int64(e.Balance))) != 0 {
		w.failf("%s should be at entry %d and %s, but the ledger has %+v", a.id, a.entries, &a.balance, e)
	}
	switch e.Kind {
	case ocs.BundlePurchase, ocs.BundleRenewal:
		a.bundled += bundleOctets
	case ocs.UsageCharge, ocs.ConnectionFee, ocs.EventCharge, ocs.Refund:
		a.bundled -= int64(e.FromBundles[0])
		w.accountOf(cmp.Or(e.For, a.id)).charged -= int64(e.Amount)
	}
}

// unexplained fails on any entry that no request accounts for. Only the clock may renew and expire bundles.
func (w *world) unexplained(es *entries) {
	es.take(func(e *ocs.Entry) bool {
		return e.Kind == ocs.BundleExpiry && e.Amount == 0 || e.Kind == ocs.BundleRenewal && e.Amount == -bundlePrice
	})
	if len(es.left) > 0 {
		w.failf("nothing explains the entry %+v", es.left[0])
	}
}

// audit runs after every step.
func (w *world) audit() {
	w.unexplained(w.newEntries())
	w.live = map[store.SessionKey]*store.Session{}
	held := map[ocs.AccountID]int64{}
	w.must(w.store.View(context.Background(), func(tx *store.Tx) error {
		for _, a := range w.accounts {
			for _, s := range tx.SessionsOf(a.id, 1000) {
				w.live[s.Key] = s
				for _, q := range s.Credit.Quotas {
					held[cmp.Or(q.Terms.Sponsor, s.Account)] += int64(q.Held)
				}
				for _, p := range s.Credit.Pools {
					held[s.Account] += int64(p.Held)
				}
			}
		}
		return nil
	}))
	for _, a := range w.accounts {
		w.auditAccount(a, held[a.id])
	}
	w.auditExposure()
}

func (w *world) auditAccount(a *account, held int64) {
	s := a.stored
	var left int64
	for _, h := range s.Holdings {
		left += int64(h.Left)
	}
	a.drew = nil
	a.displaced = slices.ContainsFunc(s.Holdings, func(h ocs.Holding) bool { return h.Reserved > h.Left })
	a.short = s.Unfunded > 0
	if a.short {
		w.seen["short"]++
	}
	if s.Cover > 0 {
		w.seen["cover"]++
	}
	funds := new(big.Int).Add(&a.balance, big.NewInt(a.creditLimit))
	switch {
	case a.balance.Cmp(big.NewInt(int64(s.Balance))) != 0:
		w.failf("money is not conserved: %s has %s, and its ledger says %s", a.id, s.Balance, &a.balance)
	case s.Reserved < 0 || funds.Cmp(big.NewInt(int64(s.Reserved))) < 0:
		w.failf("%s has reserved %s out of %s millionths", a.id, s.Reserved, funds)
	case a.short && funds.Cmp(big.NewInt(int64(s.Reserved))) != 0:
		w.failf("%s leaves grants short of %s, and has free funds", a.id, s.Unfunded)
	case int64(s.Reserved+s.Unfunded-s.Cover) != held:
		w.failf("%s has reserved %s, but sessions hold %d millionths", a.id, s.Reserved, held)
	case left > a.bundled:
		w.failf("%s has %d octets in bundles, but has paid for only %d", a.id, left, a.bundled)
	}
}

// auditExposure checks that what gateways may spend, by their own arithmetic, is paid for.
func (w *world) auditExposure() {
	all, reserved := new(big.Rat), int64(0)
	for _, a := range w.accounts {
		own := new(big.Rat)
		for _, b := range w.bearers {
			if b.account == a && w.live[b.key] != nil {
				b.lapseIfSilent(w.now)
				mine, sponsored := b.exposure()
				own.Add(own, mine)
				all.Add(all, sponsored)
			}
		}
		var bundled int64
		for _, h := range a.stored.Holdings {
			bundled += int64(min(h.Reserved, h.Left+h.Carried))
			if h.Reserved > h.Left {
				bundled += int64(min(h.Reserved-h.Left, a.stored.FreeUnits())) // a later bundle may stand in
			}
		}
		own.Sub(own, big.NewRat(int64(a.stored.Unfunded), 1)) // such grants are recalled
		own.Sub(own, times(big.NewRat(30_000, 1e6), bundled)) // at the dearest price that a bundle replaces
		if own.Cmp(big.NewRat(int64(a.stored.Reserved), 1)) > 0 {
			w.failf("gateways may spend %s millionths of %s, which has reserved %s", own.FloatString(3), a.id, a.stored.Reserved)
		}
		all.Add(all, own)
		reserved += int64(a.stored.Reserved)
	}
	if all.Cmp(big.NewRat(reserved, 1)) > 0 {
		w.failf("gateways may spend %s millionths, but only %d are reserved", all.FloatString(3), reserved)
	}
}

// checkRecords runs once all has ended.
func (w *world) checkRecords() {
	reported, charged := map[ocs.AccountID]int64{}, map[ocs.AccountID]int64{}
	for r, err := range store.All(func(cursor string) (store.Page[ocs.UsageRecord], error) {
		return w.store.Usage(context.Background(), store.Query{Cursor: cursor})
	}) {
		w.must(err)
		reported[r.Account] += int64(r.Used.Octets)
		charged[r.Account] += int64(r.Charged)
	}
	for _, a := range w.accounts {
		if reported[a.id] != a.reported || charged[a.id] != a.charged {
			w.failf("%s: records hold %d octets for %d; gateways reported %d and the ledger charged %d", a.id, reported[a.id],
				charged[a.id], a.reported, a.charged)
		}
	}
}

func compareKeys(a, b store.SessionKey) int { return cmp.Compare(a.ID, b.ID) }

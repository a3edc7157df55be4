package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// fewIdentities is the most identities whose recent history is kept together. Past it, each SIM has its own.
	fewIdentities = 8
	// maxFormer is the most earlier plans of an account, or accounts of an identity, that are kept.
	maxFormer = 8
)

// recent gives a record of recent history. If it is changed, it is kept for as long as late reports may need it.
func (d *decision) recent(key string) *store.Recent {
	r := d.tx.Recent(key)
	r.Due = d.now.Add(d.cfg.catalog.LateReports)
	return r
}

// recentOf gives the recent debits and reporters of the SIM with these identities.
func (sub *subscriber) recentOf(identities []ocs.Identity) *store.Recent {
	key := string(sub.account.ID)
	if imsi := imsiOf(identities); imsi != "" && len(sub.account.Identities) > fewIdentities {
		key += "/" + string(imsi)
	}
	return sub.recent(key)
}

// identityKey differs from every account's key, because an account's id has no slash.
func identityKey(id ocs.Identity) string { return "/" + string(id) }

// debits implements ocs.Charger.Debits, for the session that the Charger is set to.
func (sub *subscriber) debits() *[]ocs.Debit { return &sub.recentOf(sub.identities).Debits }

// noteChanges keeps an account's earlier plan and the identities that it has lost, for usage that is reported late.
func (d *decision) noteChanges(before, after *ocs.Account) {
	if before.Plan != after.Plan && before.Plan != "" {
		d.noteFormer(string(after.ID), before.Plan)
	}
	if len(before.Identities) == 0 || slices.Equal(before.Identities, after.Identities) {
		return
	}
	kept := identitySet(after.Identities)
	for _, id := range before.Identities {
		if !kept[id] {
			d.noteFormer(identityKey(id), string(after.ID))
		}
	}
}

func (d *decision) noteFormer(key, name string) {
	r := d.recent(key)
	// Records give whole seconds, so the second of the change belongs to what follows it.
	r.Former = append(r.Former, store.Former{Name: name, Until: d.now.Truncate(time.Second).UTC()})
	r.Former = r.Former[max(len(r.Former)-maxFormer, 0):]
}

// formerAt gives what held at a time under a key, if it has changed since.
func (d *decision) formerAt(key string, at time.Time) store.Former {
	for _, f := range d.tx.Recent(key).Former {
		if at.Before(f.Until) {
			return f
		}
	}
	return store.Former{}
}

// ownerAt gives the account that the identities named at a time, or nil, and until when if they no longer do.
func (x *exchange) ownerAt(identities []ocs.Identity, at time.Time) (*ocs.Account, time.Time) {
	if len(identities) == 0 {
		return nil, time.Time{}
	}
	if f := x.formerAt(identityKey(cmp.Or(imsiOf(identities), identities[0])), at); f.Name != "" {
		return x.tx.Account(ocs.AccountID(f.Name)), f.Until
	}
	return x.subscriberOf(identities), time.Time{}
}

// planAt gives the plan that the account had at a time, and until when if it has another now.
func (sub *subscriber) planAt(at time.Time) (*plan, time.Time) {
	if sub.isEmergency() {
		return sub.plan, time.Time{}
	}
	f := sub.formerAt(string(sub.account.ID), at)
	return cmp.Or(sub.cfg.plans[f.Name], sub.plan), f.Until
}

// underPlan runs work as if the account had the given plan.
func (sub *subscriber) underPlan(p *plan, work func()) {
	own := sub.plan
	sub.plan, sub.credit.Plan = p, &p.Credit
	work()
	sub.plan, sub.credit.Plan = own, &own.Credit
}

package simulation

import (
	"math/big"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
)

// group is one rating group of a bearer: the gateway's grant, and the auditor's running bill.
type group struct {
	// lapsed says that the grant has outlived its reservation.
	lapsed bool
	id     uint32
	// busy says that a request about the group has no answer yet.
	busy, holds     bool
	octets, seconds int64
	pool            uint32
	multiplier      int64

	terms terms
	// next holds after the grant's tariff change.
	next    *terms
	day     string
	roaming bool
	used    [lines]int64
	// owed is the exact price of all usage so far, and billed what the ledger
	// has charged and written off. Each grant may round up by a millionth on each line.
	owed           big.Rat
	billed, leeway int64
	connected      bool
}

// pool follows RFC 8506 5.1.2: a grant adds to credit, and a report takes out what was consumed.
type pool struct {
	credit, unreported int64
	// worth is the millionths that one unit of credit costs.
	worth *big.Rat
}

func (b *bearer) group(id uint32) *group {
	if b.groups[id] == nil {
		b.groups[id] = &group{id: id}
	}
	return b.groups[id]
}

// exposure is the most that the bearer's grants let it spend.
func (b *bearer) exposure() (own, sponsored *big.Rat) {
	own, sponsored = new(big.Rat), new(big.Rat)
	counted := map[uint32]bool{}
	for _, g := range b.groups {
		switch p := b.pools[g.pool]; {
		case !g.holds || g.lapsed || counted[g.pool]:
		case p != nil:
			own.Add(own, times(p.worth, p.credit))
			counted[g.pool] = true
		case g.id == sponsoredGroup:
			sponsored.Add(sponsored, times(g.terms.rate[down], g.octets))
			sponsored.Sub(sponsored, big.NewRat(1, 1))
		default:
			octets, time := g.unpaid(down, g.octets), g.unpaid(seconds, g.seconds)
			dearest := times(g.terms.rate[down], octets)
			for _, t := range []*terms{&g.terms, g.next} {
				for line := down; t != nil && line <= up; line++ {
					if cost := times(t.rate[line], octets); cost.Cmp(dearest) > 0 {
						dearest = cost
					}
				}
			}
			own.Add(own, dearest).Add(own, times(g.terms.rate[seconds], time))
			own.Sub(own, big.NewRat(lines, 1)) // earlier reports have paid up to a millionth ahead
		}
	}
	return own, sponsored
}

// lapseIfSilent notes that a bearer which has been silent for Tcc has no reservations any more.
func (b *bearer) lapseIfSilent(now time.Time) {
	for _, g := range b.groups {
		g.lapsed = g.lapsed || g.holds && now.Sub(b.heard) >= time.Hour
	}
}

// unpaid gives how many of n more units lie beyond the step that the group has already paid for.
func (g *group) unpaid(line int, n int64) int64 {
	if step := g.terms.step[line]; step > 0 {
		return max(n-(step-g.used[line]%step)%step, 0)
	}
	return n
}

// tookEffect follows the one time that a request counts: it prices the usage,
// takes the entries that should have come of it, and notes the grants.
func (w *world) tookEffect(d *delivery, es *entries, batch []*delivery) {
	b, a := d.bearer, d.answer
	if a == nil {
		w.failf("the first transmission of a request on %s was taken for a repeat", b.key)
	}
	b.heard = w.now
	if b.started.IsZero() {
		b.started = w.now
	}
	switch {
	case d.accounting != nil:
		w.seen["offline"]++
		g := b.group(offlineGroup)
		g.terms, g.leeway = termsOf(offlineGroup, 0, false, w.now, 0), 1
		w.bill(d, g, d.accounting.Containers[0].Used, ocs.Usage{}, es)
		b.account.reported += int64(d.accounting.Containers[1].Used.Octets)
		return
	case d.credit.Type == engine.OneTimeEvent:
		w.billEvent(d, es)
		return
	}
	for _, s := range d.credit.Services {
		if s.Reports {
			w.report(d, &s, es)
		}
	}
	if a.Outcome != engine.Success {
		w.refused(d)
		return
	}
	if plmn := d.credit.Facts.PLMN; plmn != "" {
		b.roaming = plmn != network(false)
	}
	for i := range a.Services {
		w.granted(b, &a.Services[i])
	}
	if b.state == attaching {
		b.state = attached
	}
	w.provision(b, a.Rules)
	if d.credit.Type != engine.Termination && b.hasRules() {
		b.missed = false
		w.checkAnswerRules(d, batch)
	}
}

func (w *world) refused(d *delivery) {
	switch b, result := d.bearer, d.answer.Outcome; {
	case result != engine.Denied && result != engine.UnknownSession && result != engine.OutOfCredit:
		w.failf("%s got %d: %s", b.key, result, d.answer.Reason)
	case result == engine.UnknownSession && w.live[b.key] != nil && d.credit.Type == engine.Termination:
		w.failf("%s is open, but got 5002", b.key)
	case b.state == attaching:
		b.state = ended
	case b.state == attached:
		b.state = ending
	}
}

func (w *world) report(d *delivery, s *engine.Service, es *entries) {
	b := d.bearer
	g, used := b.group(s.Group.Value), s.Used
	if w.live[b.key] == nil {
		w.seen["late report"]++
	}
	if p := b.pools[g.pool]; p != nil {
		spent := int64(used.Octets+used.Seconds) * g.multiplier
		p.credit, p.unreported = p.credit-spent, p.unreported-spent
	} else {
		age := (w.now.Sub(b.started) + time.Second - 1) / time.Second
		used.Seconds = min(used.Seconds, uint64(max(g.seconds, int64(age))))
	}
	es.take(func(e *ocs.Entry) bool {
		return e.Kind == ocs.Suspect && e.Session == b.key.ID && e.Group == g.id && e.Units[1] == s.Used.Seconds-used.Seconds
	})
	if g.id == tieredGroup {
		// The tier is passed by the reports as they come, whatever each was granted at.
		before := b.account.tiered[g.day]
		b.account.tiered[g.day] += int64(used.Octets)
		g.terms, g.leeway = termsOf(g.id, 0, false, w.now, tierOctets), g.leeway+lines
		dearer := min(int64(used.Octets), max(tierOctets-before, 0))
		g.owed.Add(&g.owed, times(big.NewRat(10_000-4000, 1e6), dearer))
	}
	g.holds, g.pool = false, 0
	w.bill(d, g, used, s.After, es)
}

// bill checks that one report was charged once, at the price of its grant.
func (w *world) bill(d *delivery, g *group, used, after ocs.Usage, es *entries) {
	b := d.bearer
	b.account.reported += int64(used.Octets + after.Octets)
	// Another bearer's report in this same step may have taken the bundle units or the
	// sponsor's funds that the grant counted on.
	displaced := b.account.drew != nil && b.account.drew != b
	if g.id == sponsoredGroup && used != (ocs.Usage{}) {
		b.account.drew = b // a few octets draw on the sponsor without a ledger entry
	}
	var fromBundles, writtenOff int64
	renewed := slices.ContainsFunc(es.left, func(e ocs.Entry) bool { return e.Kind == ocs.BundleRenewal })
	for _, e := range es.take(func(e *ocs.Entry) bool {
		return e.Session == b.key.ID && e.Group == g.id && e.Kind != ocs.Suspect
	}) {
		g.billed, writtenOff, fromBundles = g.billed+int64(e.Unpaid-e.Amount), writtenOff+int64(e.Unpaid),
			fromBundles+int64(e.FromBundles[0])
		if e.FromBundles[0] > 0 || e.Account == sponsor {
			b.account.drew = b
		}
		switch {
		case e.Account == sponsor && g.id == sponsoredGroup && e.For == b.account.id:
			w.seen["sponsored"]++
		case e.Account != b.account.id:
			w.failf("the wrong account paid: %+v", e)
		case g.id == sponsoredGroup:
			g.owed.Add(&g.owed, times(g.terms.rate[down], int64(e.Units[0]))) // the subscriber pays twice the price
			g.leeway++
			if e.Kind == ocs.UsageCharge && (e.Partner != "studio" || e.Share != -e.Amount*3/10) {
				w.failf("the partner's share is wrong: %+v", e)
			}
		}
	}
	if fromBundles > 0 {
		w.seen["from bundle"]++
		if g.id != plainGroup || g.roaming {
			w.failf("a bundle paid for group %d of %s, roaming %t", g.id, b.key, g.roaming)
		}
	}
	if g.id == pooledTime && !g.connected && used != (ocs.Usage{}) {
		g.connected = true
		g.owed.Add(&g.owed, big.NewRat(10_000, 1))
	}
	g.owe(&g.terms, used, &fromBundles)
	if after != (ocs.Usage{}) {
		w.seen["tariff change"]++
		g.owe(g.next, after, &fromBundles)
	}
	// A spending cap can leave no room to pay for those units with money.
	displaced = displaced || b.account.displaced && b.account.stored.Plan == "capped"
	short := b.account.short || displaced || g.id == sponsoredGroup && w.accountOf(sponsor).short
	// A request's reports pay in turn from all that it releases, so one whose reservation
	// has lapsed, or that has been found short itself, can leave a later one short.
	short, d.fellShort = short || d.fellShort, d.fellShort || writtenOff > lines
	for i := 0; d.credit != nil && i < len(d.credit.Services); i++ {
		s := &d.credit.Services[i]
		other := b.groups[s.Group.Value]
		short = short || other != nil && other.lapsed && s.Used != (ocs.Usage{})
	}
	over := new(big.Rat).Sub(big.NewRat(g.billed, 1), &g.owed)
	switch {
	case fromBundles != 0 || over.Sign() < 0 || over.Cmp(big.NewRat(g.leeway, 1)) >= 0:
		w.failf("group %d of %s has been billed %d millionths, but owes %s (this report: %+v, then %+v)", g.id, b.key,
			g.billed, g.owed.FloatString(3), used, after)
	case writtenOff > lines && d.within && !g.lapsed && !short && !renewed && w.live[b.key] != nil &&
		d.answer.Outcome == engine.Success:
		w.failf("%d millionths of usage within a grant of %s were written off", writtenOff, b.key)
	}
}

func (g *group) owe(t *terms, u ocs.Usage, fromBundles *int64) {
	counts := [lines]int64{down: int64(u.Octets), seconds: int64(u.Seconds)}
	if t.rate[up] != nil {
		counts[down], counts[up] = int64(u.Downlink), int64(u.Uplink)
	}
	for line, rate := range t.rate {
		if rate == nil {
			continue
		}
		steps := func(n int64) int64 { return (n + t.step[line] - 1) / t.step[line] }
		units := (steps(g.used[line]+counts[line]) - steps(g.used[line])) * t.step[line]
		free := min(units, *fromBundles)
		g.used[line], *fromBundles = g.used[line]+counts[line], *fromBundles-free
		g.owed.Add(&g.owed, times(rate, units-free))
	}
}

func (w *world) billEvent(d *delivery, es *entries) {
	var want, got int64
	if d.answer.Outcome == engine.Success {
		want = 50_000 * int64(d.credit.Services[0].Units[2]) * map[ocs.EventAction]int64{ocs.DirectDebit: -1,
			ocs.RefundAccount: 1}[d.credit.Action]
	}
	for _, e := range es.take(func(e *ocs.Entry) bool { return e.Session == d.bearer.key.ID && e.Kind != ocs.WriteOff }) {
		got += int64(e.Amount)
	}
	if got != want {
		w.failf("event %s, action %d, result %d moved %d millionths; want %d", d.bearer.key, d.credit.Action,
			d.answer.Outcome, got, want)
	}
}

// granted notes a grant, and the price that the auditor says it was made at.
func (w *world) granted(b *bearer, s *engine.ServiceAnswer) {
	g, grant := b.group(s.Group.Value), &s.Grant
	if s.Outcome == engine.OutOfCredit {
		w.seen["4012"]++
	}
	if grant.Units.IsZero() {
		// A request can cross an unasked grant. Its refusal then ends that grant.
		g.holds = g.holds && s.Outcome != engine.OutOfCredit && grant.Action == nil
		return
	}
	today := b.account.tiered[dayOf(w.now)]
	g.lapsed = false
	g.holds, g.octets, g.seconds, g.day, g.roaming = true, int64(grant.Units[0]), int64(grant.Units[1]), dayOf(w.now),
		b.roaming
	g.terms, g.next, g.leeway = termsOf(g.id, w.variant, b.roaming, w.now, today), nil, g.leeway+lines
	last := &g.terms
	if !grant.TariffChange.IsZero() {
		g.next = new(termsOf(g.id, w.variant, b.roaming, grant.TariffChange, today))
		last = g.next
	}
	atEnd := termsOf(g.id, w.variant, b.roaming, w.now.Add(grant.Validity-time.Second), today)
	switch {
	case grant.Validity <= 0 || g.id == plainGroup && atEnd.rate[down].Cmp(last.rate[down]) != 0:
		w.failf("a grant to %s is valid for %s, past a change of price", b.key, grant.Validity)
	case g.id != tieredGroup:
	case today+g.octets > limitOctets || today < tierOctets && today+g.octets > tierOctets:
		w.failf("%s has used %d today and is granted %d, past a tier or limit", b.account.id, today, g.octets)
	case today+g.octets == limitOctets:
		w.seen["limit"]++
	case today >= tierOctets:
		w.seen["tier"]++
	}
	g.pool = grant.Pool.ID
	if g.pool != 0 {
		w.pooled(b, g, grant)
	}
}

func (w *world) pooled(b *bearer, g *group, grant *ocs.Grant) {
	rate := g.terms.rate[down]
	g.multiplier = int64(grant.Pool.Multipliers[0] + grant.Pool.Multipliers[1])
	if rate == nil {
		rate = g.terms.rate[seconds]
	}
	worth := new(big.Rat).Quo(rate, big.NewRat(g.multiplier, 1))
	if b.pools[g.pool] == nil {
		b.pools[g.pool] = &pool{worth: worth}
	}
	p := b.pools[g.pool]
	p.credit += (g.octets + g.seconds) * g.multiplier
	if p.worth.Cmp(worth) != 0 {
		w.failf("the multipliers of pool %d on %s are not in the ratio of the prices", g.pool, b.key)
	}
}

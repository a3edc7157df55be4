package ocs

import (
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// rater prices usage of one key, at one time, on one account. It is the only
// code that turns usage into money and bundle units. It changes nothing but
// itself: the caller reserves what it says, or posts it.
type rater struct {
	c     *Charger
	key   Key
	basis Basis
	// terms has the step, the day, the fee that is still to pay, and the price that applies next.
	terms Terms
	// bundles are those that may pay, first to expire first.
	bundles []source

	// meters round on the bearer's running total. They were last used at the metered rates.
	meters  [lineCount]quota.Meter
	metered Rates
	// ahead and sponsored are what has been priced, and is not yet in the accounts.
	ahead     Tally
	sponsored []sponsorship
	// dearest prices a grant, where nobody knows yet how the usage will fall.
	dearest bool
}

// source is a holding, with the units that the rater may take from it.
type source struct {
	*Holding
	units uint64
	// contested is what else the holding has, which other grants count on.
	contested uint64
}

type sponsorship struct {
	sponsor AccountID
	cost    quota.Money
}

// charge is the price of usage that has one price and one payer.
type charge struct {
	terms Terms
	used  Usage
	// drawn is what bundles pay for, and billed what money does. Both are in whole steps.
	drawn, billed quota.Amounts
	// draws says which bundles give what is drawn. It is set when the charge is taken.
	draws     []Draw
	cost, fee quota.Money
	// unpriced says that neither a bundle nor a price covers some of the usage.
	unpriced bool
	meters   [lineCount]quota.Meter
}

func (ch *charge) total() quota.Money { return ch.cost.Plus(ch.fee) }

// tally is what the charge adds to the subscriber's counters.
func (ch *charge) tally() Tally {
	if ch.terms.Sponsor != "" {
		return Tally{Units: ch.used.Amounts()}
	}
	return Tally{ch.used.Amounts(), ch.total()}
}

// rate appends the charges for the usage. It splits the usage wherever a tier
// is passed or a sponsor runs out, and within a charge bundles pay before money.
func (r *rater) rate(charges []charge, used Usage) []charge {
	for used != (Usage{}) {
		r.choosePrice()
		ch := r.upToChange(used)
		r.take(&ch)
		charges = append(charges, ch)
		used = used.minus(ch.used)
	}
	return charges
}

// upToChange prices as much of the usage as the present price and payer hold for, and never none.
func (r *rater) upToChange(used Usage) charge {
	ch := r.price(used)
	r.eachTierAhead(func(t *Tier) {
		ch = r.upTo(ch, &t.Allowance, r.tierLeft(t))
	})
	if sponsor := r.terms.Sponsor; sponsor != "" {
		funds := r.sponsorFunds(sponsor)
		affordable := largest(ch.used, func(part Usage) bool { return r.price(part).cost+ch.fee <= funds })
		if affordable != ch.used && affordable != (Usage{}) {
			ch = r.price(affordable)
		}
	}
	return ch
}

// upTo cuts a charge where it has used up what is left of an allowance. A step
// has the price at which it began, so spending ends with the step that reaches the amount.
func (r *rater) upTo(ch charge, a *Allowance, left uint64) charge {
	reaches := func(part Usage) bool {
		if a.Spent == 0 {
			return part.Amounts()[a.Units.Unit] >= left
		}
		return uint64(new(r.price(part)).tally().Spent) >= left
	}
	if left == 0 || !reaches(ch.used) {
		return ch
	}
	n, of := search(ch.used, reaches)
	part, _ := ch.used.Split(n, of)
	if a.Spent == 0 {
		return r.price(part)
	}
	listed := *r
	listed.basis.Prices = nil // so that no free tier caps the cost
	cost := listed.price(part).cost
	return r.price(largest(ch.used, func(longer Usage) bool { return listed.price(longer).cost <= cost }))
}

// search gives the least share of the usage, as n of so many, that passes a
// test which the whole passes. A share differs from the next by at most one of each unit.
func search(used Usage, passes func(Usage) bool) (n, of uint64) {
	of = max(used.Octets, used.Seconds, used.Events, 1)
	low, high := uint64(1), of
	for low < high {
		middle := low + (high-low)/2
		if part, _ := used.Split(middle, of); passes(part) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low, of
}

// largest gives the largest share of the usage that fits, or none.
func largest(used Usage, fits func(Usage) bool) Usage {
	if fits(used) {
		return used
	}
	n, of := search(used, func(part Usage) bool { return !fits(part) })
	if n == 1 {
		return Usage{}
	}
	part, _ := used.Split(n-1, of)
	return part
}

// price gives the charge for usage at the present price, whatever tiers lie in it.
func (r *rater) price(used Usage) charge {
	t := &r.terms
	ch := charge{terms: *t, used: used, meters: r.meters, fee: t.Fee}
	if t.Rates != r.metered {
		restartMeters(&ch.meters, &r.metered, &t.Rates)
	}
	for u, n := range used.Amounts() {
		unit := quota.Unit(u)
		if n == 0 || !r.isMetered(unit) {
			ch.meters[u].Slack = quota.Sub(ch.meters[u].Slack, n) // free usage still finishes a step
			continue
		}
		if unit == quota.Octets && !r.dearest {
			n -= t.Rates.freeOctets(used)
		}
		if t.Sponsor == "" && len(r.bundles) > 0 {
			n -= r.payFromBundles(&ch, unit, n)
		}
		if n > 0 {
			r.payInMoney(&ch, unit, n)
		}
	}
	if t.BundlesOnly && (!ch.billed.IsZero() || t.Rates.only(used.Amounts()).IsZero()) {
		ch.unpriced = true
		ch.meters = [lineCount]quota.Meter{}
	}
	if ch.fee > 0 && r.waivesFee(&ch) {
		ch.fee = 0
	}
	if len(r.basis.Prices) > 0 && t.Sponsor == "" {
		ch.cost = min(ch.cost, max(r.untilFree()-ch.fee, 0))
	}
	return ch
}

// isMetered reports whether something pays for the unit. Free usage takes no bundle and has no steps.
func (r *rater) isMetered(u quota.Unit) bool {
	if r.terms.BundlesOnly {
		return r.terms.Rates.Prices(u)
	}
	return r.terms.Rates.costs(u)
}

// restartMeters forgets the parts of a millionth that were paid at rates which no longer apply.
func restartMeters(meters *[lineCount]quota.Meter, before, after *Rates) {
	was, is := before.lines(), after.lines()
	for line := range meters {
		if was[line] != is[line] {
			meters[line].Paid = 0
		}
	}
}

// payFromBundles gives how many of n units the bundles pay for. Their last
// step ends where they do, so all of a bundle can be used without any money.
func (r *rater) payFromBundles(ch *charge, u quota.Unit, n uint64) (covered uint64) {
	var left uint64
	for i := range r.bundles {
		if s := &r.bundles[i]; r.canPay(s, u) {
			left = quota.Add(left, s.units)
		}
	}
	if left == 0 {
		return 0
	}
	m := &ch.meters[u]
	covered = min(n, quota.Add(left, m.Slack))
	billed := m.Bill(covered, r.terms.Step[u])
	ch.drawn[u] = min(billed, left)
	m.Slack -= billed - ch.drawn[u]
	return covered
}

func (r *rater) canPay(s *source, u quota.Unit) bool {
	return s.Unit == u && s.units > 0 && (s.When.After == nil || r.tierLeft(s.When.After) == 0)
}

// payInMoney adds the cost of n units to the charge.
func (r *rater) payInMoney(ch *charge, u quota.Unit, n uint64) {
	t := &r.terms
	rates, step := t.Rates.lines(), t.Step[u]
	pay := func(line int, n uint64) quota.Money {
		billed := ch.meters[line].Bill(n, step)
		ch.billed[u] = quota.Add(ch.billed[u], billed)
		return ch.meters[line].Pay(billed, rates[line])
	}
	var cost quota.Money
	switch {
	case u != quota.Octets || !t.Rates.Uplink.IsSet():
		cost = pay(int(u), n)
	case r.dearest:
		ch.billed[u] = quota.Add(quota.RoundUp(n, step), step) // each direction rounds up by itself
		cost = dearer(t.Rates.Volume, t.Rates.Uplink).Cost(ch.billed[u])
	case t.Rates.Uplink.Price == 0:
		cost = pay(int(u), n)
	case t.Rates.Volume.Price == 0:
		cost = pay(uplinkLine, n)
	default:
		uplink := min(quota.Scale(ch.used.Uplink, n, ch.used.Octets), n)
		cost = pay(uplinkLine, uplink).Plus(pay(int(u), n-uplink))
	}
	if r.dearest && t.Next != (Rates{}) {
		cost = max(cost, t.Next.lines()[u].Cost(ch.billed[u]))
		if u == quota.Octets {
			cost = max(cost, t.Next.Uplink.Cost(ch.billed[u]))
		}
	}
	ch.cost = ch.cost.Plus(cost)
}

// waivesFee reports whether the usage begins in a bundle that includes the connection fee, or has no price at all.
func (r *rater) waivesFee(ch *charge) bool {
	for i := range r.bundles {
		if s := &r.bundles[i]; ch.drawn[s.Unit] > 0 && r.canPay(s, s.Unit) {
			return !s.ConnectionFee
		}
	}
	return r.terms.BundlesOnly
}

// take moves the rater past a charge.
func (r *rater) take(ch *charge) {
	lack := ch.drawn
	for i := 0; i < len(r.bundles) && !lack.IsZero(); i++ {
		if s := &r.bundles[i]; lack[s.Unit] > 0 && r.canPay(s, s.Unit) {
			n := min(lack[s.Unit], s.units)
			s.units -= n
			lack[s.Unit] -= n
			ch.draws = append(ch.draws, Draw{s.ID, n})
		}
	}
	if ch.terms.Sponsor != "" {
		r.sponsored = append(r.sponsored, sponsorship{ch.terms.Sponsor, ch.total()})
	}
	r.ahead = r.ahead.plus(ch.tally())
	r.meters, r.metered, r.terms.Fee = ch.meters, ch.terms.Rates, 0
}

// findBundles lists the holdings that may pay for usage which began at some
// time from one instant to before another. The basis's own holdings count as begun.
func (r *rater) findBundles(from, before time.Time) {
	a := r.c.Account
	r.bundles = nil
	for i := range a.Holdings {
		h, at := &a.Holdings[i], r.basis.At
		if h.ID > r.basis.LastHolding && h.Starts.After(at) {
			at = h.Starts
		}
		begun := h.ID <= r.basis.LastHolding || h.Starts.Before(before)
		if !begun || !h.Expires.After(from) || !h.covers(&r.basis.Facts, r.key, at.In(r.c.Now.Location())) {
			continue
		}
		units := h.Left + a.reclaimable(h)
		for j := range r.bundles {
			if older := &r.bundles[j]; older.Heir == h.ID {
				units -= a.reclaimable(older.Holding) // they count as the older holding's already
			}
		}
		r.bundles = append(r.bundles, source{Holding: h, units: units})
	}
}

package ocs

import (
	"math"
	"sort"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// offer is a grant that is being sized.
type offer struct {
	key    Key
	tariff *Tariff
	terms  Terms
	payer  *Account
	// want is the size if funds are no object; it is zero at a limit.
	want quota.Amounts
	// room is what the group's own spending limits leave.
	room quota.Money
	// draws are the holdings that may pay, and covered the units taken from them.
	draws   []Draw
	covered quota.Amounts
	pool    int
	// until is when the grant stops being valid; change is its Tariff-Time-Change, if any.
	until, change time.Time
}

// offer prices a grant of the given size, or a smaller one if limits demand it.
func (c *Charger) offer(t *Tariff, key Key, size quota.Amounts, connected bool) offer {
	o := offer{key: key, tariff: t, terms: c.terms(t, key, c.Now), room: quota.MaxMoney, pool: -1}
	o.payer, o.draws = c.payer(&o.terms), c.drawable(&o.terms, key, c.Now)
	if !connected && !o.terms.BundlesOnly {
		o.terms.Fee = t.ConnectionFee
	}
	for u := range o.want {
		if o.terms.Rates.Prices(quota.Unit(u)) {
			o.want[u] = size[u]
		}
	}
	if len(t.Limits) > 0 {
		c.applyLimits(&o)
	}
	return o
}

// applyLimits keeps the offer within what usage and all outstanding grants leave of each limit.
func (c *Charger) applyLimits(o *offer) {
	counter := c.Account.counted(o.key.Group)
	for i := range o.tariff.Limits {
		l := &o.tariff.Limits[i]
		left := l.left(counter.Used[l.Period].plus(counter.Held))
		switch u := l.Units.Unit; {
		case l.Soft:
		case l.Spent > 0:
			if o.terms.Sponsor == "" {
				o.room = min(o.room, quota.Money(left))
			}
		case left == 0:
			o.want = quota.Amounts{}
			return
		default:
			o.want[u] = min(o.want[u], left)
		}
	}
}

// stopAtTiers ends the offer where the price or a soft limit changes, so that the gateway reports there.
func (c *Charger) stopAtTiers(o *offer) {
	stop := func(a *Allowance, left uint64) {
		if left == 0 {
			return
		}
		if u := a.Units.Unit; a.Spent == 0 {
			o.want[u] = min(o.want[u], left)
		} else if o.terms.Sponsor == "" && len(o.draws) == 0 {
			o.want = o.fit(max(quota.Money(left), o.cost(o.least())))
		}
	}
	for i := range o.tariff.Prices {
		if tier := o.tariff.Prices[i].When.After; tier != nil {
			stop(&tier.Allowance, c.tierLeft(tier, o.key.Group))
		}
	}
	for i := range o.tariff.Limits {
		if l := &o.tariff.Limits[i]; l.Soft {
			stop(&l.Allowance, l.left(c.Account.counted(o.key.Group).Used[l.Period]))
		}
	}
}

// setValidity ends the offer at the next change of price. A gateway that
// understands Tariff-Time-Change may run on to the change after that.
func (c *Charger) setValidity(o *offer) {
	horizon := c.Now.Add(o.tariff.Validity)
	for _, d := range o.draws {
		horizon = earlier(horizon, c.Account.holding(d.Holding).Expires)
	}
	o.until = c.nextChange(o.tariff, o.key, c.Now, horizon)
	if !c.TariffChange || !o.until.Before(horizon) || len(c.Account.Holdings) > 0 ||
		o.tariff.Counts() || len(c.Plan.Caps) > 0 || c.Pooling && c.Plan.poolOf(o.key.Group) >= 0 {
		return
	}
	next := c.terms(o.tariff, o.key, o.until)
	same := next
	same.Day, same.Rates, same.Fee = o.terms.Day, o.terms.Rates, o.terms.Fee
	for line, rate := range next.Rates.lines() {
		if rate.IsSet() != o.terms.Rates.lines()[line].IsSet() {
			return
		}
	}
	if same == o.terms && next.Rates != o.terms.Rates {
		o.terms.Next, o.change = next.Rates, o.until
		o.until = c.nextChange(o.tariff, o.key, o.change, horizon)
	}
}

// cost is the most that using the units can cost in money, however they fall
// between the directions and around a tariff change.
func (o *offer) cost(units quota.Amounts) quota.Money {
	t := &o.terms
	now, next := t.Rates.lines(), t.Next.lines()
	cost := t.Fee
	for u, n := range units {
		if n == 0 {
			continue
		}
		billed := quota.RoundUp(n, t.Step[u])
		if u == int(quota.Octets) && t.Rates.Uplink.IsSet() && billed > o.covered[u] {
			billed = quota.Add(billed, t.Step[u]) // each direction rounds up by itself
		}
		billed = quota.Sub(billed, o.covered[u])
		if t.BundlesOnly && billed > 0 {
			return math.MaxInt64 / 2
		}
		dearest := max(now[u].Cost(billed), next[u].Cost(billed))
		if u == int(quota.Octets) {
			dearest = max(dearest, now[uplinkLine].Cost(billed), next[uplinkLine].Cost(billed))
		}
		cost = cost.Plus(dearest)
	}
	return cost
}

// steps is the number of steps in the wanted size, in the unit that has most.
func (o *offer) steps() (n uint64) {
	for u, want := range o.want {
		if want > 0 {
			n = max(n, (want-1)/o.terms.Step[u]+1)
		}
	}
	return n
}

// part gives n of `of` parts of the wanted size, in whole steps and at least one of each unit.
func (o *offer) part(n, of uint64) (units quota.Amounts) {
	for u, want := range o.want {
		if want > 0 {
			step := o.terms.Step[u]
			steps := max(quota.Scale((want-1)/step+1, n, of), 1)
			units[u] = min(quota.Scale(steps, step, 1), want)
		}
	}
	return units
}

// least is the smallest grant: one step of each unit.
func (o *offer) least() quota.Amounts { return o.part(0, 1) }

// fit gives the largest grant that the budget pays for, or none.
func (o *offer) fit(budget quota.Money) quota.Amounts {
	if o.cost(o.want) <= budget {
		return o.want
	}
	steps := min(o.steps(), math.MaxInt32)
	n := sort.Search(int(steps), func(n int) bool { return o.cost(o.part(uint64(n), steps)) > budget })
	if n == 0 {
		return quota.Amounts{}
	}
	return o.part(uint64(n-1), steps)
}

// coverAll takes all that is free in the offer's holdings.
func (c *Charger) coverAll(o *offer) {
	for _, d := range o.draws {
		h := c.Account.holding(d.Holding)
		o.covered[h.Unit] = quota.Add(o.covered[h.Unit], h.free())
	}
}

// shortfall reports whether one more step of the key could be granted now. If
// not, and the end of other grants might change that, it gives the free funds
// that would then be needed.
func (c *Charger) shortfall(t *Tariff, key Key, connected bool) (need quota.Money, affordable bool) {
	o := c.offer(t, key, t.Step, connected)
	c.coverAll(&o)
	switch need = o.cost(o.want); {
	case o.want.IsZero() || need > o.room:
		if c.Account.counted(key.Group).Held == (Tally{}) {
			return 0, false
		}
		return 1, false
	case need <= c.funds(o.payer):
		return 0, true
	case o.payer != c.Account || need <= o.payer.Free() && c.Account.Reserved == 0:
		return 0, false
	}
	return need, false
}

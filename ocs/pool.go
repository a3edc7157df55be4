package ocs

import (
	"math"
	"slices"

	"github.com/flowcharge/flowcharge/quota"
)

// Pool is a credit pool at the gateway (RFC 8506 5.1.2).
//
// The gateway adds each grant to the pool and takes out only what a report says
// was consumed, so what a group leaves unused stays for the others to spend.
// Credit follows that arithmetic, and Held never falls below its worth. A pool
// ends when no member holds a grant; the next one has a new ID, so that nothing
// left in the old one can come back.
type Pool struct {
	ID uint32
	// Index is the pool's place in the plan.
	Index uint32
	// Unit is the worth of one unit of Credit.
	Unit   quota.Rate
	Credit uint64
	Held   quota.Money
}

// PoolShare tells the gateway how a grant draws on a pool. A zero ID is no pool.
type PoolShare struct {
	ID uint32
	// Multipliers is zero for a unit that is not pooled.
	Multipliers quota.Amounts
}

func (cr *Credit) pool(id uint32) *Pool {
	for i := range cr.Pools {
		if cr.Pools[i].ID == id {
			return &cr.Pools[i]
		}
	}
	return nil
}

func (cr *Credit) poolFor(index int, unit quota.Rate) *Pool {
	for i := range cr.Pools {
		if p := &cr.Pools[i]; p.Index == uint32(index) && p.Unit == unit {
			return p
		}
	}
	return nil
}

// multipliers gives the multiplier of each priced unit, if all are exact.
func multipliers(r *Rates, unit quota.Rate) (m quota.Amounts, ok bool) {
	for u := range m {
		if rate := r.lines()[u]; rate.Price > 0 {
			if m[u], ok = rate.Multiplier(unit); !ok {
				return m, false
			}
		}
	}
	return m, !m.IsZero()
}

func weigh(units, multipliers quota.Amounts) (sum uint64) {
	for u := range units {
		sum = quota.Add(sum, quota.Scale(units[u], multipliers[u], 1))
	}
	return sum
}

// poolIndex gives the plan's pool that the offer can join, or -1. Pool credit
// is the subscriber's money at one price, and any member may spend all of it.
// So a grant stays plain if a bundle or sponsor may pay, if the two directions
// differ in price, if the group must stop at a limit or tier, or if its steps are coarse.
func (c *Charger) poolIndex(o *offer) int {
	t := &o.rater.terms
	if !c.Pooling || len(c.Plan.Pools) == 0 {
		return -1
	}
	if t.Sponsor != "" || len(o.draws) > 0 || t.Rates.Uplink.IsSet() || o.tariff.Counts() || o.tariff.hasCoarseSteps() {
		return -1
	}
	index := c.Plan.poolOf(o.rater.key.Group)
	if index < 0 {
		return -1
	}
	m, ok := multipliers(&t.Rates, c.Plan.Pools[index].Unit)
	if !ok || weigh(o.want, m) > math.MaxInt64/MaxQuotas {
		return -1
	}
	return index
}

// hasCoarseSteps reports whether a step is a large part of a grant. A pool holds
// only the worth of the units that are used, and could not pay for the rest of such a step.
func (t *Tariff) hasCoarseSteps() bool {
	for u, step := range t.Step {
		if step > 1 && t.Grant[u] > 0 && step > t.Grant[u]/coarseSteps {
			return true
		}
	}
	return false
}

// coarseSteps is the fewest steps that a pooled grant may have.
const coarseSteps = 10

// poolRoom is the most that the offer should add to its pool. Without it, a
// group that keeps asking and using little would swell the pool for ever.
func (c *Charger) poolRoom(cr *Credit, o *offer) quota.Money {
	p := cr.poolFor(o.pool, c.Plan.Pools[o.pool].Unit)
	if p == nil {
		return quota.MaxMoney
	}
	full := o.cost(o.want)
	for i := range cr.Quotas {
		if q := &cr.Quotas[i]; q.Pool == p.ID && c.Plan.Tariffs[q.Key.Group] != nil {
			m, _ := multipliers(&q.Terms.Rates, p.Unit)
			full = full.Plus(p.Unit.Cost(weigh(c.Plan.Tariffs[q.Key.Group].Grant, m)))
		}
	}
	return max(full-p.Held, 0)
}

// join moves the money that a new grant holds into its pool.
func (c *Charger) join(cr *Credit, q *Quota, index int) PoolShare {
	unit := c.Plan.Pools[index].Unit
	p := cr.poolFor(index, unit)
	if p == nil {
		cr.LastPool++
		cr.Pools = append(cr.Pools, Pool{ID: cr.LastPool, Index: uint32(index), Unit: unit})
		p = &cr.Pools[len(cr.Pools)-1]
	}
	m, _ := multipliers(&q.Terms.Rates, unit)
	p.Credit = quota.Add(p.Credit, weigh(q.Granted, m))
	p.Held += q.Held - q.HeldFee
	q.Pool, q.Held = p.ID, q.HeldFee
	return PoolShare{p.ID, m}
}

// consume takes a member's reported usage out of the pool, as the gateway does.
func (p *Pool) consume(q *Quota, used quota.Amounts) {
	m, _ := multipliers(&q.Terms.Rates, p.Unit)
	p.Credit = quota.Sub(p.Credit, weigh(used, m))
}

// seconds is the longest that a member could run on the pool.
func (p *Pool) seconds(q *Quota) uint64 {
	if m, _ := multipliers(&q.Terms.Rates, p.Unit); m[quota.Seconds] > 0 {
		return p.Credit / m[quota.Seconds]
	}
	return 0
}

// trimPools frees what the gateway can no longer spend, and ends pools without members.
func (c *Charger) trimPools(cr *Credit) {
	cr.Pools = slices.DeleteFunc(cr.Pools, func(p Pool) bool {
		if cr.anyQuota(func(q *Quota) bool { return q.Pool == p.ID }) {
			return false
		}
		c.Account.unreserve(p.Held)
		return true
	})
	for i := range cr.Pools {
		p := &cr.Pools[i]
		spare := max(p.Held-p.Unit.Cost(p.Credit), 0)
		p.Held -= spare
		c.Account.unreserve(spare)
	}
}

// padPools covers, as far as funds allow, a gateway that instead values a pool
// at the sum of its members' grants. That is more after one member has overdrawn.
func (c *Charger) padPools(cr *Credit) {
	for i := range cr.Pools {
		p := &cr.Pools[i]
		var sum uint64
		for j := range cr.Quotas {
			if q := &cr.Quotas[j]; q.Pool == p.ID {
				m, _ := multipliers(&q.Terms.Rates, p.Unit)
				sum = quota.Add(sum, weigh(q.Granted, m))
			}
		}
		more := min(max(p.Unit.Cost(sum)-p.Held, 0), c.Account.Free())
		p.Held += more
		c.Account.Reserved += more
	}
}

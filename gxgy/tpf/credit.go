package tpf

import (
	"math"
	"math/big"
	"time"
)

// unit is a kind of service unit that the gateway meters.
type unit int

const (
	totalOctets unit = iota
	inputOctets
	outputOctets
	seconds
	unitKinds
)

// amounts holds a number for each unit.
type amounts [unitKinds]uint64

func (a *amounts) add(b amounts) {
	for u := range a {
		a[u] += b[u]
	}
}

func octets(uplink bool, n uint64) amounts {
	if uplink {
		return amounts{totalOctets: n, inputOctets: n}
	}
	return amounts{totalOctets: n, outputOctets: n}
}

// pool is a credit pool (RFC 8506 5.1.2). It keeps only S minus the sum of
// C*M: a report takes what was consumed out of both, so it changes nothing
// here, and a grant adds Q*M.
type pool struct {
	id   uint32
	left big.Rat
}

// share is one unit's link to a pool.
type share struct {
	pool       *pool
	multiplier *big.Rat
}

func (s share) worth(n uint64) *big.Rat {
	r := new(big.Rat).SetUint64(n)
	return r.Mul(r, s.multiplier)
}

// buys is the number of whole units that what is left in the pool pays for.
func (s share) buys() uint64 {
	if s.multiplier.Sign() == 0 {
		return unlimited
	}
	ratio := new(big.Rat).Quo(&s.pool.left, s.multiplier)
	whole := new(big.Int).Quo(ratio.Num(), ratio.Denom())
	switch {
	case whole.Sign() < 0:
		return 0
	case !whole.IsUint64():
		return unlimited
	}
	return whole.Uint64()
}

const unlimited = math.MaxUint64

// grant is the quota that a key holds.
type grant struct {
	granted      [unitKinds]bool
	size         amounts
	spent        amounts
	threshold    amounts
	shares       [unitKinds]share
	final        bool
	tariffChange time.Time
}

// room is how much of u may still be used.
func (g *grant) room(u unit) uint64 {
	switch {
	case !g.granted[u]:
		return unlimited
	case g.shares[u].pool != nil:
		return g.shares[u].buys()
	}
	return g.size[u] - min(g.size[u], g.spent[u])
}

// untilReport is how much of u may be used before a report falls due. Once
// the threshold lies behind, as it can in a shared pool, the rest may be used.
func (g *grant) untilReport(u unit) uint64 {
	room := g.room(u)
	if room != unlimited && room > g.threshold[u] {
		return room - g.threshold[u]
	}
	return room
}

func (g *grant) spend(used amounts) {
	g.spent.add(used)
	for u, s := range g.shares {
		if s.pool != nil && used[u] > 0 {
			s.pool.left.Sub(&s.pool.left, s.worth(used[u]))
		}
	}
}

// standing is what the server last said about a key.
type standing int

const (
	unasked      standing = iota // needs credit now
	idle                         // gave its quota back; asks again at the next packet
	holding                      // holds a grant
	denied                       // under its termination action
	uncontrolled                 // 4011: passes without credit control
)

// credit is the online state of one key on one bearer.
type credit struct {
	standing standing
	grant    grant
	result   uint32
	ending   *termination // nil: the gateway's default (TS 23.125 5.6)
	triggers []uint32

	expires         time.Time     // Validity-Time; zero for none
	holdingTime     time.Duration // Quota-Holding-Time; zero for none
	consumptionTime time.Duration // Quota-Consumption-Time; zero: time runs from the grant
	granted         time.Time     // the start of this spell of holding quota
	lastPacket      time.Time
	meteredTo       time.Time // time is counted up to here

	unreported map[uint32]*usage // by Service-Identifier
	forced     reason            // a report that a trigger or RAR asked for
}

// usage is a counter, split where the grant named a tariff change.
type usage struct{ before, after amounts }

// termination is a Final-Unit-Indication.
type termination struct {
	action   Action
	redirect string
	filters  []filter
}

// reason is a Reporting-Reason (TS 32.299) plus one, so that zero is none.
type reason uint32

const (
	noReason reason = iota
	reasonThreshold
	reasonHoldingTime
	reasonFinal
	reasonExhausted
	reasonValidityTime
	_ // OTHER_QUOTA_TYPE
	reasonRatingCondition
	reasonForced
	reasonPoolExhausted
	reasonFirstRequest // not on the wire: there is nothing to report yet
)

func (c *credit) use(service uint32, used amounts, at time.Time) {
	c.grant.spend(used)
	if c.unreported == nil {
		c.unreported = map[uint32]*usage{}
	}
	counter := c.unreported[service]
	if counter == nil {
		counter = &usage{}
		c.unreported[service] = counter
	}
	if change := c.grant.tariffChange; !change.IsZero() && !at.Before(change) {
		counter.after.add(used)
	} else {
		counter.before.add(used)
	}
}

// timeStops is when the clock of a time grant stops unless a packet comes.
// The second result is false if it runs on.
func (c *credit) timeStops() (time.Time, bool) {
	if c.consumptionTime == 0 {
		return time.Time{}, false
	}
	return c.lastPacket.Add(c.consumptionTime), true
}

// meter counts whole seconds up to now, and never more than were granted.
func (c *credit) meter(service uint32, now time.Time) {
	if c.standing != holding || !c.grant.granted[seconds] {
		return
	}
	if stop, stops := c.timeStops(); stops && stop.Before(now) {
		now = stop
	}
	for _, until := range []time.Time{c.grant.tariffChange, now} {
		if until.After(now) || !until.After(c.meteredTo) {
			continue
		}
		n := min(uint64(until.Sub(c.meteredTo)/time.Second), c.grant.room(seconds))
		if n > 0 {
			c.use(service, amounts{seconds: n}, c.meteredTo)
			c.meteredTo = c.meteredTo.Add(time.Duration(n) * time.Second)
		}
	}
}

// sawPacket restarts the idle timers, and a clock that had stopped.
func (c *credit) sawPacket(now time.Time) {
	if stop, stops := c.timeStops(); stops && stop.Before(now) {
		c.meteredTo = now
	}
	c.lastPacket = now
}

func (c *credit) idleAt() time.Time {
	if c.standing != holding || c.holdingTime == 0 {
		return time.Time{}
	}
	if c.lastPacket.Before(c.granted) {
		return c.granted.Add(c.holdingTime)
	}
	return c.lastPacket.Add(c.holdingTime)
}

// due says why the key must go to the server now, if it must.
func (c *credit) due(now time.Time) reason {
	if c.standing == unasked {
		return reasonFirstRequest
	}
	if c.forced != noReason {
		return c.forced
	}
	if c.standing == holding {
		if why := c.grant.due(); why != noReason {
			return why
		}
	}
	if reached(c.idleAt(), now) {
		return reasonHoldingTime
	}
	if reached(c.expires, now) {
		return reasonValidityTime
	}
	return noReason
}

func (g *grant) due() reason {
	why := noReason
	for u := range unitKinds {
		switch room := g.room(u); {
		case room == 0 && g.shares[u].pool != nil:
			return reasonPoolExhausted
		case room == 0:
			return reasonExhausted
		case room <= g.threshold[u] && g.spent[u] > 0:
			why = reasonThreshold
		}
	}
	return why
}

func reached(deadline, now time.Time) bool {
	return !deadline.IsZero() && !now.Before(deadline)
}

// earliest returns the earlier of two times, where zero means never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

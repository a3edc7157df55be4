package ocs

import (
	"hash/fnv"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// maxDebits is the most parts of debits that are kept for one subscriber.
const maxDebits = 64

// Debit is one part of a recent debit: what one bundle paid, or one payer. It
// holds what no refund has returned yet. A connection fee is a part without units.
type Debit struct {
	// ID is the same for all parts of a debit. It is its time in Unix nanoseconds, or a little later.
	ID uint64
	// Session is a hash of the session's name, and Day the day that the debit counts in.
	Session uint32
	Day     Date
	Key     Key
	Units   quota.Amounts
	// Draw is what a bundle gave for the units, in whole steps.
	Draw          Draw
	Amount, Share quota.Money
	Sponsor       AccountID
	Partner       string
}

func hashSession(name string) uint32 {
	h := fnv.New32a()
	h.Write([]byte(name))
	return h.Sum32()
}

// partsOf describes a charge of which the given fee and cost were paid, in the order of paying.
func (c *Charger) partsOf(key Key, ch *charge, fee, cost quota.Money) (parts []Debit) {
	t := &ch.terms
	add := func(units quota.Amounts, draw Draw, amount quota.Money) {
		if amount > 0 || !units.IsZero() {
			parts = append(parts, Debit{
				Day: t.Day, Key: key, Units: units, Draw: draw,
				Amount: amount, Share: t.shareOf(amount), Sponsor: t.Sponsor, Partner: t.Partner,
			})
		}
	}
	add(quota.Amounts{}, Draw{}, fee)
	rest := t.Rates.only(ch.used.Amounts())
	for _, draw := range ch.draws {
		var units quota.Amounts
		u := c.Account.holding(draw.Holding).Unit
		units[u] = min(draw.Units, rest[u])
		rest = rest.Minus(units)
		add(units, draw, 0)
	}
	add(rest, Draw{}, cost)
	return parts
}

// keep adds parts to the debit that is being posted, and forgets the oldest debits.
func (d *debit) keep(parts []Debit) {
	debits := d.recentDebits()
	if d.id == 0 {
		d.id = uint64(max(d.Now.UnixNano(), 1))
		if n := len(debits); n > 0 {
			d.id = max(d.id, debits[n-1].ID+1)
		}
	}
	for _, part := range parts {
		part.ID, part.Session = d.id, hashSession(d.Session)
		debits = append(debits, part)
	}
	for len(debits) > maxDebits && debits[0].ID != d.id {
		oldest := debits[0].ID
		debits = slices.DeleteFunc(debits, func(part Debit) bool { return part.ID == oldest })
	}
	*d.Debits = debits
}

// recentDebits gives a copy of the debits that are not too old to be refunded.
func (c *Charger) recentDebits() []Debit {
	if c.Debits == nil {
		return nil
	}
	oldest := c.oldestKept()
	return slices.DeleteFunc(slices.Clone(*c.Debits), func(part Debit) bool {
		return time.Unix(0, int64(part.ID)).Before(oldest)
	})
}

// take removes a share of the part, n of so many, and gives it.
func (p *Debit) take(n, of uint64) Debit {
	taken := *p
	for u := range p.Units {
		taken.Units[u] = quota.Scale(p.Units[u], n, of)
	}
	taken.Draw.Units = quota.Scale(p.Draw.Units, n, of)
	taken.Amount = quota.Money(quota.Scale(uint64(p.Amount), n, of))
	taken.Share = quota.Money(quota.Scale(uint64(p.Share), n, of))

	p.Units = p.Units.Minus(taken.Units)
	p.Draw.Units -= taken.Draw.Units
	p.Amount -= taken.Amount
	p.Share -= taken.Share
	return taken
}

// remainder is what no refund has returned of a debit.
func remainder(parts []Debit) (t Tally) {
	for i := range parts {
		t = t.plus(Tally{parts[i].Units, parts[i].Amount})
	}
	return t
}

// byDebit divides parts into their debits, newest first. Each shares the parts' memory.
func byDebit(parts []Debit) (debits [][]Debit) {
	for end := len(parts); end > 0; {
		start := end - 1
		for start > 0 && parts[start-1].ID == parts[start].ID {
			start--
		}
		debits = append(debits, parts[start:end])
		end = start
	}
	return debits
}

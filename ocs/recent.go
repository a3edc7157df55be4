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
	// ID is the same for all parts of a debit. It is about its time, in Unix nanoseconds.
	ID uint64
	// Session is a hash of the session's name, and Day the day that the debit counts in.
	Session uint32
	Day     Date
	Key     Key
	Rates   Rates
	Units   quota.Amounts
	// Draw is what a bundle gave for the units, in whole steps.
	Draw          Draw
	Amount, Share quota.Money
	Sponsor       AccountID
	Partner       string
}

func hash(name string) uint32 {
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
				Day: t.Day, Key: key, Rates: t.Rates, Units: units, Draw: draw,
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

// mustKeep reports whether a refund needs a charge to be kept. Most volume of
// sessions has the tariff's plain price or a bundle's, which a refund that is priced afresh gives too.
func (d *debit) mustKeep(group uint32, ch *charge) bool {
	t := d.Plan.Tariffs[group]
	if d.kind == EventCharge || t == nil {
		return d.kind == EventCharge
	}
	plain := ch.terms.BundlesOnly || len(t.Prices) > 0 && ch.terms.Rates == t.Prices[len(t.Prices)-1].Rates
	pastBundle := ch.cost > 0 && len(d.Account.Holdings) > 0
	isVolume := ch.used.Events == 0 && !ch.terms.Rates.Prices(quota.Seconds)
	counter := d.Account.counter(group)
	if !plain || pastBundle || ch.fee > 0 || ch.terms.Sponsor != "" || !isVolume || d.provisional {
		counter.Kept = d.Account.Today
	}
	// Later debits are kept too, or a refund would take an older one for the newest.
	return counter.Kept != 0 && counter.Kept >= dateOf(d.oldestKept())
}

// keep adds parts to the recent debits, and forgets the oldest. All that a session reports for a key is one debit.
func (d *debit) keep(parts []Debit) {
	if len(parts) == 0 {
		return
	}
	debits := d.recentDebits()
	session := hash(d.Session)
	n := len(debits)
	if d.kind != EventCharge {
		d.id = 0
		if n > 0 && debits[n-1].Session == session && debits[n-1].Key == parts[0].Key {
			d.id = debits[n-1].ID
		}
	}
	if d.id == 0 {
		d.id = d.nextDebit(debits)
	}
	for _, part := range parts {
		part.ID, part.Session = d.id, session
		if n := len(debits); n == 0 || !debits[n-1].absorb(&part) {
			debits = append(debits, part)
		}
	}
	for len(debits) > maxDebits {
		// A debit goes whole, unless it is the only one.
		oldest := debits[0].ID
		debits = debits[1:]
		if oldest != d.id {
			debits = slices.DeleteFunc(debits, func(part Debit) bool { return part.ID == oldest })
		}
	}
	*d.Debits() = debits
}

// nextDebit gives a new ID. Its last digits are the account's, so that another account's never matches by chance.
func (c *Charger) nextDebit(debits []Debit) uint64 {
	const own = uint64(time.Millisecond)
	id := uint64(max(c.Now.UnixMilli(), 1))
	if n := len(debits); n > 0 {
		id = max(id, debits[n-1].ID/own+1)
	}
	return id*own + uint64(hash(string(c.Account.ID)))%own
}

// absorb adds the next part to this one if it has the same payer and price, and reports whether it did.
func (p *Debit) absorb(next *Debit) bool {
	if p.ID != next.ID || p.Day != next.Day || p.Draw.Holding != next.Draw.Holding || p.Sponsor != next.Sponsor ||
		p.Partner != next.Partner || p.Rates != next.Rates || p.Units.IsZero() || next.Units.IsZero() {
		return false
	}
	p.Units = p.Units.Plus(next.Units)
	p.Draw.Units = quota.Add(p.Draw.Units, next.Draw.Units)
	p.Amount, p.Share = p.Amount.Plus(next.Amount), p.Share.Plus(next.Share)
	return true
}

// recentDebits gives a copy of the debits that are not too old to be refunded.
func (c *Charger) recentDebits() []Debit {
	if c.Debits == nil {
		return nil
	}
	oldest := c.oldestKept()
	return slices.DeleteFunc(slices.Clone(*c.Debits()), func(part Debit) bool {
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

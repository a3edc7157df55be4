package quota

// Rate is a price for a number of units. The zero Rate prices nothing; a Rate
// with Per set and no Price is free.
type Rate struct {
	Price Money
	Per   uint64
}

// IsSet reports whether the rate prices its unit, at any price.
func (r Rate) IsSet() bool { return r.Per != 0 }

// Cost is what n units cost, rounded up to a millionth.
func (r Rate) Cost(n uint64) Money {
	if r.Price <= 0 || r.Per == 0 {
		return 0
	}
	cost, rest := mulDiv(n, uint64(r.Price), r.Per)
	if rest != 0 {
		cost = Add(cost, 1)
	}
	return Money(min(cost, uint64(MaxMoney)))
}

// Meter rounds on a running total, so that many small reports cost what one
// large report does.
type Meter struct {
	// Slack is what has been billed by rounding up to a step and not yet used.
	Slack uint64
	// Paid is the units paid for at the current rate, less whole multiples of its Per.
	Paid uint64
}

// Bill takes n more used units and gives the units to pay for: whole steps.
func (m *Meter) Bill(n, step uint64) uint64 {
	if n <= m.Slack {
		m.Slack -= n
		return 0
	}
	n -= m.Slack
	billed := RoundUp(n, step)
	m.Slack = billed - n
	return billed
}

// Pay gives the cost of n more billed units. It is never more than r.Cost(n).
func (m *Meter) Pay(n uint64, r Rate) Money {
	if !r.IsSet() {
		return 0
	}
	before := m.Paid % r.Per
	after := Add(before, n)
	m.Paid = after % r.Per
	return r.Cost(after) - r.Cost(before)
}

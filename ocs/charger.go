package ocs

import (
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Catalog is what all plans share.
type Catalog struct {
	Bundles map[string]*Bundle
	// InterimRecords is how often a long session gets a usage record. Zero is never.
	InterimRecords time.Duration
	// Rate, if set, may replace the rates that a tariff gives.
	Rate func(Rating) Rates
}

// Rating is a price being looked up.
type Rating struct {
	Account AccountID
	Plan    string
	Key     Key
	Facts   Facts
	At      time.Time
	// Rates is what the tariff says.
	Rates Rates
}

// Charger makes the credit decisions of one request, for one account and at
// most one of its sessions. Call Begin before anything else.
type Charger struct {
	// Now is in the node's time zone.
	Now     time.Time
	Books   Books
	Catalog *Catalog
	Plan    *Plan
	Account *Account

	Session string
	Gateway string
	Offline bool
	Facts   Facts
	// Pooling and TariffChange say that the gateway can use credit pools and Tariff-Time-Change.
	Pooling, TariffChange bool
}

// Begin brings the account up to Now: counters turn, and bundles expire and
// renew. It reports whether a bundle expired.
func (c *Charger) Begin() (expired bool) {
	c.Account.turn(dateOf(c.Now))
	return len(c.Account.Holdings) > 0 && c.expireHoldings()
}

// payer gives the account that pays under the terms. Accounts are never
// deleted, so a sponsor that was found once is found again.
func (c *Charger) payer(t *Terms) *Account {
	if t.Sponsor != "" {
		if sponsor := c.Books.Account(t.Sponsor); sponsor != nil {
			return sponsor
		}
	}
	return c.Account
}

// capRoom is what the plan's spending caps still let the account reserve.
func (c *Charger) capRoom() quota.Money {
	room := quota.MaxMoney
	for i := range c.Plan.Caps {
		if l := &c.Plan.Caps[i]; !l.Soft {
			t := c.Account.usedInAll(l.Period)
			t.Spent = t.Spent.Plus(c.Account.Reserved)
			room = min(room, quota.Money(l.left(t)))
		}
	}
	return room
}

// funds is what a payer can put behind new grants.
func (c *Charger) funds(payer *Account) quota.Money {
	if payer == c.Account {
		return min(payer.Free(), c.capRoom())
	}
	return payer.Free()
}

package ocs

import (
	"cmp"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Catalog is what all plans share.
type Catalog struct {
	Bundles map[string]*Bundle
	// InterimRecords is how often a long session gets a usage record. Zero is never.
	InterimRecords time.Duration
	// LateReports is how long ended periods, expired bundles and debits are
	// kept for late usage and refunds. Zero is 72 hours.
	LateReports time.Duration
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
	// IgnoresRecall says that the gateway does not report when it is asked to.
	IgnoresRecall bool
	// OthersWait says that another bearer is out of credit. Grants then leave it a share.
	OthersWait bool

	// RuleBundles names the bundles that the plan's rules read. They are of use even where they pay for nothing.
	RuleBundles []string
	// Debits, if set, gives the subscriber's recent debits, oldest first. The
	// Charger adds to them, and refunds undo what they find there.
	Debits func() *[]Debit
	// Recall, if set, is called in place of making a grant final, when other
	// grants hold its next step. It reports whether any can be had back, of
	// those that are Idle or were made no later than the given time.
	Recall func(grantedBy time.Time) bool
	// InCall, if set, reports whether an application has media in a rating group.
	InCall func(group uint32) bool
	// Bearers, if set, calls visit for each open bearer of the account, with a Charger that is set to it.
	Bearers func(visit func(*Charger, *Credit))

	// sponsors are a trial's own copies of sponsors' accounts.
	sponsors []*Account
}

// Begin brings the account up to Now: counters turn, and bundles expire and
// renew. It reports whether a bundle expired.
func (c *Charger) Begin() (expired bool) {
	c.redate()
	c.turn()
	if len(c.Account.Holdings) > 0 {
		c.recordTerms()
		expired = c.expireHoldings()
	}
	c.rebalance()
	return expired
}

const defaultLateReports = 72 * time.Hour

// oldestKept is the earliest time whose periods, bundles and debits are still known.
func (c *Charger) oldestKept() time.Time {
	return c.Now.Add(-cmp.Or(c.Catalog.LateReports, defaultLateReports))
}

// payer gives the sponsor's account, or else the subscriber's. Accounts are
// never deleted, so a sponsor that was found once is found again.
func (c *Charger) payer(sponsor AccountID) *Account {
	if i := slices.IndexFunc(c.sponsors, func(a *Account) bool { return a.ID == sponsor }); i >= 0 {
		return c.sponsors[i]
	}
	if sponsor != "" {
		if a := c.Books.Account(sponsor); a != nil {
			return a
		}
	}
	return c.Account
}

// funds is what a payer can put behind new grants.
func (c *Charger) funds(payer *Account) quota.Money {
	if payer == c.Account {
		return min(payer.Free(), c.capRoom(payer.Today, payer.Reserved))
	}
	return payer.Free()
}

// trial gives a Charger on a copy of the account, to try out changes to its reservations, bundles and counters.
func (c *Charger) trial() *Charger {
	a := *c.Account
	a.Holdings, a.Claims = slices.Clone(a.Holdings), slices.Clone(a.Claims)
	a.Counters, a.Past = slices.Clone(a.Counters), slices.Clone(a.Past)
	t := *c
	t.Account = &a
	return &t
}

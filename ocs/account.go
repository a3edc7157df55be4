package ocs

import (
	"errors"
	"fmt"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// Status says whether an account may be served.
type Status uint8

// The statuses of an account.
const (
	Active Status = iota
	Barred
	Closed
)

func (s Status) String() string { return [...]string{"active", "barred", "closed"}[s] }

// ParseStatus reads what String writes.
func ParseStatus(text string) (Status, error) {
	for s := Active; s <= Closed; s++ {
		if text == s.String() {
			return s, nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a status: use active, barred or closed", text)
}

// ErrFunds says that an account's free funds cannot pay for something.
var ErrFunds = errors.New("not enough free funds")

// Account holds one payer's money. Reserved ≤ Balance + CreditLimit, always.
type Account struct {
	ID         AccountID
	Name       string
	Plan       string
	Identities []Identity
	Status     Status
	Created    time.Time

	// Balance includes what is reserved.
	Balance, Reserved, CreditLimit quota.Money
	// Cover is what grants need besides their own reservations, because other
	// usage has taken the bundle units or the tier that they counted on.
	// Unfunded is what grants need and the balance lacks. Reserved + Unfunded
	// is Cover and all that sessions hold.
	Cover, Unfunded quota.Money
	// WaivedFees is the sum of the grants' WaivedFee. They fall due if other usage empties the bundle.
	WaivedFees quota.Money
	// Entries counts the ledger's entries; Credited and Debited sum them, in
	// millionths. They let an audit go on after old entries are pruned.
	Entries, Credited, Debited uint64

	// Holdings are in order of expiry.
	Holdings    []Holding
	LastHolding uint32

	// Today is the day that Counters are for.
	Today    Date
	Counters []Counter
	// Past has the counters of the periods that late usage may still belong to.
	Past []PastCounter
	// Claims sums the claims of outstanding grants, tier by tier.
	Claims []TierClaim

	// Waiting is the least free funds that would give credit to a bearer that
	// has run out, or zero if none is known to wait.
	Waiting quota.Money
	// Wanted is the price of the step that a bearer last could not pay. Idle grants that are recalled leave that much.
	Wanted quota.Money
	// Prompted counts the requests in a row that have only followed a RAR, and have reported no usage.
	Prompted uint16
	// Sessions counts the open sessions, and AFSessions those of them that are
	// an application's, so that most requests need not look for any.
	Sessions, AFSessions uint32
}

// Free is what can still be reserved or spent.
func (a *Account) Free() quota.Money {
	return max(0, min(quota.MaxMoney, a.Balance+a.CreditLimit-a.Reserved-a.Unfunded))
}

// SetCreditLimit changes how far the balance may fall below zero. It refuses a
// limit that debts and reservations already exceed.
func (a *Account) SetCreditLimit(limit quota.Money) error {
	if limit < 0 {
		return fmt.Errorf("the credit limit %s is negative", limit)
	}
	if need := a.Reserved - a.Balance; limit < need {
		return fmt.Errorf("%w: %s of credit is owed or reserved, more than a limit of %s", ErrFunds, need, limit)
	}
	a.CreditLimit = limit
	a.fund()
	return nil
}

// Due is when a bundle of the account next expires, or the zero time.
func (a *Account) Due() time.Time {
	for i := range a.Holdings {
		if !a.Holdings[i].Expired {
			return a.Holdings[i].Expires
		}
	}
	return time.Time{}
}

// FreeUnits sums what no grant has claimed in the account's bundles, whatever the unit.
func (a *Account) FreeUnits() (sum uint64) {
	for i := range a.Holdings {
		if h := &a.Holdings[i]; !h.Expired {
			sum = quota.Add(sum, h.free())
		}
	}
	return sum
}

func (a *Account) waitFor(funds quota.Money) {
	if funds > 0 && (a.Waiting == 0 || funds < a.Waiting) {
		a.Waiting = funds
	}
}

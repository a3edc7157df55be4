package ocs

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// MaxHoldings is the most bundles that one account can hold at a time. It
// keeps as many expired ones besides.
const MaxHoldings = 64

// ErrHoldings says that an account holds MaxHoldings bundles.
var ErrHoldings = errors.New("the account holds too many bundles")

// Bundle is an allowance on sale.
type Bundle struct {
	Name  string
	Price quota.Money
	Size  quota.Quantity
	// Groups are the rating groups that it pays for; none means all.
	Groups   []uint32
	ValidFor time.Duration
	When     Condition
	// Renew buys the bundle again when it expires, if the balance allows.
	Renew bool
	// RollOver carries what is unused into the renewal, up to Size.
	RollOver bool
	// ConnectionFee says that the tariff's connection fee is due even when the bundle pays.
	ConnectionFee bool
}

// Holding is a bundle that an account has bought. It keeps the terms that it
// was sold on, whatever becomes of the configuration.
type Holding struct {
	ID     uint32
	Bundle string
	Groups []uint32
	Unit   quota.Unit
	// Size is what the holding started with, and Left what no report has used.
	// Reserved is what grants count on. It is more than Left once other usage has taken their units.
	Size, Left, Reserved uint64
	Expires              time.Time
	Renew                bool
	// Expired holdings stay for usage that is reported late. What they have
	// left goes to Heir, their renewal, up to HeirRoom.
	Expired  bool
	Heir     uint32
	HeirRoom uint64
	// Carried is what has gone to Heir. Late usage can take it back.
	Carried uint64

	// Starts is zero in a holding that does not have its terms yet. Begin then takes them from the catalog.
	Starts                  time.Time
	When                    Condition
	RollOver, ConnectionFee bool
	// Fallback is the most that the Reserved units would cost in money. It is not set if they have no price.
	Fallback quota.Rate
}

func (h *Holding) free() uint64 { return quota.Sub(h.Left, h.Reserved) }

func (h *Holding) takeTerms(b *Bundle) {
	h.When, h.RollOver, h.ConnectionFee = b.When, b.RollOver, b.ConnectionFee
}

// covers reports whether the holding's terms admit the usage, whatever is left of it.
func (h *Holding) covers(f *Facts, key Key, at time.Time) bool {
	return !excludes(h.Groups, key.Group) && h.When.unmet(f, key, at) == ""
}

func (a *Account) holding(id uint32) *Holding {
	for i := range a.Holdings {
		if a.Holdings[i].ID == id {
			return &a.Holdings[i]
		}
	}
	return nil
}

func (a *Account) holdsTier() bool {
	for i := range a.Holdings {
		if a.Holdings[i].When.After != nil {
			return true
		}
	}
	return false
}

func (a *Account) expiredHoldings() (n int) {
	for i := range a.Holdings {
		if a.Holdings[i].Expired {
			n++
		}
	}
	return n
}

// subscribes reports whether a holding of the bundle is set to renew.
func (a *Account) subscribes(bundle string) bool {
	return slices.ContainsFunc(a.Holdings, func(h Holding) bool { return h.Bundle == bundle && h.Renew && !h.Expired })
}

// hold adds a holding, keeping the one that expires first in front. A bundle
// that already renews is held once more, and not subscribed to twice.
func (a *Account) hold(b *Bundle, starts time.Time) uint32 {
	a.LastHolding++
	h := Holding{
		ID: a.LastHolding, Bundle: b.Name, Groups: b.Groups, Unit: b.Size.Unit, Size: b.Size.Count, Left: b.Size.Count,
		Starts: starts.UTC(), Expires: starts.Add(b.ValidFor).UTC(), Renew: b.Renew && !a.subscribes(b.Name),
	}
	h.takeTerms(b)
	a.Holdings = append(a.Holdings, h)
	slices.SortStableFunc(a.Holdings, func(x, y Holding) int { return x.Expires.Compare(y.Expires) })
	return h.ID
}

// Buy sells the account a bundle if the balance covers the price. What grants
// have reserved does not count: they are recalled if it leaves them short.
func (c *Charger) Buy(b *Bundle, actor, note string) (Entry, error) {
	a := c.Account
	if funds := a.Balance + a.CreditLimit; b.Price > max(funds, 0) {
		return Entry{}, fmt.Errorf("%w: %s costs %s, and the account has %s", ErrFunds, b.Name, b.Price, funds)
	}
	if len(a.Holdings)-a.expiredHoldings() >= MaxHoldings {
		return Entry{}, fmt.Errorf("%w: the limit is %d", ErrHoldings, MaxHoldings)
	}
	a.hold(b, c.Now)
	e := bundleEntry(BundlePurchase, b.Name, -b.Price, b.Size)
	e.Actor, e.Note = actor, note
	e = c.post(a, e)
	c.rebalance()
	return e, nil
}

func bundleEntry(kind EntryKind, name string, amount quota.Money, units quota.Quantity) Entry {
	e := Entry{Kind: kind, Amount: amount, Bundle: name}
	e.Units[units.Unit] = units.Count
	return e
}

// tidyHoldings rolls over what expired holdings have left, and drops the
// holdings that no usage can draw on any more.
func (c *Charger) tidyHoldings() {
	a := c.Account
	for i := range a.Holdings {
		h := &a.Holdings[i]
		if heir := a.holding(h.Heir); h.Expired && heir != nil {
			h.carry(heir, min(h.Left, h.HeirRoom))
		}
		if h.Reserved == 0 {
			h.Fallback = quota.Rate{}
		}
	}
	expired := a.expiredHoldings()
	crowded := len(a.Holdings)-expired >= MaxHoldings
	oldest := c.oldestKept()
	a.Holdings = slices.DeleteFunc(a.Holdings, func(h Holding) bool {
		switch {
		case h.Reserved > 0:
			return false
		case !h.Expired:
			return crowded && h.Left == 0 && !h.Renew
		case h.Expires.After(oldest) && expired <= MaxHoldings:
			return false
		}
		expired--
		return true
	})
}

// carry rolls units over to the holding's renewal, and takeBack undoes that.
func (h *Holding) carry(heir *Holding, n uint64) {
	h.Left, h.Carried, h.HeirRoom = h.Left-n, h.Carried+n, h.HeirRoom-n
	heir.Left, heir.Size = heir.Left+n, heir.Size+n
}

func (h *Holding) takeBack(heir *Holding, n uint64) {
	h.Left, h.Carried, h.HeirRoom = h.Left+n, h.Carried-n, h.HeirRoom+n
	heir.Left, heir.Size = heir.Left-n, heir.Size-n
}

// reclaimable is how much of what the holding has rolled over is still unused.
func (a *Account) reclaimable(h *Holding) uint64 {
	heir := a.holding(h.Heir)
	if heir == nil || h.Carried == 0 {
		return 0
	}
	return min(h.Carried, heir.Left+a.reclaimable(heir))
}

// use takes up to n units out of a holding, if need be from what it has rolled over.
func (a *Account) use(h *Holding, n uint64) {
	a.gather(h, n)
	h.Left -= min(n, h.Left)
}

// gather takes back what the holding lacks of n units.
func (a *Account) gather(h *Holding, n uint64) {
	if lack := min(quota.Sub(n, h.Left), a.reclaimable(h)); lack > 0 {
		heir := a.holding(h.Heir)
		a.gather(heir, lack)
		h.takeBack(heir, lack)
	}
}

package ocs

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// MaxHoldings is the most bundles that one account can hold at a time.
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
	// Renew buys the bundle again when it expires, if funds allow.
	Renew bool
	// RollOver carries what is unused into the renewal, up to Size.
	RollOver bool
}

// Holding is a bundle that an account has bought. It keeps what was sold, so
// that it outlives the bundle's removal from the configuration.
type Holding struct {
	ID     uint32
	Bundle string
	Groups []uint32
	Unit   quota.Unit
	// Size is what the holding started with. Left includes what is Reserved.
	Size, Left, Reserved uint64
	Expires              time.Time
	Renew                bool
	// Expired holdings stay until the grants that drew on them are reported.
	// What those did not use goes to Heir, up to HeirRoom.
	Expired  bool
	Heir     uint32
	HeirRoom uint64
}

func (h *Holding) free() uint64 { return quota.Sub(h.Left, h.Reserved) }

func (a *Account) holding(id uint32) *Holding {
	for i := range a.Holdings {
		if a.Holdings[i].ID == id {
			return &a.Holdings[i]
		}
	}
	return nil
}

// hold adds a holding, keeping the one that expires first in front.
func (a *Account) hold(b *Bundle, size uint64, expires time.Time) uint32 {
	a.LastHolding++
	a.Holdings = append(a.Holdings, Holding{
		ID: a.LastHolding, Bundle: b.Name, Groups: b.Groups, Unit: b.Size.Unit,
		Size: size, Left: size, Expires: expires.UTC(), Renew: b.Renew,
	})
	slices.SortStableFunc(a.Holdings, func(x, y Holding) int { return x.Expires.Compare(y.Expires) })
	return a.LastHolding
}

// Buy sells the account a bundle, from its free funds.
func (c *Charger) Buy(b *Bundle, actor, note string) (Entry, error) {
	a := c.Account
	if b.Price > a.Free() {
		return Entry{}, fmt.Errorf("%w: %s costs %s, and %s is free", ErrFunds, b.Name, b.Price, a.Free())
	}
	if len(a.Holdings) >= MaxHoldings {
		return Entry{}, fmt.Errorf("%w: the limit is %d", ErrHoldings, MaxHoldings)
	}
	a.hold(b, b.Size.Count, c.Now.Add(b.ValidFor))
	e := bundleEntry(BundlePurchase, b.Name, -b.Price, b.Size)
	e.Actor, e.Note = actor, note
	return c.post(a, e), nil
}

func bundleEntry(kind EntryKind, name string, amount quota.Money, units quota.Quantity) Entry {
	e := Entry{Kind: kind, Amount: amount, Bundle: name}
	e.Units[units.Unit] = units.Count
	return e
}

// expireHoldings expires and renews whatever is due, and reports whether anything was.
func (c *Charger) expireHoldings() (expired bool) {
	a := c.Account
	for due := a.Due(); !due.IsZero() && !due.After(c.Now); due = a.Due() {
		c.expire(&a.Holdings[slices.IndexFunc(a.Holdings, func(h Holding) bool { return !h.Expired })])
		expired = true
	}
	a.tidyHoldings()
	return expired
}

func (c *Charger) expire(h *Holding) {
	a, b := c.Account, c.Catalog.Bundles[h.Bundle]
	unused := h.free()
	h.Expired, h.Left = true, h.Reserved
	renews := h.Renew && b != nil && b.Renew && a.Status == Active && b.Price <= a.Free()
	var room uint64
	if renews && b.RollOver && b.Size.Unit == h.Unit {
		room = b.Size.Count
	}
	carried := min(unused, room)
	c.post(a, bundleEntry(BundleExpiry, h.Bundle, 0, quota.Quantity{Unit: h.Unit, Count: unused - carried}))
	if !renews {
		return
	}
	// Periods that passed while no node ran are not charged for.
	expires := h.Expires.Add(b.ValidFor)
	if !expires.After(c.Now) {
		expires = c.Now.Add(b.ValidFor)
	}
	old := h.ID
	heir := a.hold(b, b.Size.Count+carried, expires)
	a.holding(old).Heir, a.holding(old).HeirRoom = heir, room-carried
	c.post(a, bundleEntry(BundleRenewal, b.Name, -b.Price, b.Size))
}

// tidyHoldings passes on what expired holdings no longer owe to a grant, and
// drops the holdings that can never be used again.
func (a *Account) tidyHoldings() {
	for i := range a.Holdings {
		h := &a.Holdings[i]
		if !h.Expired {
			continue
		}
		if heir := a.holding(h.Heir); heir != nil && !heir.Expired {
			carried := min(h.free(), h.HeirRoom)
			heir.Left, heir.Size, h.HeirRoom = heir.Left+carried, heir.Size+carried, h.HeirRoom-carried
		}
		h.Left = h.Reserved
	}
	crowded := len(a.Holdings) >= MaxHoldings
	a.Holdings = slices.DeleteFunc(a.Holdings, func(h Holding) bool {
		return h.Left == 0 && (h.Expired || crowded && !h.Renew)
	})
}

// covers reports whether a holding is for the key at the given time, whatever is left of it.
func (c *Charger) covers(h *Holding, key Key, at time.Time) bool {
	if h.Expired || excludes(h.Groups, key.Group) {
		return false
	}
	b := c.Catalog.Bundles[h.Bundle]
	return b == nil || c.unmet(&b.When, key, at) == ""
}

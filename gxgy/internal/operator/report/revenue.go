package report

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// Units counts what was used.
type Units struct {
	Octets  uint64 `json:"octets,omitzero"`
	Seconds uint64 `json:"seconds,omitzero"`
	Events  uint64 `json:"events,omitzero"`
}

// Plus adds amounts of the OCS.
func (u Units) Plus(a quota.Amounts) Units {
	return Units{
		quota.Add(u.Octets, a[quota.Octets]), quota.Add(u.Seconds, a[quota.Seconds]), quota.Add(u.Events, a[quota.Events]),
	}
}

func (u Units) minus(a quota.Amounts) Units {
	return Units{}.Plus(quota.Amounts{u.Octets, u.Seconds, u.Events}.Minus(a))
}

// Line sums the charges of one kind for one rating group or bundle.
type Line struct {
	Kind ocs.EntryKind `json:"kind"`
	// Item is the name of the bundle or the rating group, or else the group's number.
	Item    string `json:"item"`
	Entries uint64 `json:"entries"`
	Units   Units  `json:"units"`
	// Amount is what was charged; a refund's is negative.
	Amount quota.Money `json:"amount"`
}

type lineKey struct {
	kind   ocs.EntryKind
	group  uint32
	bundle string
}

type lines map[lineKey]*Line

func isCharge(kind ocs.EntryKind) bool {
	return !slices.Contains([]ocs.EntryKind{ocs.TopUp, ocs.Adjustment, ocs.WriteOff, ocs.Suspect, ocs.BundleExpiry}, kind)
}

func (l lines) count(e *ocs.Entry) {
	if isCharge(e.Kind) {
		line := member(l, lineKey{e.Kind, e.Group, e.Bundle})
		line.Entries, line.Units, line.Amount = line.Entries+1, line.Units.Plus(e.Units), line.Amount.Plus(-e.Amount)
	}
}

// sorted names the lines, and puts the largest first.
func (l lines) sorted(cfg *configs.Config) []Line {
	all := make([]Line, 0, len(l))
	for key, line := range l {
		line.Kind, line.Item = key.kind, cmp.Or(key.bundle, cfg.GroupName(key.group),
			strconv.FormatUint(uint64(key.group), 10))
		all = append(all, *line)
	}
	slices.SortFunc(all, func(a, b Line) int {
		return cmp.Or(cmp.Compare(b.Amount, a.Amount), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Item, b.Item))
	})
	return all
}

// member gives a map's value for a key, making it if need be.
func member[K comparable, V any](m map[K]*V, key K) *V {
	if m[key] == nil {
		m[key] = new(V)
	}
	return m[key]
}

// inOrder gives a map's values by key, each told its key.
func inOrder[K cmp.Ordered, V any](m map[K]*V, name func(*V, K)) []V {
	all := make([]V, 0, len(m))
	for _, key := range slices.Sorted(maps.Keys(m)) {
		name(m[key], key)
		all = append(all, *m[key])
	}
	return all
}

// Day is the ledger totals of one day of the node's calendar.
type Day struct {
	Date string `json:"date"`
	engine.LedgerTotals
}

// Revenue is the ledger of a period, summed in three ways that agree.
type Revenue struct {
	engine.LedgerTotals
	Lines []Line `json:"lines"`
	Days  []Day  `json:"days"`
}

// SumRevenue reads the entries to their end.
func SumRevenue(entries iter.Seq2[ocs.Entry, error], cfg *configs.Config) (r Revenue, err error) {
	byItem, byDay := lines{}, map[int64]*Day{}
	for e, err := range entries {
		if err != nil {
			return r, err
		}
		year, month, day := e.Time.In(cfg.Node.TimeZone).Date()
		r.Count(&e)
		byItem.count(&e)
		member(byDay, time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()).Count(&e)
	}
	r.Lines = byItem.sorted(cfg)
	r.Days = inOrder(byDay, func(d *Day, at int64) { d.Date = time.Unix(at, 0).UTC().Format(time.DateOnly) })
	return r, nil
}

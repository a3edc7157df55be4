package engine

import (
	"sync"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// LedgerTotals sums ledger entries. TopUps + Adjustments - Revenue is what they add to balances.
type LedgerTotals struct {
	// Revenue is every charge, less refunds.
	Revenue     quota.Money `json:"revenue"`
	TopUps      quota.Money `json:"top_ups"`
	Adjustments quota.Money `json:"adjustments"`
	WrittenOff  quota.Money `json:"written_off"`
	// Octets is the volume that was rated, at any price, less what was refunded.
	Octets int64 `json:"octets"`
	// RefundedOctets lets a counter, which may not fall, add them back.
	RefundedOctets int64 `json:"-"`
}

// Count takes in one entry.
func (t *LedgerTotals) Count(e *ocs.Entry) {
	switch e.Kind {
	case ocs.TopUp:
		t.TopUps = t.TopUps.Plus(e.Amount)
	case ocs.Adjustment:
		t.Adjustments = t.Adjustments.Plus(e.Amount)
	case ocs.WriteOff:
		t.WrittenOff = t.WrittenOff.Plus(e.Unpaid)
	default:
		t.Revenue = t.Revenue.Plus(-e.Amount)
	}
	switch octets := int64(min(e.Units[quota.Octets], quota.MaxCount)); e.Kind {
	case ocs.UsageCharge, ocs.EventCharge:
		t.Octets = addOctets(t.Octets, octets)
	case ocs.Refund:
		t.Octets, t.RefundedOctets = addOctets(t.Octets, -octets), addOctets(t.RefundedOctets, octets)
	}
}

// addOctets holds a sum within what a count may be, so that it never wraps.
func addOctets(a, b int64) int64 { return max(-quota.MaxCount, min(a+b, quota.MaxCount)) }

// Plus adds two sums.
func (t LedgerTotals) Plus(o LedgerTotals) LedgerTotals {
	return LedgerTotals{
		t.Revenue.Plus(o.Revenue), t.TopUps.Plus(o.TopUps), t.Adjustments.Plus(o.Adjustments),
		t.WrittenOff.Plus(o.WrittenOff),
		addOctets(t.Octets, o.Octets), addOctets(t.RefundedOctets, o.RefundedOctets),
	}
}

// Since gives what has been added to an earlier sum.
func (t LedgerTotals) Since(o LedgerTotals) LedgerTotals {
	return LedgerTotals{
		t.Revenue - o.Revenue, t.TopUps - o.TopUps, t.Adjustments - o.Adjustments, t.WrittenOff - o.WrittenOff,
		t.Octets - o.Octets, t.RefundedOctets - o.RefundedOctets,
	}
}

type runningTotals struct {
	mu  sync.Mutex
	sum LedgerTotals
}

func (t *runningTotals) add(more LedgerTotals) {
	if more != (LedgerTotals{}) {
		t.mu.Lock()
		t.sum = t.sum.Plus(more)
		t.mu.Unlock()
	}
}

// LedgerTotals sums what this engine has committed since it started.
func (e *Engine) LedgerTotals() LedgerTotals {
	e.totals.mu.Lock()
	defer e.totals.mu.Unlock()
	return e.totals.sum
}

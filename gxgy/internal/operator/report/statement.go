package report

import (
	"iter"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// Statement is one account's period. Opening + Payments + Adjustments - Charges = Closing.
type Statement struct {
	Account     ocs.AccountID `json:"account"`
	Name        string        `json:"name"`
	CreditLimit quota.Money   `json:"credit_limit"`
	Opening     quota.Money   `json:"opening_balance"`
	Payments    quota.Money   `json:"payments"`
	Adjustments quota.Money   `json:"adjustments"`
	Charges     quota.Money   `json:"charges"`
	Closing     quota.Money   `json:"closing_balance"`
	// Due is what would bring the closing balance up to zero.
	Due   quota.Money `json:"amount_due"`
	Lines []Line      `json:"lines"`
}

// SumStatement works back from an account's balance through its entries, which
// come newest first. A zero time is no bound.
func SumStatement(
	a *ocs.Account, entries iter.Seq2[ocs.Entry, error], from, to time.Time, cfg *configs.Config,
) (Statement, error) {
	s := Statement{Account: a.ID, Name: a.Name, CreditLimit: a.CreditLimit, Closing: a.Balance}
	var sum engine.LedgerTotals
	byItem, inPeriod := lines{}, false
	for e, err := range entries {
		if err != nil {
			return s, err
		}
		if e.Time.Before(from) {
			break
		}
		switch {
		case e.Number > a.Entries: // it came after the account was read
		case !inPeriod && !to.IsZero() && !e.Time.Before(to):
			s.Closing = e.Balance - e.Amount
		default:
			inPeriod = true
			sum.Count(&e)
			byItem.count(&e)
		}
	}
	s.Payments, s.Adjustments, s.Charges, s.Lines = sum.TopUps, sum.Adjustments, sum.Revenue, byItem.sorted(cfg)
	s.Opening, s.Due = s.Closing-s.Payments-s.Adjustments+s.Charges, max(-s.Closing, 0)
	return s, nil
}

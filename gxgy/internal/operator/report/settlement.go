package report

import (
	"iter"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// Sponsor is what one account paid for others' usage.
type Sponsor struct {
	Account    ocs.AccountID `json:"account"`
	Entries    uint64        `json:"entries"`
	Units      Units         `json:"units"`
	Charged    quota.Money   `json:"charged"`
	WrittenOff quota.Money   `json:"written_off"`
}

// Partner is what was charged at prices that share revenue with one partner, and what it is owed.
type Partner struct {
	Partner string      `json:"partner"`
	Entries uint64      `json:"entries"`
	Charged quota.Money `json:"charged"`
	Share   quota.Money `json:"share"`
}

// Settlement is what stands between the operator and third parties for a period (TS 23.125 4.3.1).
type Settlement struct {
	Sponsors []Sponsor `json:"sponsors"`
	Partners []Partner `json:"partners"`
}

// SumSettlement reads the entries to their end.
func SumSettlement(entries iter.Seq2[ocs.Entry, error]) (Settlement, error) {
	sponsors, partners := map[ocs.AccountID]*Sponsor{}, map[string]*Partner{}
	for e, err := range entries {
		if err != nil {
			return Settlement{}, err
		}
		if e.For != "" {
			s := member(sponsors, e.Account)
			s.Entries, s.Charged, s.WrittenOff = s.Entries+1, s.Charged.Plus(-e.Amount), s.WrittenOff.Plus(e.Unpaid)
			switch e.Kind {
			case ocs.UsageCharge, ocs.EventCharge:
				s.Units = s.Units.Plus(e.Units)
			case ocs.Refund:
				s.Units = s.Units.minus(e.Units)
			}
		}
		if e.Partner != "" {
			p := member(partners, e.Partner)
			p.Entries, p.Charged, p.Share = p.Entries+1, p.Charged.Plus(-e.Amount), p.Share.Plus(e.Share)
		}
	}
	return Settlement{
		inOrder(sponsors, func(s *Sponsor, id ocs.AccountID) { s.Account = id }),
		inOrder(partners, func(p *Partner, name string) { p.Partner = name }),
	}, nil
}

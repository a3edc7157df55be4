package playground

import (
	"context"
	"slices"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// historyLength is how many balances the page draws.
const historyLength = 40

// view is all that the page shows of one phone.
type view struct {
	Attached bool   `json:"attached"`
	Roaming  bool   `json:"roaming"`
	Screen   screen `json:"screen"`

	Balance  quota.Money `json:"balance"`
	Reserved quota.Money `json:"reserved"`
	// History is the balance after each of the latest ledger entries, oldest first.
	History []quota.Money `json:"history"`

	Rules  []string `json:"rules"`
	Quotas []meter  `json:"quotas"`
	Lines  []line   `json:"lines"`
}

// meter is the quota that the gateway holds for one rating group.
type meter struct {
	Name   string  `json:"name"`
	Share  float64 `json:"share"` // of the grant that is left
	Text   string  `json:"text"`
	Denied bool    `json:"denied"`
}

func (ph *phone) view(ctx context.Context, after int) (view, error) {
	ph.mu.Lock()
	defer ph.mu.Unlock()
	account, err := ph.node.Account(ctx, ph.ID)
	if err != nil {
		return view{}, err
	}
	ledger, err := ph.node.Ledger(ctx, store.Query{Account: ph.ID, Limit: historyLength})
	v := view{
		Attached: ph.attached(), Roaming: ph.network != home,
		Balance: account.Balance, Reserved: account.Reserved,
		History: []quota.Money{}, Rules: []string{}, Quotas: []meter{}, Lines: ph.log.after(after),
	}
	for _, e := range slices.Backward(ledger.Items) {
		v.History = append(v.History, e.Balance)
	}
	v.Screen = ph.screen
	if v.Attached {
		state := ph.bearer.State()
		v.Rules = append(v.Rules, state.Rules...)
		for _, q := range state.Quotas {
			v.Quotas = append(v.Quotas, meterOf(q, ph.log.groups))
		}
	}
	return v, err
}

func meterOf(q tpf.Quota, groups ladder.Groups) meter {
	m := meter{Name: groups.Name(q.RatingGroup), Denied: q.Denied}
	switch {
	case q.Denied:
		m.Text = "no credit: " + string(q.Action)
	case q.Volume == 0:
		m.Text = "no quota"
	case q.Pooled:
		m.Share, m.Text = min(float64(q.VolumeLeft)/float64(q.Volume), 1), ladder.Volume(q.VolumeLeft)+" in the pool"
	default:
		m.Share, m.Text = float64(q.VolumeLeft)/float64(q.Volume), ladder.Volume(q.VolumeLeft)+" of "+ladder.Volume(q.Volume)
	}
	if q.Final {
		m.Text += ", final"
	}
	return m
}

package tpf

import (
	"cmp"
	"slices"
	"time"
)

// Usage is what one subscriber has used in one rating group.
type Usage struct {
	Subscriber       string // the IMSI, or else the MSISDN
	RatingGroup      uint32
	Offline          bool // reported by ACR, not by CCR
	Uplink, Downlink uint64
	Time             time.Duration
}

type tallyKey struct {
	subscriber string
	group      uint32
	offline    bool
}

// Tally returns the usage whose reports a server has acknowledged, each
// counted once however often it was sent. A server's ledger should agree with it.
func (g *Gateway) Tally() []Usage {
	g.mu.Lock()
	defer g.mu.Unlock()
	all := make([]Usage, 0, len(g.tally))
	for k, used := range g.tally {
		all = append(all, Usage{
			Subscriber: k.subscriber, RatingGroup: k.group, Offline: k.offline,
			Uplink: used[inputOctets], Downlink: used[outputOctets], Time: time.Duration(used[seconds]) * time.Second,
		})
	}
	slices.SortFunc(all, func(a, b Usage) int {
		order := cmp.Or(cmp.Compare(a.Subscriber, b.Subscriber), cmp.Compare(a.RatingGroup, b.RatingGroup))
		switch {
		case order != 0 || a.Offline == b.Offline:
			return order
		case a.Offline:
			return 1
		}
		return -1
	})
	return all
}

func (b *Bearer) acknowledge(group uint32, offline bool, used amounts) {
	if used == (amounts{}) {
		return
	}
	k := tallyKey{cmp.Or(b.attachment.IMSI, b.attachment.MSISDN), group, offline}
	b.gateway.mu.Lock()
	defer b.gateway.mu.Unlock()
	sum := b.gateway.tally[k]
	sum.add(used)
	b.gateway.tally[k] = sum
}

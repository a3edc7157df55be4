package engine

import (
	"cmp"
	"slices"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

// maxNetworks is the most changes of network that an accounting session remembers for records that were overtaken.
const maxNetworks = 8

// factsOf gives the facts under which the record's ith container was filled,
// from the session's latest. A record's facts are those that followed its
// containers, unless one was opened after the last change.
func (x *offlineExchange) factsOf(i int, facts crf.Facts) crf.Facts {
	r, s := x.request, x.session
	overtaken := !s.Numbers.IsLast(r.Number)
	before := networkBefore(s, r.Number)
	if overtaken && before != nil {
		facts.PLMN, facts.RAT = before.PLMN, before.RAT
	}
	if x.followsChanges(i) || s.FactsDue && !overtaken || overtaken && before == nil {
		facts.Merge(&r.Facts)
	}
	facts.Merge(&r.Containers[i].Facts)
	return facts
}

// followsChanges reports whether a container was filled under the record's own facts: no change of
// the bearer closed it, and it comes after every container that such a change did close.
func (x *offlineExchange) followsChanges(i int) bool {
	containers := x.request.Containers
	c := &containers[i]
	for j := range containers {
		other := &containers[j]
		earlier := other.Closed.Before(c.Closed) || other.Closed.Equal(c.Closed) && j < i && other.Group == c.Group
		if other.Closing >= BearerChanged && !earlier {
			return false
		}
	}
	return c.Closing == OtherClosing
}

// networkBefore gives where the records with lower numbers left the bearer, or nil if none has come.
func networkBefore(s *store.Session, record uint32) (last *store.Network) {
	for i := range s.Networks {
		if s.Networks[i].Record < record {
			last = &s.Networks[i]
		}
	}
	return last
}

// noteNetwork remembers the record's network, if it is a new one.
func (x *offlineExchange) noteNetwork() {
	r, s := x.request, x.session
	now := store.Network{Record: r.Number, PLMN: r.Facts.PLMN, RAT: r.Facts.RAT}
	if before := networkBefore(s, r.Number); before != nil {
		now.PLMN, now.RAT = cmp.Or(now.PLMN, before.PLMN), cmp.Or(now.RAT, before.RAT)
		if now.PLMN == before.PLMN && now.RAT == before.RAT {
			return
		}
	}
	s.Networks = append(s.Networks, now)
	slices.SortFunc(s.Networks, func(a, b store.Network) int { return cmp.Compare(a.Record, b.Record) })
	s.Networks = s.Networks[max(len(s.Networks)-maxNetworks, 0):]
}

// advance takes the time and the facts of the session's latest record. Some
// gateways tell of a change of network in one record, and of its facts in the next.
func (x *offlineExchange) advance() {
	r, s := x.request, x.session
	moved := s.Facts.Merge(&r.Facts)&(crf.PLMNChange|crf.RATChange) != 0
	told := slices.ContainsFunc(r.Containers, func(c Container) bool { return c.Closing == NetworkChanged })
	s.FactsDue = told && (!moved || s.FactsDue)
	s.Recorded = x.sent()
}

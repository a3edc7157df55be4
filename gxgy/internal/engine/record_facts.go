package engine

import (
	"cmp"
	"slices"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

// maxPastFacts is the most changes of facts that an accounting session remembers for records that were overtaken.
const maxPastFacts = 8

// factsOf gives the facts under which the record's ith container was filled,
// from the session's latest. A record's facts are those that followed its
// containers, unless one was opened after the last change.
func (x *offlineExchange) factsOf(i int, facts crf.Facts) crf.Facts {
	r, s := x.request, x.session
	overtaken := !s.Numbers.IsLast(r.Number)
	before := factsBefore(s, r.Number)
	if overtaken && before != nil {
		facts = before.Facts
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

// factsBefore gives the facts that the records with lower numbers left, or nil if none has come.
func factsBefore(s *store.Session, record uint32) (last *store.RecordFacts) {
	for i := range s.PastFacts {
		if s.PastFacts[i].Record < record {
			last = &s.PastFacts[i]
		}
	}
	return last
}

// noteFacts remembers the record's facts, if any has changed.
func (x *offlineExchange) noteFacts() {
	r, s := x.request, x.session
	now := store.RecordFacts{Record: r.Number, Facts: s.Facts}
	before := factsBefore(s, r.Number)
	if before != nil {
		now.Facts = before.Facts
	}
	if changed := now.Facts.Take(&r.Facts); before != nil && !changed.Any {
		return
	}
	s.PastFacts = append(s.PastFacts, now)
	slices.SortFunc(s.PastFacts, func(a, b store.RecordFacts) int { return cmp.Compare(a.Record, b.Record) })
	s.PastFacts = s.PastFacts[max(len(s.PastFacts)-maxPastFacts, 0):]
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

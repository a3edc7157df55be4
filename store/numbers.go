package store

import "slices"

// maxNumberRuns bounds the gaps that a session's request numbers may leave open.
const maxNumberRuns = 256

// Numbers is the set of request numbers that have taken effect in a session.
//
// It holds runs, so any count of numbers in order takes the same room. Past
// maxNumberRuns the oldest gap is closed: a request that is that far behind is
// then taken for a repeat, which can lose its usage but never doubles any.
type Numbers struct{ runs []run }

type run struct{ first, last uint32 }

// Has reports whether the number is in the set.
func (s *Numbers) Has(n uint32) bool {
	return slices.ContainsFunc(s.runs, func(r run) bool { return r.first <= n && n <= r.last })
}

// Add puts the number in the set.
func (s *Numbers) Add(n uint32) {
	if s.Has(n) {
		return
	}
	i := len(s.runs)
	for i > 0 && s.runs[i-1].first > n {
		i--
	}
	joinsLeft, joinsRight := i > 0 && s.runs[i-1].last == n-1, i < len(s.runs) && s.runs[i].first == n+1
	switch {
	case joinsLeft && joinsRight:
		s.merge(i - 1)
	case joinsLeft:
		s.runs[i-1].last = n
	case joinsRight:
		s.runs[i].first = n
	default:
		s.runs = slices.Insert(s.runs, i, run{n, n})
		if len(s.runs) > maxNumberRuns {
			s.merge(0)
		}
	}
}

func (s *Numbers) merge(i int) {
	s.runs[i].last = s.runs[i+1].last
	s.runs = slices.Delete(s.runs, i+1, i+2)
}

// Any reports whether the set has a member.
func (s *Numbers) Any() bool { return len(s.runs) > 0 }

// IsLast reports whether n is the highest member.
func (s *Numbers) IsLast(n uint32) bool { return s.Any() && s.runs[len(s.runs)-1].last == n }

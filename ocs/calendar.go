package ocs

import "time"

const wholeDay = 24 * time.Hour

// nextEdge gives the first instant after t at which the wall clock reaches one
// of the times of day, reaches midnight, or jumps. Going from edge to edge
// visits every change of a daily window, also where daylight saving skips an
// hour or repeats one.
func nextEdge(t time.Time, edges []time.Duration) time.Time {
	now := timeOfDay(t)
	wait := wholeDay - now
	for _, e := range edges {
		if e > now {
			wait = min(wait, e-now)
		}
	}
	next := t.Add(wait)
	if _, jump := t.ZoneBounds(); !jump.IsZero() && jump.After(t) && jump.Before(next) {
		return jump
	}
	return next
}

// nextDay gives the first instant of the day after t's.
func nextDay(t time.Time) time.Time {
	for today := dateOf(t); dateOf(t) <= today; {
		t = nextEdge(t, nil)
	}
	return t
}

// earlier gives the earlier of two times, of which a zero one is never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

package ocs

import "slices"

// farAhead is how far an account's day must lie in the future to have come from a wrong clock.
const farAhead = 90 * wholeDay

// redate takes back what a clock did while it was far ahead, or limits and bundles would wait
// for that day to come. A clock from before the account was made is itself the wrong one.
func (c *Charger) redate() {
	a, today := c.Account, dateOf(c.Now)
	if a.Today <= today || a.Today <= dateOf(c.Now.Add(farAhead)) || c.Now.Before(a.Created) {
		return
	}
	a.Today = today
	a.Past = slices.DeleteFunc(a.Past, func(past PastCounter) bool { return past.Day >= today })
	for i := range a.Holdings {
		if h := &a.Holdings[i]; h.Starts.After(c.Now) {
			h.Starts, h.Expires = c.Now.UTC(), c.Now.Add(h.Expires.Sub(h.Starts)).UTC()
		}
	}
	slices.SortStableFunc(a.Holdings, func(x, y Holding) int { return x.Expires.Compare(y.Expires) })
}

package ocs

import (
	"reflect"
	"slices"
	"strings"
	"time"
)

// Facts is what rating reads of a bearer. The texts are the configuration's own words.
type Facts struct {
	Roaming               bool
	PLMN, RAT, APN, Class string
	QCI                   uint8
	// Events are the application events in force (TS 23.125 4.3.1).
	Events []string
}

// Triggers is a set of bearer changes that call for re-authorisation (TS 23.125 5.7).
type Triggers uint8

// The changes that can alter a price.
const (
	NetworkChange Triggers = 1 << iota
	RATChange
	QoSChange
)

// Hours is a daily window of wall-clock time. It runs past midnight if To is
// not after From. The zero Hours is the whole day.
type Hours struct{ From, To time.Duration }

func (h Hours) contains(t time.Time) bool {
	if h == (Hours{}) {
		return true
	}
	at := timeOfDay(t)
	if h.From < h.To {
		return at >= h.From && at < h.To
	}
	return at >= h.From || at < h.To
}

func timeOfDay(t time.Time) time.Duration {
	h, m, s := t.Clock()
	return time.Duration(h*3600+m*60+s)*time.Second + time.Duration(t.Nanosecond())
}

// Tier is passed once its allowance is used up.
type Tier struct {
	Allowance
	// AllGroups counts the whole account, not just the group being priced.
	AllGroups bool
}

// Condition holds when every field that is set matches. A list matches when
// any of its members does. The zero Condition always holds.
type Condition struct {
	Roaming *bool
	// PLMN members of three digits match a whole country.
	PLMN, RAT, APN, Class []string
	QCI                   []uint8
	Service               []uint32
	Event                 []string
	Days                  []time.Weekday
	Hours                 Hours
	After                 *Tier
}

// unmet names the first part of the condition that does not hold, by its key in
// the configuration. It is empty when the condition holds. After is left to the
// rater, because it can come true in the middle of a report.
func (w *Condition) unmet(f *Facts, key Key, at time.Time) string {
	switch {
	case w.Roaming != nil && *w.Roaming != f.Roaming:
		return "roaming"
	case len(w.PLMN) > 0 && !slices.ContainsFunc(w.PLMN, func(p string) bool {
		return p == f.PLMN || len(p) == 3 && strings.HasPrefix(f.PLMN, p)
	}):
		return "plmn"
	case excludes(w.RAT, f.RAT):
		return "rat"
	case excludes(w.APN, f.APN):
		return "apn"
	case excludes(w.Class, f.Class):
		return "traffic_class"
	case excludes(w.QCI, f.QCI):
		return "qci"
	case len(w.Service) > 0 && (!key.HasService || excludes(w.Service, key.Service)):
		return "service_id"
	case len(w.Event) > 0 && !slices.ContainsFunc(f.Events, func(e string) bool { return !excludes(w.Event, e) }):
		return "af_event"
	case len(w.Days) > 0 && excludes(w.Days, at.Weekday()):
		return "days"
	case !w.Hours.contains(at):
		return "hours"
	}
	return ""
}

func excludes[T comparable](list []T, value T) bool {
	return len(list) > 0 && !slices.Contains(list, value)
}

func (w *Condition) triggers() (t Triggers) {
	if w.Roaming != nil || len(w.PLMN) > 0 {
		t |= NetworkChange
	}
	if len(w.RAT) > 0 {
		t |= RATChange
	}
	if len(w.Class) > 0 || len(w.QCI) > 0 {
		t |= QoSChange
	}
	return t
}

func (w *Condition) readsClock() bool { return len(w.Days) > 0 || w.Hours != Hours{} }

func (w *Condition) isZero() bool { return reflect.ValueOf(w).Elem().IsZero() }

func (t *Tier) scope(group uint32) scope { return scope{group, t.AllGroups} }

package engine

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

func (sub *subscriber) applications(sessions []*store.Session) []*store.Session {
	return where(sessions, func(s *store.Session) bool { return sub.can(s, DescribesMedia) && s.State == store.Live })
}

func (sub *subscriber) ruleBearers(sessions []*store.Session) []*store.Session {
	return where(sessions, func(s *store.Session) bool { return sub.can(s, TakesRules) })
}

func where(sessions []*store.Session, keep func(*store.Session) bool) []*store.Session {
	return slices.DeleteFunc(slices.Clone(sessions), func(s *store.Session) bool { return !keep(s) })
}

// bindMedia puts each application flow of a member's PDP session on the bearer
// that should carry it. Bearers are then reviewed, except the one that is being answered.
func (sub *subscriber) bindMedia(member, answering *store.Session) {
	if sub.account.AFSessions == 0 {
		return
	}
	members := sub.pdpSession(member)
	bearers := sub.ruleBearers(members)
	if slices.ContainsFunc(bearers, func(s *store.Session) bool { return sub.can(s, IsWholeConnection) }) {
		// An older session with the same address has then ended without a word.
		slices.Reverse(bearers)
	}
	facts := each(bearers, func(s *store.Session) *crf.Facts { return &s.Facts })
	bound := make([][]crf.Media, len(bearers))
	var events []string
	var actions uint16
	for _, af := range sub.applications(members) {
		if event := af.AF.Service.Event; event != "" {
			events = append(events, event)
		}
		actions |= af.AF.Actions
		for _, m := range af.AF.Service.Media(af.Key.ID) {
			m.Filters = facing(m.Filters, &af.Facts)
			if i := m.Bind(facts); i >= 0 {
				bound[i] = append(bound[i], m)
			}
		}
	}
	for i, s := range bearers {
		s.Media, s.Actions = ranked(bound[i], s.Media), actions
	}
	for _, s := range members {
		if !sub.isBearer(s) {
			continue
		}
		s.Events = events
		if s != answering {
			sub.review(s)
		}
	}
}

// facing turns round the filters that have the terminal at their remote end.
func facing(filters []string, terminal *crf.Facts) []string {
	return each(filters, func(text string) string {
		if f, err := crf.ParseFilter(text); err == nil {
			return f.Facing(terminal).String()
		}
		return text
	})
}

// ranked gives each of a bearer's flows the rank that it had before, and each new one the lowest that is free.
func ranked(flows, before []crf.Media) []crf.Media {
	taken := map[uint32]bool{}
	var fresh []*crf.Media
	for i := range flows {
		m := &flows[i]
		n := slices.IndexFunc(before, func(old crf.Media) bool {
			return old.Session == m.Session && old.Component == m.Component && old.Flow == m.Flow
		})
		if n < 0 || taken[before[n].Rank] {
			fresh = append(fresh, m)
			continue
		}
		m.Rank, taken[before[n].Rank] = before[n].Rank, true
	}
	for _, m := range fresh {
		for taken[m.Rank] {
			m.Rank++
		}
		taken[m.Rank] = true
	}
	return flows
}

func isFlowRule(name string) bool { return strings.HasPrefix(name, crf.AFRulePrefix) }

// bearerGone tells applications that a bearer has ended (TS 23.125 5.8.5), and
// moves its flows to the bearers that remain.
func (sub *subscriber) bearerGone(bearer *store.Session) {
	if sub.account.AFSessions == 0 {
		return
	}
	if len(sub.ruleBearers(sub.pdpSession(bearer))) == 0 {
		for _, af := range sub.applicationsOn(bearer) {
			sub.abortApplication(af, bearerReleased)
		}
	}
	// A flow whose rule never reached the bearer has lost nothing.
	carried := each(bearer.Rules, func(r crf.Installed) string { return r.Name })
	if bearer.State != store.Closed {
		carried = nil
	}
	sub.notifyFlows(bearer, carried, store.Notification{Action: uint8(actionRelease)})
	sub.bindMedia(bearer, nil)
}

// releaseAddress takes the addresses that a request names away from a bearer,
// and ends the application sessions that were bound by them.
func (sub *subscriber) releaseAddress(s *store.Session, released *crf.Facts) {
	ipv4, ipv6 := released.IPv4.IsValid() && released.IPv4 == s.Facts.IPv4, released.IPv6.Overlaps(s.Facts.IPv6)
	if !released.HasAddress() {
		ipv4 = true // only an IPv4 address can come and go
	}
	drop := func(f *crf.Facts) {
		if ipv4 {
			f.IPv4 = netip.Addr{}
		}
		if ipv6 {
			f.IPv6 = netip.Prefix{}
		}
	}
	for _, af := range sub.applicationsOn(s) {
		if byIPv4 := af.AF.ByIPv4 || !af.Facts.IPv6.IsValid(); byIPv4 && ipv4 || !byIPv4 && ipv6 {
			sub.abortApplication(af, bearerReleased)
		} else {
			drop(&af.Facts)
		}
	}
	drop(&s.Facts)
}

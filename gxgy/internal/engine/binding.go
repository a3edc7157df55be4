package engine

import (
	"slices"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

func applications(sessions []*store.Session) []*store.Session {
	return where(sessions, func(s *store.Session) bool { return isRx(s.Key.App) && s.State == store.Live })
}

func ruleBearers(sessions []*store.Session) []*store.Session {
	return where(sessions, func(s *store.Session) bool { return HasRules(s.Key.App) })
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
	bearers := ruleBearers(members)
	facts := each(bearers, func(s *store.Session) *crf.Facts { return &s.Facts })
	for _, s := range bearers {
		s.Media = nil
	}
	var events []string
	for _, af := range applications(members) {
		if event := af.AF.Service.Event; event != "" {
			events = append(events, event)
		}
		for _, m := range af.AF.Service.Media(af.Key.ID) {
			if i := m.Bind(facts); i >= 0 {
				bearers[i].Media = append(bearers[i].Media, m)
			}
		}
	}
	for _, s := range members {
		if !isBearer(s.Key.App) {
			continue
		}
		if s.Events = events; s != answering {
			sub.review(s)
		}
	}
}

// bearerGone tells applications that a bearer has ended (TS 23.125 5.8.5), and
// moves its flows to the bearers that remain.
func (sub *subscriber) bearerGone(bearer *store.Session) {
	if sub.account.AFSessions == 0 {
		return
	}
	members := sub.pdpSession(bearer)
	last := len(ruleBearers(members)) == 0
	for _, af := range applications(members) {
		if last {
			sub.abort(af)
			continue
		}
		for _, m := range bearer.Media {
			if id := (store.FlowID{Component: m.Component, Flow: m.Flow}); m.Session == af.Key.ID && af.AF.WantsRelease && af.Gateway.Via != "" {
				if !slices.Contains(af.AF.Released, id) {
					af.AF.Released = append(af.AF.Released, id)
				}
				sub.push(af)
			}
		}
	}
	sub.bindMedia(bearer, nil)
}

package store

import "github.com/flowcharge/flowcharge/store/internal/codec"

// sessionFields codes all of a session but its Key, which is the row's key.
func sessionFields(c *codec.Codec, s *Session) {
	codec.String(c, &s.Account)
	codec.Enum(c, &s.State, Refused)
	routeFields(c, &s.Gateway)
	codec.Slice(c, &s.Identities, codec.String)
	codec.Time(c, &s.Heard)
	codec.Time(c, &s.Due)
	codec.Time(c, &s.Review)
	codec.Slice(c, &s.Numbers.runs, runFields)
	codec.Flags(c, &s.Push.Pending, &s.Push.Probe, &s.Monitored, &s.NoPools, &s.AF.WantsRelease, &s.FactsDue,
		&s.AF.Talked, &s.AF.ByIPv4, &s.AF.Revivable, &s.Features.NoRedirect, &s.Features.ExtendedRates)
	codec.Uint(c, &s.Push.Attempts)
	codec.Time(c, &s.Push.Retry)
	codec.Uint(c, &s.Push.Serial)
	codec.Facts(c, &s.Facts)
	codec.Slice(c, &s.Rules, codec.Installed)
	codec.Uint(c, &s.Triggers)
	codec.SessionQoS(c, &s.QoS)
	codec.Uint(c, &s.Epoch)
	codec.Slice(c, &s.OnlineGroups, codec.Uint)
	codec.Slice(c, &s.Media, codec.Media)
	codec.Slice(c, &s.Events, codec.String)
	codec.Credit(c, &s.Credit)
	codec.Service(c, &s.AF.Service)
	codec.String(c, &s.AF.Gateway)
	codec.Slice(c, &s.AF.Released, flowFields)
	if c.Version >= 2 {
		codec.Uint(c, &s.ChargingID)
		codec.Uint(c, &s.Invitations)
		codec.Time(c, &s.Invited)
		codec.Time(c, &s.Recorded)
		codec.Slice(c, &s.PastFacts, recordFactsFields)
		codec.Slice(c, &s.Calls, codec.String)
		codec.Slice(c, &s.PaidCalls, codec.Uint)
		codec.Time(c, &s.Probed)
		policyFields(c, s)
	}
}

// policyFields codes what only sessions on Gx from Release 7, and those of calls, have.
func policyFields(c *codec.Codec, s *Session) {
	codec.Uint(c, &s.Features.Release)
	codec.SessionQoS(c, &s.Asked)
	codec.String(c, &s.AccessCharging.ID)
	hasActions := s.Actions != 0 || s.AF.Actions != 0 || s.AF.AbortCause != 0 || s.AF.Lifetime != 0 ||
		len(s.AF.Notifications) > 0 || len(s.AF.Allocated) > 0
	if !codec.Present(c, hasActions || s.LaterTriggers != 0 || s.RuleRetry != RuleRetry{} ||
		s.AccessCharging.Address.IsValid()) {
		return
	}
	codec.Addr(c, &s.AccessCharging.Address)
	codec.Uint(c, &s.LaterTriggers)
	codec.Uint(c, &s.RuleRetry.Failures)
	codec.Time(c, &s.RuleRetry.Last)
	codec.Uint(c, &s.Actions)
	codec.Uint(c, &s.AF.Actions)
	codec.Uint(c, &s.AF.AbortCause)
	codec.Int(c, &s.AF.Lifetime)
	codec.Slice(c, &s.AF.Notifications, notificationFields)
	codec.Slice(c, &s.AF.Allocated, flowFields)
}

func notificationFields(c *codec.Codec, n *Notification) {
	codec.Uint(c, &n.Action)
	codec.Slice(c, &n.Flows, flowFields)
	codec.String(c, &n.ChargingID)
}

func routeFields(c *codec.Codec, r *Route) {
	codec.String(c, &r.Host)
	codec.String(c, &r.Realm)
	if codec.Present(c, r.Via != r.Host) {
		codec.String(c, &r.Via)
	} else {
		r.Via = r.Host
	}
	codec.String(c, &r.Group)
	codec.Uint(c, &r.Profile)
	codec.Uint(c, &r.State)
}

func runFields(c *codec.Codec, r *run) {
	codec.Uint(c, &r.first)
	codec.Uint(c, &r.last)
}

func flowFields(c *codec.Codec, f *FlowID) {
	codec.Uint(c, &f.Component)
	codec.Uint(c, &f.Flow)
}

func recordFactsFields(c *codec.Codec, n *RecordFacts) {
	codec.Uint(c, &n.Record)
	codec.Facts(c, &n.Facts)
}

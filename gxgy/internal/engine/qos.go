package engine

import (
	"cmp"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/store"
)

// unthrottled is the largest APN-AMBR that an Unsigned32 holds, rounded.
var unthrottled = crf.Bitrate{Uplink: 4e9, Downlink: 4e9}

// authorised gives a session's QoS: the plan's, and what the gateway has asked for where the plan is silent.
func authorised(s *store.Session, plan crf.SessionQoS, abilities Abilities) crf.SessionQoS {
	var lifted crf.Bitrate
	if s.QoS.AMBR != (crf.Bitrate{}) {
		lifted = unthrottled // leaving the rate out would leave the old one in force
	}
	qos := crf.SessionQoS{AMBR: crf.Bitrate{
		Uplink:   cmp.Or(plan.AMBR.Uplink, s.Asked.AMBR.Uplink, lifted.Uplink),
		Downlink: cmp.Or(plan.AMBR.Downlink, s.Asked.AMBR.Downlink, lifted.Downlink),
	}}
	qos.Default.QCI = cmp.Or(plan.Default.QCI, s.Asked.Default.QCI)
	if qos.Default.QCI == 0 && s.QoS.Default.QCI != 0 {
		qos.Default.QCI = bestEffort.QCI
	}
	qos.Default.ARP = s.Asked.Default.ARP
	if plan.Default.ARP.Priority != 0 {
		qos.Default.ARP = plan.Default.ARP
	}
	if !abilities.Has(UpgradesQoS) {
		// A PDP context need not accept more than it asked for (TS 29.212 4.5.5.0a).
		qos.Default.QCI = max(qos.Default.QCI, s.Asked.Default.QCI)
		qos.AMBR.Uplink = min(qos.AMBR.Uplink, cmp.Or(s.Asked.AMBR.Uplink, qos.AMBR.Uplink))
		qos.AMBR.Downlink = min(qos.AMBR.Downlink, cmp.Or(s.Asked.AMBR.Downlink, qos.AMBR.Downlink))
	}
	return qos
}

// noteAsked takes in the QoS that a request asks for. A gateway that repeats
// what the plan has imposed on it is not asking for that.
func noteAsked(s *store.Session, asked crf.SessionQoS) {
	takeAsked(&s.Asked.AMBR.Uplink, asked.AMBR.Uplink, s.QoS.AMBR.Uplink)
	takeAsked(&s.Asked.AMBR.Downlink, asked.AMBR.Downlink, s.QoS.AMBR.Downlink)
	takeAsked(&s.Asked.Default.QCI, asked.Default.QCI, s.QoS.Default.QCI)
	takeAsked(&s.Asked.Default.ARP, asked.Default.ARP, s.QoS.Default.ARP)
}

func takeAsked[T comparable](kept *T, asked, imposed T) {
	var none T
	if asked != none && asked != imposed {
		*kept = asked
	}
}

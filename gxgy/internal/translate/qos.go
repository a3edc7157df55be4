package translate

import (
	"cmp"
	"encoding/hex"
	"hash/crc32"
	"math"
	"strconv"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/avp"
)

// readQoSProfile reads 3GPP-GPRS-Negotiated-QoS-Profile: a release, a dash, and that release's QoS
// element in hexadecimal (TS 29.061 16.4.7.2).
func (b *bearerReader) readQoSProfile(text []byte) bool {
	var room [40]byte
	if len(text) < 3 || text[2] != '-' || !allBetween(text[:2], '0', '9') || len(text[3:]) > 2*len(room) {
		return false
	}
	element, err := hex.AppendDecode(room[:0], text[3:])
	if err != nil || len(element) < 3 {
		return false
	}
	qos := crf.NegotiatedQoS{Profile: recall(&b.texts.qos, text)}
	switch string(text[:2]) {
	case "98": // before traffic classes
	case "99", "05", "07": // TS 24.008 10.5.6.5, from its third octet on
		if len(element) < 4 {
			return false
		}
		qos.Class = [8]crf.TrafficClass{1: crf.Conversational, 2: crf.Streaming, 3: crf.Interactive, 4: crf.Background}[element[3]>>5]
		const zeroRate = 0xff
		qos.Suspended = len(element) > 6 && element[5] == zeroRate && element[6] == zeroRate
	default: // ARP, then QCI
		qos.QCI, qos.Class = element[1], classOf(element[1])
	}
	b.facts.QoS = qos
	return true
}

// readEPSQoS reads a Default-EPS-Bearer-QoS, or a QoS-Information that has more than bit rates.
func (b *bearerReader) readEPSQoS(qos avp.AVP) {
	qci := qos.Group().Find(avp.QoSClassIdentifier).Uint32()
	if qci == 0 || qci > math.MaxUint8 {
		return
	}
	var room [8]byte
	digest := strconv.AppendUint(room[:0], uint64(crc32.ChecksumIEEE(qos.Bytes())), 16)
	b.facts.QoS = crf.NegotiatedQoS{Profile: recall(&b.texts.qos, digest), QCI: uint8(qci), Class: classOf(uint8(qci))}
}

// classOf maps a standard QCI to a traffic class (TS 23.401 annex E).
func classOf(qci uint8) crf.TrafficClass {
	switch qci {
	case 1, 2, 3:
		return crf.Conversational
	case 4:
		return crf.Streaming
	case 5, 6, 7, 8:
		return crf.Interactive
	case 9:
		return crf.Background
	}
	return ""
}

// askedQoS is the session QoS in a request. A RAR has no request, and so none.
func askedQoS(request avp.List) crf.SessionQoS {
	var asked crf.SessionQoS
	bearer := request.Find(avp.DefaultEPSBearerQoS).Group()
	asked.Default.QCI = uint8(bearer.Find(avp.QoSClassIdentifier).Uint32())
	if arp := bearer.Find(avp.AllocationRetentionPriority).Group(); arp != nil {
		capability := arp.Find(avp.PreemptionCapability) // 0 is "enabled"; if absent it is disabled
		asked.Default.ARP = crf.ARP{
			Priority:    uint8(arp.Find(avp.PriorityLevel).Uint32()),
			MayPreempt:  capability.Present() && capability.Uint32() == 0,
			Preemptable: arp.Find(avp.PreemptionVulnerability).Uint32() == 0,
		}
	}
	rates := request.Find(avp.QoSInformation).Group()
	asked.AMBR.Uplink = uint64(rates.Find(avp.APNAggregateMaxBitrateUL).Uint32())
	asked.AMBR.Downlink = uint64(rates.Find(avp.APNAggregateMaxBitrateDL).Uint32())
	return asked
}

// writeSessionQoS writes the plan's QoS, and what the gateway asked for where the plan is silent.
func writeSessionQoS(w *avp.Writer, plan, asked crf.SessionQoS) {
	ambr := crf.Bitrate{Uplink: cmp.Or(plan.AMBR.Uplink, asked.AMBR.Uplink), Downlink: cmp.Or(plan.AMBR.Downlink, asked.AMBR.Downlink)}
	if ambr != (crf.Bitrate{}) {
		group := w.Begin(avp.QoSInformation)
		writeBitrate(w, avp.APNAggregateMaxBitrateUL, avp.APNAggregateMaxBitrateDL, ambr)
		w.End(group)
	}
	if qci := cmp.Or(plan.Default.QCI, asked.Default.QCI); qci != 0 {
		group := w.Begin(avp.DefaultEPSBearerQoS)
		w.Uint32(avp.QoSClassIdentifier, uint32(qci))
		if plan.Default.ARP.Priority != 0 {
			writeARP(w, plan.Default.ARP)
		} else {
			writeARP(w, asked.Default.ARP)
		}
		w.End(group)
	}
}

func writeRuleQoS(w *avp.Writer, qos crf.QoS) {
	if qos == (crf.QoS{}) {
		return
	}
	group := w.Begin(avp.QoSInformation)
	if qos.QCI != 0 {
		w.Uint32(avp.QoSClassIdentifier, uint32(qos.QCI))
	}
	writeBitrate(w, avp.MaxRequestedBandwidthUL, avp.MaxRequestedBandwidthDL, qos.Max)
	writeBitrate(w, avp.GuaranteedBitrateUL, avp.GuaranteedBitrateDL, qos.Guaranteed)
	if qos.QCI != 0 || qos.ARP.Priority != 0 {
		writeARP(w, qos.ARP)
	}
	w.End(group)
}

// writeARP writes a middle priority for one that is not set: gateways refuse a QCI without it.
func writeARP(w *avp.Writer, arp crf.ARP) {
	if arp.Priority == 0 {
		arp = crf.ARP{Priority: 8, Preemptable: true}
	}
	group := w.Begin(avp.AllocationRetentionPriority)
	w.Uint32(avp.PriorityLevel, uint32(arp.Priority))
	w.Uint32(avp.PreemptionCapability, bit(!arp.MayPreempt))
	w.Uint32(avp.PreemptionVulnerability, bit(!arp.Preemptable))
	w.End(group)
}

func writeBitrate(w *avp.Writer, uplink, downlink avp.ID, rate crf.Bitrate) {
	writeCount(w, uplink, rate.Uplink)
	writeCount(w, downlink, rate.Downlink)
}

// writeCount writes an Unsigned32 unless it is zero, and holds it at the largest that fits.
func writeCount(w *avp.Writer, id avp.ID, count uint64) {
	if count != 0 {
		w.Uint32(id, uint32(min(count, math.MaxUint32)))
	}
}

func bit(set bool) uint32 {
	if set {
		return 1
	}
	return 0
}

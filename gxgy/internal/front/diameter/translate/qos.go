package translate

import (
	"cmp"
	"encoding/hex"
	"hash/crc32"
	"math"
	"strconv"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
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
		qos.Class = [8]crf.TrafficClass{
			1: crf.Conversational, 2: crf.Streaming, 3: crf.Interactive, 4: crf.Background,
		}[element[3]>>5]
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

// lastGuaranteedQCI is the highest standard QCI with a guaranteed rate.
const lastGuaranteedQCI = 4

// askedQoS reads the session's QoS from a request's QoS-Information and Default-EPS-Bearer-QoS.
func askedQoS(rates, bearer avp.List) crf.SessionQoS {
	var asked crf.SessionQoS
	asked.AMBR = ambrAVPs.read(rates)
	if qci := rates.Find(avp.QoSClassIdentifier).Uint32(); bearer == nil && qci > lastGuaranteedQCI &&
		asked.AMBR == (crf.Bitrate{}) {
		bearer, asked.AMBR = rates, maxRateAVPs.read(rates) // Release 7 has the QoS of a PDP context instead
	}
	asked.Default.QCI = uint8(bearer.Find(avp.QoSClassIdentifier).Uint32())
	if arp := bearer.Find(avp.AllocationRetentionPriority).Group(); arp != nil {
		capability := arp.Find(avp.PreemptionCapability) // 0 is "enabled"; if absent it is disabled
		asked.Default.ARP = crf.ARP{
			Priority:    uint8(arp.Find(avp.PriorityLevel).Uint32()),
			MayPreempt:  capability.Present() && capability.Uint32() == 0,
			Preemptable: arp.Find(avp.PreemptionVulnerability).Uint32() == 0,
		}
	}
	return asked
}

func (g gateway) writeSessionQoS(w *avp.Writer, qos crf.SessionQoS) {
	if g.features.Release == 7 {
		g.writeContextQoS(w, qos)
		return
	}
	if qos.AMBR != (crf.Bitrate{}) {
		group := w.Begin(avp.QoSInformation)
		g.writeBitrate(w, ambrAVPs, qos.AMBR)
		w.End(group)
	}
	if qos.Default.QCI != 0 {
		group := w.Begin(avp.DefaultEPSBearerQoS)
		w.Uint32(avp.QoSClassIdentifier, uint32(qos.Default.QCI))
		writeARP(w, qos.Default.ARP)
		w.End(group)
	}
}

// writeContextQoS writes the session's QoS as Release 7 has it: for the bearer
// that the request is about, or else as the highest rate of a QCI (TS 29.212 4.5.5).
func (g gateway) writeContextQoS(w *avp.Writer, qos crf.SessionQoS) {
	const bestEffort = 9
	if qci := g.asked.Group().Find(avp.QoSClassIdentifier).Uint32(); qci > 0 && (qci <= lastGuaranteedQCI || g.fixedQoS) {
		w.Copy(g.asked)
		return
	}
	if qos.Default.QCI == 0 && qos.AMBR == (crf.Bitrate{}) {
		return
	}
	group := w.Begin(avp.QoSInformation)
	w.Uint32(avp.QoSClassIdentifier, uint32(cmp.Or(qos.Default.QCI, bestEffort)))
	g.writeBitrate(w, maxRateAVPs, qos.AMBR)
	writeText(w, avp.BearerIdentifier, g.asked.Group().Find(avp.BearerIdentifier).Text())
	w.End(group)
}

func (g gateway) writeRuleQoS(w *avp.Writer, qos crf.QoS) {
	if qos == (crf.QoS{}) {
		return
	}
	group := w.Begin(avp.QoSInformation)
	if qos.QCI != 0 {
		w.Uint32(avp.QoSClassIdentifier, uint32(qos.QCI))
	}
	g.writeBitrate(w, maxRateAVPs, qos.Max)
	g.writeBitrate(w, guaranteedAVPs, qos.Guaranteed)
	if (qos.QCI != 0 || qos.ARP.Priority != 0) && g.features.Release != 7 {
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

// rateAVPs are the AVPs of a pair of rates. The extended ones are in kilobits a
// second, for what an Unsigned32 of bits cannot hold (TS 29.212 4.5.30).
type rateAVPs struct{ uplink, downlink, extendedUplink, extendedDownlink avp.ID }

var (
	ambrAVPs = rateAVPs{
		avp.APNAggregateMaxBitrateUL, avp.APNAggregateMaxBitrateDL, avp.ExtendedAPNAMBRUL, avp.ExtendedAPNAMBRDL,
	}
	maxRateAVPs = rateAVPs{
		avp.MaxRequestedBandwidthUL, avp.MaxRequestedBandwidthDL, avp.ExtendedMaxRequestedBWUL, avp.ExtendedMaxRequestedBWDL,
	}
	guaranteedAVPs = rateAVPs{avp.GuaranteedBitrateUL, avp.GuaranteedBitrateDL, avp.ExtendedGBRUL, avp.ExtendedGBRDL}
)

const kilo = 1000

func (ids rateAVPs) read(members avp.List) crf.Bitrate {
	rate := func(plain, extended avp.ID) uint64 {
		return cmp.Or(uint64(members.Find(extended).Uint32())*kilo, uint64(members.Find(plain).Uint32()))
	}
	return crf.Bitrate{Uplink: rate(ids.uplink, ids.extendedUplink), Downlink: rate(ids.downlink, ids.extendedDownlink)}
}

func (g gateway) writeBitrate(w *avp.Writer, ids rateAVPs, rate crf.Bitrate) {
	writeCount(w, ids.uplink, rate.Uplink)
	writeCount(w, ids.downlink, rate.Downlink)
	if g.features.ExtendedRates && rate.Uplink > math.MaxUint32 {
		writeCount(w, ids.extendedUplink, rate.Uplink/kilo)
	}
	if g.features.ExtendedRates && rate.Downlink > math.MaxUint32 {
		writeCount(w, ids.extendedDownlink, rate.Downlink/kilo)
	}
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

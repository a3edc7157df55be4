package translate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"math"
	"net/netip"
	"slices"
	"unicode/utf8"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/ocs"
)

// Limits on what a request says of a bearer.
const (
	maxIdentities = 8
	maxTFTFilters = 16  // TS 24.008 10.5.6.12
	maxAPN        = 100 // TS 23.003 9.1
	maxTerminal   = 32
)

// recentTexts spares a connection's bearers a copy each of the texts that most of them share.
type recentTexts struct{ apn, plmn, qos string }

func recall(last *string, text []byte) string {
	if *last != string(text) {
		*last = string(text)
	}
	return *last
}

// bearerReader collects who and what a message is about, from every place in
// which gateways put it. It skips what is malformed, and keeps the first fault.
type bearerReader struct {
	app   avp.Application
	texts *recentTexts
	// home helps to tell the length of a network code that is padded with a zero.
	home       []crf.PLMN
	facts      *crf.Facts
	identities []ocs.Identity
	// bearerID is 3GPP-Charging-Id, and sessionID PDN-Connection-Charging-ID.
	bearerID, sessionID uint32
	// A fault could change a price or a rule. A lapse could not.
	fault, lapse *avp.Error

	// These say a fact in passing, and count only if nothing else says it.
	userName, location, routingArea, accessNetwork, visitedNetwork, serviceRAT avp.AVP
}

func (l *link) readBearer(app avp.Application, avps avp.List, facts *crf.Facts) bearerReader {
	b := bearerReader{app: app, texts: &l.texts, home: l.config.Node.HomePLMNs, facts: facts}
	b.read(avps)
	return b
}

// chargingID is the number that all reports on the PDP session share.
func (b *bearerReader) chargingID() uint32 { return cmp.Or(b.sessionID, b.bearerID) }

func (b *bearerReader) read(avps avp.List) {
	b.readMembers(avps)
	b.completeNetwork()
	b.completeIdentities()
}

func (b *bearerReader) readMembers(avps avp.List) {
	for a := range avps.All() {
		switch a.ID {
		case avp.ServiceInformation, avp.PSInformation, avp.IMSInformation:
			b.readMembers(a.Group())
		case avp.SubscriptionID:
			b.lapse = firstError(b.lapse, b.readSubscription(a))
		case avp.TGPPIMSI:
			b.addIdentity(ocs.IMSI, a.Text())
		case avp.UserName:
			b.userName = a
		case avp.TGPPUserLocationInfo:
			b.location = a
		case avp.RAI:
			b.routingArea = a
		case avp.AccessNetworkInformation:
			b.accessNetwork = a
		case avp.IMSVisitedNetworkIdentifier:
			b.visitedNetwork = a
		case avp.TGPPChargingID:
			if data := a.Bytes(); len(data) == 4 {
				b.bearerID = binary.BigEndian.Uint32(data)
			}
		case avp.PDNConnectionChargingID:
			b.sessionID = a.Uint32()
		case avp.MSCC:
			b.readInService(a.Group())
		default:
			if !b.readFact(a) {
				b.noteMalformed(a)
			}
		}
	}
}

// readInService reads the QoS and the access type that some gateways put inside an MSCC.
func (b *bearerReader) readInService(members avp.List) {
	for a := range members.All() {
		switch {
		case a.ID == avp.QoSInformation && b.facts.QoS.Profile == "":
			b.readEPSQoS(a)
		case a.ID == avp.TGPPRATType, a.ID == avp.RATType:
			b.serviceRAT = a
		}
	}
}

func (b *bearerReader) noteMalformed(a avp.AVP) {
	if len(a.Bytes()) == 0 && !b.release6() {
		return // some later gateways send an empty AVP for a fact that they lack
	}
	fault := avp.Reject(b.malformed(), a, "is malformed")
	switch a.ID {
	case avp.CalledStationID, avp.TGPPSGSNMCCMNC, avp.TGPPRATType, avp.TGPPGPRSNegotiatedQoSProfile:
	default:
		if b.app == avp.AppGy { // no price depends on it
			b.lapse = firstError(b.lapse, fault)
			return
		}
	}
	b.fault = firstError(b.fault, fault)
}

func (b *bearerReader) release6() bool { return b.app == avp.AppGxOverGy || b.app == avp.AppGxR6 }

func (b *bearerReader) malformed() avp.Result {
	if b.release6() || b.app == avp.AppGx {
		return avp.ErrorInitialParameters
	}
	return avp.InvalidAVPValue
}

// readFact reports false for a fact that is malformed, and true for any other AVP.
func (b *bearerReader) readFact(a avp.AVP) bool {
	f, data := b.facts, a.Bytes()
	switch a.ID {
	case avp.CalledStationID:
		return b.readAPN(data)
	case avp.FramedIPAddress:
		return setAddr(&f.IPv4, ipv4(a))
	case avp.FramedIPv6Prefix:
		f.IPv6 = a.Prefix()
		return f.IPv6.Bits() > 0
	case avp.PDPAddress:
		return b.readPDPAddress(a.Addr().Unmap())
	case avp.TGPPSGSNMCCMNC:
		return b.readNetwork(data)
	case avp.TGPPRATType:
		if len(data) != 1 && (len(data) != 4 || a.Uint32() > math.MaxUint8) {
			return false
		}
		f.RAT = ratOf(gtpRATs, uint32(data[len(data)-1]))
	case avp.IPCANType:
		f.IPCAN = crf.Some(a.Uint32())
	case avp.RATType:
		f.RAT = ratOf(diameterRATs, a.Uint32())
	case avp.TGPPSGSNAddress:
		return setAddr(&f.SGSN, ipv4(a))
	case avp.TGPPSGSNIPv6Address:
		return len(data) == 16 && setAddr(&f.SGSN, a.Addr())
	case avp.SGSNAddress, avp.ANGWAddress:
		return setAddr(&f.SGSN, a.Addr())
	case avp.TGPPGPRSNegotiatedQoSProfile:
		return b.readQoSProfile(data)
	case avp.DefaultEPSBearerQoS, avp.QoSInformation:
		b.readEPSQoS(a)
	case avp.UserEquipmentInfo:
		return b.readTerminal(a.Group())
	case avp.BearerUsage:
		var err *avp.Error
		f.Usage, err = enum(a, []crf.BearerUsage{crf.GeneralUsage, crf.IMSSignalling})
		return err == nil
	case avp.TFTPacketFilterInformation:
		return b.readTFTFilter(a.Group())
	}
	return true
}

// readAPN takes text, or the labels of TS 23.003 9.1, each of which follows its length.
func (b *bearerReader) readAPN(data []byte) bool {
	isControl := func(c byte) bool { return c < ' ' || c == 0x7f }
	data = bytes.TrimRight(data, "\x00")
	if len(data) > 0 && isControl(data[0]) {
		var labels [][]byte
		for len(data) > 0 && int(data[0]) < len(data) {
			end := int(data[0]) + 1
			labels, data = append(labels, data[1:end]), data[end:]
		}
		if len(data) > 0 {
			return false
		}
		data = bytes.Join(labels, []byte("."))
	}
	if len(data) > maxAPN || slices.ContainsFunc(data, isControl) || !utf8.Valid(data) {
		return false
	}
	b.facts.APN = crf.NormalAPN(recall(&b.texts.apn, data))
	return true
}

func setAddr(fact *netip.Addr, addr netip.Addr) bool {
	if addr.IsValid() {
		*fact = addr.Unmap()
	}
	return addr.IsValid()
}

// ipv4 reads four octets, or the Address that some stacks send in their place.
func ipv4(a avp.AVP) netip.Addr {
	data := a.Bytes()
	if len(data) == 6 {
		data = bytes.TrimPrefix(data, []byte{0, 1})
	}
	if len(data) != 4 {
		return netip.Addr{}
	}
	return netip.AddrFrom4([4]byte(data))
}

func (b *bearerReader) readPDPAddress(addr netip.Addr) bool {
	const prefixBits = 64 // TS 23.060 9.2.1.1
	if !addr.Is6() {
		return setAddr(&b.facts.IPv4, addr)
	}
	if !b.facts.IPv6.IsValid() {
		b.facts.IPv6 = netip.PrefixFrom(addr, prefixBits).Masked()
	}
	return true
}

func allBetween(data []byte, low, high byte) bool {
	return !slices.ContainsFunc(data, func(c byte) bool { return c < low || c > high })
}

// readTerminal takes an IMEISV as text, as one digit in each octet (Magma), or as TBCD. Other
// kinds of identity are kept in hexadecimal.
func (b *bearerReader) readTerminal(info avp.List) bool {
	const imeisv = 0
	kind, value := info.Find(avp.UserEquipmentInfoType), info.Find(avp.UserEquipmentInfoValue)
	data := value.Bytes()
	if !kind.Present() || !value.Present() || len(data) > maxTerminal {
		return false
	}
	var digits []byte
	switch {
	case kind.Uint32() != imeisv:
		digits = hex.AppendEncode(nil, data)
	case len(data) == 8:
		for _, pair := range data {
			digits = hex.AppendEncode(digits, []byte{pair<<4 | pair>>4})
		}
		digits = bytes.TrimSuffix(digits, []byte("f"))
	case allBetween(data, '0', '9'):
		digits = data
	case allBetween(data, 0, 9):
		for _, digit := range data {
			digits = append(digits, '0'+digit)
		}
	default:
		digits = hex.AppendEncode(nil, data)
	}
	b.facts.Terminal = string(digits)
	return true
}

func (b *bearerReader) readTFTFilter(members avp.List) bool {
	filter := crf.TFTFilter{Precedence: members.Find(avp.Precedence).Uint32()}
	if text := members.Find(avp.TFTFilter); text.Present() {
		parsed, err := crf.ParseFilter(text.Text())
		if err != nil {
			return false
		}
		filter.Filter = parsed.String()
	}
	if class := members.Find(avp.ToSTrafficClass); class.Present() {
		if len(class.Bytes()) != 2 {
			return false
		}
		filter.TrafficClass = binary.BigEndian.Uint16(class.Bytes())
	}
	b.facts.TFT = append(b.facts.TFT, filter)
	return len(b.facts.TFT) <= maxTFTFilters
}

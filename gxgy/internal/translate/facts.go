package translate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/avp"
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

// bearerReader collects who and what a request is about, from command level and from inside
// Service-Information (TS 29.210 6.2). It skips what is malformed, and keeps the first fault.
type bearerReader struct {
	app        avp.Application
	texts      *recentTexts
	facts      *crf.Facts
	identities []ocs.Identity
	// bearerID is 3GPP-Charging-Id, and sessionID PDN-Connection-Charging-ID.
	bearerID, sessionID uint32
	fault               *avp.Error
}

// chargingID is the number that all reports on the PDP session share.
func (b *bearerReader) chargingID() uint32 { return cmp.Or(b.sessionID, b.bearerID) }

func (b *bearerReader) read(avps avp.List) {
	for a := range avps.All() {
		switch a.ID {
		case avp.ServiceInformation, avp.PSInformation:
			b.read(a.Group())
		case avp.SubscriptionID:
			b.fault = firstError(b.fault, b.readSubscription(a))
		case avp.TGPPIMSI:
			b.addIdentity(ocs.IMSI, a)
		case avp.TGPPChargingID:
			if data := a.Bytes(); len(data) == 4 {
				b.bearerID = binary.BigEndian.Uint32(data)
			}
		case avp.PDNConnectionChargingID:
			b.sessionID = a.Uint32()
		case avp.MSCC: // where Open5GS puts the bearer's QoS
			if b.facts.QoS.Profile == "" {
				b.readEPSQoS(a.Group().Find(avp.QoSInformation))
			}
		default:
			// Some later gateways send an empty AVP for a fact that they lack.
			if !b.readFact(a) && (b.release6() || len(a.Bytes()) > 0) && b.fault == nil {
				b.fault = avp.Reject(b.malformed(), a, "is malformed")
			}
		}
	}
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
		if len(data) > maxAPN || slices.ContainsFunc(data, func(c byte) bool { return c < ' ' || c == 0x7f }) {
			return false
		}
		f.APN = strings.ToLower(recall(&b.texts.apn, data))
	case avp.FramedIPAddress:
		return setAddr(&f.IPv4, ipv4(a))
	case avp.FramedIPv6Prefix:
		f.IPv6 = a.Prefix()
		return f.IPv6.Bits() > 0
	case avp.PDPAddress:
		return b.readPDPAddress(a.Addr().Unmap())
	case avp.TGPPSGSNMCCMNC:
		if len(data) < 5 || len(data) > 6 || !allBetween(data, '0', '9') {
			return false
		}
		f.PLMN = crf.PLMN(recall(&b.texts.plmn, data))
	case avp.TGPPRATType:
		if len(data) != 1 {
			return false
		}
		f.RAT = ratOf(gtpRATs, uint32(data[0]))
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

// The values of 3GPP-RAT-Type (TS 29.061 16.4.7.2) and of RAT-Type (TS 29.212 5.3.31).
var (
	gtpRATs = map[uint32]crf.RAT{
		1: crf.UTRAN, 2: crf.GERAN, 3: crf.WLAN, 4: crf.GAN, 5: crf.HSPAEvolution, 6: crf.EUTRAN, 7: crf.Virtual,
		8: crf.NBIoT, 9: crf.LTEM, 10: crf.NR, 51: crf.NR, 102: crf.CDMA, 103: crf.CDMA, 104: crf.CDMA, 105: crf.CDMA,
	}
	diameterRATs = map[uint32]crf.RAT{
		0: crf.WLAN, 1: crf.Virtual, 1000: crf.UTRAN, 1001: crf.GERAN, 1002: crf.GAN, 1003: crf.HSPAEvolution,
		1004: crf.EUTRAN, 1005: crf.NBIoT, 1006: crf.NR, 1007: crf.LTEM,
		2000: crf.CDMA, 2001: crf.CDMA, 2002: crf.CDMA, 2003: crf.CDMA,
	}
)

// ratOf names a technology that is newer than the node by its number, so that a move to it still
// ends the prices of the one before.
func ratOf(names map[uint32]crf.RAT, value uint32) crf.RAT {
	if rat, ok := names[value]; ok {
		return rat
	}
	return crf.RAT("rat_" + strconv.FormatUint(uint64(value), 10))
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

func (b *bearerReader) readSubscription(id avp.AVP) *avp.Error {
	kind, data := id.Group().Find(avp.SubscriptionIDType), id.Group().Find(avp.SubscriptionIDData)
	switch {
	case !kind.Present():
		return avp.Missing(avp.SubscriptionIDType)
	case !data.Present():
		return avp.Missing(avp.SubscriptionIDData)
	case len(b.identities) == maxIdentities:
		return tooMany(id, maxIdentities)
	}
	named, err := enum(kind, []ocs.IdentityKind{ocs.MSISDN, ocs.IMSI, ocs.SIP, ocs.NAI, ocs.Private})
	if err == nil {
		b.addIdentity(named, data)
	}
	return err
}

// addIdentity passes over a value that no account can have; another may still find the account.
func (b *bearerReader) addIdentity(kind ocs.IdentityKind, value avp.AVP) {
	id, err := ocs.NewIdentity(kind, value.Text())
	if err != nil || len(b.identities) == maxIdentities || slices.Contains(b.identities, id) {
		return
	}
	b.identities = append(slices.Grow(b.identities, 2), id)
}

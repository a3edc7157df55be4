package translate

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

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

// writeAccess writes the kind of access network and the radio technology, as far as they are known.
func writeAccess(w *avp.Writer, ipcan crf.Optional, rat crf.RAT) {
	writeOptional(w, avp.IPCANType, ipcan)
	var values []uint32
	for value, named := range diameterRATs {
		if named == rat {
			values = append(values, value)
		}
	}
	if len(values) > 0 {
		w.Uint32(avp.RATType, slices.Min(values))
	}
}

// readNetwork reads 3GPP-SGSN-MCC-MNC as digits, or as the three octets of GTP. Zeros say that it is unknown.
func (b *bearerReader) readNetwork(data []byte) bool {
	if len(data) == 3 && !allBetween(data, '0', '9') {
		b.facts.PLMN = networkOfOctets(data)
		return b.facts.PLMN != ""
	}
	data = bytes.TrimRight(data, "Ff\x00") // the filler of a two-digit network code
	if len(data) < 5 || len(data) > 6 || !allBetween(data, '0', '9') {
		return false
	}
	if !bytes.HasPrefix(data, []byte("000")) {
		b.facts.PLMN = crf.PLMN(recall(&b.texts.plmn, data))
	}
	return true
}

// completeNetwork takes the serving network and the access type from AVPs that give them in passing.
func (b *bearerReader) completeNetwork() {
	f := b.facts
	if f.RAT == "" && b.serviceRAT.Present() {
		b.readFact(b.serviceRAT)
	}
	if f.PLMN == "" {
		f.PLMN = cmp.Or(networkOfLocation(b.location.Bytes()), networkOfArea(b.routingArea.Text(), routingAreaDigits))
	}
	if b.accessNetwork.Present() {
		network, rat := readAccessNetwork(b.accessNetwork.Text())
		f.PLMN, f.RAT = cmp.Or(f.PLMN, network), cmp.Or(f.RAT, rat)
	}
	if f.PLMN == "" && b.visitedNetwork.Present() {
		f.PLMN = b.networkOfDomain(b.visitedNetwork.Text())
	}
}

// networkOfLocation reads 3GPP-User-Location-Info. Each type of location starts
// with its network, in swapped half-octets (TS 29.061 16.4.7.2).
func networkOfLocation(data []byte) crf.PLMN {
	const lastGPRSType, firstEPSType, lastType = 2, 128, 139
	if len(data) < 4 || data[0] > lastGPRSType && data[0] < firstEPSType || data[0] > lastType {
		return ""
	}
	return networkOfOctets(data[1:4])
}

func networkOfOctets(data []byte) crf.PLMN {
	h := hex.EncodeToString(data)
	return network(strings.TrimSuffix(string([]byte{h[1], h[0], h[3], h[5], h[4], h[2]}), "f"))
}

// network gives the digits as a network, or none if they cannot be one.
func network(digits string) crf.PLMN {
	if len(digits) < 5 || len(digits) > 6 || !allBetween([]byte(digits), '0', '9') || digits[:3] == "000" {
		return ""
	}
	return crf.PLMN(digits)
}

// routingAreaDigits follow the network in a RAI (TS 29.061 17.7.12).
const routingAreaDigits = 6

// networkOfArea reads a network that is followed by so many digits of an area or a cell.
func networkOfArea(text string, digits int) crf.PLMN { return network(text[:max(len(text)-digits, 0)]) }

// accessTypes has the start of each access type in a P-Access-Network-Info header,
// and the digits that follow the network in its cell identity (TS 24.229 7.2A.4).
var accessTypes = [...]struct {
	prefix string
	rat    crf.RAT
	digits int
}{
	{"3gpp-geran", crf.GERAN, 8}, {"3gpp-utran", crf.UTRAN, 11}, {"3gpp-e-utran", crf.EUTRAN, 11}, {"3gpp-nr", crf.NR, 15},
	{"3gpp-gan", crf.GAN, 8}, {"3gpp-wlan", crf.WLAN, 0}, {"ieee-802.11", crf.WLAN, 0}, {"3gpp2", crf.CDMA, 0},
}

var (
	cellParameter = regexp.MustCompile(`(cgi|cell-id|sai)-3gpp\s*=\s*"?([0-9a-f]+)`)
	networkDomain = regexp.MustCompile(`(?i)mnc(\d{2,3})\.mcc(\d{3})`)
)

func readAccessNetwork(header string) (crf.PLMN, crf.RAT) {
	header = strings.ToLower(strings.TrimSpace(header))
	for _, access := range accessTypes {
		if !strings.HasPrefix(header, access.prefix) {
			continue
		}
		const serviceAreaDigits = 8
		switch cell := cellParameter.FindStringSubmatch(header); {
		case cell == nil || access.digits == 0:
			return "", access.rat
		case cell[1] == "sai":
			return networkOfArea(cell[2], serviceAreaDigits), access.rat
		default:
			return networkOfArea(cell[2], access.digits), access.rat
		}
	}
	return "", ""
}

// longCodeCountries are those whose network codes have three digits, even if the first is zero (ITU-T E.212).
var longCodeCountries = []string{
	"302", "310", "311", "312", "313", "314", "315", "316", "334", "338", "405", "708", "722", "732",
}

// networkOfDomain reads a name such as ims.mnc001.mcc208.3gppnetwork.org, in
// which a two-digit network code has a zero in front (TS 23.003 13.2).
func (b *bearerReader) networkOfDomain(name string) crf.PLMN {
	found := networkDomain.FindStringSubmatch(name)
	if found == nil {
		return ""
	}
	code, country := found[1], found[2]
	whole := network(country + code)
	if len(code) == 2 || code[0] != '0' || slices.Contains(b.home, whole) || slices.Contains(longCodeCountries, country) {
		return whole
	}
	return network(country + code[1:])
}

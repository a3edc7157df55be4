package crf

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

// PLMN is a mobile network: three digits of MCC, then two or three of MNC.
type PLMN string

// RAT is a radio access technology. The empty RAT is unknown.
type RAT string

// The access technologies of 3GPP-RAT-Type and RAT-Type.
const (
	UTRAN         RAT = "utran"
	GERAN         RAT = "geran"
	WLAN          RAT = "wlan"
	GAN           RAT = "gan"
	HSPAEvolution RAT = "hspa_evolution"
	EUTRAN        RAT = "eutran"
	Virtual       RAT = "virtual"
	NBIoT         RAT = "nb_iot"
	LTEM          RAT = "lte_m"
	NR            RAT = "nr"
	CDMA          RAT = "cdma"
)

// TrafficClass is the UMTS traffic class of a bearer. The empty class is unknown.
type TrafficClass string

// The traffic classes of TS 24.008 10.5.6.5.
const (
	Conversational TrafficClass = "conversational"
	Streaming      TrafficClass = "streaming"
	Interactive    TrafficClass = "interactive"
	Background     TrafficClass = "background"
)

// BearerUsage is what a bearer is for (TS 29.210 5.2.1). The empty usage is
// unknown, and counts as general.
type BearerUsage string

// The values of Bearer-Usage.
const (
	GeneralUsage  BearerUsage = "general"
	IMSSignalling BearerUsage = "ims_signalling"
)

// NegotiatedQoS is the quality of service that a bearer has.
type NegotiatedQoS struct {
	// Profile is the gateway's own encoding, kept to tell a change from a repeat.
	Profile string
	Class   TrafficClass
	QCI     uint8
	// Suspended says that the bearer's rate is zero, as when the radio link is lost.
	Suspended bool
}

// TFTFilter is one packet filter of a traffic flow template (TS 29.210 5.2.19).
type TFTFilter struct {
	Precedence uint32
	// Filter is the text of an IPFilterRule; empty matches every packet.
	Filter string
	// TrafficClass is the ToS-Traffic-Class: the value, then the mask.
	TrafficClass uint16
}

// Facts is what a gateway has said about a bearer. A zero field is unknown.
type Facts struct {
	// APN is as NormalAPN gives it.
	APN      string
	IPv4     netip.Addr
	IPv6     netip.Prefix
	PLMN     PLMN
	RAT      RAT
	SGSN     netip.Addr
	QoS      NegotiatedQoS
	Terminal string // the IMEISV, as digits
	Usage    BearerUsage
	// TFT is nil when not given; an empty, non-nil TFT says that there is none.
	TFT []TFTFilter
	// IPCAN is the IP-CAN-Type.
	IPCAN Optional
}

var operatorIdentifier = regexp.MustCompile(`(\.apn\.epc)?\.mnc\d{2,3}\.mcc\d{3}\.(gprs|3gppnetwork\.org)$`)

// NormalAPN gives an APN in lower case, without the operator identifier that may follow it (TS 23.003 9.1).
func NormalAPN(apn string) string {
	apn = strings.TrimSuffix(strings.ToLower(apn), ".")
	if !strings.Contains(apn, ".mcc") {
		return apn
	}
	return operatorIdentifier.ReplaceAllLiteralString(apn, "")
}

// Merge takes in newer facts; one that is not repeated stays as it was
// (TS 29.210 4.3.2). It reports which triggers' facts changed.
func (f *Facts) Merge(newer *Facts) Triggers { return f.Take(newer).Triggers }

// FactChanges says what newer facts have changed.
type FactChanges struct {
	// Any is also set by a fact that has no trigger.
	Any      bool
	Triggers Triggers
}

// Take is Merge, and also reports changes that no trigger stands for.
func (f *Facts) Take(newer *Facts) (c FactChanges) {
	take(&c, 0, &f.APN, newer.APN)
	take(&c, 0, &f.IPv4, newer.IPv4)
	take(&c, 0, &f.IPv6, newer.IPv6)
	take(&c, 0, &f.Terminal, newer.Terminal)
	take(&c, 0, &f.Usage, newer.Usage)
	take(&c, PLMNChange, &f.PLMN, newer.PLMN)
	take(&c, RATChange, &f.RAT, newer.RAT)
	take(&c, RATChange, &f.IPCAN, newer.IPCAN)
	take(&c, SGSNChange, &f.SGSN, newer.SGSN)
	take(&c, QoSChange, &f.QoS, newer.QoS)
	if newer.TFT != nil && !slices.Equal(f.TFT, newer.TFT) {
		f.TFT, c.Any, c.Triggers = newer.TFT, true, c.Triggers|TFTChange
	}
	return c
}

func take[T comparable](c *FactChanges, trigger Triggers, fact *T, newer T) {
	var unknown T
	if newer != unknown && newer != *fact {
		*fact, c.Any, c.Triggers = newer, true, c.Triggers|trigger
	}
}

// HasAddress reports whether the UE's address is known.
func (f *Facts) HasAddress() bool { return f.IPv4.IsValid() || f.IPv6.IsValid() }

// SharesAddress reports whether both have one IPv4 address or overlapping IPv6 prefixes.
func (f *Facts) SharesAddress(other *Facts) bool {
	return f.IPv4.IsValid() && f.IPv4 == other.IPv4 || f.IPv6.Overlaps(other.IPv6)
}

// Triggers is a set of bearer changes (TS 29.210 5.2.7). The member with
// Event-Trigger value n is 1<<n.
type Triggers uint8

// The five event triggers.
const (
	SGSNChange Triggers = 1 << iota
	QoSChange
	RATChange
	TFTChange
	PLMNChange
)

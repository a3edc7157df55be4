package tpf

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// An Attachment describes a new bearer. Bearers with the same Address and APN
// form one PDP session.
type Attachment struct {
	IMSI, MSISDN string     // at least one
	IMEISV       string     // the terminal
	APN          string     // default "internet"
	Address      netip.Addr // default: the gateway picks one; an IPv6 address stands for its /64
	Signalling   bool       // Bearer-Usage is IMS_SIGNALLING
	Facts
}

// Facts are the things about a bearer that can change while it lives. In
// [Bearer.Modify], one that is left zero stays as it is.
type Facts struct {
	Network string     // MCC and MNC of the serving network; default "00101"
	RAT     RAT        // default UTRAN
	SGSN    netip.Addr // default 192.0.2.10
	QoS     QoSClass   // default Interactive
	TFT     []string   // downlink filters that steer packets onto the bearer
}

// RAT is a radio access technology, numbered as in 3GPP-RAT-Type.
type RAT uint8

// The radio access technologies.
const (
	UTRAN  RAT = 1
	GERAN  RAT = 2
	WLAN   RAT = 3
	EUTRAN RAT = 6
)

// QoSClass is a traffic class, numbered as in TS 24.008 10.5.6.5.
type QoSClass uint8

// The traffic classes.
const (
	Conversational QoSClass = 1
	Streaming      QoSClass = 2
	Interactive    QoSClass = 3
	Background     QoSClass = 4
)

// Event-Trigger values (TS 29.210 5.2.7), which also name the facts.
const (
	sgsnChange = iota
	qosChange
	ratChange
	tftChange
	plmnChange
)

// reauthorises maps a Trigger-Type (TS 32.299) to the fact that it watches.
func reauthorises(triggerType uint32, changed []uint32) bool {
	switch triggerType {
	case 1, 61:
		return slices.Contains(changed, sgsnChange)
	case 2, 10:
		return slices.Contains(changed, qosChange)
	case 4:
		return slices.Contains(changed, ratChange)
	case 3, 30, 31:
		return slices.Contains(changed, plmnChange)
	}
	return false
}

func defaultFacts() Facts {
	return Facts{Network: "00101", RAT: UTRAN, SGSN: netip.AddrFrom4([4]byte{192, 0, 2, 10}), QoS: Interactive}
}

// over fills in what f leaves out.
func (f Facts) over(old Facts) Facts {
	f.Network, f.RAT = cmp.Or(f.Network, old.Network), cmp.Or(f.RAT, old.RAT)
	f.SGSN, f.QoS = cmp.Or(f.SGSN.Unmap(), old.SGSN), cmp.Or(f.QoS, old.QoS)
	f.TFT = slices.Clone(f.TFT)
	if f.TFT == nil {
		f.TFT = old.TFT
	}
	return f
}

func (f Facts) check() error {
	if n := len(f.Network); n < 5 || n > 6 || strings.Trim(f.Network, "0123456789") != "" {
		return fmt.Errorf("network %q is not an MCC and MNC of five or six digits", f.Network)
	}
	if f.QoS > Background {
		return errors.New("the QoS class is unknown")
	}
	_, err := parseFilters(f.TFT)
	return err
}

// changedFrom lists the facts that differ, as Event-Trigger values.
func (f Facts) changedFrom(old Facts) []uint32 {
	changed := map[uint32]bool{
		sgsnChange: f.SGSN != old.SGSN, qosChange: f.QoS != old.QoS, ratChange: f.RAT != old.RAT,
		tftChange: !slices.Equal(f.TFT, old.TFT), plmnChange: f.Network != old.Network,
	}
	maps.DeleteFunc(changed, func(_ uint32, differs bool) bool { return !differs })
	return slices.Sorted(maps.Keys(changed))
}

// qosProfile is a Release 99 profile (TS 29.061 16.4.7) in which only the
// traffic class, the top three bits of the fourth octet, varies.
func (f Facts) qosProfile() string {
	return fmt.Sprintf("99-23921F%02X96FEFE744BFFFF", uint8(f.QoS)<<5|0x13)
}

// gx writes the facts that are named, at command level (TS 29.210 4.3.2).
func (f Facts) gx(app avp.Application, which []uint32) avps {
	var body avps
	for _, fact := range which {
		switch fact {
		case sgsnChange:
			if f.SGSN.Is4() {
				body.add(bareAddress(avp.TGPPSGSNAddress, f.SGSN))
			} else {
				body.add(bareAddress(avp.TGPPSGSNIPv6Address, f.SGSN))
			}
		case qosChange:
			body.add(f.gxQoS(app)...)
		case ratChange:
			body.add(text(avp.TGPPRATType, string([]byte{byte(f.RAT)})))
			if later, known := map[RAT]uint32{WLAN: 0, UTRAN: 1000, GERAN: 1001, EUTRAN: 1004}[f.RAT]; known &&
				app == avp.AppGx {
				body.add(number(avp.RATType, later))
			}
		case plmnChange:
			body.add(text(avp.TGPPSGSNMCCMNC, f.Network))
		}
	}
	// Each request for rules has all of the bearer's filters (TS 29.210 5.2.19).
	for i, tft := range f.TFT {
		body.add(avp.TFTPacketFilterInformation.NewGroup(number(avp.Precedence, uint32(i)), text(avp.TFTFilter, tft)))
	}
	return body
}

func (f Facts) gxQoS(app avp.Application) avps {
	if app != avp.AppGx {
		return avps{text(avp.TGPPGPRSNegotiatedQoSProfile, f.qosProfile())}
	}
	// TS 23.401 annex E maps the traffic classes to these QCIs.
	qci := [...]uint32{Conversational: 1, Streaming: 4, Interactive: 8, Background: 9}[f.QoS]
	return avps{avp.DefaultEPSBearerQoS.NewGroup(
		number(avp.QoSClassIdentifier, qci), avp.AllocationRetentionPriority.NewGroup(number(avp.PriorityLevel, 8)))}
}

func identities(imsi, msisdn string) avps {
	var body avps
	for kind, id := range []string{avp.EndUserE164: msisdn, avp.EndUserIMSI: imsi} {
		if id != "" {
			body.add(avp.SubscriptionID.NewGroup(number(avp.SubscriptionIDType, uint32(kind)), text(avp.SubscriptionIDData, id)))
		}
	}
	return body
}

func framedAddress(ue netip.Addr) avps {
	if ue.Is4() {
		return avps{bareAddress(avp.FramedIPAddress, ue)}
	}
	return avps{text(avp.FramedIPv6Prefix, "\x00\x40"+string(ue.AsSlice()[:8]))}
}

func (a Attachment) terminal() avps {
	if a.IMEISV == "" {
		return nil
	}
	return avps{
		avp.UserEquipmentInfo.NewGroup(number(avp.UserEquipmentInfoType, 0), text(avp.UserEquipmentInfoValue, a.IMEISV)),
	}
}

// gxSession writes what an initial request for rules has besides the facts.
func (a Attachment) gxSession(app avp.Application) avps {
	body := append(framedAddress(a.Address), text(avp.CalledStationID, a.APN))
	if a.Signalling {
		body.add(number(avp.BearerUsage, 1))
	}
	if app == avp.AppGx {
		const features = 0b1001011 // Releases 8 to 10, and ADC for redirection
		body.add(number(avp.IPCANType, 0), avp.SupportedFeatures.NewGroup(
			number(avp.VendorID, avp.Vendor3GPP), number(avp.FeatureListID, 1), number(avp.FeatureList, features)))
	}
	return body
}

// psInformation writes the bearer as Gy and Rf describe it (TS 32.251).
func (a Attachment) psInformation(chargingID uint32) avps {
	return avps{
		number(avp.TGPPChargingID, chargingID),
		address(avp.PDPAddress, a.Address),
		text(avp.TGPPGPRSNegotiatedQoSProfile, a.qosProfile()),
		address(avp.SGSNAddress, a.SGSN),
		text(avp.CalledStationID, a.APN),
		text(avp.TGPPSGSNMCCMNC, a.Network),
		text(avp.TGPPRATType, string([]byte{byte(a.RAT)})),
	}
}

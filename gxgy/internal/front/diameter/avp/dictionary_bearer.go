package avp

// Facts about a bearer (TS 29.061).
const (
	TGPPIMSI ID = iota + endCredit
	TGPPChargingID
	TGPPPDPType
	TGPPGPRSNegotiatedQoSProfile
	TGPPSGSNAddress
	TGPPGGSNAddress
	TGPPIMSIMCCMNC
	TGPPGGSNMCCMNC
	TGPPNSAPI
	TGPPSessionStopIndicator
	TGPPSelectionMode
	TGPPChargingCharacteristics
	TGPPSGSNIPv6Address
	TGPPSGSNMCCMNC
	TGPPRATType
	TGPPUserLocationInfo
	TGPPMSTimeZone
	endBearer
)

var bearerAVPs = []Definition{
	define(TGPPIMSI, "3GPP-IMSI", 1, V|M, UTF8String, "The subscriber's IMSI."),
	define(TGPPChargingID, "3GPP-Charging-Id", 2, V|M, OctetString, "The gateway's number for the bearer."),
	define(TGPPPDPType, "3GPP-PDP-Type", 3, V|M, Enumerated, "The bearer's IP version.").
		named(names{0: "IPV4", 1: "PPP", 2: "IPV6", 3: "IPV4V6"}),
	define(TGPPGPRSNegotiatedQoSProfile, "3GPP-GPRS-Negotiated-QoS-Profile", 5, V|M, UTF8String,
		"The bearer's quality of service."),
	define(TGPPSGSNAddress, "3GPP-SGSN-Address", 6, V|M, OctetString,
		"The IPv4 address of the serving node.").shown(showIP),
	define(TGPPGGSNAddress, "3GPP-GGSN-Address", 7, V|M, OctetString, "The IPv4 address of the gateway.").shown(showIP),
	define(TGPPIMSIMCCMNC, "3GPP-IMSI-MCC-MNC", 8, V|M, UTF8String, "The subscriber's home network."),
	define(TGPPGGSNMCCMNC, "3GPP-GGSN-MCC-MNC", 9, V|M, UTF8String, "The gateway's network."),
	define(TGPPNSAPI, "3GPP-NSAPI", 10, V|M, OctetString, "The bearer's number at the device."),
	define(TGPPSessionStopIndicator, "3GPP-Session-Stop-Indicator", 11, V|M, OctetString,
		"The last bearer of the session has ended."),
	define(TGPPSelectionMode, "3GPP-Selection-Mode", 12, V|M, UTF8String, "How the APN was chosen."),
	define(TGPPChargingCharacteristics, "3GPP-Charging-Characteristics", 13, V|M, UTF8String,
		"The subscriber's charging profile at the home network."),
	define(TGPPSGSNIPv6Address, "3GPP-SGSN-IPv6-Address", 15, V|M, OctetString,
		"The IPv6 address of the serving node.").shown(showIP),
	define(TGPPSGSNMCCMNC, "3GPP-SGSN-MCC-MNC", 18, V|M, UTF8String,
		"The serving network; it tells whether the subscriber roams."),
	define(TGPPRATType, "3GPP-RAT-Type", 21, V|M, OctetString,
		"The radio technology: 1 UTRAN, 2 GERAN, 3 WLAN, 6 E-UTRAN."),
	define(TGPPUserLocationInfo, "3GPP-User-Location-Info", 22, V|M, OctetString,
		"The cell or area that the device is in."),
	define(TGPPMSTimeZone, "3GPP-MS-TimeZone", 23, V|M, OctetString, "The device's time zone."),
}

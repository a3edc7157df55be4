package avp

import "slices"

// unread is an AVP of TS 32.299 that the node can name and does not read. A
// strict peer may send it with the M bit.
type unread struct {
	code uint32
	name string
	kind Type
}

var callDetails = [...]unread{
	{525, "Service-URN", OctetString}, {602, "Server-Name", UTF8String}, {603, "Server-Capabilities", Grouped},
	{604, "Mandatory-Capability", Unsigned32}, {605, "Optional-Capability", Unsigned32},
	{650, "Session-Priority", Enumerated},
	{823, "Event-Type", Grouped}, {824, "SIP-Method", UTF8String}, {825, "Event", UTF8String},
	{826, "Content-Type", UTF8String}, {827, "Content-Length", Unsigned32}, {828, "Content-Disposition", UTF8String},
	{833, "Time-Stamps", Grouped}, {834, "SIP-Request-Timestamp", Time}, {835, "SIP-Response-Timestamp", Time},
	{836, "Application-Server", UTF8String}, {837, "Application-Provided-Called-Party-Address", UTF8String},
	{838, "Inter-Operator-Identifier", Grouped}, {839, "Originating-IOI", UTF8String},
	{840, "Terminating-IOI", UTF8String},
	{842, "SDP-Session-Description", UTF8String}, {843, "SDP-Media-Component", Grouped},
	{844, "SDP-Media-Name", UTF8String},
	{845, "SDP-Media-Description", UTF8String}, {848, "Served-Party-IP-Address", Address},
	{849, "Authorised-QoS", UTF8String},
	{850, "Application-Server-Information", Grouped}, {851, "Trunk-Group-ID", Grouped},
	{852, "Incoming-Trunk-Group-ID", UTF8String}, {853, "Outgoing-Trunk-Group-ID", UTF8String},
	{854, "Bearer-Service", OctetString}, {855, "Service-Id", UTF8String}, {856, "Associated-URI", UTF8String},
	{861, "Cause-Code", Enumerated}, {863, "Service-Specific-Data", UTF8String}, {864, "Originator", Enumerated},
	{882, "Media-Initiator-Flag", Enumerated}, {885, "Number-Of-Participants", Unsigned32}, {888, "Expires", Unsigned32},
	{889, "Message-Body", Grouped}, {1250, "Called-Asserted-Identity", UTF8String},
	{1251, "Requested-Party-Address", UTF8String}, {1272, "Early-Media-Description", Grouped},
	{1273, "SDP-TimeStamps", Grouped}, {1274, "SDP-Offer-Timestamp", Time}, {1275, "SDP-Answer-Timestamp", Time},
	{1280, "Alternate-Charged-Party-Address", UTF8String}, {1281, "IMS-Communication-Service-Identifier", UTF8String},
	{1288, "Media-Initiator-Party", UTF8String}, {2023, "Carrier-Select-Routing-Information", UTF8String},
	{2024, "Number-Portability-Routing-Information", UTF8String}, {2030, "MMTel-Information", Grouped},
	{2031, "MMTel-Service-Type", Unsigned32}, {2032, "Service-Mode", Unsigned32}, {2033, "Subscriber-Role", Enumerated},
	{2034, "Number-Of-Diversions", Unsigned32}, {2035, "Associated-Party-Address", UTF8String},
	{2036, "SDP-Type", Enumerated},
	{2048, "Supplementary-Service", Grouped}, {2049, "Participant-Action-Type", Enumerated},
	{2301, "SIP-Request-Timestamp-Fraction", Unsigned32}, {2302, "SIP-Response-Timestamp-Fraction", Unsigned32},
	{2303, "Online-Charging-Flag", Enumerated}, {2320, "Outgoing-Session-Id", UTF8String},
	{2321, "Initial-IMS-Charging-Identifier", UTF8String}, {2322, "IMS-Emergency-Indicator", Enumerated},
	{2701, "Transit-IOI-List", UTF8String}, {2708, "From-Address", UTF8String}, {3401, "Reason-Header", UTF8String},
	{3402, "Instance-Id", UTF8String},
}

var messageDetails = [...]unread{
	{877, "MMS-Information", Grouped}, {886, "Originator-Address", Grouped}, {897, "Address-Data", UTF8String},
	{898, "Address-Domain", Grouped}, {899, "Address-Type", Enumerated}, {1200, "Domain-Name", UTF8String},
	{1201, "Recipient-Address", Grouped}, {1202, "Submission-Time", Time}, {1208, "Addressee-Type", Enumerated},
	{1209, "Priority", Enumerated}, {1210, "Message-ID", UTF8String}, {1211, "Message-Type", Enumerated},
	{1212, "Message-Size", Unsigned32}, {1213, "Message-Class", Grouped}, {1214, "Class-Identifier", Enumerated},
	{1215, "Token-Text", UTF8String}, {1216, "Delivery-Report-Requested", Enumerated}, {2000, "SMS-Information", Grouped},
	{2001, "Data-Coding-Scheme", Integer32}, {2002, "Destination-Interface", Grouped}, {2003, "Interface-Id", UTF8String},
	{2004, "Interface-Port", UTF8String}, {2005, "Interface-Text", UTF8String}, {2006, "Interface-Type", Enumerated},
	{2007, "SM-Message-Type", Enumerated}, {2008, "Originator-SCCP-Address", Address},
	{2009, "Originator-Interface", Grouped},
	{2010, "Recipient-SCCP-Address", Address}, {2011, "Reply-Path-Requested", Enumerated},
	{2012, "SM-Discharge-Time", Time},
	{2013, "SM-Protocol-ID", OctetString}, {2014, "SM-Status", OctetString}, {2015, "SM-User-Data-Header", OctetString},
	{2016, "SMS-Node", Enumerated}, {2017, "SMSC-Address", Address}, {2018, "Client-Address", Address},
	{2019, "Number-of-Messages-Sent", Unsigned32}, {2026, "Recipient-Info", Grouped},
	{2027, "Originator-Received-Address", Grouped}, {2028, "Recipient-Received-Address", Grouped},
	{2029, "SM-Service-Type", Enumerated}, {3408, "SM-Sequence-Number", Unsigned32}, {3409, "SMS-Result", Unsigned32},
}

var bearerDetails = [...]unread{
	{531, "Sponsor-Identity", UTF8String}, {532, "Application-Service-Provider-Identity", UTF8String},
	{865, "PS-Furnish-Charging-Information", Grouped}, {866, "PS-Free-Format-Data", OctetString},
	{867, "PS-Append-Free-Format-Data", Enumerated}, {1065, "PDN-Connection-ID", OctetString},
	{1091, "TDF-IP-Address", Address}, {1095, "ADC-Rule-Base-Name", UTF8String}, {1249, "Service-Specific-Info", Grouped},
	{1257, "Service-Specific-Type", Unsigned32}, {1265, "Base-Time-Interval", Unsigned32},
	{1268, "Envelope-Reporting", Enumerated}, {1270, "Time-Quota-Mechanism", Grouped},
	{1271, "Time-Quota-Type", Enumerated},
	{1278, "Offline-Charging", Grouped}, {1401, "Terminal-Information", Grouped}, {1402, "IMEI", UTF8String},
	{1403, "Software-Version", UTF8String}, {1437, "CSG-Id", Unsigned32}, {1471, "3GPP2-MEID", OctetString},
	{1524, "SSID", UTF8String}, {1645, "MME-Number-for-MT-SMS", OctetString}, {2039, "Diagnostics", Enumerated},
	{2051, "Dynamic-Address-Flag", Enumerated}, {2065, "SGW-Change", Enumerated},
	{2066, "Charging-Characteristics-Selection-Mode", Enumerated}, {2067, "SGW-Address", Address},
	{2068, "Dynamic-Address-Flag-Extension", Enumerated}, {2308, "IMSI-Unauthenticated-Flag", Enumerated},
	{2317, "CSG-Access-Mode", Enumerated}, {2318, "CSG-Membership-Indication", Enumerated},
	{2319, "User-CSG-Information", Grouped}, {2402, "MME-Name", DiameterIdentity}, {2408, "MME-Realm", DiameterIdentity},
	{2602, "Low-Priority-Indicator", Enumerated}, {2714, "TWAN-User-Location-Info", Grouped}, {2716, "BSSID", UTF8String},
	{2805, "UE-Local-IP-Address", Address}, {2806, "UDP-Source-Port", Unsigned32}, {2812, "User-Location-Info-Time", Time},
	{2819, "RAN-NAS-Release-Cause", OctetString}, {2820, "Presence-Reporting-Area-Elements-List", OctetString},
	{2821, "Presence-Reporting-Area-Identifier", OctetString}, {2822, "Presence-Reporting-Area-Information", Grouped},
	{2823, "Presence-Reporting-Area-Status", Enumerated}, {2825, "Fixed-User-Location-Info", Grouped},
	{2830, "NBIFOM-Mode", Enumerated}, {2831, "NBIFOM-Support", Enumerated},
	{2833, "Access-Availability-Change-Reason", Unsigned32}, {2855, "Presence-Reporting-Area-Node", Enumerated},
	{3421, "CN-Operator-Selection-Entity", Enumerated}, {3425, "ePDG-Address", Address},
}

const unreadCount = len(callDetails) + len(messageDetails) + len(bearerDetails)

// unreadAVPs gives the unread AVPs the IDs that follow all others.
func unreadAVPs() []Definition {
	family := func(members []unread, help string) (all []Definition) {
		for _, u := range members {
			all = append(all, define(Unknown, u.name, u.code, V|M, u.kind, help))
		}
		return all
	}
	all := slices.Concat(
		family(callDetails[:], "A detail of the call, which the node does not read."),
		family(messageDetails[:], "A detail of the message, which the node does not read."),
		family(bearerDetails[:], "A detail of the bearer, which the node does not read."))
	for i := range all {
		all[i].ID = endGx + ID(i)
	}
	return all
}

package avp

// The base protocol (RFC 6733) and the NAS application (RFC 7155).
const (
	UserName ID = iota + 1
	FramedIPAddress
	FilterID
	Class
	SessionTimeout
	CalledStationID
	ProxyState
	AcctSessionID
	AcctMultiSessionID
	EventTimestamp
	AcctInterimInterval
	FramedIPv6Prefix
	HostIPAddress
	AuthApplicationID
	AcctApplicationID
	VendorSpecificApplicationID
	RedirectHostUsage
	RedirectMaxCacheTime
	SessionID
	OriginHost
	SupportedVendorID
	VendorID
	FirmwareRevision
	ResultCode
	ProductName
	DisconnectCause
	AuthRequestType
	AuthGracePeriod
	AuthSessionState
	OriginStateID
	FailedAVP
	ProxyHost
	ErrorMessage
	RouteRecord
	DestinationRealm
	ProxyInfo
	ReAuthRequestType
	AccountingSubSessionID
	AuthorizationLifetime
	RedirectHost
	DestinationHost
	ErrorReportingHost
	TerminationCause
	OriginRealm
	ExperimentalResult
	ExperimentalResultCode
	InbandSecurityID
	DRMP
	AccountingInputOctets
	AccountingOutputOctets
	AccountingRecordType
	AccountingRealtimeRequired
	AccountingRecordNumber
	endBase
)

var baseAVPs = []Definition{
	define(UserName, "User-Name", 1, M, UTF8String, "The user's name at the access network."),
	define(FramedIPAddress, "Framed-IP-Address", 8, M, OctetString,
		"The IPv4 address of the subscriber's device.").shown(showIP),
	define(FilterID, "Filter-Id", 11, M, UTF8String, "The name of a filter that the gateway holds."),
	define(Class, "Class", 25, M, OctetString, "State that a server asks to have sent back."),
	define(SessionTimeout, "Session-Timeout", 27, M, Unsigned32, "Seconds that the session may last."),
	define(CalledStationID, "Called-Station-Id", 30, M, UTF8String,
		"The access point name (APN) that the device connects to."),
	define(ProxyState, "Proxy-State", 33, M, OctetString, "A proxy's own note, returned unchanged."),
	define(AcctSessionID, "Acct-Session-Id", 44, M, OctetString, "The accounting session's name in RADIUS."),
	define(AcctMultiSessionID, "Acct-Multi-Session-Id", 50, M, UTF8String, "Links related accounting sessions."),
	define(EventTimestamp, "Event-Timestamp", 55, M, Time, "When the reported event happened."),
	define(AcctInterimInterval, "Acct-Interim-Interval", 85, M, Unsigned32, "Seconds between interim accounting records."),
	define(FramedIPv6Prefix, "Framed-IPv6-Prefix", 97, M, OctetString,
		"The IPv6 prefix of the subscriber's device.").shown(showPrefix),
	define(HostIPAddress, "Host-IP-Address", 257, M, Address, "An IP address of the sender."),
	define(AuthApplicationID, "Auth-Application-Id", 258, M, Unsigned32,
		"The Diameter application in use.").shown(showApplication),
	define(AcctApplicationID, "Acct-Application-Id", 259, M, Unsigned32,
		"The accounting application in use.").shown(showApplication),
	define(VendorSpecificApplicationID, "Vendor-Specific-Application-Id", 260, M, Grouped,
		"An application that a vendor, such as 3GPP, defines."),
	define(RedirectHostUsage, "Redirect-Host-Usage", 261, M, Enumerated, "How far a redirection applies."),
	define(RedirectMaxCacheTime, "Redirect-Max-Cache-Time", 262, M, Unsigned32,
		"Seconds that a redirection may be remembered."),
	define(SessionID, "Session-Id", 263, M, UTF8String, "Names the session in all its messages."),
	define(OriginHost, "Origin-Host", 264, M, DiameterIdentity, "The node that made this message."),
	define(SupportedVendorID, "Supported-Vendor-Id", 265, M, Unsigned32, "A vendor whose AVPs the sender understands."),
	define(VendorID, "Vendor-Id", 266, M, Unsigned32, "A vendor's IANA number; 10415 is 3GPP."),
	define(FirmwareRevision, "Firmware-Revision", 267, 0, Unsigned32, "The sender's software revision."),
	define(ResultCode, "Result-Code", 268, M, Unsigned32, "How the request ended; 2001 is success.").shown(showResult),
	define(ProductName, "Product-Name", 269, 0, UTF8String, "The sender's software."),
	define(DisconnectCause, "Disconnect-Cause", 273, M, Enumerated, "Why the sender closes the connection.").
		named(names{0: "REBOOTING", 1: "BUSY", 2: "DO_NOT_WANT_TO_TALK_TO_YOU"}),
	define(AuthRequestType, "Auth-Request-Type", 274, M, Enumerated, "Whether to authenticate, authorise or both."),
	define(AuthGracePeriod, "Auth-Grace-Period", 276, M, Unsigned32, "Seconds of grace after the authorisation ends."),
	define(AuthSessionState, "Auth-Session-State", 277, M, Enumerated, "Whether the server keeps state for the session.").
		named(names{0: "STATE_MAINTAINED", 1: "NO_STATE_MAINTAINED"}),
	define(OriginStateID, "Origin-State-Id", 278, M, Unsigned32, "Rises when the sender restarts and loses its sessions."),
	define(FailedAVP, "Failed-AVP", 279, M, Grouped, "The AVP that made the request fail."),
	define(ProxyHost, "Proxy-Host", 280, M, DiameterIdentity, "The proxy that added this note."),
	define(ErrorMessage, "Error-Message", 281, 0, UTF8String, "The cause of the error, for people to read."),
	define(RouteRecord, "Route-Record", 282, M, DiameterIdentity, "A node that the request has passed."),
	define(DestinationRealm, "Destination-Realm", 283, M, DiameterIdentity, "The realm that the request is for."),
	define(ProxyInfo, "Proxy-Info", 284, M, Grouped, "A proxy's note, which the answer must repeat."),
	define(ReAuthRequestType, "Re-Auth-Request-Type", 285, M, Enumerated, "What the client must do again.").
		named(names{0: "AUTHORIZE_ONLY", 1: "AUTHORIZE_AUTHENTICATE"}),
	define(AccountingSubSessionID, "Accounting-Sub-Session-Id", 287, M, Unsigned64,
		"Names a part of an accounting session."),
	define(AuthorizationLifetime, "Authorization-Lifetime", 291, M, Unsigned32,
		"Seconds until the session must be authorised again."),
	define(RedirectHost, "Redirect-Host", 292, M, DiameterURI, "Where to send the request instead."),
	define(DestinationHost, "Destination-Host", 293, M, DiameterIdentity, "The node that the request is for."),
	define(ErrorReportingHost, "Error-Reporting-Host", 294, 0, DiameterIdentity, "The node that found the error."),
	define(TerminationCause, "Termination-Cause", 295, M, Enumerated, "Why the session ended.").
		named(names{1: "LOGOUT", 2: "SERVICE_NOT_PROVIDED", 3: "BAD_ANSWER", 4: "ADMINISTRATIVE", 5: "LINK_BROKEN",
			6: "AUTH_EXPIRED", 7: "USER_MOVED", 8: "SESSION_TIMEOUT"}),
	define(OriginRealm, "Origin-Realm", 296, M, DiameterIdentity, "The realm of the node that made this message."),
	define(ExperimentalResult, "Experimental-Result", 297, M, Grouped, "A result that a vendor defines."),
	define(ExperimentalResultCode, "Experimental-Result-Code", 298, M, Unsigned32,
		"The vendor's result code.").shown(showResult),
	define(InbandSecurityID, "Inband-Security-Id", 299, M, Unsigned32,
		"Security offered inside the connection; 0 is none."),
	define(DRMP, "DRMP", 301, 0, Enumerated, "The message's priority under overload."),
	define(AccountingInputOctets, "Accounting-Input-Octets", 363, M, Unsigned64, "Octets that the device sent."),
	define(AccountingOutputOctets, "Accounting-Output-Octets", 364, M, Unsigned64, "Octets that the device received."),
	define(AccountingRecordType, "Accounting-Record-Type", 480, M, Enumerated, "The record's place in its session.").
		named(names{1: "EVENT_RECORD", 2: "START_RECORD", 3: "INTERIM_RECORD", 4: "STOP_RECORD"}),
	define(AccountingRealtimeRequired, "Accounting-Realtime-Required", 483, M, Enumerated,
		"What to do when records cannot be delivered."),
	define(AccountingRecordNumber, "Accounting-Record-Number", 485, M, Unsigned32,
		"Numbers the record, so that a repeat counts once."),
}

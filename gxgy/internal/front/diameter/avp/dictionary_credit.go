package avp

// Credit control (RFC 8506).
const (
	CCCorrelationID ID = iota + endBase
	CCInputOctets
	CCMoney
	CCOutputOctets
	CCRequestNumber
	CCRequestType
	CCServiceSpecificUnits
	CCSessionFailover
	CCSubSessionID
	CCTime
	CCTotalOctets
	CheckBalanceResult
	CostInformation
	CostUnit
	CurrencyCode
	CreditControl
	CreditControlFailureHandling
	DirectDebitingFailureHandling
	Exponent
	FinalUnitIndication
	GrantedServiceUnit
	RatingGroup
	RedirectAddressType
	RedirectServer
	RedirectServerAddress
	RequestedAction
	RequestedServiceUnit
	RestrictionFilterRule
	ServiceIdentifier
	ServiceParameterInfo
	ServiceParameterType
	ServiceParameterValue
	SubscriptionID
	SubscriptionIDData
	UnitValue
	UsedServiceUnit
	ValueDigits
	ValidityTime
	FinalUnitAction
	SubscriptionIDType
	TariffTimeChange
	TariffChangeUsage
	GSUPoolIdentifier
	CCUnitType
	MultipleServicesIndicator
	MSCC
	GSUPoolReference
	UserEquipmentInfo
	UserEquipmentInfoType
	UserEquipmentInfoValue
	ServiceContextID
	endCredit
)

var creditAVPs = []Definition{
	define(CCCorrelationID, "CC-Correlation-Id", 411, 0, OctetString, "Links requests that belong to one service."),
	define(CCInputOctets, "CC-Input-Octets", 412, M, Unsigned64, "Octets from the device (uplink)."),
	define(CCMoney, "CC-Money", 413, M, Grouped, "An amount of money."),
	define(CCOutputOctets, "CC-Output-Octets", 414, M, Unsigned64, "Octets to the device (downlink)."),
	define(CCRequestNumber, "CC-Request-Number", 415, M, Unsigned32, "Numbers the request, so that a repeat counts once."),
	define(CCRequestType, "CC-Request-Type", 416, M, Enumerated,
		"Whether the request opens, updates or ends the session, or stands alone.").
		named(names{1: "INITIAL_REQUEST", 2: "UPDATE_REQUEST", 3: "TERMINATION_REQUEST", 4: "EVENT_REQUEST"}),
	define(CCServiceSpecificUnits, "CC-Service-Specific-Units", 417, M, Unsigned64,
		"A count of events, such as messages."),
	define(CCSessionFailover, "CC-Session-Failover", 418, M, Enumerated,
		"Whether the session may move to another server.").
		named(names{0: "FAILOVER_NOT_SUPPORTED", 1: "FAILOVER_SUPPORTED"}),
	define(CCSubSessionID, "CC-Sub-Session-Id", 419, M, Unsigned64, "Names a sub-session, which TS 29.210 forbids."),
	define(CCTime, "CC-Time", 420, M, Unsigned32, "Seconds of service."),
	define(CCTotalOctets, "CC-Total-Octets", 421, M, Unsigned64, "Octets in both directions."),
	define(CheckBalanceResult, "Check-Balance-Result", 422, M, Enumerated, "Whether the account could pay.").
		named(names{0: "ENOUGH_CREDIT", 1: "NO_CREDIT"}),
	define(CostInformation, "Cost-Information", 423, M, Grouped, "What the service costs."),
	define(CostUnit, "Cost-Unit", 424, M, UTF8String, "What the cost is counted in."),
	define(CurrencyCode, "Currency-Code", 425, M, Unsigned32, "The currency's ISO 4217 number."),
	define(CreditControl, "Credit-Control", 426, M, Enumerated, "Whether credit is authorised first or again."),
	define(CreditControlFailureHandling, "Credit-Control-Failure-Handling", 427, M, Enumerated,
		"What the gateway does when the server is silent.").
		named(names{0: "TERMINATE", 1: "CONTINUE", 2: "RETRY_AND_TERMINATE"}),
	define(DirectDebitingFailureHandling, "Direct-Debiting-Failure-Handling", 428, M, Enumerated,
		"What the client does when a debit gets no answer.").
		named(names{0: "TERMINATE_OR_BUFFER", 1: "CONTINUE"}),
	define(Exponent, "Exponent", 429, M, Integer32, "The power of ten that scales Value-Digits."),
	define(FinalUnitIndication, "Final-Unit-Indication", 430, M, Grouped,
		"No credit follows; says what the gateway does then."),
	define(GrantedServiceUnit, "Granted-Service-Unit", 431, M, Grouped, "The quota that the gateway may use."),
	define(RatingGroup, "Rating-Group", 432, M, Unsigned32, "The charging key: traffic that shares a price."),
	define(RedirectAddressType, "Redirect-Address-Type", 433, M, Enumerated, "The form of the redirection address.").
		named(names{0: "IPV4_ADDRESS", 1: "IPV6_ADDRESS", 2: "URL", 3: "SIP_URI"}),
	define(RedirectServer, "Redirect-Server", 434, M, Grouped, "Where to send a subscriber who has no credit."),
	define(RedirectServerAddress, "Redirect-Server-Address", 435, M, UTF8String, "The redirection address."),
	define(RequestedAction, "Requested-Action", 436, M, Enumerated, "What a one-time event asks for.").
		named(names{0: "DIRECT_DEBITING", 1: "REFUND_ACCOUNT", 2: "CHECK_BALANCE", 3: "PRICE_ENQUIRY"}),
	define(RequestedServiceUnit, "Requested-Service-Unit", 437, M, Grouped, "Asks for quota; an amount is only a hint."),
	define(RestrictionFilterRule, "Restriction-Filter-Rule", 438, M, IPFilterRule,
		"Traffic that may pass without credit."),
	define(ServiceIdentifier, "Service-Identifier", 439, M, Unsigned32, "One service inside a rating group."),
	define(ServiceParameterInfo, "Service-Parameter-Info", 440, 0, Grouped, "Extra input for rating."),
	define(ServiceParameterType, "Service-Parameter-Type", 441, 0, Unsigned32, "The kind of the rating input."),
	define(ServiceParameterValue, "Service-Parameter-Value", 442, 0, OctetString, "The value of the rating input."),
	define(SubscriptionID, "Subscription-Id", 443, M, Grouped, "One identity of the subscriber."),
	define(SubscriptionIDData, "Subscription-Id-Data", 444, M, UTF8String,
		"The identity, such as an IMSI or a phone number."),
	define(UnitValue, "Unit-Value", 445, M, Grouped, "A decimal number: digits and a power of ten."),
	define(UsedServiceUnit, "Used-Service-Unit", 446, M, Grouped, "What was used since the last report."),
	define(ValueDigits, "Value-Digits", 447, M, Integer64, "The digits of a decimal number."),
	define(ValidityTime, "Validity-Time", 448, M, Unsigned32, "Seconds until the gateway must ask again."),
	define(FinalUnitAction, "Final-Unit-Action", 449, M, Enumerated, "What the gateway does when credit ends.").
		named(names{0: "TERMINATE", 1: "REDIRECT", 2: "RESTRICT_ACCESS"}),
	define(SubscriptionIDType, "Subscription-Id-Type", 450, M, Enumerated, "The kind of identity.").
		named(names{0: "END_USER_E164", 1: "END_USER_IMSI", 2: "END_USER_SIP_URI", 3: "END_USER_NAI", 4: "END_USER_PRIVATE"}),
	define(TariffTimeChange, "Tariff-Time-Change", 451, M, Time, "When the price changes during this grant."),
	define(TariffChangeUsage, "Tariff-Change-Usage", 452, M, Enumerated,
		"Which side of the price change this usage fell on.").
		named(names{0: "UNIT_BEFORE_TARIFF_CHANGE", 1: "UNIT_AFTER_TARIFF_CHANGE", 2: "UNIT_INDETERMINATE"}),
	define(GSUPoolIdentifier, "G-S-U-Pool-Identifier", 453, M, Unsigned32, "Names a credit pool."),
	define(CCUnitType, "CC-Unit-Type", 454, M, Enumerated, "The unit that the pool multiplier applies to.").
		named(names{
			0: "TIME", 1: "MONEY", 2: "TOTAL_OCTETS", 3: "INPUT_OCTETS", 4: "OUTPUT_OCTETS", 5: "SERVICE_SPECIFIC_UNITS",
		}),
	define(MultipleServicesIndicator, "Multiple-Services-Indicator", 455, M, Enumerated,
		"Whether the gateway can hold several quotas in a session.").
		named(names{0: "MULTIPLE_SERVICES_NOT_SUPPORTED", 1: "MULTIPLE_SERVICES_SUPPORTED"}),
	define(MSCC, "Multiple-Services-Credit-Control", 456, M, Grouped, "Usage and quota of one rating group."),
	define(GSUPoolReference, "G-S-U-Pool-Reference", 457, M, Grouped,
		"Puts the grant in a pool that several groups draw on."),
	define(UserEquipmentInfo, "User-Equipment-Info", 458, 0, Grouped, "Identifies the device."),
	define(UserEquipmentInfoType, "User-Equipment-Info-Type", 459, 0, Enumerated, "The kind of device identity.").
		named(names{0: "IMEISV", 1: "MAC", 2: "EUI64", 3: "MODIFIED_EUI64"}),
	define(UserEquipmentInfoValue, "User-Equipment-Info-Value", 460, 0, OctetString, "The device identity."),
	define(ServiceContextID, "Service-Context-Id", 461, M, UTF8String, "The specification that the request follows."),
}

package avp

// Online and offline charging (TS 32.299).
const (
	RoleOfNode ID = iota + endRx
	UserSessionID
	CallingPartyAddress
	CalledPartyAddress
	IMSChargingIdentifier
	CGAddress
	GGSNAddress
	NodeFunctionality
	TimeQuotaThreshold
	VolumeQuotaThreshold
	TriggerType
	QuotaHoldingTime
	ReportingReason
	ServiceInformation
	PSInformation
	IMSInformation
	QuotaConsumptionTime
	UnitQuotaThreshold
	PDPAddress
	SGSNAddress
	PDPContextType
	Trigger
	AFCorrelationInformation
	RefundInformation
	ChangeCondition
	ChangeTime
	ServiceDataContainer
	StartTime
	StopTime
	TimeFirstUsage
	TimeLastUsage
	TimeUsage
	TrafficDataVolumes
	ServingNodeType
	PDNConnectionChargingID
	AoCRequestType
	LocalSequenceNumber
	NodeID
	PDPAddressPrefixLength
	AccessNetworkInformation
	IMSVisitedNetworkIdentifier
	RAI
	endGy
)

var gyAVPs = []Definition{
	define(RoleOfNode, "Role-Of-Node", 829, V|M, Enumerated, "Whether the IMS node serves the caller or the called."),
	define(UserSessionID, "User-Session-Id", 830, V|M, UTF8String, "The SIP Call-ID."),
	define(CallingPartyAddress, "Calling-Party-Address", 831, V|M, UTF8String, "Who calls."),
	define(CalledPartyAddress, "Called-Party-Address", 832, V|M, UTF8String, "Who is called."),
	define(IMSChargingIdentifier, "IMS-Charging-Identifier", 841, V|M, UTF8String,
		"Links the charging records of one call."),
	define(CGAddress, "CG-Address", 846, V|M, Address, "The charging gateway."),
	define(GGSNAddress, "GGSN-Address", 847, V|M, Address, "The gateway's address."),
	define(NodeFunctionality, "Node-Functionality", 862, V|M, Enumerated, "The kind of node that reports."),
	define(TimeQuotaThreshold, "Time-Quota-Threshold", 868, V|M, Unsigned32, "Ask again when this many seconds are left."),
	define(VolumeQuotaThreshold, "Volume-Quota-Threshold", 869, V|M, Unsigned32,
		"Ask again when this many octets are left."),
	define(TriggerType, "Trigger-Type", 870, V|M, Enumerated, "A change that makes the gateway ask for credit again.").
		named(names{1: "CHANGE_IN_SGSN_IP_ADDRESS", 2: "CHANGE_IN_QOS", 3: "CHANGE_IN_LOCATION", 4: "CHANGE_IN_RAT",
			30: "CHANGEINLOCATION_MCC", 31: "CHANGEINLOCATION_MNC", 61: "CHANGE_IN_SERVING_NODE"}),
	define(QuotaHoldingTime, "Quota-Holding-Time", 871, V|M, Unsigned32,
		"Give the quota back after this many idle seconds."),
	define(ReportingReason, "Reporting-Reason", 872, V|M, Enumerated, "Why the gateway reports now.").
		named(names{0: "THRESHOLD", 1: "QHT", 2: "FINAL", 3: "QUOTA_EXHAUSTED", 4: "VALIDITY_TIME", 5: "OTHER_QUOTA_TYPE",
			6: "RATING_CONDITION_CHANGE", 7: "FORCED_REAUTHORISATION", 8: "POOL_EXHAUSTED"}),
	define(ServiceInformation, "Service-Information", 873, V|M, Grouped, "Facts about the service, for rating."),
	define(PSInformation, "PS-Information", 874, V|M, Grouped, "Facts about the bearer."),
	define(IMSInformation, "IMS-Information", 876, V|M, Grouped, "Facts about the call."),
	define(QuotaConsumptionTime, "Quota-Consumption-Time", 881, V|M, Unsigned32,
		"Stop counting time after this many idle seconds."),
	define(RAI, "RAI", 909, V|M, UTF8String, "The routing area that the device is in."),
	define(AccessNetworkInformation, "Access-Network-Information", 1263, V|M, OctetString,
		"The radio technology and the cell of a call."),
	define(IMSVisitedNetworkIdentifier, "IMS-Visited-Network-Identifier", 2713, V|M, UTF8String,
		"The network that serves a call."),
	define(UnitQuotaThreshold, "Unit-Quota-Threshold", 1226, V|M, Unsigned32, "Ask again when this many events are left."),
	define(PDPAddress, "PDP-Address", 1227, V|M, Address, "The address of the subscriber's device."),
	define(SGSNAddress, "SGSN-Address", 1228, V|M, Address, "The address of the serving node."),
	define(PDPContextType, "PDP-Context-Type", 1247, V|M, Enumerated, "Whether the bearer is the session's first.").
		named(names{0: "PRIMARY", 1: "SECONDARY"}),
	define(Trigger, "Trigger", 1264, V|M, Grouped, "The changes that make the gateway ask for credit again."),
	define(AFCorrelationInformation, "AF-Correlation-Information", 1276, V|M, Grouped,
		"The application's charging identifier for this usage."),
	// Without the M bit, a client that makes no refunds can ignore it.
	define(RefundInformation, "Refund-Information", 2022, V, OctetString, "Names a direct debit to its refund."),
	define(ChangeCondition, "Change-Condition", 2037, V|M, Integer32, "Why the container was closed."),
	define(ChangeTime, "Change-Time", 2038, V|M, Time, "When the container was closed."),
	define(ServiceDataContainer, "Service-Data-Container", 2040, V|M, Grouped,
		"The usage of one flow, for offline charging."),
	define(StartTime, "Start-Time", 2041, V|M, Time, "When the bearer began."),
	define(StopTime, "Stop-Time", 2042, V|M, Time, "When the bearer ended."),
	define(TimeFirstUsage, "Time-First-Usage", 2043, V|M, Time, "When the container's first packet passed."),
	define(TimeLastUsage, "Time-Last-Usage", 2044, V|M, Time, "When the container's last packet passed."),
	define(TimeUsage, "Time-Usage", 2045, V|M, Unsigned32, "Seconds of use in the container."),
	define(TrafficDataVolumes, "Traffic-Data-Volumes", 2046, V|M, Grouped,
		"The usage of the whole bearer, for offline charging."),
	define(ServingNodeType, "Serving-Node-Type", 2047, V|M, Enumerated, "The kind of serving node."),
	define(PDNConnectionChargingID, "PDN-Connection-Charging-ID", 2050, V|M, Unsigned32,
		"The gateway's number for the PDP session."),
	define(AoCRequestType, "AoC-Request-Type", 2055, V|M, Enumerated, "Whether advice of charge is wanted."),
	define(LocalSequenceNumber, "Local-Sequence-Number", 2063, V|M, Unsigned32, "Numbers the container."),
	define(NodeID, "Node-Id", 2064, V|M, UTF8String, "The name of the node that reports."),
	define(PDPAddressPrefixLength, "PDP-Address-Prefix-Length", 2606, V|M, Unsigned32,
		"The length of the device's IPv6 prefix."),
}

package avp

// Charging rules (TS 29.210) and their later extensions (TS 29.212).
const (
	BearerUsage ID = iota + endGy
	ChargingRuleInstall
	ChargingRuleRemove
	ChargingRuleDefinition
	ChargingRuleBaseName
	ChargingRuleName
	EventTrigger
	MeteringMethod
	Offline
	Online
	Precedence
	ReportingLevel
	TFTFilter
	TFTPacketFilterInformation
	ToSTrafficClass
	PDPSessionOperation
	QoSInformation
	ChargingRuleReport
	PCCRuleStatus
	BearerIdentifier
	BearerOperation
	AccessNetworkChargingIdentifierGx
	BearerControlMode
	NetworkRequestSupport
	GuaranteedBitrateDL
	GuaranteedBitrateUL
	IPCANType
	QoSClassIdentifier
	QoSNegotiation
	QoSUpgrade
	RuleFailureCode
	RATType
	AllocationRetentionPriority
	APNAggregateMaxBitrateDL
	APNAggregateMaxBitrateUL
	RevalidationTime
	SessionReleaseCause
	PriorityLevel
	PreemptionCapability
	PreemptionVulnerability
	DefaultEPSBearerQoS
	ANGWAddress
	FlowInformation
	MonitoringKey
	UsageMonitoringInformation
	UsageMonitoringLevel
	UsageMonitoringReport
	UsageMonitoringSupport
	FlowDirection
	RedirectInformation
	RedirectSupport
	ResourceAllocationNotification
	ChargingCorrelationIndicator
	ExtendedAPNAMBRDL
	ExtendedAPNAMBRUL
	ExtendedGBRDL
	ExtendedGBRUL
	endGx
)

var gxAVPs = []Definition{
	define(BearerUsage, "Bearer-Usage", 1000, V|M, Enumerated, "What the bearer is for.").
		named(names{0: "GENERAL", 1: "IMS_SIGNALLING"}),
	define(ChargingRuleInstall, "Charging-Rule-Install", 1001, V|M, Grouped, "Rules that the gateway must add or change."),
	define(ChargingRuleRemove, "Charging-Rule-Remove", 1002, V|M, Grouped, "Rules that the gateway must drop."),
	define(ChargingRuleDefinition, "Charging-Rule-Definition", 1003, V|M, Grouped,
		"One rule: which packets, and how they are charged."),
	define(ChargingRuleBaseName, "Charging-Rule-Base-Name", 1004, V|M, UTF8String,
		"A set of rules that the gateway already holds."),
	define(ChargingRuleName, "Charging-Rule-Name", 1005, V|M, OctetString, "The name of a rule."),
	define(EventTrigger, "Event-Trigger", 1006, V|M, Enumerated, "A change that makes the gateway ask for rules again.").
		named(names{
			0: "SGSN_CHANGE", 1: "QOS_CHANGE", 2: "RAT_CHANGE", 3: "TFT_CHANGE", 4: "PLMN_CHANGE", 5: "LOSS_OF_BEARER",
			6: "RECOVERY_OF_BEARER", 7: "IP_CAN_CHANGE", 13: "USER_LOCATION_CHANGE", 14: "NO_EVENT_TRIGGERS",
			15: "OUT_OF_CREDIT", 16: "REALLOCATION_OF_CREDIT", 17: "REVALIDATION_TIMEOUT", 18: "UE_IP_ADDRESS_ALLOCATE",
			19: "UE_IP_ADDRESS_RELEASE", 20: "DEFAULT_EPS_BEARER_QOS_CHANGE", 21: "AN_GW_CHANGE",
			22: "SUCCESSFUL_RESOURCE_ALLOCATION", 28: "CHARGING_CORRELATION_EXCHANGE", 33: "USAGE_REPORT",
		}),
	define(MeteringMethod, "Metering-Method", 1007, V|M, Enumerated, "What offline charging measures.").
		named(names{0: "DURATION", 1: "VOLUME", 2: "DURATION_VOLUME"}),
	define(Offline, "Offline", 1008, V|M, Enumerated, "Whether usage is recorded for a later bill.").
		named(names{0: "DISABLE_OFFLINE", 1: "ENABLE_OFFLINE"}),
	define(Online, "Online", 1009, V|M, Enumerated, "Whether traffic needs quota first.").
		named(names{0: "DISABLE_ONLINE", 1: "ENABLE_ONLINE"}),
	define(Precedence, "Precedence", 1010, V|M, Unsigned32, "Of rules that match a packet, the lowest number wins."),
	define(ReportingLevel, "Reporting-Level", 1011, V|M, Enumerated,
		"Whether usage is reported by rule or by rating group.").
		named(names{0: "CHARGING_RULE_LEVEL", 1: "RATING_GROUP_LEVEL"}),
	define(TFTFilter, "TFT-Filter", 1012, V|M, IPFilterRule, "A filter that steers packets onto the bearer."),
	define(TFTPacketFilterInformation, "TFT-Packet-Filter-Information", 1013, V|M, Grouped,
		"One filter of the bearer's traffic flow template."),
	define(ToSTrafficClass, "ToS-Traffic-Class", 1014, V|M, OctetString, "The filter's type of service and its mask."),
	define(PDPSessionOperation, "PDP-Session-Operation", 1015, V|M, Enumerated,
		"The last bearer of the PDP session has ended.").
		named(names{0: "PDP_SESSION_TERMINATION"}),
	define(QoSInformation, "QoS-Information", 1016, V|M, Grouped, "The quality of service of a rule or an APN."),
	define(ChargingRuleReport, "Charging-Rule-Report", 1018, V|M, Grouped, "What became of rules at the gateway."),
	define(PCCRuleStatus, "PCC-Rule-Status", 1019, V|M, Enumerated, "Whether the rules are in force.").
		named(names{0: "ACTIVE", 1: "INACTIVE", 2: "TEMPORARILY_INACTIVE"}),
	define(BearerIdentifier, "Bearer-Identifier", 1020, V|M, OctetString, "The gateway's name for a bearer."),
	define(BearerOperation, "Bearer-Operation", 1021, V|M, Enumerated, "What happened to the bearer.").
		named(names{0: "TERMINATION", 1: "ESTABLISHMENT", 2: "MODIFICATION"}),
	define(AccessNetworkChargingIdentifierGx, "Access-Network-Charging-Identifier-Gx", 1022, V|M, Grouped,
		"The charging identifier of a bearer."),
	define(BearerControlMode, "Bearer-Control-Mode", 1023, V|M, Enumerated, "Who may set up bearers.").
		named(names{0: "UE_ONLY", 2: "UE_NW"}),
	define(NetworkRequestSupport, "Network-Request-Support", 1024, V|M, Enumerated,
		"Whether the network may set up bearers.").
		named(names{0: "NETWORK_REQUEST_NOT_SUPPORTED", 1: "NETWORK_REQUEST_SUPPORTED"}),
	define(GuaranteedBitrateDL, "Guaranteed-Bitrate-DL", 1025, V|M, Unsigned32,
		"The promised downlink rate, in bits a second."),
	define(GuaranteedBitrateUL, "Guaranteed-Bitrate-UL", 1026, V|M, Unsigned32,
		"The promised uplink rate, in bits a second."),
	define(IPCANType, "IP-CAN-Type", 1027, V|M, Enumerated, "The kind of access network.").
		named(names{0: "3GPP_GPRS", 1: "DOCSIS", 2: "XDSL", 3: "WIMAX", 4: "3GPP2", 5: "3GPP_EPS", 6: "NON_3GPP_EPS"}),
	define(QoSClassIdentifier, "QoS-Class-Identifier", 1028, V|M, Enumerated, "The quality class (QCI)."),
	define(QoSNegotiation, "QoS-Negotiation", 1029, V|M, Enumerated, "Whether the quality of service may be negotiated."),
	define(QoSUpgrade, "QoS-Upgrade", 1030, V|M, Enumerated, "Whether the quality of service may be raised."),
	define(RuleFailureCode, "Rule-Failure-Code", 1031, V|M, Enumerated, "Why the gateway could not apply a rule.").
		named(names{
			1: "UNKNOWN_RULE_NAME", 2: "RATING_GROUP_ERROR", 3: "SERVICE_IDENTIFIER_ERROR", 4: "GW_PCEF_MALFUNCTION",
			5: "RESOURCES_LIMITATION", 6: "MAX_NR_BEARERS_REACHED", 9: "MISSING_FLOW_INFORMATION",
			10: "RESOURCE_ALLOCATION_FAILURE",
		}),
	define(RATType, "RAT-Type", 1032, V, Enumerated, "The radio technology.").
		named(names{
			0: "WLAN", 1: "VIRTUAL", 1000: "UTRAN", 1001: "GERAN", 1002: "GAN", 1003: "HSPA_EVOLUTION", 1004: "EUTRAN",
			1005: "EUTRAN_NB_IOT", 1006: "NR", 1007: "LTE_M", 2000: "CDMA2000_1X", 2001: "HRPD", 2002: "UMB", 2003: "EHRPD",
		}),
	define(AllocationRetentionPriority, "Allocation-Retention-Priority", 1034, V, Grouped,
		"Which bearers give way when the cell is full."),
	define(APNAggregateMaxBitrateDL, "APN-Aggregate-Max-Bitrate-DL", 1040, V, Unsigned32,
		"The downlink limit for the whole APN, in bits a second."),
	define(APNAggregateMaxBitrateUL, "APN-Aggregate-Max-Bitrate-UL", 1041, V, Unsigned32,
		"The uplink limit for the whole APN, in bits a second."),
	define(RevalidationTime, "Revalidation-Time", 1042, V|M, Time, "When the gateway must ask for rules again."),
	define(SessionReleaseCause, "Session-Release-Cause", 1045, V|M, Enumerated, "Tells the gateway to end the session.").
		named(names{0: "UNSPECIFIED_REASON", 1: "UE_SUBSCRIPTION_REASON", 2: "INSUFFICIENT_SERVER_RESOURCES"}),
	define(PriorityLevel, "Priority-Level", 1046, V, Unsigned32, "The bearer's priority; 1 is the highest."),
	define(PreemptionCapability, "Pre-emption-Capability", 1047, V, Enumerated, "Whether the bearer may displace others.").
		named(names{0: "PRE_EMPTION_CAPABILITY_ENABLED", 1: "PRE_EMPTION_CAPABILITY_DISABLED"}),
	define(PreemptionVulnerability, "Pre-emption-Vulnerability", 1048, V, Enumerated,
		"Whether others may displace the bearer.").
		named(names{0: "PRE_EMPTION_VULNERABILITY_ENABLED", 1: "PRE_EMPTION_VULNERABILITY_DISABLED"}),
	define(DefaultEPSBearerQoS, "Default-EPS-Bearer-QoS", 1049, V, Grouped,
		"The quality of service of the default bearer."),
	define(ANGWAddress, "AN-GW-Address", 1050, V, Address, "The address of the serving gateway."),
	define(FlowInformation, "Flow-Information", 1058, V, Grouped, "A filter and its direction."),
	define(ResourceAllocationNotification, "Resource-Allocation-Notification", 1063, V, Enumerated,
		"Asks to be told when the rules have a bearer.").
		named(names{0: "ENABLE_NOTIFICATION"}),
	define(ChargingCorrelationIndicator, "Charging-Correlation-Indicator", 1073, V, Enumerated,
		"Asks for the charging identifier of the rules' bearer.").
		named(names{0: "CHARGING_IDENTIFIER_REQUIRED"}),
	define(ExtendedAPNAMBRDL, "Extended-APN-AMBR-DL", 2848, V, Unsigned32,
		"The downlink limit for the whole APN, in kilobits a second."),
	define(ExtendedAPNAMBRUL, "Extended-APN-AMBR-UL", 2849, V, Unsigned32,
		"The uplink limit for the whole APN, in kilobits a second."),
	define(ExtendedGBRDL, "Extended-GBR-DL", 2850, V, Unsigned32, "The promised downlink rate, in kilobits a second."),
	define(ExtendedGBRUL, "Extended-GBR-UL", 2851, V, Unsigned32, "The promised uplink rate, in kilobits a second."),
	define(MonitoringKey, "Monitoring-Key", 1066, V, OctetString, "Names a usage counter at the gateway."),
	define(UsageMonitoringInformation, "Usage-Monitoring-Information", 1067, V, Grouped,
		"A usage counter's threshold, or its report."),
	define(UsageMonitoringLevel, "Usage-Monitoring-Level", 1068, V, Enumerated,
		"Whether the counter covers the session or some rules.").
		named(names{0: "SESSION_LEVEL", 1: "PCC_RULE_LEVEL"}),
	define(UsageMonitoringReport, "Usage-Monitoring-Report", 1069, V, Enumerated, "Asks for the counter's value now.").
		named(names{0: "USAGE_MONITORING_REPORT_REQUIRED"}),
	define(UsageMonitoringSupport, "Usage-Monitoring-Support", 1070, V, Enumerated, "Stops the counter.").
		named(names{0: "USAGE_MONITORING_DISABLED"}),
	define(FlowDirection, "Flow-Direction", 1080, V, Enumerated, "The direction that the filter applies to.").
		named(names{0: "UNSPECIFIED", 1: "DOWNLINK", 2: "UPLINK", 3: "BIDIRECTIONAL"}),
	define(RedirectInformation, "Redirect-Information", 1085, V, Grouped, "Sends the rule's traffic elsewhere."),
	define(RedirectSupport, "Redirect-Support", 1086, V, Enumerated, "Whether redirection is on.").
		named(names{0: "REDIRECTION_DISABLED", 1: "REDIRECTION_ENABLED"}),
}

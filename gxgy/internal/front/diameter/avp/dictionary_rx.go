package avp

// Application functions (TS 29.209, TS 29.214) and what Gx takes from TS 29.229.
const (
	AbortCause ID = iota + endBearer
	AccessNetworkChargingAddress
	AccessNetworkChargingIdentifierValue
	AFApplicationIdentifier
	AFChargingIdentifier
	FlowDescription
	FlowNumber
	Flows
	FlowStatus
	FlowUsage
	SpecificAction
	MaxRequestedBandwidthDL
	MaxRequestedBandwidthUL
	MediaComponentDescription
	MediaComponentNumber
	MediaSubComponent
	MediaType
	RRBandwidth
	RSBandwidth
	SIPForkingIndication
	CodecData
	ServiceInfoStatus
	RxRequestType
	ChargingInformation
	PrimaryEventChargingFunctionName
	SecondaryEventChargingFunctionName
	PrimaryChargingCollectionFunctionName
	SecondaryChargingCollectionFunctionName
	SupportedFeatures
	FeatureListID
	FeatureList
	AccessNetworkChargingIdentifier
	ExtendedMaxRequestedBWDL
	ExtendedMaxRequestedBWUL
	endRx
)

var rxAVPs = []Definition{
	define(AbortCause, "Abort-Cause", 500, V|M, Enumerated, "Why the application's session must end.").
		named(names{0: "BEARER_RELEASED", 1: "INSUFFICIENT_SERVER_RESOURCES", 2: "INSUFFICIENT_BEARER_RESOURCES"}),
	define(AccessNetworkChargingAddress, "Access-Network-Charging-Address", 501, V|M, Address,
		"The node that charges the bearer."),
	define(AccessNetworkChargingIdentifier, "Access-Network-Charging-Identifier", 502, V|M, Grouped,
		"The charging identifier of some flows' bearer."),
	define(AccessNetworkChargingIdentifierValue, "Access-Network-Charging-Identifier-Value", 503, V|M, OctetString,
		"The bearer's charging identifier."),
	define(AFApplicationIdentifier, "AF-Application-Identifier", 504, V|M, OctetString,
		"The service that the flows belong to."),
	define(AFChargingIdentifier, "AF-Charging-Identifier", 505, V|M, OctetString,
		"Links the application's charging records to the bearer's."),
	define(FlowDescription, "Flow-Description", 507, V|M, IPFilterRule, "A filter that picks packets."),
	define(FlowNumber, "Flow-Number", 509, V|M, Unsigned32, "Numbers a flow inside a media component."),
	define(Flows, "Flows", 510, V|M, Grouped, "Names flows of an application's session."),
	define(FlowStatus, "Flow-Status", 511, V|M, Enumerated, "Which directions may pass.").
		named(names{0: "ENABLED_UPLINK", 1: "ENABLED_DOWNLINK", 2: "ENABLED", 3: "DISABLED", 4: "REMOVED"}),
	define(FlowUsage, "Flow-Usage", 512, V|M, Enumerated, "What the flow carries.").
		named(names{0: "NO_INFORMATION", 1: "RTCP", 2: "AF_SIGNALLING"}),
	define(SpecificAction, "Specific-Action", 513, V|M, Enumerated,
		"An event that the application asks for, or is told of.").
		named(names{
			0: "SERVICE_INFORMATION_REQUEST", 1: "CHARGING_CORRELATION_EXCHANGE", 2: "INDICATION_OF_LOSS_OF_BEARER",
			3: "INDICATION_OF_RECOVERY_OF_BEARER", 4: "INDICATION_OF_RELEASE_OF_BEARER",
			5: "INDICATION_OF_ESTABLISHMENT_OF_BEARER", 6: "IP_CAN_CHANGE", 7: "INDICATION_OF_OUT_OF_CREDIT",
			8: "INDICATION_OF_SUCCESSFUL_RESOURCES_ALLOCATION", 9: "INDICATION_OF_FAILED_RESOURCES_ALLOCATION",
		}),
	define(MaxRequestedBandwidthDL, "Max-Requested-Bandwidth-DL", 515, V|M, Unsigned32,
		"The highest downlink rate, in bits a second."),
	define(MaxRequestedBandwidthUL, "Max-Requested-Bandwidth-UL", 516, V|M, Unsigned32,
		"The highest uplink rate, in bits a second."),
	define(MediaComponentDescription, "Media-Component-Description", 517, V|M, Grouped, "One media stream of a call."),
	define(MediaComponentNumber, "Media-Component-Number", 518, V|M, Unsigned32, "Numbers the media stream."),
	define(MediaSubComponent, "Media-Sub-Component", 519, V|M, Grouped, "One flow of a media stream."),
	define(MediaType, "Media-Type", 520, V|M, Enumerated, "What the stream carries.").
		named(names{0: "AUDIO", 1: "VIDEO", 2: "DATA", 3: "APPLICATION", 4: "CONTROL", 5: "TEXT", 6: "MESSAGE"}),
	define(RRBandwidth, "RR-Bandwidth", 521, V|M, Unsigned32, "The rate for RTCP receiver reports."),
	define(RSBandwidth, "RS-Bandwidth", 522, V|M, Unsigned32, "The rate for RTCP sender reports."),
	define(SIPForkingIndication, "SIP-Forking-Indication", 523, V|M, Enumerated,
		"Whether the call has several early dialogues.").
		named(names{0: "SINGLE_DIALOGUE", 1: "SEVERAL_DIALOGUES"}),
	define(CodecData, "Codec-Data", 524, V|M, OctetString, "The codecs, from the session description."),
	define(ServiceInfoStatus, "Service-Info-Status", 527, V|M, Enumerated, "Whether the media description is final.").
		named(names{0: "FINAL_SERVICE_INFORMATION", 1: "PRELIMINARY_SERVICE_INFORMATION"}),
	define(RxRequestType, "Rx-Request-Type", 533, V, Enumerated, "Whether the request opens or changes the session.").
		named(names{0: "INITIAL_REQUEST", 1: "UPDATE_REQUEST"}),
	define(ExtendedMaxRequestedBWDL, "Extended-Max-Requested-BW-DL", 554, V, Unsigned32,
		"The highest downlink rate, in kilobits a second."),
	define(ExtendedMaxRequestedBWUL, "Extended-Max-Requested-BW-UL", 555, V, Unsigned32,
		"The highest uplink rate, in kilobits a second."),
	define(ChargingInformation, "Charging-Information", 618, V|M, Grouped, "The addresses of the charging systems."),
	define(PrimaryEventChargingFunctionName, "Primary-Event-Charging-Function-Name", 619, V|M, DiameterURI,
		"The first online charging system."),
	define(SecondaryEventChargingFunctionName, "Secondary-Event-Charging-Function-Name", 620, V|M, DiameterURI,
		"The second online charging system."),
	define(PrimaryChargingCollectionFunctionName, "Primary-Charging-Collection-Function-Name", 621, V|M, DiameterURI,
		"The first offline charging system."),
	define(SecondaryChargingCollectionFunctionName, "Secondary-Charging-Collection-Function-Name", 622, V|M, DiameterURI,
		"The second offline charging system."),
	define(SupportedFeatures, "Supported-Features", 628, V, Grouped, "The optional features that the sender has."),
	define(FeatureListID, "Feature-List-ID", 629, V, Unsigned32, "Which list of features is meant."),
	define(FeatureList, "Feature-List", 630, V, Unsigned32, "One bit for each feature."),
}

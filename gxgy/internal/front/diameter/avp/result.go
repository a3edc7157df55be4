package avp

import "fmt"

// Result is a Result-Code or a 3GPP Experimental-Result-Code.
type Result uint32

// Result codes of RFC 6733 7.1 and RFC 8506 9.
const (
	Success                    Result = 2001
	LimitedSuccess             Result = 2002
	CommandUnsupported         Result = 3001
	UnableToDeliver            Result = 3002
	RealmNotServed             Result = 3003
	TooBusy                    Result = 3004
	LoopDetected               Result = 3005
	ApplicationUnsupported     Result = 3007
	InvalidHeaderBits          Result = 3008
	InvalidAVPBits             Result = 3009
	UnknownPeer                Result = 3010
	OutOfSpace                 Result = 4002
	ElectionLost               Result = 4003
	EndUserServiceDenied       Result = 4010
	CreditControlNotApplicable Result = 4011
	CreditLimitReached         Result = 4012
	AVPUnsupported             Result = 5001
	UnknownSessionID           Result = 5002
	AuthorizationRejected      Result = 5003
	InvalidAVPValue            Result = 5004
	MissingAVP                 Result = 5005
	ResourcesExceeded          Result = 5006
	AVPNotAllowed              Result = 5008
	AVPOccursTooManyTimes      Result = 5009
	NoCommonApplication        Result = 5010
	UnsupportedVersion         Result = 5011
	UnableToComply             Result = 5012
	InvalidAVPLength           Result = 5014
	InvalidMessageLength       Result = 5015
	NoCommonSecurity           Result = 5017
	UserUnknown                Result = 5030
	RatingFailed               Result = 5031
)

// Experimental result codes of TS 29.214 5.5 and TS 29.210 5.4.
const (
	InvalidServiceInformation     Result = 5061
	FilterRestrictions            Result = 5062
	RequestedServiceNotAuthorized Result = 5063
	IPCANSessionNotAvailable      Result = 5065
	ErrorInitialParameters        Result = 5140
	ErrorTriggerEvent             Result = 5141
)

var resultNames = map[Result]string{
	Success: "SUCCESS", LimitedSuccess: "LIMITED_SUCCESS",
	CommandUnsupported: "COMMAND_UNSUPPORTED", UnableToDeliver: "UNABLE_TO_DELIVER",
	RealmNotServed: "REALM_NOT_SERVED", TooBusy: "TOO_BUSY", LoopDetected: "LOOP_DETECTED",
	ApplicationUnsupported: "APPLICATION_UNSUPPORTED", InvalidHeaderBits: "INVALID_HDR_BITS",
	InvalidAVPBits: "INVALID_AVP_BITS", UnknownPeer: "UNKNOWN_PEER",
	OutOfSpace: "OUT_OF_SPACE", ElectionLost: "ELECTION_LOST",
	EndUserServiceDenied: "END_USER_SERVICE_DENIED", CreditControlNotApplicable: "CREDIT_CONTROL_NOT_APPLICABLE",
	CreditLimitReached: "CREDIT_LIMIT_REACHED", AVPUnsupported: "AVP_UNSUPPORTED",
	UnknownSessionID: "UNKNOWN_SESSION_ID", AuthorizationRejected: "AUTHORIZATION_REJECTED",
	InvalidAVPValue: "INVALID_AVP_VALUE", MissingAVP: "MISSING_AVP", ResourcesExceeded: "RESOURCES_EXCEEDED",
	AVPNotAllowed: "AVP_NOT_ALLOWED", AVPOccursTooManyTimes: "AVP_OCCURS_TOO_MANY_TIMES",
	NoCommonApplication: "NO_COMMON_APPLICATION", UnsupportedVersion: "UNSUPPORTED_VERSION",
	UnableToComply: "UNABLE_TO_COMPLY", InvalidAVPLength: "INVALID_AVP_LENGTH",
	InvalidMessageLength: "INVALID_MESSAGE_LENGTH", NoCommonSecurity: "NO_COMMON_SECURITY",
	UserUnknown: "USER_UNKNOWN", RatingFailed: "RATING_FAILED",
	InvalidServiceInformation: "INVALID_SERVICE_INFORMATION", FilterRestrictions: "FILTER_RESTRICTIONS",
	RequestedServiceNotAuthorized: "REQUESTED_SERVICE_NOT_AUTHORIZED",
	IPCANSessionNotAvailable:      "IP_CAN_SESSION_NOT_AVAILABLE",
	ErrorInitialParameters:        "ERROR_INITIAL_PARAMETERS", ErrorTriggerEvent: "ERROR_TRIGGER_EVENT",
}

// String returns the code with its name, as in "2001 SUCCESS".
func (r Result) String() string {
	if name, ok := resultNames[r]; ok {
		return fmt.Sprintf("%d %s", uint32(r), name)
	}
	return fmt.Sprint(uint32(r))
}

// Succeeded reports whether the code is of the success class.
func (r Result) Succeeded() bool { return r/1000 == 2 }

// ProtocolError reports whether an answer with this code has the E bit (RFC 6733 7.1.3).
func (r Result) ProtocolError() bool { return r/1000 == 3 }

// Experimental reports whether the code is 3GPP's, and so travels in Experimental-Result.
func (r Result) Experimental() bool { return r >= InvalidServiceInformation && r < 6000 }

// Error is a fault in a message, with all that its answer needs.
type Error struct {
	Result Result
	Reason string
	Failed List // the contents of Failed-AVP (RFC 6733 7.5), if any
}

func (e *Error) Error() string { return fmt.Sprintf("%s: %s", e.Result, e.Reason) }

// maxFailed bounds the copy of an offending AVP, so that the answer fits a frame.
const maxFailed = 1024

// Reject blames a well-formed AVP. The reason continues a sentence that starts with its name.
func Reject(result Result, a AVP, reason string) *Error {
	e := &Error{Result: result, Reason: a.Name() + " " + reason}
	if len(a.raw) > maxFailed {
		e.Failed = example(a.Code(), a.Flags(), a.Vendor())
		return e
	}
	var w Writer
	w.Copy(a)
	e.Failed = w.List()
	return e
}

// Missing is the error for a required AVP that is absent.
func Missing(id ID) *Error {
	d := &definitions[id]
	return &Error{Result: MissingAVP, Reason: d.Name + " is missing", Failed: example(d.Code, d.Flags, d.Vendor)}
}

// example is an AVP with the shortest payload of its type, all zero (RFC 6733 7.1.5).
func example(code uint32, flags Flags, vendor uint32) List {
	payload := make([]byte, definitions[Lookup(code, vendor)].Type.size())
	if definitions[Lookup(code, vendor)].Type == Address {
		payload = []byte{0, familyIPv4, 0, 0, 0, 0}
	}
	var w Writer
	w.Foreign(code, flags&(V|M), vendor, payload)
	return w.List()
}

package avp

// Values of CC-Request-Type.
const (
	InitialRequest     = 1
	UpdateRequest      = 2
	TerminationRequest = 3
	EventRequest       = 4
)

// Values of Subscription-Id-Type.
const (
	EndUserE164    = 0
	EndUserIMSI    = 1
	EndUserSIPURI  = 2
	EndUserNAI     = 3
	EndUserPrivate = 4
)

// Values of Accounting-Record-Type.
const (
	EventRecord   = 1
	StartRecord   = 2
	InterimRecord = 3
	StopRecord    = 4
)

// Values of Reporting-Reason.
const (
	ReasonThreshold             = 0
	ReasonHoldingTime           = 1
	ReasonFinal                 = 2
	ReasonQuotaExhausted        = 3
	ReasonValidityTime          = 4
	ReasonRatingConditionChange = 6
	ReasonForcedReauthorisation = 7
	ReasonPoolExhausted         = 8
)

// Values of Disconnect-Cause.
const (
	Rebooting            = 0
	Busy                 = 1
	DoNotWantToTalkToYou = 2
)

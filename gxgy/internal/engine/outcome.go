package engine

// Outcome is how a request, or one service in it, has ended. Each front has its own code for it.
type Outcome uint8

// The outcomes.
const (
	Success Outcome = iota
	// OutOfCredit says that nothing can be granted, for lack of funds or at a limit.
	OutOfCredit
	// NoCreditNeeded says that the service is free or charged offline.
	NoCreditNeeded
	// Unrated says that the plan has no tariff for the service.
	Unrated
	// Denied says that the account or the operator does not allow the service.
	Denied
	UnknownSubscriber
	UnknownSession
	// NotAuthorized says that the session or the address is somebody else's.
	NotAuthorized
	TooManySessions
	// ListFull says that a record of an unknown subscriber cannot be kept.
	ListFull

	// Malformed answers a request that its front has marked so.
	Malformed
	// MissingFacts and UnchangedFacts say that the facts of a bearer cannot be used (TS 29.210 5.4.2).
	MissingFacts
	UnchangedFacts

	// InvalidService, InvalidFilter, ApplicationNotAllowed and NoBearer refuse an application's request.
	InvalidService
	InvalidFilter
	ApplicationNotAllowed
	NoBearer

	// Failed is any other refusal.
	Failed
	// Undelivered says that a push was answered by something other than the session's peer.
	Undelivered
)

// Status is a front's own code for an answer. The engine stores it for repeats, and does not read it.
type Status uint32

package translate

import (
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

var results = [...]avp.Result{
	engine.Success:               avp.Success,
	engine.OutOfCredit:           avp.CreditLimitReached,
	engine.NoCreditNeeded:        avp.CreditControlNotApplicable,
	engine.Unrated:               avp.RatingFailed,
	engine.Denied:                avp.EndUserServiceDenied,
	engine.UnknownSubscriber:     avp.UserUnknown,
	engine.UnknownSession:        avp.UnknownSessionID,
	engine.NotAuthorized:         avp.AuthorizationRejected,
	engine.TooManySessions:       avp.ResourcesExceeded,
	engine.ListFull:              avp.OutOfSpace,
	engine.Malformed:             avp.InvalidAVPValue,
	engine.MissingFacts:          avp.ErrorInitialParameters,
	engine.UnchangedFacts:        avp.ErrorTriggerEvent,
	engine.InvalidService:        avp.InvalidServiceInformation,
	engine.InvalidFilter:         avp.FilterRestrictions,
	engine.ApplicationNotAllowed: avp.RequestedServiceNotAuthorized,
	engine.NoBearer:              avp.IPCANSessionNotAvailable,
	engine.Failed:                avp.UnableToComply,
	engine.Undelivered:           avp.UnableToDeliver,
}

// ResultOf gives the Result-Code or Experimental-Result-Code of an outcome.
func ResultOf(outcome engine.Outcome) avp.Result { return results[outcome] }

// outcomeOf reads the result of a RAA or an ASA.
func outcomeOf(result avp.Result) engine.Outcome {
	switch {
	case result == avp.Success, result == avp.LimitedSuccess:
		return engine.Success
	case result == avp.UnknownSessionID:
		return engine.UnknownSession
	case result.ProtocolError(): // these come from relays (RFC 6733 7.1.3)
		return engine.Undelivered
	}
	return engine.Failed
}

// failureOf reads a Rule-Failure-Code (TS 29.212 5.3.38), which is zero if there is none.
func failureOf(code uint32) engine.RuleFailure {
	const malfunction, resourcesLimitation, tooManyBearers, allocationFailure, servingNodeFailed = 4, 5, 6, 10, 17
	const psToCSHandover = 13
	switch code {
	case 0:
		return engine.NoFailure
	case psToCSHandover:
		return engine.Handover
	case resourcesLimitation, tooManyBearers:
		return engine.ShortOfResources
	case malfunction, allocationFailure, servingNodeFailed:
		return engine.PassingFailure
	}
	return engine.LastingFailure
}

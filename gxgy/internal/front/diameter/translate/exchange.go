package translate

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
	"github.com/flowcharge/flowcharge/store"
)

// exchange is a request on its way through the engine. Each application adds its own Render to
// make an engine.Replier of it.
type exchange struct {
	request *diameter.Request
	profile configs.Profile
}

// render gives what write adds to the start that all answers share. That part is what the engine
// keeps; the start is made again from each transmission of the request.
func (x *exchange) render(a *engine.Answer, write func(*avp.Writer)) (engine.Status, []byte) {
	w := x.request.Begin(avp.Success)
	start := len(w.Frame())
	write(w)
	if a.Reason != "" && a.Outcome != engine.Success {
		w.Text(avp.ErrorMessage, strings.ToValidUTF8(a.Reason, "?"))
	}
	return engine.Status(ResultOf(a.Outcome)), bytes.Clone(w.Frame()[start:])
}

func (x *exchange) Reply(status engine.Status, rendered []byte, err error) {
	if err != nil {
		x.request.Fail(errorOf(err))
		return
	}
	x.request.Begin(x.plain(avp.Result(status))).Raw(rendered)
	x.request.Send()
}

// plain gives the nearest Result-Code to a peer that drops an Experimental-Result.
func (x *exchange) plain(result avp.Result) avp.Result {
	switch {
	case !result.Experimental() || !x.profile.Has(configs.PlainResultCodes):
		return result
	case result == avp.RequestedServiceNotAuthorized:
		return avp.AuthorizationRejected
	}
	return avp.UnableToComply
}

// ifStrict gives a fault that leaves the request's meaning clear, if the peer is refused for such.
func (x *exchange) ifStrict(lapse *avp.Error) *avp.Error {
	if x.profile.Has(configs.Strict) {
		return lapse
	}
	return nil
}

// unsupported is the error that a strict peer gets for a mandatory AVP that the node lacks.
func (x *exchange) unsupported() *avp.Error {
	if a := x.request.Unsupported; a.Present() && x.profile.Has(configs.Strict) {
		return avp.Reject(avp.AVPUnsupported, a, "is not supported")
	}
	return nil
}

// errorOf tells a peer that the store failed, and keeps paths and other details to the log.
func errorOf(err error) *avp.Error {
	if errors.Is(err, store.ErrBusy) {
		return &avp.Error{Result: avp.TooBusy, Reason: "the node is overloaded"}
	}
	return &avp.Error{Result: avp.UnableToComply, Reason: "the request could not be stored, and has had no effect"}
}

// enum reads an Enumerated whose values index a table.
func enum[T any](a avp.AVP, values []T) (T, *avp.Error) {
	if v := a.Uint32(); v < uint32(len(values)) {
		return values[v], nil
	}
	var none T
	return none, undefined(a)
}

func undefined(a avp.AVP) *avp.Error {
	return avp.Reject(avp.InvalidAVPValue, a, "has a value that is not defined here")
}

func tooMany(a avp.AVP, limit int) *avp.Error {
	return avp.Reject(avp.AVPOccursTooManyTimes, a, fmt.Sprintf("may occur at most %d times", limit))
}

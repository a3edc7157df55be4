package admin

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Problem is an error as RFC 9457 writes it.
type Problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
	// Errors lists the mistakes in a file, one by one.
	Errors []string `json:"errors,omitempty"`
}

func (p *Problem) Error() string { return p.Detail }

// Problemf gives an error that is answered with the given status.
func Problemf(status int, format string, args ...any) *Problem {
	return &Problem{
		Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: fmt.Sprintf(format, args...),
	}
}

func invalidf(format string, args ...any) *Problem {
	return Problemf(http.StatusBadRequest, format, args...)
}

func problemOf(err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return Problemf(http.StatusRequestEntityTooLarge, "the body is larger than the limit of %d bytes", tooLarge.Limit)
	}
	for _, kind := range []struct {
		err    error
		status int
	}{
		{engine.ErrInvalid, http.StatusBadRequest}, {store.ErrCursor, http.StatusBadRequest},
		{engine.ErrNotFound, http.StatusNotFound}, {engine.ErrConflict, http.StatusConflict},
		{ocs.ErrFunds, http.StatusPaymentRequired},
		{store.ErrUnavailable, http.StatusServiceUnavailable}, {store.ErrBusy, http.StatusServiceUnavailable},
		{store.ErrClosed, http.StatusServiceUnavailable}, {context.Canceled, http.StatusServiceUnavailable},
	} {
		if errors.Is(err, kind.err) {
			return Problemf(kind.status, "%s", withoutKind(err))
		}
	}
	return Problemf(http.StatusInternalServerError, "%s", err)
}

// withoutKind leaves out the start of a message that only repeats the status.
func withoutKind(err error) string {
	text := err.Error()
	for _, kind := range []error{engine.ErrInvalid, engine.ErrNotFound, engine.ErrConflict} {
		text = strings.TrimPrefix(text, kind.Error()+": ")
	}
	return text
}

func (s *Server) writeProblem(w http.ResponseWriter, r *http.Request, err error) {
	p := problemOf(err)
	switch p.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer realm="flowcharge"`)
	case http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	case http.StatusInternalServerError:
		s.Log.Error().Err(err).Str("route", r.Pattern).Msg("an API request failed")
	}
	w.Header().Del("Content-Disposition")
	_ = write(w, "application/problem+json", p.Status, p) // a Problem always encodes
}

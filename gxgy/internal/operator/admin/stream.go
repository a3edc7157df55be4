package admin

import (
	"net/http"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/operator/web"
)

// How many long requests of each kind run at once. Each more is answered 429.
const (
	maxImports = 1
	maxScans   = 8
	maxTraces  = 8
	maxAudits  = 2
	maxBackups = 1
)

// places bounds the requests of one kind.
type places chan struct{}

// take gives the function that frees the place. The request may then take as long as it needs to start its answer.
func (p places) take(w http.ResponseWriter, what string) (free func(), err error) {
	select {
	case p <- struct{}{}:
		_ = http.NewResponseController(w).SetWriteDeadline(time.Time{}) // only a test's writer has none
		return func() { <-p }, nil
	default:
		return nil, Problemf(http.StatusTooManyRequests, "the limit of %s at one time is %d: try again when one has ended",
			what, cap(p))
	}
}

// stream is a long answer, whose client must keep reading.
type stream struct {
	w       http.ResponseWriter
	started bool
}

func newStream(w http.ResponseWriter, contentType string) *stream {
	w.Header().Set("Content-Type", contentType)
	return &stream{w: w}
}

func (s *stream) Write(part []byte) (int, error) {
	s.started = true
	control := http.NewResponseController(s.w)
	_ = control.SetWriteDeadline(time.Now().Add(web.Patience))
	n, err := s.w.Write(part)
	if err == nil {
		err = control.Flush()
	}
	_ = control.SetWriteDeadline(time.Time{})
	return n, err
}

// brokenOff is the failure of an answer that has begun.
type brokenOff struct{ error }

// end gives the error for a handler to return.
func (s *stream) end(err error) error {
	if err != nil && s.started {
		return brokenOff{err}
	}
	return err
}

// breakOff ends the connection, so that a part is never taken for the whole. Only the log can still tell the cause.
func (s *Server) breakOff(r *http.Request, cause brokenOff) {
	if r.Context().Err() == nil { // or else the client has left
		s.Log.Error().Err(cause.error).Str("route", r.Pattern).Msg("broke off an answer")
	}
	panic(http.ErrAbortHandler)
}

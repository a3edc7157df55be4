package admin

import (
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/capture"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/trace"
	"github.com/flowcharge/flowcharge/ocs"
)

// traced is one line of a decoded trace.
type traced struct {
	Time     time.Time   `json:"time"`
	Peer     string      `json:"peer"`
	Outgoing bool        `json:"outgoing"`
	Message  avp.Message `json:"message"`
	Text     string      `json:"text"`
	// Dropped counts the messages that were lost because the reader was slow.
	Dropped uint64 `json:"dropped,omitzero"`
}

func (s *Server) trace(w http.ResponseWriter, r *http.Request) error {
	format := r.URL.Query().Get("format")
	if err := oneOf("format", format, "jsonl", "pcap"); err != nil {
		return err
	}
	free, err := s.traces.take(w, "traces")
	if err != nil {
		return err
	}
	defer free()
	t, stop, err := s.startTrace(r)
	if err != nil {
		return err
	}
	defer stop()
	send, err := traceWriter(w, format, t)
	for err == nil {
		select {
		case m := <-t.Messages:
			err = send(m)
		case <-r.Context().Done():
			return nil
		case <-s.draining.Done():
			return nil
		}
	}
	return nil // the client has left
}

// startTrace also takes an identity that no account has, to show why its SIM is refused.
func (s *Server) startTrace(r *http.Request) (t *trace.Trace, stop func(), err error) {
	a, err := s.accountOf(r)
	if id, unknown := ocs.ParseIdentity(r.PathValue("id")); unknown == nil && errors.Is(err, engine.ErrNotFound) {
		a, err = &ocs.Account{Identities: []ocs.Identity{id}}, nil
	}
	if err != nil {
		return nil, nil, err
	}
	t = trace.New(a.Identities)
	stop = s.Front.AddTap(t.Tap) // first, so that no session opens unseen
	open, err := s.sessionsOf(r, a.ID)
	if err != nil {
		stop()
		return nil, nil, err
	}
	for _, session := range open {
		t.Follow(session)
	}
	return t, stop, nil
}

// traceWriter starts the answer, so that the client knows that the trace is on.
func traceWriter(w http.ResponseWriter, format string, t *trace.Trace) (send func(trace.Message) error, err error) {
	if format == "pcap" {
		file, err := capture.NewWriter(newStream(w, "application/vnd.tcpdump.pcap"))
		return func(m trace.Message) error {
			return file.Write(capture.Frame{
				Time: m.Time, Client: m.Peer.Remote, Server: m.Peer.Local, FromServer: m.Outgoing, Data: m.Frame,
			})
		}, err
	}
	out := newStream(w, jsonLines)
	_, err = out.Write(nil)
	return func(m trace.Message) error {
		message := avp.Render(m.Frame)
		return json.NewEncoder(out).Encode(traced{
			m.Time.UTC(), m.Peer.Host, m.Outgoing, message, message.String(), t.Dropped(),
		})
	}, err
}

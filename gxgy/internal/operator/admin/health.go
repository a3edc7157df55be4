package admin

import "net/http"

type verdict struct {
	Status string `json:"status"`
}

func (s *Server) health(w http.ResponseWriter, _ *http.Request) error {
	return WriteJSON(w, verdict{"ok"})
}

// ready needs no token, so it keeps the cause of a failure to the log and to /v1/status.
func (s *Server) ready(w http.ResponseWriter, _ *http.Request) error {
	switch {
	case s.draining.Err() != nil:
		return Problemf(http.StatusServiceUnavailable, "the node is stopping")
	case s.store.Err() != nil:
		return Problemf(http.StatusServiceUnavailable, "the store cannot be written")
	}
	return WriteJSON(w, verdict{"ready"})
}

func (s *Server) reload(w http.ResponseWriter, r *http.Request) error {
	if err := s.Reload(r.Context()); err != nil {
		return err
	}
	return WriteJSON(w, struct {
		Warnings []string `json:"warnings"`
	}{orEmpty(s.Engine.Config().Warnings())})
}

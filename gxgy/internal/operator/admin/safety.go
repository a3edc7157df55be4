package admin

import (
	"io"
	"net/http"
	"strconv"
)

// audit answers 200 whatever it finds: the answer says whether all agrees.
func (s *Server) audit(w http.ResponseWriter, r *http.Request) error {
	free, err := s.audits.take(w, "audits")
	if err != nil {
		return err
	}
	defer free()
	audit, err := s.store.Audit(r.Context())
	if err != nil {
		return err
	}
	return WriteJSON(w, audit)
}

func (s *Server) backup(w http.ResponseWriter, r *http.Request) error {
	free, err := s.backups.take(w, "backups")
	if err != nil {
		return err
	}
	defer free()
	out := &stream{w: w}
	return out.end(s.store.Backup(r.Context(), func(size int64, file io.WriterTo) error {
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
		_, err := file.WriteTo(out)
		if !out.started {
			w.Header().Del("Content-Length")
		}
		return err
	}))
}

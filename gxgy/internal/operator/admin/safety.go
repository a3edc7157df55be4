package admin

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"

	"github.com/flowcharge/flowcharge/store"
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

// maxHistoryList is the size of a list of 250,000 sealed files, which would hold 8 TB.
const maxHistoryList = 16 << 20

func (s *Server) backupIncrement(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Has map[string]int64 `json:"has"`
	}
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxHistoryList)).Decode(&body); err != nil {
		return invalidJSON(err)
	}
	free, err := s.backups.take(w, "backups")
	if err != nil {
		return err
	}
	defer free()
	out := newStream(w, "application/x-tar")
	return out.end(s.store.BackupIncrement(r.Context(), body.Has, out))
}

// noteBackup is called by whoever has taken a backup and checked it. Only they know that it is good.
func (s *Server) noteBackup(w http.ResponseWriter, r *http.Request) error {
	if err := s.Engine.NoteBackup(r.Context(), s.Engine.Now()); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// incompleteHeader marks an answer from data that is known to have a damaged part.
const incompleteHeader = "Flowcharge-Incomplete"

// fromHistory has a handler's answer marked if the ledger or the usage records have such a part when it begins.
func (s *Server) fromHistory(handle fallibleHandler) fallibleHandler {
	return s.marked(handle, func(d store.Damage) bool { return d.Of == "ledger" || d.Of == "usage" })
}

// fromRows does the same for the rows of a database.
func (s *Server) fromRows(handle fallibleHandler) fallibleHandler {
	return s.marked(handle, store.Damage.IsRow)
}

type fallibleHandler = func(http.ResponseWriter, *http.Request) error

func (s *Server) marked(handle fallibleHandler, matters func(store.Damage) bool) fallibleHandler {
	return func(w http.ResponseWriter, r *http.Request) error {
		return handle(&markingWriter{w, s.store, matters, false}, r)
	}
}

type markingWriter struct {
	http.ResponseWriter
	store   *store.Store
	matters func(store.Damage) bool
	started bool
}

func (w *markingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *markingWriter) WriteHeader(status int) {
	w.started = true
	if slices.ContainsFunc(w.store.Damage(), w.matters) {
		w.Header().Set(incompleteHeader, "true")
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *markingWriter) Write(p []byte) (int, error) {
	if !w.started {
		w.WriteHeader(http.StatusOK)
	}
	return w.ResponseWriter.Write(p)
}

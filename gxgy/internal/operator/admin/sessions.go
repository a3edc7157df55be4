package admin

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

func (s *Server) sessionsOf(r *http.Request, id ocs.AccountID) (sessions []*store.Session, err error) {
	err = s.store.View(r.Context(), func(tx *store.Tx) error {
		if a := tx.Account(id); a != nil {
			sessions = tx.SessionsOf(id, int(a.Sessions))
		}
		return nil
	})
	return sessions, err
}

func (s *Server) listSessions(w http.ResponseWriter, r *http.Request) error {
	q, err := s.queryOf(r)
	if err != nil {
		return err
	}
	read := func(cursor string, limit int) (store.Page[*store.Session], error) {
		return s.store.Sessions(r.Context(), cursor, limit)
	}
	if q.Account != "" {
		own, err := s.sessionsOf(r, q.Account)
		if err != nil {
			return err
		}
		read = pagesOf(own)
	}
	gateway, kind := r.URL.Query().Get("gateway"), r.URL.Query().Get("kind")
	if !slices.Contains([]string{"", "bearer", "af", "offline"}, kind) {
		return invalidf("kind is bearer, af or offline, not %.20q", kind)
	}
	return writePage(w, r, func(cursor string, limit int) (store.Page[*store.Session], error) {
		p, err := read(cursor, limit)
		p.Items = slices.DeleteFunc(p.Items, func(x *store.Session) bool {
			return !x.State.IsOpen() || gateway != "" && !strings.EqualFold(gateway, x.Gateway.Host) ||
				kind != "" && kind != s.Engine.Kind(x)
		})
		return p, err
	}, s.sessionViewer(r))
}

// maxSessionID is the longest Session-Id that the Diameter side takes.
const maxSessionID = 512

func sessionKeyOf(r *http.Request) (store.SessionKey, error) {
	app, err := strconv.ParseUint(r.PathValue("application"), 10, 32)
	if err != nil {
		return store.SessionKey{}, invalidf("the application is a number, such as 16777225")
	}
	return store.SessionKey{App: store.App(app), ID: r.PathValue("session")}, nil
}

func (s *Server) writeSession(w http.ResponseWriter, r *http.Request, key store.SessionKey) error {
	var found *store.Session
	if err := s.store.View(r.Context(), func(tx *store.Tx) error { found = tx.Session(key); return nil }); err != nil {
		return err
	}
	if found == nil || !found.State.IsOpen() {
		return Problemf(http.StatusNotFound, "there is no live session %.100q on application %d", key.ID, key.App)
	}
	return WriteJSON(w, s.sessionViewer(r)(found))
}

func (s *Server) getSession(w http.ResponseWriter, r *http.Request) error {
	key, err := sessionKeyOf(r)
	if err != nil {
		return err
	}
	return s.writeSession(w, r, key)
}

func (s *Server) endSession(w http.ResponseWriter, r *http.Request) error {
	key, err := sessionKeyOf(r)
	if err == nil {
		err = s.Engine.EndSession(r.Context(), key)
	}
	return noContent(w, err)
}

func (s *Server) reauthorize(w http.ResponseWriter, r *http.Request) error {
	key, err := sessionKeyOf(r)
	if err == nil {
		err = s.Engine.Reauthorize(r.Context(), key)
	}
	return noContent(w, err)
}

// Package admin is the operator's HTTP API. openapi.yaml describes it.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package admin

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/metrics"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/web"
	"github.com/flowcharge/flowcharge/store"
)

// Options is what a Server is made from.
type Options struct {
	Engine *engine.Engine
	Front  *translate.Front
	// Token is the node's own admin token.
	Token configs.Secret
	Log   zerolog.Logger
	// Reload reads the configuration again and puts it in force.
	Reload  func(context.Context) error
	History *metrics.History
	Metrics http.Handler
}

// Server is the API as an http.Handler.
type Server struct {
	Options
	store   *store.Store
	mux     *http.ServeMux
	started time.Time

	mu     sync.Mutex
	routes []Route
	pages  []Page

	signIns                signIns
	imports, scans, traces places
	audits, backups        places
	warning                atomic.Pointer[string]
	backupFailure          atomic.Pointer[error]

	// draining ends when the node begins to stop.
	draining context.Context
	drain    context.CancelFunc
}

// Handler answers a request, or gives an error before it has written anything.
type Handler func(http.ResponseWriter, *http.Request) error

// Route is one operation of the API.
type Route struct {
	// Pattern is a method and a path, as http.ServeMux takes them.
	Pattern string
	Access  Access
	Handler Handler
}

// New makes the API with its own routes.
func New(o Options) *Server {
	s := &Server{Options: o, store: o.Engine.Store(), mux: http.NewServeMux(), started: time.Now()}
	s.signIns.all = map[digest]signIn{}
	s.imports, s.scans, s.traces = make(places, maxImports), make(places, maxScans), make(places, maxTraces)
	s.audits, s.backups = make(places, maxAudits), make(places, maxBackups)
	s.draining, s.drain = context.WithCancel(context.Background())
	for _, route := range s.ownRoutes() {
		s.Handle(route.Pattern, route.Access, route.Handler)
	}
	return s
}

// Handle adds a route. It may be called while the server runs.
func (s *Server) Handle(pattern string, access Access, handle Handler) {
	s.mu.Lock()
	s.routes = append(s.routes, Route{pattern, access, handle})
	s.mu.Unlock()
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		r, err := s.authorize(r, access)
		if err == nil {
			err = handle(w, r)
		}
		if cause, ok := errors.AsType[brokenOff](err); ok {
			s.breakOff(r, cause)
		} else if err != nil {
			s.writeProblem(w, r, err)
		}
		// The pattern, not the URL: that would name a subscriber.
		s.Log.Debug().Str("route", pattern).Str("token", Actor(r)).Bool("ok", err == nil).Msg("answered an API request")
	})
}

// Routes lists what is served.
func (s *Server) Routes() []Route {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.routes)
}

// Drain turns /readyz red and ends the streams that would never end by themselves.
func (s *Server) Drain() { s.drain() }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	web.SetSafetyHeaders(w.Header())
	if _, pattern := s.mux.Handler(r); pattern != "" {
		s.mux.ServeHTTP(w, r)
		return
	}
	if allowed := s.methodsFor(r); allowed != "" {
		w.Header().Set("Allow", allowed)
		s.writeProblem(w, r, Problemf(http.StatusMethodNotAllowed, "this path takes %s", allowed))
		return
	}
	s.writeProblem(w, r, Problemf(http.StatusNotFound, "there is no such path; /v1/openapi.yaml lists them"))
}

func (s *Server) methodsFor(r *http.Request) string {
	methods := []string{http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodPost, http.MethodDelete}
	return strings.Join(slices.DeleteFunc(methods, func(method string) bool {
		_, pattern := s.mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL})
		return pattern == ""
	}), ", ")
}

package admin

import (
	_ "embed"
	"fmt"
	"maps"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/metrics"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

//go:embed openapi.yaml
var description []byte

func serveDescription(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(description)
	return nil
}

func (s *Server) serveMetrics(w http.ResponseWriter, r *http.Request) error {
	s.Metrics.ServeHTTP(w, r)
	return nil
}

type nodeStatus struct {
	Version    string    `json:"version"`
	OriginHost string    `json:"origin_host"`
	Started    time.Time `json:"started"`
	Ready      bool      `json:"ready"`
	Problem    string    `json:"problem,omitzero"`
	Peers      int       `json:"peers"`
	// Importing is how many accounts an import has yet to change.
	Importing  int            `json:"importing"`
	LastBackup time.Time      `json:"last_backup,omitzero"`
	Damaged    []store.Damage `json:"damaged"`
	metrics.Counts
}

// Warn sets a problem for the status to show, which does not make the node unready. Empty is none.
func (s *Server) Warn(problem string) { s.warning.Store(&problem) }

// WarnOfBackup has the status show why the last scheduled backup failed, until it is given nil.
func (s *Server) WarnOfBackup(failure error) { s.backupFailure.Store(&failure) }

// problems gives all that is wrong, the worst first.
func (s *Server) problems(damaged []store.Damage) (all []string) {
	if err := s.store.Err(); err != nil {
		all = append(all, err.Error())
	}
	if len(damaged) == 1 {
		all = append(all, fmt.Sprintf("damage has been set aside: %s", damaged[0]))
	} else if len(damaged) > 1 {
		all = append(all, fmt.Sprintf("damage has been set aside: %s, and %d more parts", damaged[0], len(damaged)-1))
	}
	if failure := s.backupFailure.Load(); failure != nil && *failure != nil {
		all = append(all, fmt.Sprintf("the scheduled backup has failed: %v", *failure))
	}
	if warning := s.warning.Load(); warning != nil && *warning != "" {
		all = append(all, *warning)
	}
	return all
}

func (s *Server) status(w http.ResponseWriter, r *http.Request) (err error) {
	status := nodeStatus{Version: "(devel)", OriginHost: s.Engine.Config().Node.OriginHost, Started: s.started.UTC(),
		Ready: s.draining.Err() == nil && s.store.Err() == nil}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		status.Version = build.Main.Version
	}
	status.Damaged = orEmpty(s.store.Damage())
	status.Problem = strings.Join(s.problems(status.Damaged), "; ")
	for _, p := range s.Front.Peers() {
		if p.Remote.IsValid() {
			status.Peers++
		}
	}
	if status.Counts, err = metrics.CountsOf(r.Context(), s.store); err != nil {
		return err
	}
	if status.LastBackup, err = s.Engine.LastBackup(r.Context()); err != nil {
		return err
	}
	if status.Importing, err = s.Engine.Importing(r.Context()); err != nil {
		return err
	}
	return WriteJSON(w, status)
}

type overview struct {
	StepSeconds int             `json:"step_seconds"`
	Total       metrics.Sample  `json:"total"`
	Points      []metrics.Point `json:"points"`
}

func (s *Server) overview(w http.ResponseWriter, r *http.Request) error {
	var step time.Duration
	var count int
	switch span := r.URL.Query().Get("span"); span {
	case "", "hour":
		step, count = time.Minute, 60
	case "day":
		step, count = 30*time.Minute, 48
	case "week":
		step, count = 3*time.Hour, 56
	default:
		return invalidf("span is hour, day or week, not %.20q", span)
	}
	points, err := s.History.Points(r.Context(), step, count)
	if err != nil {
		return err
	}
	o := overview{StepSeconds: int(step.Seconds()), Points: points}
	for _, p := range points {
		o.Total = o.Total.Plus(p.Sample)
	}
	return WriteJSON(w, o)
}

type catalog struct {
	Currency     string         `json:"currency"`
	TimeZone     string         `json:"time_zone"`
	Plans        []string       `json:"plans"`
	Bundles      []bundleOnSale `json:"bundles"`
	RatingGroups []ratingGroup  `json:"rating_groups"`
}

type bundleOnSale struct {
	Name         string      `json:"name"`
	Price        quota.Money `json:"price"`
	Size         string      `json:"size"`
	ValidSeconds int64       `json:"valid_seconds"`
	Renew        bool        `json:"renew"`
}

type ratingGroup struct {
	Name   string `json:"name"`
	Number uint32 `json:"number"`
}

func (s *Server) catalog(w http.ResponseWriter, _ *http.Request) error {
	cfg := s.Engine.Config()
	return WriteJSON(w, catalog{
		Currency: cfg.Node.Currency, TimeZone: cfg.Node.TimeZone.String(),
		Plans: orEmpty(slices.Sorted(maps.Keys(cfg.Plans))),
		Bundles: mapped(slices.Sorted(maps.Keys(cfg.Bundles)), func(name string) bundleOnSale {
			b := cfg.Bundles[name]
			return bundleOnSale{name, b.Price, b.Size.String(), int64(b.ValidFor.Seconds()), b.Renew}
		}),
		RatingGroups: mapped(slices.Sorted(maps.Keys(cfg.RatingGroups)), func(name string) ratingGroup {
			return ratingGroup{name, cfg.RatingGroups[name]}
		}),
	})
}

package admin

import (
	"net/http"

	"github.com/flowcharge/flowcharge/gxgy/internal/operator/report"
	"github.com/flowcharge/flowcharge/store"
)

// heading is what every report starts with.
type heading struct {
	period
	Currency string `json:"currency"`
	// Complete is false if records.keep_ledger may have pruned part of the period.
	Complete bool `json:"complete"`
}

// writeReport gives sum the request's query, in one of the places for long reads.
func writeReport[T any](
	s *Server, w http.ResponseWriter, r *http.Request, sum func(heading, store.Query) (T, error),
) error {
	q, err := s.queryOf(r)
	if err != nil {
		return err
	}
	free, err := s.scans.take(w, "exports and reports")
	if err != nil {
		return err
	}
	defer free()
	cfg := s.Engine.Config()
	keep := cfg.Records.KeepLedger
	result, err := sum(heading{
		period{q.From, q.To}, cfg.Node.Currency, keep == 0 || q.From.After(s.Engine.Now().Add(-keep)),
	}, q)
	if err != nil {
		return err
	}
	return WriteJSON(w, result)
}

type revenueReport struct {
	heading
	report.Revenue
}

func (s *Server) revenue(w http.ResponseWriter, r *http.Request) error {
	return writeReport(s, w, r, func(h heading, q store.Query) (revenueReport, error) {
		sum, err := report.SumRevenue(report.Ledger(r.Context(), s.Engine, q), s.Engine.Config())
		return revenueReport{h, sum}, err
	})
}

type settlementReport struct {
	heading
	report.Settlement
}

func (s *Server) settlement(w http.ResponseWriter, r *http.Request) error {
	return writeReport(s, w, r, func(h heading, q store.Query) (settlementReport, error) {
		sum, err := report.SumSettlement(report.Ledger(r.Context(), s.Engine, q))
		return settlementReport{h, sum}, err
	})
}

type statementReport struct {
	heading
	report.Statement
}

func (s *Server) statement(w http.ResponseWriter, r *http.Request) error {
	return writeReport(s, w, r, func(h heading, q store.Query) (statementReport, error) {
		a, err := s.Engine.LookUp(r.Context(), q.Account)
		if err != nil {
			return statementReport{}, err
		}
		sum, err := report.SumStatement(a, report.Ledger(r.Context(), s.Engine, store.Query{Account: a.ID}), q.From, q.To,
			s.Engine.Config())
		return statementReport{h, sum}, err
	})
}

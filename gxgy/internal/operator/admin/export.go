package admin

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"iter"
	"net/http"
	"strconv"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/operator/report"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/sheet"
	"github.com/flowcharge/flowcharge/ocs"
)

const (
	jsonLines = "application/jsonl"
	// omittedTrailer counts the accounts that have more than a plain export shows.
	omittedTrailer = "Flowcharge-Omitted"
	exportBuffer   = 64 << 10
)

// table is how records of one kind are exported.
type table[T, View any] struct {
	name   string
	view   func(T) View
	header []string
	rows   func(T) [][]string
}

// export streams records as CSV or as JSON Lines.
func export[T, View any](
	s *Server, w http.ResponseWriter, r *http.Request, t table[T, View], records iter.Seq2[T, error],
) error {
	format := r.URL.Query().Get("format")
	if err := oneOf("format", format, "csv", "jsonl"); err != nil {
		return err
	}
	free, err := s.scans.take(w, "exports and reports")
	if err != nil {
		return err
	}
	defer free()
	out := newStream(w, "text/csv; charset=utf-8")
	buffer := bufio.NewWriterSize(out, exportBuffer)
	rows, lines := csv.NewWriter(buffer), json.NewEncoder(buffer)
	put := func(record T) (err error) {
		for _, row := range t.rows(record) {
			err = rows.Write(row)
		}
		return err
	}
	if format == "jsonl" {
		w.Header().Set("Content-Type", jsonLines)
		put = func(record T) error { return lines.Encode(t.view(record)) }
	} else {
		format, _ = "csv", rows.Write(t.header) // it fits the buffer
	}
	w.Header().Set("Content-Disposition", `attachment; filename="`+t.name+"."+format+`"`)
	for record, err := range records {
		if err == nil {
			err = put(record)
		}
		if err != nil {
			return out.end(err)
		}
	}
	rows.Flush()
	return out.end(buffer.Flush())
}

func (s *Server) exportAccounts(w http.ResponseWriter, r *http.Request) error {
	full, err := flagOf(r, "full")
	if err != nil {
		return err
	}
	omitted := 0
	w.Header().Set("Trailer", omittedTrailer)
	defer func() { w.Header().Set(omittedTrailer, strconv.Itoa(omitted)) }()
	return export(s, w, r, table[*ocs.Account, account]{"accounts", s.viewAccount, sheet.AccountHeader(full),
		func(a *ocs.Account) [][]string {
			if !full && sheet.NeedsFull(a) {
				omitted++
			}
			return sheet.AccountRows(a, full)
		}}, report.Accounts(r.Context(), s.store, ""))
}

func count(n uint64) string     { return strconv.FormatUint(n, 10) }
func moment(t time.Time) string { return t.UTC().Format(time.RFC3339) }

func optional(n *uint32) string {
	if n == nil {
		return ""
	}
	return count(uint64(*n))
}

func (s *Server) exportLedger(w http.ResponseWriter, r *http.Request) error {
	q, err := s.queryOf(r)
	if err != nil {
		return err
	}
	header := []string{"account", "number", "time", "kind", "amount", "balance", "unpaid", "session", "rating_group",
		"octets", "seconds", "events", "bundle", "for", "partner", "share", "actor", "note"}
	return export(s, w, r, table[ocs.Entry, entry]{"ledger", viewEntry, header, func(record ocs.Entry) [][]string {
		e := viewEntry(record)
		return [][]string{{sheet.Text(string(e.Account)), count(e.Number), moment(e.Time), string(e.Kind), e.Amount.String(),
			e.Balance.String(),
			e.Unpaid.String(), sheet.Text(e.Session), optional(e.RatingGroup), count(e.Units.Octets), count(e.Units.Seconds),
			count(e.Units.Events),
			sheet.Text(e.Bundle), sheet.Text(string(e.For)), sheet.Text(e.Partner), e.Share.String(), sheet.Text(e.Actor),
			sheet.Text(e.Note)}}
	}}, report.Ledger(r.Context(), s.Engine, q))
}

func (s *Server) exportUsage(w http.ResponseWriter, r *http.Request) error {
	q, err := s.queryOf(r)
	if err != nil {
		return err
	}
	header := []string{"account", "session", "gateway", "offline", "rating_group", "service_id", "start", "end", "cause",
		"octets", "uplink", "downlink", "seconds", "events", "suspect_seconds", "bundle_octets", "bundle_seconds",
		"bundle_events",
		"charged", "written_off", "sponsor", "af_charging_id", "apn", "plmn", "rat", "uncharged"}
	return export(s, w, r, table[ocs.UsageRecord, usageRecord]{"usage", viewUsage, header,
		func(record ocs.UsageRecord) [][]string {
			u := viewUsage(record)
			return [][]string{{sheet.Text(string(u.Account)), sheet.Text(u.Session), sheet.Text(u.Gateway),
				strconv.FormatBool(u.Offline),
				optional(&u.RatingGroup), optional(u.Service), moment(u.Start), moment(u.End), string(u.Cause),
				count(u.Octets), count(u.Uplink), count(u.Downlink), count(u.Seconds), count(u.Events), count(u.SuspectSeconds),
				count(u.FromBundles.Octets), count(u.FromBundles.Seconds), count(u.FromBundles.Events), u.Charged.String(),
				u.WrittenOff.String(),
				sheet.Text(string(u.Sponsor)), sheet.Text(u.ChargingID), sheet.Text(u.APN), sheet.Text(u.PLMN), u.RAT,
				strconv.FormatBool(u.Uncharged)}}
		}}, report.Usage(r.Context(), s.Engine, q))
}

package admin

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/sheet"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

var unmatchedHeader = []string{
	"received", "gateway", "session", "number", "type", "identities", "charging_id", "ipv4", "ipv6", "apn", "plmn", "rat",
	"rating_group", "service_id", "start", "end", "uplink", "downlink", "seconds", "events",
}

func (s *Server) exportUnmatched(w http.ResponseWriter, r *http.Request) error {
	records := store.All(func(cursor string) (store.Page[engine.UnmatchedRecord], error) {
		return s.Engine.UnmatchedRecords(r.Context(), cursor, 0)
	})
	view := func(u engine.UnmatchedRecord) engine.UnmatchedRecord { return u }
	return export(s, w, r, table[engine.UnmatchedRecord, engine.UnmatchedRecord]{
		"unmatched", view, unmatchedHeader, unmatchedRows,
	}, records)
}

// unmatchedRows gives a row for each container, or one for a record that has none.
func unmatchedRows(u engine.UnmatchedRecord) (rows [][]string) {
	identities := strings.Join(mapped(u.Identities, func(id ocs.Identity) string { return string(id) }), " ")
	record := []string{
		moment(u.Received), sheet.Text(u.Gateway), sheet.Text(u.Session), count(uint64(u.Number)), u.Type,
		sheet.Text(identities),
		count(uint64(u.ChargingID)), addressText(u.IPv4), addressText(u.IPv6), sheet.Text(u.APN), sheet.Text(string(u.PLMN)),
		string(u.RAT),
	}
	for _, c := range u.Containers {
		rows = append(rows, slices.Concat(record, []string{
			optional(c.RatingGroup), optional(c.Service), moment(c.Start), moment(c.End),
			count(c.Uplink), count(c.Downlink), count(c.Seconds), count(c.Events),
		}))
	}
	if len(rows) == 0 {
		rows = append(rows, slices.Concat(record, make([]string, len(unmatchedHeader)-len(record))))
	}
	return rows
}

func addressText[T interface {
	netip.Addr | netip.Prefix
	IsValid() bool
	String() string
}](address T) string {
	if !address.IsValid() {
		return ""
	}
	return address.String()
}

func (s *Server) deleteUnmatched(w http.ResponseWriter, r *http.Request) error {
	before, err := parseSpan("before", r.URL.Query().Get("before"), s.Engine.Config().Node.TimeZone)
	if err != nil {
		return err
	}
	if before.From.IsZero() {
		return invalidf("give before: the moment at which the export began, so that no later record is lost")
	}
	if err := s.Engine.DeleteUnmatched(r.Context(), before.From); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

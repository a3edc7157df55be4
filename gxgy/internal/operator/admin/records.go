package admin

import (
	"net/http"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/operator/report"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

func viewUnits(a quota.Amounts) report.Units { return report.Units{}.Plus(a) }

type entry struct {
	Account     ocs.AccountID `json:"account"`
	Number      uint64        `json:"number"`
	Time        time.Time     `json:"time"`
	Kind        ocs.EntryKind `json:"kind"`
	Amount      quota.Money   `json:"amount"`
	Balance     quota.Money   `json:"balance"`
	Unpaid      quota.Money   `json:"unpaid,omitzero"`
	Session     string        `json:"session,omitzero"`
	RatingGroup *uint32       `json:"rating_group,omitzero"`
	Units       report.Units  `json:"units,omitzero"`
	FromBundles report.Units  `json:"from_bundles,omitzero"`
	Bundle      string        `json:"bundle,omitzero"`
	For         ocs.AccountID `json:"for,omitzero"`
	Partner     string        `json:"partner,omitzero"`
	Share       quota.Money   `json:"share,omitzero"`
	Actor       string        `json:"actor,omitzero"`
	Note        string        `json:"note,omitzero"`
}

func viewEntry(e ocs.Entry) entry {
	view := entry{
		Account: e.Account, Number: e.Number, Time: e.Time.UTC(), Kind: e.Kind, Amount: e.Amount, Balance: e.Balance,
		Unpaid:  e.Unpaid,
		Session: e.Session, Units: viewUnits(e.Units), FromBundles: viewUnits(e.FromBundles), Bundle: e.Bundle,
		For: e.For, Partner: e.Partner, Share: e.Share, Actor: e.Actor, Note: e.Note,
	}
	if e.Session != "" {
		view.RatingGroup = new(e.Group)
	}
	return view
}

type usageRecord struct {
	Account        ocs.AccountID `json:"account"`
	Session        string        `json:"session"`
	Gateway        string        `json:"gateway"`
	Offline        bool          `json:"offline"`
	RatingGroup    uint32        `json:"rating_group"`
	Service        *uint32       `json:"service_id,omitzero"`
	Start          time.Time     `json:"start"`
	End            time.Time     `json:"end"`
	Cause          ocs.Cause     `json:"cause"`
	Octets         uint64        `json:"octets"`
	Uplink         uint64        `json:"uplink"`
	Downlink       uint64        `json:"downlink"`
	Seconds        uint64        `json:"seconds"`
	Events         uint64        `json:"events"`
	SuspectSeconds uint64        `json:"suspect_seconds,omitzero"`
	FromBundles    report.Units  `json:"from_bundles,omitzero"`
	Charged        quota.Money   `json:"charged"`
	WrittenOff     quota.Money   `json:"written_off"`
	Sponsor        ocs.AccountID `json:"sponsor,omitzero"`
	ChargingID     string        `json:"af_charging_id,omitzero"`
	APN            string        `json:"apn,omitzero"`
	PLMN           string        `json:"plmn,omitzero"`
	RAT            string        `json:"rat,omitzero"`
	Uncharged      bool          `json:"uncharged,omitzero"`
}

func serviceOf(key ocs.Key) *uint32 {
	if !key.HasService {
		return nil
	}
	return &key.Service
}

func viewUsage(u ocs.UsageRecord) usageRecord {
	return usageRecord{
		Account: u.Account, Session: u.Session, Gateway: u.Gateway, Offline: u.Offline, RatingGroup: u.Key.Group,
		Service: serviceOf(u.Key),
		Start:   u.Start.UTC(), End: u.End.UTC(), Cause: u.Cause,
		Octets: u.Used.Octets, Uplink: u.Used.Uplink, Downlink: u.Used.Downlink, Seconds: u.Used.Seconds,
		Events:         u.Used.Events,
		SuspectSeconds: u.SuspectSeconds, FromBundles: viewUnits(u.FromBundles), Charged: u.Charged, WrittenOff: u.WrittenOff,
		Sponsor: u.Sponsor, ChargingID: u.ChargingID, APN: u.APN, PLMN: u.PLMN, RAT: u.RAT, Uncharged: u.Uncharged,
	}
}

// queryOf reads the period, and the account if the path or the query names one.
func (s *Server) queryOf(r *http.Request) (q store.Query, err error) {
	p, err := s.periodOf(r)
	if err != nil {
		return q, err
	}
	q.From, q.To = p.From, p.To
	for _, name := range []string{r.URL.Query().Get("account"), r.PathValue("id")} {
		if name == "" {
			continue
		}
		a, err := s.Engine.Find(r.Context(), name)
		if err != nil {
			return q, err
		}
		q.Account = a.ID
	}
	return q, nil
}

func (s *Server) listLedger(w http.ResponseWriter, r *http.Request) error {
	q, err := s.queryOf(r)
	if err != nil {
		return err
	}
	return writePage(w, r, func(cursor string, limit int) (store.Page[ocs.Entry], error) {
		q.Cursor, q.Limit = cursor, limit
		return s.store.Ledger(r.Context(), q)
	}, viewEntry)
}

func (s *Server) listUsage(w http.ResponseWriter, r *http.Request) error {
	q, err := s.queryOf(r)
	if err != nil {
		return err
	}
	return writePage(w, r, func(cursor string, limit int) (store.Page[ocs.UsageRecord], error) {
		q.Cursor, q.Limit = cursor, limit
		return s.store.Usage(r.Context(), q)
	}, viewUsage)
}

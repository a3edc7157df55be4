package admin

import (
	"net/http"
	"net/netip"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/report"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

type session struct {
	ID          string         `json:"id"`
	Application store.App      `json:"application"`
	Interface   string         `json:"interface"`
	Kind        string         `json:"kind"`
	Account     ocs.AccountID  `json:"account"`
	State       string         `json:"state"`
	Gateway     string         `json:"gateway"`
	Identities  []ocs.Identity `json:"identities"`
	Started     time.Time      `json:"started"`
	LastHeard   time.Time      `json:"last_heard"`
	APN         string         `json:"apn,omitzero"`
	IPv4        netip.Addr     `json:"ipv4,omitzero"`
	IPv6        netip.Prefix   `json:"ipv6,omitzero"`
	PLMN        crf.PLMN       `json:"plmn,omitzero"`
	RAT         crf.RAT        `json:"rat,omitzero"`
	Rules       []installed    `json:"rules"`
	Quotas      []quotaView    `json:"quotas"`
	Service     *afService     `json:"service,omitzero"`
}

type installed struct {
	Name     string `json:"name"`
	Charging string `json:"charging"`
	Failed   bool   `json:"failed,omitzero"`
}

// quotaView is the credit of one rating group. Used and Charged run since its last usage record.
type quotaView struct {
	RatingGroup uint32         `json:"rating_group"`
	Name        string         `json:"name"`
	Service     *uint32        `json:"service_id,omitzero"`
	State       string         `json:"state"`
	Granted     report.Units   `json:"granted"`
	FullGrant   report.Units   `json:"full_grant"`
	Used        report.Units   `json:"used"`
	Reserved    quota.Money    `json:"reserved"`
	Charged     quota.Money    `json:"charged"`
	Pool        uint32         `json:"pool,omitzero"`
	Sponsor     ocs.AccountID  `json:"sponsor,omitzero"`
	OnEmpty     ocs.ActionKind `json:"on_empty,omitzero"`
	RedirectTo  string         `json:"redirect_to,omitzero"`
}

func chargingName(c crf.Charging) string {
	if names := [...]string{"none", "online", "offline", "both"}; int(c) < len(names) {
		return names[c]
	}
	return "unknown"
}

// sessionViewer gives the view of sessions, for which it looks up each account's plan.
func (s *Server) sessionViewer(r *http.Request) func(*store.Session) session {
	cfg, owner := s.Engine.Config(), &ocs.Account{}
	return func(x *store.Session) session {
		if owner.ID != x.Account && len(x.Credit.Quotas) > 0 {
			if owner, _ = s.Engine.LookUp(r.Context(), x.Account); owner == nil {
				owner = &ocs.Account{} // the view then lacks only what the tariff adds
			}
		}
		view := session{
			ID: x.Key.ID, Application: x.Key.App, Interface: avp.Application(x.Key.App).String(), Kind: s.Engine.Kind(x),
			Account: x.Account, State: x.State.String(), Gateway: x.Gateway.Host, Identities: orEmpty(x.Identities),
			Started: x.Credit.Started.UTC(), LastHeard: x.Heard.UTC(),
			APN: x.Facts.APN, IPv4: x.Facts.IPv4, IPv6: x.Facts.IPv6, PLMN: x.Facts.PLMN, RAT: x.Facts.RAT,
			Rules:  mapped(x.Rules, func(i crf.Installed) installed { return viewInstalled(cfg, i) }),
			Quotas: mapped(x.Credit.Quotas, func(q ocs.Quota) quotaView { return viewQuota(cfg, cfg.Plans[owner.Plan], &q) }),
		}
		if view.Kind == "af" {
			view.Service = new(viewService(&x.AF.Service))
		}
		return view
	}
}

func viewInstalled(cfg *configs.Config, i crf.Installed) installed {
	if rule := cfg.Rules[i.Name]; rule != nil && i.Source != crf.Dynamic {
		i.Charging = rule.Charging // the gateway was told only its name
	}
	return installed{i.Name, chargingName(i.Charging), i.Failed}
}

func viewQuota(cfg *configs.Config, plan *configs.Plan, q *ocs.Quota) quotaView {
	view := quotaView{
		RatingGroup: q.Key.Group, Name: cfg.GroupName(q.Key.Group), Service: serviceOf(q.Key), State: q.State.String(),
		Granted: viewUnits(q.Granted), Used: viewUnits(q.Totals.Used.Amounts()), Reserved: q.Held, Charged: q.Totals.Charged,
		Pool: q.Pool, Sponsor: q.Terms.Sponsor,
	}
	if plan != nil {
		if t := plan.Credit.Tariffs[q.Key.Group]; t != nil {
			view.FullGrant, view.OnEmpty, view.RedirectTo = viewUnits(fullGrant(t, &q.Terms.Rates)), t.OnEmpty.Kind,
				t.OnEmpty.Address
		}
	}
	return view
}

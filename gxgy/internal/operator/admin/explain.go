package admin

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

type explanation struct {
	Account   ocs.AccountID  `json:"account"`
	Plan      string         `json:"plan"`
	Status    string         `json:"status"`
	Available quota.Money    `json:"available"`
	Currency  string         `json:"currency"`
	At        time.Time      `json:"at"`
	Roaming   bool           `json:"roaming"`
	Rules     []ruleVerdict  `json:"rules"`
	Groups    []groupVerdict `json:"rating_groups"`
}

type ruleVerdict struct {
	Name        string  `json:"name"`
	Installed   bool    `json:"installed"`
	Charging    string  `json:"charging"`
	RatingGroup *uint32 `json:"rating_group,omitzero"`
	Why         string  `json:"why"`
}

type groupVerdict struct {
	RatingGroup uint32 `json:"rating_group"`
	Name        string `json:"name"`
	// Price is empty if none applies.
	Price       string         `json:"price"`
	Grant       string         `json:"grant"`
	Sponsor     ocs.AccountID  `json:"sponsor,omitzero"`
	Bundles     []string       `json:"bundles"`
	OutOfCredit bool           `json:"out_of_credit"`
	OnEmpty     ocs.ActionKind `json:"on_empty"`
	Why         []string       `json:"why"`
}

func (s *Server) explain(w http.ResponseWriter, r *http.Request) error {
	q, err := questionOf(r.URL.Query(), s.Engine.Config().Node.TimeZone)
	if err != nil {
		return err
	}
	a, err := s.accountOf(r)
	if err != nil {
		return err
	}
	q.Account = a.ID
	x, err := s.Engine.Explain(r.Context(), q)
	if err != nil {
		return err
	}
	a = x.Account
	return WriteJSON(w, explanation{
		Account: a.ID, Plan: a.Plan, Status: a.Status.String(), Available: a.Free(), Currency: x.Config.Node.Currency,
		At: x.At, Roaming: x.Roaming,
		Rules:  mapped(x.Rules, func(v engine.RuleVerdict) ruleVerdict { return explainRule(a, v) }),
		Groups: mapped(x.Groups, func(v engine.GroupVerdict) groupVerdict { return explainGroup(&x, v) }),
	})
}

func explainRule(a *ocs.Account, v engine.RuleVerdict) ruleVerdict {
	view := ruleVerdict{Name: v.Rule.Name, Charging: chargingName(v.Rule.Charging)}
	if v.Rule.RatingGroup.Set {
		view.RatingGroup = &v.Rule.RatingGroup.Value
	}
	switch key := fmt.Sprintf("plans.%s.rules[%d]", a.Plan, v.Selection); {
	case a.Status != ocs.Active:
		view.Why = fmt.Sprintf("the account is %s, so it gets no bearer", a.Status)
	case v.Unmet != "":
		view.Why = fmt.Sprintf("%s.when.%s does not hold", key, v.Unmet)
	default:
		view.Installed, view.Why = true, key+" applies"
	}
	return view
}

func explainGroup(x *engine.Explanation, v engine.GroupVerdict) groupVerdict {
	view := groupVerdict{
		RatingGroup: v.Group, Name: x.Config.GroupName(v.Group), Price: ratesText(v.Quote.Rates),
		Grant:   amountsText(fullGrant(v.Tariff, &v.Quote.Rates)),
		Sponsor: v.Quote.Sponsor, Bundles: orEmpty(v.Quote.Bundles), OutOfCredit: v.OutOfCredit,
		OnEmpty: v.Tariff.OnEmpty.Kind,
	}
	say := func(format string, args ...any) { view.Why = append(view.Why, fmt.Sprintf(format, args...)) }
	key := fmt.Sprintf("plans.%s.tariffs.%s.prices", x.Account.Plan, cmp.Or(view.Name, fmt.Sprint(v.Group)))
	for i, unmet := range v.Quote.PassedOver {
		if unmet == "sponsor" {
			say("%s[%d] is passed over: its sponsor cannot pay", key, i)
		} else {
			say("%s[%d].when.%s does not hold", key, i, unmet)
		}
	}
	if v.Quote.Price < 0 {
		view.Price = ""
		say("no price applies, so only a bundle can pay")
	} else {
		say("%s[%d] applies", key, v.Quote.Price)
	}
	if len(view.Bundles) > 0 {
		say("bundles pay first: %s", strings.Join(view.Bundles, ", "))
	}
	if view.Sponsor != "" {
		say("account %q pays as sponsor", view.Sponsor)
	}
	if v.OutOfCredit {
		say("there is no credit, so the action %s is taken", view.OnEmpty)
	}
	if v.Methods&(crf.Online|crf.Offline) == 0 {
		say("no rule installed on this bearer charges to the group")
	}
	return view
}

func ratesText(r ocs.Rates) string {
	var parts []string
	add := func(rate quota.Rate, unit quota.Unit, direction string) {
		if rate.IsSet() {
			parts = append(parts, fmt.Sprintf("%s per %s%s", rate.Price, quota.Quantity{Unit: unit, Count: rate.Per}, direction))
		}
	}
	if r.Uplink.IsSet() {
		add(r.Uplink, quota.Octets, " up")
		add(r.Volume, quota.Octets, " down")
	} else {
		add(r.Volume, quota.Octets, "")
	}
	add(r.Time, quota.Seconds, "")
	add(r.Event, quota.Events, "")
	return strings.Join(parts, " + ")
}

// fullGrant leaves out the units that the rates do not price.
func fullGrant(t *ocs.Tariff, rates *ocs.Rates) (grant quota.Amounts) {
	for unit, size := range t.Grant {
		if rates.Prices(quota.Unit(unit)) {
			grant[unit] = size
		}
	}
	return grant
}

func amountsText(a quota.Amounts) string {
	var parts []string
	for unit, count := range a {
		if count > 0 {
			parts = append(parts, quota.Quantity{Unit: quota.Unit(unit), Count: count}.String())
		}
	}
	return strings.Join(parts, ", ")
}

package engine

import (
	"math"
	"slices"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// emergencyAccount has every emergency session, whoever the subscriber is. No
// bar, balance or limit of the subscriber's own account can then touch one.
const emergencyAccount ocs.AccountID = "(emergency)"

const (
	maxEmergencySessions = 100_000
	// emergencyOctets is the volume of a grant. It is large, so that the gateway seldom has to ask.
	emergencyOctets = 1e9
)

func (sub *subscriber) isEmergency() bool { return sub.account.ID == emergencyAccount }

// emergencyAccountFor gives the account of emergency sessions if the facts are those of one, or else nil.
func (d *decision) emergencyAccountFor(facts *crf.Facts) *ocs.Account {
	if !slices.Contains(d.cfg.Emergency.APNs, facts.APN) {
		return nil
	}
	a := d.tx.Account(emergencyAccount)
	if a == nil {
		a = &ocs.Account{ID: emergencyAccount, Name: "Emergency sessions", Created: d.now.UTC()}
		d.tx.AddAccount(a)
	}
	a.Plan = d.cfg.Emergency.Plan
	return a
}

// knownFacts gives a first request's facts or, if it names no APN, those of the session that has the bearer's rules.
func (x *creditExchange) knownFacts() *crf.Facts {
	r := x.request
	if r.Facts.APN == "" && r.Twin != (store.SessionKey{}) && len(x.cfg.Emergency.APNs) > 0 {
		if twin := x.tx.Session(r.Twin); twin != nil && twin.Gateway.Host == r.Origin.Host {
			return &twin.Facts
		}
	}
	return &r.Facts
}

// freeOfCharge gives a plan's rules and QoS with no tariff, and with no rule charged online.
func freeOfCharge(from *configs.Plan) *configs.Plan {
	free := &configs.Plan{}
	if from == nil {
		return free
	}
	unmetered := map[*crf.Rule]*crf.Rule{}
	for _, selection := range from.Policy.Selections {
		selection.Rules = each(selection.Rules, func(r *crf.Rule) *crf.Rule {
			if unmetered[r] == nil {
				unmetered[r] = changed(r, func(r *crf.Rule) { r.Charging &^= crf.Online })
			}
			return unmetered[r]
		})
		free.Policy.Selections = append(free.Policy.Selections, selection)
	}
	for _, rule := range from.Policy.AFRules {
		rule.Template.Charging &^= crf.Online
		free.Policy.AFRules = append(free.Policy.AFRules, rule)
	}
	free.Policy.QoS = from.Policy.QoS
	return free
}

// answerEmergency grants whatever is asked for. Some gateways end a session that is told it needs no credit.
func (x *creditExchange) answerEmergency(grant bool) {
	for i := range x.request.Services {
		service := &x.request.Services[i]
		answer := ServiceAnswer{Group: service.Group, IDs: service.IDs, Outcome: Success, Enough: true}
		switch validity := x.cfg.Sessions.Timeout / 2; {
		case x.request.Type == OneTimeEvent:
			answer.Grant.Units = service.Units
		case grant && service.Asks:
			seconds := uint64(min(x.cfg.Sessions.Timeout.Seconds(), math.MaxUint32))
			answer.Grant.Units = quota.Amounts{
				quota.Octets: emergencyOctets, quota.Seconds: seconds, quota.Events: service.Units[quota.Events],
			}
			answer.Grant.Validity = validity
		}
		x.answer.Services = append(x.answer.Services, answer)
	}
}

package ocs

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/quota"
)

// oneOfEach is the least usage, whatever a tariff prices.
var oneOfEach = quota.Amounts{1, 1, 1}

// raterAt gives a rater on the tariff as it stands, for the bearer's present
// facts at a time. The caller finds its bundles, and then chooses its price.
func (c *Charger) raterAt(t *Tariff, q *Quota, fee quota.Money, at time.Time) rater {
	r := rater{c: c, key: q.Key, meters: q.Meters, metered: q.Terms.Rates}
	r.basis = Basis{At: at.UTC(), Facts: c.Facts}
	r.terms = Terms{Day: dateOf(at), Step: t.Step, Fee: fee, BundlesOnly: true}
	for i := range t.Prices {
		listed := &t.Prices[i]
		if c.excluded(listed, q.Key, at) != "" {
			continue
		}
		p := Price{Rates: listed.Rates, Partner: listed.Partner, Share: listed.Share}
		p.When.After = listed.When.After
		if listed.Sponsor != c.Account.ID {
			p.Sponsor = listed.Sponsor
		}
		if c.Catalog.Rate != nil {
			p.Rates = c.Catalog.Rate(Rating{c.Account.ID, c.Account.Plan, q.Key, c.Facts, at, listed.Rates})
		}
		if p.alwaysHolds() && r.basis.Prices == nil {
			r.terms.setPrice(&p)
			break
		}
		r.basis.Prices = append(r.basis.Prices, p)
		if p.alwaysHolds() {
			break
		}
	}
	return r
}

// raterNow is raterAt for the present, with its bundles and its price. Of
// bundles that are the only payers, it takes one for a unit that is wanted.
func (c *Charger) raterNow(t *Tariff, q *Quota, fee quota.Money, wanted quota.Amounts) rater {
	r := c.raterAt(t, q, fee, c.Now)
	r.basis.LastHolding = c.Account.LastHolding
	if len(c.Account.Holdings) > 0 {
		r.findBundles(c.Now, c.Now)
		r.bundles = slices.DeleteFunc(r.bundles, func(s source) bool { return s.Expired }) // the clock may have been set back
	}
	r.start(wanted)
	return r
}

// raterOf gives a rater on what the quota was granted under. The caller finds its bundles.
func (c *Charger) raterOf(q *Quota) rater {
	return rater{c: c, key: q.Key, basis: q.Basis, terms: q.Terms, meters: q.Meters, metered: q.Terms.Rates}
}

// excluded says what keeps a price from applying at a time, whatever is used. It is empty if nothing does.
func (c *Charger) excluded(p *Price, key Key, at time.Time) string {
	if why := p.When.unmet(&c.Facts, key, at); why != "" || p.Sponsor == "" || p.Sponsor == c.Account.ID {
		return why
	}
	if sponsor := c.Books.Account(p.Sponsor); sponsor == nil || sponsor.Status != Active {
		return "sponsor"
	}
	return ""
}

// alwaysHolds reports whether no amount of usage can start or end the price.
func (p *Price) alwaysHolds() bool { return p.When.After == nil && p.Sponsor == "" }

func (t *Terms) setPrice(p *Price) {
	t.Rates, t.Sponsor, t.Partner, t.Share, t.BundlesOnly = p.Rates, p.Sponsor, p.Partner, p.Share, false
}

// start chooses the first price.
func (r *rater) start(wanted quota.Amounts) {
	r.choosePrice()
	if r.terms.BundlesOnly {
		r.terms.Rates = r.bundleUnit(wanted)
	}
}

// choosePrice puts the first price that holds into the terms.
func (r *rater) choosePrice() {
	if len(r.basis.Prices) == 0 {
		return
	}
	if i := r.firstPrice(); i >= 0 {
		r.terms.setPrice(&r.basis.Prices[i])
	} else if !r.terms.BundlesOnly {
		r.terms.setPrice(&Price{Rates: r.bundleUnit(r.terms.Rates.only(oneOfEach))})
		r.terms.BundlesOnly = true
	}
}

// firstPrice gives the index of the first of the basis's prices that holds, or -1.
func (r *rater) firstPrice() int {
	for i := range r.basis.Prices {
		if r.passedOver(&r.basis.Prices[i]) == "" {
			return i
		}
	}
	return -1
}

// passedOver says what usage so far keeps a price from applying. It is empty if nothing does.
func (r *rater) passedOver(p *Price) string {
	if p.When.After != nil && r.tierLeft(p.When.After) > 0 {
		return "after"
	}
	if p.Sponsor == "" || p.Sponsor == r.c.Account.ID {
		return ""
	}
	if r.sponsorFunds(p.Sponsor) < r.terms.Fee.Plus(p.stepCost(r.terms.Step)) {
		return "sponsor"
	}
	return ""
}

// stepCost is the price of one step of everything that the rates price.
func (r *Rates) stepCost(step quota.Amounts) (cost quota.Money) {
	for line, rate := range r.lines() {
		cost = cost.Plus(rate.Cost(step[lineUnit(line)]))
	}
	return cost
}

func (r *rater) sponsorFunds(sponsor AccountID) quota.Money {
	funds := r.c.payer(sponsor).payable()
	for _, s := range r.sponsored {
		if s.sponsor == sponsor {
			funds -= s.cost
		}
	}
	return funds
}

// bundleUnit gives rates that only name the unit in which usage without a price
// is counted: that of the first bundle, or else that of a step which is paid and not used up.
func (r *rater) bundleUnit(wanted quota.Amounts) (rates Rates) {
	byUnit := [...]*quota.Rate{&rates.Volume, &rates.Time, &rates.Event}
	for i := range r.bundles {
		if s := &r.bundles[i]; wanted[s.Unit] > 0 && r.canPay(s, s.Unit) {
			byUnit[s.Unit].Per = 1
			return rates
		}
	}
	for u, rate := range byUnit {
		if wanted[u] > 0 && r.meters[u].Slack > 0 {
			rate.Per = 1
			break
		}
	}
	return rates
}

func (r *rater) tierLeft(t *Tier) uint64 {
	return t.left(r.c.Account.used(t.scope(r.key.Group), t.Period, r.terms.Day).plus(r.ahead))
}

// pricesAhead gives the prices that would come before the present one, if they held.
func (r *rater) pricesAhead() []Price {
	if i := r.firstPrice(); i >= 0 {
		return r.basis.Prices[:i]
	}
	return r.basis.Prices
}

// eachTierAhead calls visit with each tier at which another price or bundle may take over.
func (r *rater) eachTierAhead(visit func(*Tier)) {
	ahead := r.pricesAhead()
	for i := range ahead {
		if t := ahead[i].When.After; t != nil {
			visit(t)
		}
	}
	for i := range r.bundles {
		if t := r.bundles[i].When.After; t != nil {
			visit(t)
		}
	}
}

// untilFree is what the subscriber has still to spend before usage is free. No step costs more than that.
func (r *rater) untilFree() quota.Money {
	most := quota.MaxMoney
	ahead := r.pricesAhead()
	for i := range ahead {
		if p := &ahead[i]; p.When.After != nil && p.When.After.Spent > 0 && p.isFree() {
			most = min(most, quota.Money(r.tierLeft(p.When.After)))
		}
	}
	return most
}

// drawable lists the holdings that would pay next, first to expire first.
// Bundles are not spent on what is free or sponsored.
func (r *rater) drawable() (draws []Draw) {
	for i := 0; i < len(r.bundles) && r.terms.Sponsor == ""; i++ {
		if s := &r.bundles[i]; r.isMetered(s.Unit) && r.canPay(s, s.Unit) {
			draws = append(draws, Draw{Holding: s.ID})
		}
	}
	return draws
}

// Quote says how a key would be priced now, and why.
type Quote struct {
	// Price indexes the tariff's prices; it is -1 if none applies.
	Price int
	// PassedOver names, for each earlier price, the part of its condition that does not hold.
	PassedOver []string
	Rates      Rates
	Sponsor    AccountID
	// Bundles would pay first, in this order.
	Bundles []string
}

// Quote explains the price of a key on a new bearer, and changes nothing. It
// reports false if the plan has no tariff for the group.
func (c *Charger) Quote(key Key) (Quote, bool) {
	t := c.Plan.Tariffs[key.Group]
	if t == nil {
		return Quote{}, false
	}
	r := c.raterNow(t, &Quota{Key: key}, t.ConnectionFee, oneOfEach)
	q := Quote{Price: -1, Rates: r.terms.Rates, Sponsor: r.terms.Sponsor}
	candidates := 0
	for i := range t.Prices {
		why := c.excluded(&t.Prices[i], key, c.Now)
		if why == "" && candidates < len(r.basis.Prices) {
			why = r.passedOver(&r.basis.Prices[candidates])
			candidates++
		}
		if why == "" {
			q.Price = i
			break
		}
		q.PassedOver = append(q.PassedOver, why)
	}
	for _, d := range r.drawable() {
		q.Bundles = append(q.Bundles, c.Account.holding(d.Holding).Bundle)
	}
	return q, true
}

package engine

import (
	"context"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// decision is one run of one job in the store.
type decision struct {
	engine *Engine
	tx     *store.Tx
	cfg    *settings
	// now is in the node's zone.
	now time.Time

	// What remains to be done once the commit has succeeded.
	pushed  bool
	entries []ocs.Entry
	events  []Event
	dropped uint64
	totals  LedgerTotals
}

func (d *decision) begin(e *Engine, tx *store.Tx) {
	cfg := e.settings.Load()
	*d = decision{engine: e, tx: tx, cfg: cfg, now: e.now().In(cfg.Node.TimeZone)}
}

// end draws the events out of what the decision has posted.
func (d *decision) end() {
	posted := d.tx.Posted()
	for i := range posted {
		d.totals.Count(&posted[i])
	}
	if d.engine.committed == nil && len(d.cfg.Webhooks) == 0 {
		return
	}
	for i := range posted {
		d.raise(&posted[i])
	}
	d.queueEvents()
	d.entries = append(d.entries, posted...)
}

// done follows a successful commit.
func (d *decision) done() {
	e := d.engine
	e.totals.add(d.totals)
	if d.pushed {
		e.Kick()
	}
	if d.dropped > 0 && e.droppedEvents.Add(d.dropped) == d.dropped {
		e.log.Error().Int("limit", MaxOutbox).Msg("a webhook's queue is full, so new events are being dropped")
	}
	if e.committed != nil && len(d.entries) > 0 {
		e.committed(d.entries, d.events)
	}
}

// job runs a function as a decision.
type job struct {
	decision
	owner  *Engine
	needs  store.Needs
	decide func(*decision) error
	reply  func(error)
}

func (j *job) Needs() store.Needs { return j.needs }

func (j *job) Decide(tx *store.Tx) error {
	j.begin(j.owner, tx)
	err := j.decide(&j.decision)
	if err == nil {
		j.end()
	}
	return err
}

func (j *job) Done(err error) {
	if err == nil {
		j.done()
	}
	j.reply(err)
}

// do runs a decision and waits for its commit.
func (e *Engine) do(ctx context.Context, needs store.Needs, decide func(*decision) error) error {
	return e.doEach(ctx, 1, func(int) store.Needs { return needs }, func(d *decision, _ int) error { return decide(d) })[0]
}

// doEach runs n decisions, each by itself but in as few commits as may be. It gives their errors, in any order.
func (e *Engine) doEach(
	ctx context.Context, n int, needs func(int) store.Needs, decide func(*decision, int) error,
) []error {
	results := make(chan error, n)
	for i := range n {
		e.store.Submit(&job{owner: e, needs: needs(i), reply: func(err error) { results <- err },
			decide: func(d *decision) error {
				if err := ctx.Err(); err != nil {
					return err
				}
				return decide(d, i)
			}})
	}
	all := make([]error, n)
	for i := range all {
		all[i] = <-results
	}
	return all
}

// subscriber is a decision's work on one account.
type subscriber struct {
	*decision
	account *ocs.Account
	plan    *plan
	// free, wanted, freeUnits, shortage and the count of posted entries are the account's when the work began.
	free, wanted                quota.Money
	freeUnits, shortage, posted uint64
	// changed says that every session must be reviewed, and released that a session has ended or given way.
	changed, released bool
	// circling says that the account's bearers have only been recalling each other, which this work must not go on with.
	circling bool
	credit   ocs.Charger
	// identities are those of the session that credit is set to.
	identities []ocs.Identity
}

// open starts work on an account, which settle ends.
func (d *decision) open(a *ocs.Account) *subscriber {
	sub := new(subscriber)
	sub.reset(d, a)
	return sub
}

// reset is open, in memory that the caller has.
func (sub *subscriber) reset(d *decision, a *ocs.Account) {
	*sub = subscriber{decision: d, account: a, plan: d.cfg.planOf(a), shortage: a.Shortage(), posted: a.Entries}
	sub.credit = d.cfg.charger(a, sub.plan)
	sub.credit.Now, sub.credit.Books, sub.credit.Debits = d.now, d.tx, sub.debits
	sub.changed = sub.credit.Begin()
	sub.free, sub.wanted, sub.freeUnits = a.Free(), a.Wanted, a.FreeUnits()
}

// withSession opens a session's account, runs work and settles. It does nothing if there is no such session.
func (d *decision) withSession(key store.SessionKey, work func(*subscriber, *store.Session)) {
	if s := d.tx.Session(key); s != nil {
		if a := d.tx.Account(s.Account); a != nil {
			sub := d.open(a)
			work(sub, s)
			sub.schedule(s)
			sub.settle()
		}
	}
}

// charger gives the subscriber's one Charger, set to a session. It is valid until the next call.
func (sub *subscriber) charger(s *store.Session) *ocs.Charger {
	sub.setTo(&sub.credit, s)
	sub.identities = s.Identities
	if sub.account.AFSessions > 0 {
		sub.credit.InCall = sub.isInCall
	}
	if sub.plan.sponsored {
		sub.credit.Bearers = sub.eachBearer
	}
	return &sub.credit
}

// eachBearer implements ocs.Charger.Bearers.
func (sub *subscriber) eachBearer(visit func(*ocs.Charger, *ocs.Credit)) {
	for _, s := range sub.tx.SessionsOf(sub.account.ID, maxWoken) {
		c := sub.credit
		sub.setTo(&c, s)
		visit(&c, &s.Credit)
	}
}

func (sub *subscriber) setTo(c *ocs.Charger, s *store.Session) {
	can := sub.engine.interfaces.of(s).Has
	c.Session, c.Gateway, c.Offline = s.Key.ID, s.Gateway.Host, can(ReportsOffline)
	c.Facts = sub.cfg.ratingFacts(&s.Facts, s.Events)
	c.Pooling, c.TariffChange = !s.NoPools && can(TakesPools), can(TakesTariffChange)
	c.IgnoresRecall = !can(CanBeRecalled)
	c.OthersWait, c.Recall = false, nil
}

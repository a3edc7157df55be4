package bills

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

const (
	subscriber ocs.AccountID = "subscriber"
	sponsor    ocs.AccountID = "sponsor"
	imsi       ocs.Identity  = "imsi:001010000000001"
	gateway                  = "pgw"
)

// network is a node with one subscriber, and the gateway that reports their traffic in one way.
type network struct {
	t *testing.T
	way
	*rand.Rand
	now    time.Time
	dir    string
	store  *store.Store
	engine *engine.Engine

	funds    int64
	roaming  bool
	sessions int
	open     []*bearer
	// records wait to be sent, and recordNumber is the next one's.
	records      []*record
	recordNumber uint32
}

func newNetwork(t *testing.T, seed uint64, w way, funds int64) *network {
	n := &network{t: t, way: w, Rand: rand.New(rand.NewPCG(seed, 2)), now: start, dir: t.TempDir(), funds: funds}
	n.start()
	for id, identities := range map[ocs.AccountID][]ocs.Identity{subscriber: {imsi}, sponsor: nil} {
		_, _, err := n.engine.PutAccount(t.Context(), id, engine.AccountChange{Plan: new("all"), Identities: &identities},
			true)
		n.must(err)
	}
	n.must(n.pay(engine.Payment{Account: subscriber, Kind: ocs.TopUp, Amount: quota.Money(funds)}))
	n.must(n.pay(engine.Payment{Account: sponsor, Kind: ocs.TopUp, Amount: sponsorFunds}))
	return n
}

func (n *network) must(err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}

func (n *network) clock() time.Time { return n.now }

func (n *network) config() *configs.Config {
	cfg, err := configs.Parse([]byte(priceList(n.grant, n.fee)))
	n.must(err)
	return cfg
}

func (n *network) start() {
	var err error
	n.store, err = store.Open(n.t.Context(), store.Options{Dir: n.dir, Now: n.clock, NoSync: true, Eager: true})
	n.must(err)
	n.engine, err = engine.New(n.t.Context(), engine.Options{
		Interfaces: translate.Interfaces(), Config: n.config(), Store: n.store, Now: n.clock, OneAtATime: true,
	})
	n.must(err)
	n.engine.AddSender(n)
}

func (n *network) stop() { n.must(errors.Join(n.store.Close(), os.RemoveAll(n.dir))) }

func (n *network) pay(p engine.Payment) error {
	_, err := n.engine.Pay(n.t.Context(), p)
	n.answerRecalls()
	return err
}

func (n *network) account(id ocs.AccountID) *ocs.Account {
	a, err := n.engine.LookUp(n.t.Context(), id)
	n.must(err)
	return a
}

func (n *network) bill() bill {
	return bill{n.funds - int64(n.account(subscriber).Balance), sponsorFunds - int64(n.account(sponsor).Balance)}
}

func (n *network) Carries(store.App) bool { return true }

func (n *network) Connected() []string { return []string{gateway} }

func (n *network) Send(_ context.Context, p *engine.Push) (engine.PushAnswer, error) {
	i := slices.IndexFunc(n.open, func(b *bearer) bool { return b.session == p.Session })
	if i < 0 {
		return engine.PushAnswer{Outcome: engine.UnknownSession}, nil
	}
	n.open[i].recalled = true
	return engine.PushAnswer{Outcome: engine.Success}, nil
}

// answerRecalls fires the node's timers, and reports for each RAR until no more come.
func (n *network) answerRecalls() {
	for range 100 {
		n.must(n.engine.Settle(n.t.Context()))
		i := slices.IndexFunc(n.open, func(b *bearer) bool { return b.recalled })
		if i < 0 {
			return
		}
		n.open[i].recalled = false
		n.update(n.open[i], n.open[i].groups()...)
	}
	n.t.Fatal("the node does not stop sending RARs")
}

// passTo moves the clock, stopping at each timer of the node and each Validity-Time.
func (n *network) passTo(until time.Time) {
	for n.now.Before(until) {
		due, err := n.store.NextDue(n.t.Context())
		n.must(err)
		times := []time.Time{until, due}
		for _, b := range n.open {
			for _, g := range b.quotas {
				times = append(times, g.valid)
			}
		}
		times = slices.DeleteFunc(times, func(t time.Time) bool { return !t.After(n.now) })
		n.now = slices.MinFunc(times, time.Time.Compare)
		n.answerRecalls()
		for _, b := range n.open {
			expired := slices.DeleteFunc(b.groups(), func(group uint32) bool { return b.quotas[group].valid.After(n.now) })
			if len(expired) > 0 {
				n.update(b, expired...)
			}
		}
		n.answerRecalls()
	}
}

// reply waits for one answer.
type reply struct {
	answer engine.Answer
	done   chan error
}

func (r *reply) Render(a *engine.Answer) (engine.Status, []byte) {
	r.answer = *a
	r.answer.Services = slices.Clone(a.Services)
	return 0, nil
}

func (r *reply) Reply(_ engine.Status, _ []byte, err error) { r.done <- err }

func (n *network) ask(submit func(engine.Origin, *reply)) engine.Answer {
	r := &reply{done: make(chan error, 1)}
	submit(engine.Origin{Host: gateway, Via: gateway, Profile: uint32(configs.RefuseInMSCC)}, r)
	n.must(<-r.done)
	return r.answer
}

func (n *network) credit(r *engine.Request) engine.Answer {
	return n.ask(func(o engine.Origin, p *reply) {
		r.App, r.Origin, r.Identities = translate.Gy, o, []ocs.Identity{imsi}
		n.engine.Credit(r, p)
	})
}

func (n *network) newSession() string {
	n.sessions++
	return fmt.Sprint("s", n.sessions)
}

func factsOf(roaming bool) crf.Facts {
	plmn := map[bool]crf.PLMN{false: "00101", true: "20801"}[roaming]
	return crf.Facts{APN: "internet", IPv4: netip.MustParseAddr("10.45.0.2"), PLMN: plmn}
}

func amountsOf(group uint32, amount int64) (a quota.Amounts) {
	a[unitOf[group]] = uint64(amount)
	return a
}

func usageOf(group uint32, amount int64) ocs.Usage {
	a := amountsOf(group, amount)
	return ocs.Usage{Octets: a[0], Seconds: a[1], Events: a[2]}
}

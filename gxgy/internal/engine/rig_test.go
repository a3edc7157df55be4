package engine_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// preamble goes in front of a configuration that has no node section.
const preamble = `
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR, time_zone: Europe/Paris,
  home_plmns: ["00101"]}
rating_groups: {internet: 10, video: 20, voice: 30, sms: 40}
`

const (
	gateway = "pgw.example.net"
	imsi    = ocs.Identity("imsi:001010000000001")
)

// rig is an engine with a real store, a clock that the test moves, and a gateway that only listens.
type rig struct {
	*testing.T
	// dir holds the store, unless url names a database.
	dir, url string
	config   *configs.Config
	store    *store.Store
	engine   *engine.Engine
	now      time.Time
	fault    error
	// after, if set, lets requests wait for recalls.
	after func(time.Duration, func())

	app     store.App
	peer    configs.Peer
	host    string
	bearers map[string]*bearer
	last    *engine.Request
	// records has the open accounting sessions. firstDebit is what the first direct debit was named.
	records        map[string]*bearer
	recordSessions int
	firstDebit     uint64

	mu      sync.Mutex
	offline bool
	// failing, if set, says whether a write fails.
	failing func() bool
	// pushResult answers each push; pushes lists those not yet shown.
	pushResult engine.Outcome
	pushes     []*engine.Push
	events     []engine.Event
}

type bearer struct {
	session string
	number  uint32
}

func parseConfig(t *testing.T, yaml string) *configs.Config {
	t.Helper()
	if !strings.Contains(yaml, "origin_host") {
		yaml = preamble + yaml
	}
	cfg, err := configs.Parse([]byte(yaml))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// newRig starts at noon in Paris on Monday 4 January 2027, with an empty account "main" on the plan.
func newRig(t *testing.T, yaml, plan string) *rig {
	t.Helper()
	r := openRig(t, yaml, t.TempDir(), "")
	r.putAccount("main", plan, imsi, "msisdn:15550100001")
	return r
}

// openRig starts at the same time, on whatever the store holds.
func openRig(t *testing.T, yaml, dir, url string) *rig {
	t.Helper()
	r := &rig{
		T: t, dir: dir, url: url, config: parseConfig(t, yaml), now: time.Date(2027, 1, 4, 11, 0, 0, 0, time.UTC),
		app: translate.GxOverGy, host: gateway, bearers: map[string]*bearer{}, records: map[string]*bearer{},
		pushResult: engine.Success,
	}
	r.open()
	t.Cleanup(func() {
		r.checkBooks()
		r.must(r.store.Close())
	})
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) clock() time.Time { return r.now }

func (r *rig) open() {
	var err error
	r.store, err = store.Open(context.Background(),
		store.Options{Dir: r.dir, URL: r.url, Now: r.clock, NoSync: true, Fault: r.askFault})
	r.must(err)
	r.engine, err = engine.New(context.Background(), engine.Options{
		Interfaces: translate.Interfaces(), Config: r.config, Store: r.store, Now: r.clock, After: r.after,
		Committed: func(_ []ocs.Entry, events []engine.Event) { r.events = append(r.events, events...) },
	})
	r.must(err)
	r.engine.AddSender(r)
}

func (r *rig) setFault(failing func() bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failing = failing
}

func (r *rig) askFault(stage store.Stage) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if stage == store.BeforeWrite && r.failing != nil && r.failing() {
		return errors.New("an injected fault")
	}
	return r.fault
}

func (r *rig) reload(yaml string) {
	r.Helper()
	r.config = parseConfig(r.T, yaml)
	r.must(r.engine.Reload(r.Context(), r.config))
}

func (r *rig) putAccount(id ocs.AccountID, plan string, identities ...ocs.Identity) {
	r.Helper()
	_, _, err := r.engine.PutAccount(r.Context(), id, engine.AccountChange{Plan: &plan, Identities: &identities}, true)
	r.must(err)
}

func (r *rig) account(id ocs.AccountID) *ocs.Account {
	r.Helper()
	a, err := r.engine.LookUp(context.Background(), id)
	r.must(err)
	return a
}

func (r *rig) ledger(id ocs.AccountID) []ocs.Entry {
	var entries []ocs.Entry
	for e, err := range store.All(func(cursor string) (store.Page[ocs.Entry], error) {
		return r.store.Ledger(context.Background(), store.Query{Account: id, Cursor: cursor})
	}) {
		r.must(err)
		entries = append(entries, e)
	}
	slices.Reverse(entries)
	return entries
}

func (r *rig) usage() []ocs.UsageRecord {
	page, err := r.store.Usage(r.Context(), store.Query{})
	r.must(err)
	return page.Items
}

// checkBooks runs after every test: each balance is the sum of its ledger, and what is reserved is what sessions hold.
func (r *rig) checkBooks() {
	held := map[ocs.AccountID]quota.Money{}
	sessions, err := r.store.Sessions(context.Background(), "", 0)
	r.must(err)
	for _, s := range sessions.Items {
		s.Credit.Reserved(func(payer ocs.AccountID, m quota.Money) {
			if payer == "" {
				payer = s.Account
			}
			held[payer] += m
		})
	}
	accounts, err := r.store.Accounts(context.Background(), "", 0)
	r.must(err)
	for _, a := range accounts.Items {
		var sum quota.Money
		for _, e := range r.ledger(a.ID) {
			sum += e.Amount
		}
		if sum != a.Balance || held[a.ID]+a.Cover != a.Reserved+a.Unfunded || a.Reserved > a.Balance+a.CreditLimit {
			r.Errorf("%s: balance %s, ledger %s; reserved %s, sessions hold %s", a.ID, a.Balance, sum, a.Reserved, held[a.ID])
		}
	}
}

func (r *rig) Carries(store.App) bool { return true }

func (r *rig) Connected() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.offline {
		return nil
	}
	return []string{gateway, "af.example.net"}
}

func (r *rig) Send(_ context.Context, p *engine.Push) (engine.PushAnswer, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pushes = append(r.pushes, p)
	return engine.PushAnswer{Outcome: r.pushResult}, nil
}

func (r *rig) origin() engine.Origin {
	return engine.Origin{
		Host: r.host, Realm: "example.net", Via: r.host, Group: r.peer.Group, Profile: uint32(r.peer.Profile),
	}
}

// reply waits for one answer, which is stored as its description.
type reply struct {
	rig    *rig
	answer engine.Answer
	text   chan string
}

func (r *rig) newReply() *reply { return &reply{rig: r, text: make(chan string, 1)} }

func (p *reply) Render(a *engine.Answer) (engine.Status, []byte) {
	p.answer = *a
	p.answer.Services = slices.Clone(a.Services)
	return 0, []byte(p.rig.describe(a))
}

func (p *reply) Reply(_ engine.Status, rendered []byte, err error) {
	if err != nil {
		rendered = []byte("failed")
	}
	p.text <- string(rendered)
}

func (r *rig) credit(request *engine.Request) (string, engine.Answer) {
	p := r.newReply()
	r.last = request
	r.engine.Credit(request, p)
	return <-p.text, p.answer
}

// describe puts an answer in the notation of docs/charging.md.
func (r *rig) describe(a *engine.Answer) string {
	var parts []string
	if a.Outcome != engine.Success {
		parts = append(parts, fmt.Sprint(uint32(translate.ResultOf(a.Outcome))))
	}
	parts = append(parts, describeProvision(&a.Provision)...)
	for _, s := range a.Services {
		name := "default"
		if s.Group.Set {
			if name = a.Config.GroupName(s.Group.Value); name == "" {
				name = fmt.Sprint(s.Group.Value)
			}
		}
		for _, id := range s.IDs {
			name += fmt.Sprint("/", id)
		}
		if words := r.describeService(&s, a.Config.Node.TimeZone); words != "" {
			parts = append(parts, name+": "+words)
		}
	}
	return strings.Join(parts, "; ")
}

func describeProvision(p *engine.Provision) (parts []string) {
	var rules []string
	for _, rule := range p.Rules.Remove {
		rules = append(rules, "-"+shortName(rule.Name))
	}
	for _, rule := range p.Rules.Install {
		rules = append(rules, "+"+shortName(rule.Name))
		if rule.Closed {
			rules = append(rules, "closed")
		}
	}
	if rules != nil {
		parts = append(parts, strings.Join(rules, " "))
	}
	if p.SetQoS {
		parts = append(parts, fmt.Sprintf("AMBR %dkbps", p.QoS.AMBR.Downlink/1000))
	}
	if p.Monitor > 0 {
		parts = append(parts, "monitor "+quota.Quantity{Count: p.Monitor}.String())
	}
	return parts
}

// shortName leaves the hash out of an application flow's rule name.
func shortName(name string) string {
	if strings.HasPrefix(name, "af-") {
		return "af" + name[15:]
	}
	return name
}

func (r *rig) describeService(s *engine.ServiceAnswer, zone *time.Location) string {
	var words []string
	if s.Outcome != engine.Success {
		words = append(words, fmt.Sprint(uint32(translate.ResultOf(s.Outcome))))
	}
	g := &s.Grant
	for u, n := range g.Units {
		if n > 0 {
			words = append(words, quota.Quantity{Unit: quota.Unit(u), Count: n}.String())
		}
	}
	if g.Pool.ID != 0 {
		words = append(words, fmt.Sprintf("pool %d", g.Pool.ID))
		for _, m := range g.Pool.Multipliers {
			if m > 0 {
				words = append(words, fmt.Sprint("×", m))
			}
		}
	}
	if g.Action != nil {
		if !g.Units.IsZero() {
			words = append(words, "then")
		}
		words = append(words, string(g.Action.Kind))
	}
	if !g.TariffChange.IsZero() {
		words = append(words, "change at "+g.TariffChange.In(zone).Format("15:04"))
	}
	if g.Validity != 0 && g.Validity != 30*time.Minute {
		words = append(words, "for "+quota.Quantity{Unit: quota.Seconds, Count: uint64(g.Validity.Seconds())}.String())
	}
	if r.last != nil && r.last.Type == engine.OneTimeEvent && s.Outcome == engine.Success {
		switch r.last.Action {
		case ocs.CheckBalance:
			words = append(words, map[bool]string{true: "enough", false: "not enough"}[s.Enough])
		case ocs.PriceEnquiry:
			words = append(words, "costs "+s.Cost.String())
		}
	}
	return strings.Join(words, " ")
}

// pushed settles the engine and describes what it has sent.
func (r *rig) pushed() (parts []string) {
	r.Helper()
	r.must(r.engine.Settle(r.Context()))
	for _, p := range r.pushes {
		words := []string{map[bool]string{true: "ASR", false: "RAR"}[p.Abort]}
		if name, _, _ := strings.Cut(p.Session, ";"); name != "" {
			words = append(words, "to "+name)
		}
		for _, f := range p.Notification.Flows {
			words = append(words, fmt.Sprintf("released %d-%d", f.Component, f.Flow))
		}
		parts = append(parts, strings.Join(append(words, describeProvision(&p.Provision)...), " "))
	}
	r.pushes = nil
	slices.Sort(parts)
	return parts
}

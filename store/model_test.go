package store_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// The model's keys are few, so that they collide, but fill several segments of a checkpoint.
const (
	modelAccounts = 70
	modelSessions = 120
	modelKeys     = 80
	modelHosts    = 3
)

// model is what a store should hold, in plain maps. Its values are replaced, never changed.
type model struct {
	accounts  map[ocs.AccountID]ocs.Account
	sessions  map[store.SessionKey]store.Session
	documents map[string]store.Document
	answers   map[request]string
	ledger    []ocs.Entry
	usage     []ocs.UsageRecord
	// prunable is the time before which records may be gone.
	prunable time.Time
}

type request struct {
	session store.SessionKey
	number  uint32
}

func newModel() *model {
	return &model{
		accounts: map[ocs.AccountID]ocs.Account{}, sessions: map[store.SessionKey]store.Session{},
		documents: map[string]store.Document{}, answers: map[request]string{},
	}
}

func (m *model) clone() *model {
	return &model{
		maps.Clone(m.accounts), maps.Clone(m.sessions), maps.Clone(m.documents), maps.Clone(m.answers),
		slices.Clip(m.ledger), slices.Clip(m.usage), m.prunable,
	}
}

func accountID(n int) ocs.AccountID { return ocs.AccountID(fmt.Sprint("a", n)) }
func identity(n int) ocs.Identity   { return ocs.Identity(fmt.Sprint("imsi:", n)) }
func address(n int) netip.Addr      { return netip.AddrFrom4([4]byte{10, 0, 0, byte(n)}) }
func host(n int) string             { return fmt.Sprint("gw", n) }

// dice makes the model's random values.
type dice struct {
	*rand.Rand
	now time.Time
}

// text is mostly short, and now and then longer than a chunk.
func (d dice) text() string {
	return strings.Repeat(string(rune('a'+d.IntN(26))), d.IntN(1+[]int{0, 20, 20, 20, 200, 200, 900, 6000}[d.IntN(8)]))
}

func (d dice) due() time.Time {
	if d.IntN(3) == 0 {
		return time.Time{}
	}
	return d.now.Add(time.Duration(d.IntN(600)-100) * time.Second)
}

// change alters the model, and gives the decision that does the same to a store.
func (m *model) change(d dice) func(*store.Tx) {
	id := accountID(d.IntN(modelAccounts))
	if _, ok := m.accounts[id]; !ok {
		return m.changeAccount(d, id)
	}
	switch d.IntN(6) {
	case 0:
		return m.changeAccount(d, id)
	case 1:
		return m.changeDocument(d)
	case 2, 3:
		return m.charge(d, id)
	}
	return m.changeSession(d, id)
}

func (m *model) changeAccount(d dice, id ocs.AccountID) func(*store.Tx) {
	a := m.accounts[id]
	a.ID, a.Name, a.Identities, a.Holdings = id, d.text(), nil, nil
	for range d.IntN(3) {
		if sim := identity(d.IntN(modelKeys)); m.owner(sim) == "" && !slices.Contains(a.Identities, sim) {
			a.Identities = append(a.Identities, sim)
		}
	}
	if due := d.due(); !due.IsZero() {
		a.Holdings = []ocs.Holding{{ID: 1, Expires: due}}
	}
	m.accounts[id] = a
	return func(tx *store.Tx) {
		if own, stored := a, tx.Account(id); stored != nil {
			*stored = own
		} else {
			tx.AddAccount(&own)
		}
	}
}

func (m *model) owner(sim ocs.Identity) ocs.AccountID {
	for id, a := range m.accounts {
		if slices.Contains(a.Identities, sim) {
			return id
		}
	}
	return ""
}

func (m *model) changeDocument(d dice) func(*store.Tx) {
	doc := store.Document{Key: fmt.Sprint(d.IntN(modelKeys)), Data: d.text(), Due: d.due()}
	if d.IntN(2) == 0 {
		delete(m.documents, doc.Key)
		return func(tx *store.Tx) { tx.DeleteDocument(store.Outbox, doc.Key) }
	}
	m.documents[doc.Key] = doc
	return func(tx *store.Tx) { tx.PutDocument(store.Outbox, doc) }
}

func (m *model) charge(d dice, id ocs.AccountID) func(*store.Tx) {
	a, amount := m.accounts[id], quota.Money(d.IntN(1000))
	a.Balance, a.Credited, a.Entries = a.Balance+amount, a.Credited+uint64(amount), a.Entries+1
	r := ocs.UsageRecord{Account: id, End: d.now, Session: d.text()}
	m.accounts[id], m.usage = a, append(m.usage, r)
	m.ledger = append(m.ledger, ocs.Entry{
		Account: id, Number: a.Entries, Time: d.now, Kind: ocs.Adjustment, Amount: amount, Balance: a.Balance,
	})
	return func(tx *store.Tx) {
		post(tx, id, amount, d.now)
		tx.Record(r)
	}
}

func (m *model) changeSession(d dice, id ocs.AccountID) func(*store.Tx) {
	s, ok := m.sessions[key(d.IntN(modelSessions))]
	if !ok || d.IntN(2) == 0 { // otherwise its links stay as they are
		s = store.Session{Key: key(d.IntN(modelSessions)), Account: id, State: []store.SessionState{
			store.Live, store.Live, store.Aborted, store.Closed, store.Ended, store.Refused,
		}[d.IntN(6)]}
		s.Facts.IPv4, s.Push.Pending = address(d.IntN(modelKeys)), d.IntN(3) == 0
		s.Gateway = store.Route{Host: host(d.IntN(modelHosts)), Via: host(d.IntN(modelHosts))}
		if d.IntN(3) == 0 {
			s.Credit.Quotas = []ocs.Quota{{Terms: ocs.Terms{Sponsor: accountID(d.IntN(modelHosts))}}}
		}
	}
	s.Due, s.Facts.APN = d.due(), d.text()
	number, answer := d.Uint32N(4), d.text()
	m.sessions[s.Key], m.answers[request{s.Key, number}] = s, answer
	return func(tx *store.Tx) {
		own := s
		tx.Session(s.Key)
		tx.AddSession(&own)
		tx.Remember(s.Key, number, 2001, []byte(answer))
	}
}

// step commits a batch of random changes, which may be made to fail, and gives the model after it.
func (m *model) step(f *fixture, d dice) *model {
	next := m.clone()
	decisions := make([]func(*store.Tx) error, 1+d.IntN([]int{1, 4, 40}[d.IntN(3)]))
	for i := range decisions {
		change := next.change(d)
		decisions[i] = func(tx *store.Tx) error {
			change(tx)
			return nil
		}
	}
	stage := store.Stage(d.IntN(12))
	f.failLater(stage, d.IntN(3)/2, 1+d.IntN(2)) // the second write is a flush, or part of a recovery
	err := errors.Join(f.together(decisions...)...)
	f.failAt(stage, 0)
	if !errors.Is(err, errInjected) {
		must(f.t, err)
		return next
	}
	if stage == store.AfterWrite && f.options.URL != "" {
		return next // only a file can take a commit back
	}
	return m
}

// runModel stays within the day for which answers are kept.
func runModel(f *fixture, seed uint64, steps int) *model {
	m, random := newModel(), rand.New(rand.NewPCG(seed, 0))
	for range steps {
		f.advance(time.Duration(random.IntN(20)) * time.Second)
		d := dice{random, f.clock()}
		switch m = m.step(f, d); d.IntN(40) {
		case 0:
			f.reopen()
		case 1, 6:
			f.crash()
		case 2:
			f.crash()
			m.check(f, d)
		case 3:
			m.check(f, d)
		case 4, 5:
			const keep = 10 * time.Minute
			f.failAt(store.Stage(d.IntN(6)), 1)
			if err := f.Maintain(store.Retention{Ledger: keep, Usage: keep}); !errors.Is(err, errInjected) {
				must(f.t, err)
			}
			f.failAt(store.BeforeWrite, 0)
			m.prunable = d.now.Add(-keep)
		}
	}
	f.reopen()
	m.check(f, dice{random, f.clock()})
	return m
}

// crash kills the store and opens it again. Until a write has worked, a crash may keep a commit that failed.
func (f *fixture) crash() {
	if f.Err() != nil {
		must(f.t, f.Maintain(store.Retention{}))
	}
	f.kill()
	f.reopen()
}

func TestFileAgreesWithModel(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			f := open(t, inFolder(t))
			if m := runModel(f, seed, 400); len(f.usage(store.Query{})) == len(m.usage) {
				t.Error("nothing was pruned")
			}
		})
	}
}

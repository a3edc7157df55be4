package engine

import (
	"context"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

// Options is what an Engine is made from.
type Options struct {
	// Config has passed its Check.
	Config *configs.Config
	Store  *store.Store
	// Interfaces has the applications of all fronts.
	Interfaces Interfaces
	// Now is the clock. Nil is time.Now.
	Now func() time.Time
	// After calls a function once some real time has passed. With none, no request waits for a recall.
	After func(time.Duration, func())
	Log   zerolog.Logger
	// Rate, if set, may replace a tariff's rates. It runs on the store's writer.
	Rate func(ocs.Rating) ocs.Rates
	// Committed, if set, is told of ledger entries and events once they are on
	// disk. It runs on the store's writer, must not block, and must not keep the slices.
	Committed func([]ocs.Entry, []Event)
	// OneAtATime waits for the answer to each push before it sends the
	// next, so that a simulation repeats exactly.
	OneAtATime bool
}

// Engine decides requests. Its methods may be called from any goroutine.
type Engine struct {
	store      *store.Store
	interfaces Interfaces
	now        func() time.Time
	after      func(time.Duration, func())
	log        zerolog.Logger
	rate       func(ocs.Rating) ocs.Rates
	committed  func([]ocs.Entry, []Event)

	settings atomic.Pointer[settings]
	// reloading serialises reloads; incoming is the configuration that one is checking.
	reloading sync.Mutex
	incoming  atomic.Pointer[configs.Config]

	// started is when the engine was made; inherited says that the store had sessions then.
	started     time.Time
	inherited   bool
	originState uint32
	gateways    gatewayStates
	dispatcher  dispatcher
	waiting     waitingRoom
	// ticking keeps two callers from firing the same timers side by side.
	ticking sync.Mutex
	// tidying guards latest, which is the latest time that the clock has shown since it last went back.
	tidying sync.Mutex
	latest  time.Time
	// failures is the log of failed requests, at a bounded rate.
	failures      zerolog.Logger
	droppedEvents atomic.Uint64
	totals        runningTotals
}

const failuresPerMinute = 20

// New makes an engine. It refuses a configuration that lacks a plan which accounts use.
func New(ctx context.Context, o Options) (*Engine, error) {
	e := &Engine{store: o.Store, interfaces: o.Interfaces, now: o.Now, log: o.Log, rate: o.Rate, committed: o.Committed}
	if e.now == nil {
		e.now = time.Now
	}
	e.after, e.waiting.queues = o.After, map[store.SessionKey][]*creditExchange{}
	e.failures = o.Log.Sample(&zerolog.BurstSampler{Burst: failuresPerMinute, Period: time.Minute})
	e.dispatcher.init(o.OneAtATime)
	e.settings.Store(newSettings(o.Config, o.Rate))
	if err := e.checkPlansInUse(ctx, o.Config); err != nil {
		return nil, err
	}
	err := e.loadIdentity(ctx, o.Config)
	for _, step := range []func(context.Context) error{e.recordBundleTerms, e.dateVouchers, e.respendVouchers} {
		if err == nil {
			err = step(ctx)
		}
	}
	return e, err
}

// The documents in the Settings table.
const (
	originStateKey = "origin-state-id"
	currencyKey    = "currency"
	// bundleTermsKey says that every stored bundle has its terms.
	bundleTermsKey = "bundle-terms"
)

// loadIdentity reads what belongs to the data rather than to the process. The
// Origin-State-Id must not rise at a restart, or gateways would drop sessions
// that the node still has (RFC 6733 8.16). The currency must not change under
// the balances.
func (e *Engine) loadIdentity(ctx context.Context, cfg *configs.Config) error {
	return e.store.Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		accounts, sessions := tx.Totals()
		e.started, e.inherited = e.now(), sessions > 0
		if had, ok := tx.Document(store.Settings, currencyKey); had.Data != cfg.Node.Currency {
			if ok && accounts > 0 {
				return fmt.Errorf("node.currency is %s, but the stored balances are in %s", cfg.Node.Currency, had.Data)
			}
			tx.PutDocument(store.Settings, store.Document{Key: currencyKey, Data: cfg.Node.Currency})
		}
		doc, ok := tx.Document(store.Settings, originStateKey)
		if !ok {
			doc = store.Document{Key: originStateKey, Data: fmt.Sprint(max(uint32(e.now().Unix()), 1))}
			tx.PutDocument(store.Settings, doc)
		}
		state, err := strconv.ParseUint(doc.Data, 10, 32)
		e.originState = uint32(state)
		return err
	})
}

// OriginState is the node's Origin-State-Id. It stays the same while the data does.
func (e *Engine) OriginState() uint32 { return e.originState }

// Config is the configuration in force.
func (e *Engine) Config() *configs.Config { return e.settings.Load().Config }

// Store is the engine's store, for reading.
func (e *Engine) Store() *store.Store { return e.store }

// Now reads the engine's clock.
func (e *Engine) Now() time.Time { return e.now() }

// Backlog is the number of requests that wait for a commit.
func (e *Engine) Backlog() int { return e.store.Backlog() }

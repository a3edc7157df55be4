package simulation

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"hash"
	"hash/fnv"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/store"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

var (
	oneSeed    = flag.Uint64("seed", 0, "replay this seed only")
	operations = flag.Int("operations", 0, "run further seeds until this many operations are done")
)

const (
	fixedSeeds = 6
	steps      = 1200
)

func TestSimulation(t *testing.T) {
	if *oneSeed != 0 {
		simulate(t, *oneSeed, store.Options{})
		return
	}
	done := 0
	seen := map[string]int{}
	for seed := uint64(1); (seed <= fixedSeeds || done < *operations) && !t.Failed(); seed++ {
		w := simulate(t, seed, store.Options{})
		done += w.operations
		for what, n := range w.seen {
			seen[what] += n
		}
	}
	t.Logf("%d operations: %v", done, seen)
	for _, what := range []string{
		"crash before write", "crash after write", "failed write", "fault in flush", "repeat", "lost answer", "failover",
		"gateway restart", "reload",
		"pool overdrawn", "tariff change", "from bundle", "bundle_renewal", "sponsored", "write_off", "suspect",
		"connection_fee",
		"event", "refund", "late report", "offline", "call", "RAR", "RAR with rules", "ASR", "4012", "limit", "tier",
	} {
		if seen[what] == 0 {
			t.Errorf("no run reached %q", what)
		}
	}
}

func TestASeedReplaysExactly(t *testing.T) {
	if a, b := simulate(t, 99, store.Options{}), simulate(t, 99, store.Options{}); a.history.Sum64() != b.history.Sum64() {
		t.Error("two runs of one seed differ")
	}
}

func TestSimulationOnPostgreSQL(t *testing.T) {
	simulate(t, max(*oneSeed, 1), store.Options{URL: pgtest.Start(t).NewDatabase()})
}

// world is one run.
type world struct {
	t    *testing.T
	seed uint64
	*rand.Rand
	now  time.Time
	step int

	options store.Options
	store   *store.Store
	engine  *engine.Engine
	configs [3]*configs.Config
	variant int
	// fault is what the next commit meets; once down, every commit fails until the restart.
	fault fault
	down  bool

	gateways []*gateway
	bearers  []*bearer
	// pending is requests without an answer; ghosts are answered ones that the network may deliver again.
	pending, ghosts []*message
	sessions        int

	auditor
	// history digests every answer and entry; seen counts what the run has reached.
	history    hash.Hash64
	seen       map[string]int
	operations int
}

type fault int

const (
	noFault fault = iota
	failBefore
	failAfter
	crashBefore
	crashAfter
)

func simulate(t *testing.T, seed uint64, options store.Options) *world {
	// A week that has the change to summer time in it.
	w := &world{t: t, seed: seed, Rand: rand.New(rand.NewPCG(seed, 0)), now: time.Date(2027, 3, 25, 9, 0, 0, 0, time.UTC),
		history: fnv.New64a(), seen: map[string]int{}}
	for variant := range w.configs {
		var err error
		w.configs[variant], err = configs.Parse([]byte(configuration(variant)))
		w.must(err)
	}
	options.Dir, options.Now, options.NoSync, options.Eager, options.Fault = t.TempDir(), w.clock, true, true,
		w.commitFault
	w.options = options
	w.open()
	defer func() { w.must(errors.Join(w.store.Close(), os.RemoveAll(options.Dir))) }()
	w.populate()
	for w.step = 1; w.step <= steps; w.step++ {
		switch n := w.IntN(100); {
		case n < 70:
			w.traffic()
		case n < 85:
			w.operate()
		case n < 90:
			w.application()
		default:
			w.passTime()
		}
		w.audit()
		if options.URL == "" && w.chance(3) {
			w.upsetFlush()
		}
		if w.chance(40) {
			w.settle()
		}
	}
	w.windDown()
	return w
}

func (w *world) clock() time.Time        { return w.now }
func (w *world) chance(percent int) bool { return w.IntN(100) < percent }

func pick[T any](w *world, from []T) T { return from[w.IntN(len(from))] }

func (w *world) failf(format string, args ...any) {
	w.t.Helper()
	w.t.Fatalf("-seed %d, step %d: %s", w.seed, w.step, fmt.Sprintf(format, args...))
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.failf("%v", err)
	}
}

func (w *world) open() {
	var err error
	w.fault, w.down = noFault, false
	w.store, err = store.Open(context.Background(), w.options)
	w.must(err)
	w.engine, err = engine.New(context.Background(), engine.Options{
		Interfaces: translate.Interfaces(), Config: w.configs[w.variant], Store: w.store, Now: w.clock, OneAtATime: true,
	})
	w.must(err)
	w.engine.AddSender(w)
}

func (w *world) commitFault(stage store.Stage) error {
	at := store.BeforeWrite
	if w.fault == failAfter || w.fault == crashAfter {
		at = store.AfterWrite
	}
	if !w.down && (w.fault == noFault || stage != at) {
		return nil
	}
	w.down, w.fault = w.down || w.fault >= crashBefore, noFault
	return errors.New("an injected fault")
}

// withFault runs one commit, perhaps under a fault, and reports whether what it wrote is on disk.
func (w *world) withFault(commit func()) (durable bool) {
	planned := noFault
	if w.chance(6) {
		planned = fault(1 + w.IntN(4))
	}
	return w.under(planned, commit)
}

// upsetFlush has the store move its last commits into its file, with a slice of
// the checkpoint, under a fault. They have been answered, so nothing may change.
func (w *world) upsetFlush() {
	w.under(fault(1+w.IntN(4)), func() {
		if w.store.Maintain(store.Retention{}) != nil {
			w.seen["fault in flush"]++
		}
	})
	w.audit()
}

func (w *world) under(planned fault, commit func()) (durable bool) {
	w.fault = planned
	commit()
	struck := planned != noFault && w.fault == noFault
	w.fault = noFault
	if !struck {
		return true
	}
	w.seen[[...]string{failBefore: "failed write", failAfter: "failed write", crashBefore: "crash before write",
		crashAfter: "crash after write"}[planned]]++
	for again := w.down; again; again = w.chance(20) { // sometimes it dies again as soon as it has replayed
		w.must(w.store.Close())
		w.open()
	}
	// The store tests the disk with a write of its own, which must not take the next fault.
	w.must(w.store.Maintain(store.Retention{}))
	// A file can take a commit back after a failed sync. A database that has committed cannot.
	return planned == crashAfter || planned == failAfter && w.options.URL != ""
}

// together makes the jobs that submit queues into one commit, by holding the writer meanwhile.
func (w *world) together(submit func()) {
	held, release, done := make(chan struct{}), make(chan struct{}), make(chan error)
	go func() {
		done <- w.store.Do(context.Background(), store.Needs{}, func(*store.Tx) error {
			close(held)
			<-release
			return nil
		})
	}()
	<-held
	submit()
	close(release)
	if err := <-done; !errors.Is(err, store.ErrUnavailable) { // it may share the commit, and so its fault
		w.must(err)
	}
}

func (w *world) passTime() {
	step := pick(w, []time.Duration{
		time.Second, 7 * time.Second, time.Minute, 10 * time.Minute, 25 * time.Minute, -5 * time.Minute,
	})
	if w.chance(8) {
		step = time.Duration(1+w.IntN(9)) * time.Hour
	}
	if step > 0 || dayOf(w.now.Add(step)) == dayOf(w.now) {
		w.now = w.now.Add(step)
	}
	w.forgetOld()
}

func (w *world) settle() {
	w.must(w.engine.Settle(context.Background()))
	w.audit()
	w.checkPushes()
}

// windDown ends every session, by its gateway or by silence. Then nothing may be held.
func (w *world) windDown() {
	for _, b := range w.bearers {
		if b.state == attached && b.inFlight == 0 && w.chance(50) {
			w.pending = append(w.pending, w.terminate(b))
		}
	}
	for len(w.pending) > 0 {
		w.deliver()
		w.audit()
	}
	w.bearers = nil
	for range 3 {
		w.now = w.now.Add(25 * time.Hour)
		w.settle()
	}
	for _, a := range w.accounts {
		held := a.stored.Reserved != 0 || a.stored.Sessions != 0 || a.stored.AFSessions != 0
		for _, h := range a.stored.Holdings {
			held = held || h.Reserved != 0
		}
		for _, c := range a.stored.Counters {
			held = held || c.Held.Spent != 0 || !c.Held.Units.IsZero()
		}
		if held {
			w.failf("all has ended, but the account still holds something: %+v", a.stored)
		}
	}
	w.checkRecords()
}

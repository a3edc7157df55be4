// Package store makes a change to an account, its sessions and its ledger
// atomic and durable.
//
// It has one verb: [Store.Submit] runs a decision on a [Tx] and commits whatever
// the decision changed. One writer takes all the jobs that have queued, decides
// them in order of arrival, and commits them together, so that a single disk
// sync serves many.
package store

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/bolt"
	"github.com/flowcharge/flowcharge/store/internal/codec"
	"github.com/flowcharge/flowcharge/store/internal/postgres"
)

// Errors of a store. After each, nothing has changed, with one exception: a
// commit whose connection to PostgreSQL was lost may have taken effect, whole.
var (
	// ErrBusy says that MaxQueue jobs are waiting.
	ErrBusy = errors.New("the store's queue is full")
	// ErrClosed says that the store has been closed.
	ErrClosed = errors.New("the store is closed")
	// ErrUnavailable wraps the cause of a failed read or write.
	ErrUnavailable = backend.ErrUnavailable
	// ErrLocked says that something outside the store holds a row that the job needs. It comes wrapped in ErrUnavailable.
	ErrLocked = backend.ErrLocked
	// ErrDamaged says that a row which the job needs cannot be decoded. It comes wrapped in ErrUnavailable.
	ErrDamaged = codec.ErrDamaged
	// ErrCursor says that a cursor is not one that a page gave.
	ErrCursor = backend.ErrCursor
)

const (
	// MaxQueue is the most jobs that may wait for the writer.
	MaxQueue = 32768
	// maxBatch is the most jobs in one commit. It bounds how long the first waits for the last.
	maxBatch = 1024
)

// Options says where a store is.
type Options struct {
	// Dir is the data folder. It is made if it does not exist.
	Dir string
	// URL, if set, names a PostgreSQL database to use instead of Dir. Many stores may share one.
	URL string
	// ReadOnly opens only a store that exists, and refuses every change.
	ReadOnly bool
	// Log gets the progress of a conversion, damage, and decisions that fail. The zero value logs nothing.
	Log zerolog.Logger
	// Now is the clock that retention goes by. Nil is time.Now.
	Now func() time.Time
	// Fault, for tests, is asked at each Stage of a commit, and of the store's own
	// writes, which may run beside one. An error fails the write there.
	//
	// Deprecated: This hook serves the node's own tests. Use gxgytest to inject faults.
	Fault func(Stage) error
	// NoSync, for tests, skips the disk sync. What it commits does not survive a power cut.
	//
	// Deprecated: This hook serves the node's own tests. Use gxgytest for a node with throwaway data.
	NoSync bool
	// Eager, for tests, checkpoints as often as possible, and does nothing in the background.
	//
	// Deprecated: This hook serves the node's own tests. Leave it false.
	Eager bool
}

// Stage is a point in a commit.
//
// Deprecated: Only Options.Fault uses it.
type Stage uint8

// The stages at which Options.Fault is asked.
const (
	// BeforeWrite: nothing has reached the disk.
	BeforeWrite Stage = iota
	// AfterWrite: everything has, but the writer does not know yet.
	AfterWrite
)

// Needs names what a decision expects to read, so that a database across a
// network can fetch it for a whole batch at once. A decision may read more.
type Needs struct {
	Accounts   []ocs.AccountID
	Identities []ocs.Identity
	Session    SessionKey
	// Documents are keys in the table that Shelf names.
	Shelf     Shelf
	Documents []string
	// NoWait has the job fail at once with ErrLocked, where another would wait up to five seconds.
	NoWait bool
}

// Job is a decision. Its methods must not block, and Decide must not call the Store.
// No two calls of Decide run at once, nor two of Done, but one job may be decided
// while an earlier one is done.
type Job interface {
	Needs() Needs
	// Decide reads and changes the store. An error discards its changes. It may
	// be called again if the commit must be retried, so it must have no effects
	// outside the Tx that a second call would not replace.
	Decide(*Tx) error
	// Done is called once, after the commit. With a nil error the changes are on disk.
	Done(error)
}

// Store is an open store. Its methods may be called from any goroutine.
type Store struct {
	db  backend.Backend
	now func() time.Time
	log zerolog.Logger
	// failures is the log at a bounded rate.
	failures zerolog.Logger
	clock    clockWatch
	badRows  badRows

	mu       sync.Mutex
	queue    []Job
	closed   bool
	maintain []maintenance
	wake     chan struct{}
	stopped  chan struct{}

	backlog atomic.Int64
	failure atomic.Pointer[error]
	commits atomic.Uint64
	// horizon caches the stored time before which the ledger may be pruned, in Unix seconds.
	horizon atomic.Int64
}

// Open opens or makes a store. It refuses one whose live state is damaged, that a newer
// release wrote, or that another node has open. It converts one that an earlier release wrote.
func Open(ctx context.Context, o Options) (s *Store, err error) {
	var db backend.Backend
	if o.URL != "" {
		db, err = postgres.Open(ctx, o.URL, o.backend())
	} else {
		db, err = bolt.Open(o.Dir, o.backend())
	}
	if err != nil {
		return nil, err
	}
	return start(db, &o), nil
}

// failuresPerMinute is how many failed decisions are logged.
const failuresPerMinute = 20

func start(db backend.Backend, o *Options) *Store {
	s := &Store{db: db, now: o.clock(), log: o.Log, wake: make(chan struct{}, 1), stopped: make(chan struct{})}
	s.failures = o.Log.Sample(&zerolog.BurstSampler{Burst: failuresPerMinute, Period: time.Minute})
	s.badRows.rows, s.clock.maxLeap = map[rowKey]bool{}, systemLeap
	if o.Now != nil {
		s.clock.maxLeap = ownLeap
	}
	go s.write()
	return s
}

func (o *Options) clock() func() time.Time {
	if o.Now == nil {
		return time.Now
	}
	return o.Now
}

func (o *Options) backend() backend.Options {
	options := backend.Options{
		Describe: describe, NodeName: nodeName, ReadOnly: o.ReadOnly, Log: o.Log, NoSync: o.NoSync, Eager: o.Eager,
	}
	if fault := o.Fault; fault != nil {
		options.BeforeWrite = func() error { return fault(BeforeWrite) }
		options.AfterWrite = func() error { return fault(AfterWrite) }
	}
	return options
}

// Submit queues a job and returns at once. Jobs take effect in the order of
// their Submit. One that cannot be queued gets its Done before Submit returns.
func (s *Store) Submit(job Job) {
	var err error
	s.mu.Lock()
	switch {
	case s.closed:
		err = ErrClosed
	case len(s.queue) >= MaxQueue:
		err = ErrBusy
	default:
		s.queue = append(s.queue, job)
		s.backlog.Add(1)
	}
	s.mu.Unlock()
	if err != nil {
		job.Done(err)
		return
	}
	s.signal()
}

func (s *Store) signal() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Do submits a decision and waits for its commit. If ctx has ended by its turn, it is not run.
func (s *Store) Do(ctx context.Context, needs Needs, decide func(*Tx) error) error {
	job := &funcJob{ctx, needs, decide, make(chan error, 1)}
	s.Submit(job)
	return <-job.done
}

type funcJob struct {
	ctx    context.Context
	needs  Needs
	decide func(*Tx) error
	done   chan error
}

func (j *funcJob) Needs() Needs   { return j.needs }
func (j *funcJob) Done(err error) { j.done <- err }

func (j *funcJob) Decide(tx *Tx) error {
	if err := j.ctx.Err(); err != nil {
		return err
	}
	return j.decide(tx)
}

// View runs a brief function on committed state, beside the writer. Whatever it
// changes is discarded. It must not call the Store.
func (s *Store) View(ctx context.Context, read func(*Tx) error) error {
	return s.db.View(ctx, func(r backend.Reader) error {
		err := (&batch{db: r}).run(read, false)
		s.setAside(err)
		return err
	})
}

// Backlog is the number of jobs that are queued or being committed.
func (s *Store) Backlog() int { return int(s.backlog.Load()) }

// Commits counts the transactions committed since Open.
func (s *Store) Commits() uint64 { return s.commits.Load() }

// Err gives the cause of the last failed write, until a write works again.
func (s *Store) Err() error {
	if err := s.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Close finishes the jobs that are queued and closes the store.
func (s *Store) Close() error {
	s.mu.Lock()
	again := s.closed
	s.closed = true
	s.mu.Unlock()
	s.signal()
	<-s.stopped
	if again {
		return nil
	}
	return s.db.Close()
}

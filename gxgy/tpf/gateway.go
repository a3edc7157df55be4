package tpf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// runInterval is how often Run looks at the timers, which count in seconds.
const runInterval = 200 * time.Millisecond

// A Gateway is a Traffic Plane Function. Its methods, and those of its
// bearers, are safe for concurrent use.
type Gateway struct {
	config     Config
	predefined []rule
	rules      *link
	credit     *link
	wake       chan struct{}

	mu       sync.Mutex
	sessions map[string]*Bearer // by Session-Id
	bearers  map[uint32]*Bearer
	siblings map[pdpSession]int
	// reauthorised has the bearers that may not have followed up a RAR for credit yet.
	reauthorised map[*Bearer]bool
	serial       uint32
	tally        map[tallyKey]amounts
}

type pdpSession struct {
	address netip.Addr
	apn     string
}

// Dial connects a gateway to the first of its servers that answers.
func Dial(ctx context.Context, config Config) (*Gateway, error) {
	config, err := config.withDefaults("gw")
	if err != nil {
		return nil, err
	}
	g := &Gateway{
		config: config, wake: make(chan struct{}, 1), sessions: map[string]*Bearer{},
		bearers: map[uint32]*Bearer{}, siblings: map[pdpSession]int{}, tally: map[tallyKey]amounts{},
		reauthorised: map[*Bearer]bool{},
	}
	if g.predefined, err = compileRules(config.Predefined); err != nil {
		return nil, err
	}
	apps := []avp.Application{config.Protocol.rulesApplication(), avp.AppAccounting}
	separate := config.Protocol != GxOverGy && len(config.CreditServers) > 0
	if !separate {
		apps = append(apps, avp.AppGy)
	}
	g.rules = newLink(&g.config, config.Servers, g.handle, apps...)
	g.credit = g.rules
	if separate {
		g.credit = newLink(&g.config, config.CreditServers, g.handle, avp.AppGy)
	}
	if err := g.connect(ctx); err != nil {
		_ = g.Close()
		return nil, err
	}
	return g, nil
}

func (g *Gateway) connect(ctx context.Context) error {
	if _, err := g.rules.connect(ctx); err != nil {
		return err
	}
	_, err := g.credit.connect(ctx)
	return err
}

// Close disconnects. Live bearers are not detached: to the server they fall silent.
func (g *Gateway) Close() error {
	g.rules.close()
	g.credit.close()
	return nil
}

// Attach establishes a bearer (TS 23.125 7.2.1). A refusal is a
// [*ResultError], with a nil bearer. With [ErrUnanswered] the bearer is
// returned too, since the server may have opened it: use or detach it.
func (g *Gateway) Attach(ctx context.Context, a Attachment) (*Bearer, error) {
	a.APN, a.Facts = cmp.Or(a.APN, "internet"), a.over(defaultFacts())
	if a.IMSI == "" && a.MSISDN == "" {
		return nil, errors.New("an attachment needs an IMSI or an MSISDN")
	}
	if err := a.check(); err != nil {
		return nil, err
	}
	b := g.newBearer(a)
	defer b.mu.Unlock()
	err := b.settle(ctx)
	if err == nil {
		err = b.refused
	}
	if err != nil && !errors.Is(err, ErrUnanswered) {
		b.end(causeServiceNotProvided, err)
		_ = b.settle(ctx) // the first error says more; Sync retries
		return nil, err
	}
	return b, err
}

// newBearer returns the bearer locked, so that Sync cannot start it first.
func (g *Gateway) newBearer(a Attachment) *Bearer {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.serial++
	a.Address = a.Address.Unmap()
	if !a.Address.IsValid() {
		// Start at a place of its own, so that two gateways seldom give out one address.
		n := g.serial + g.rules.epoch<<16
		a.Address = netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)})
	}
	b := &Bearer{
		gateway: g, serial: g.serial, attachment: a, wantRules: true,
		credits: map[key]*credit{}, pools: map[uint32]*pool{},
		rulesSession: g.rules.newSession(g.config.Protocol.rulesApplication()),
	}
	b.creditSession = b.rulesSession
	if g.config.Protocol != GxOverGy {
		b.creditSession = g.credit.newSession(avp.AppGy)
	}
	b.offline.session = g.rules.newSession(avp.AppAccounting)
	for _, r := range g.predefined {
		if r.alwaysActive {
			b.rules.put(r)
		}
	}
	b.mu.Lock()
	g.bearers[b.serial], g.sessions[b.rulesSession.id], g.sessions[b.creditSession.id] = b, b, b
	g.siblings[pdpSession{a.Address, a.APN}]++
	return b
}

// leave takes an ending bearer out of its PDP session, and reports whether it was the last.
func (g *Gateway) leave(b *Bearer) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.sessions, b.rulesSession.id)
	delete(g.sessions, b.creditSession.id)
	pdp := pdpSession{b.attachment.Address, b.attachment.APN}
	g.siblings[pdp]--
	if g.siblings[pdp] > 0 {
		return false
	}
	delete(g.siblings, pdp)
	return true
}

func (g *Gateway) forget(b *Bearer) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.bearers, b.serial)
	delete(g.reauthorised, b)
}

func (g *Gateway) liveBearers() []*Bearer {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.SortedFunc(maps.Values(g.bearers), func(a, b *Bearer) int { return cmp.Compare(a.serial, b.serial) })
}

// handle answers a RAR or ASR, and leaves the work that it asks for to the bearer.
func (g *Gateway) handle(m *message) avp.Result {
	if m.header.Command != avp.CmdReAuth && m.header.Command != avp.CmdAbortSession {
		return avp.CommandUnsupported
	}
	g.mu.Lock()
	b := g.sessions[m.text(avp.SessionID)]
	g.mu.Unlock()
	if b == nil {
		return avp.UnknownSessionID
	}
	if !b.inbox.put(m) {
		return avp.TooBusy
	}
	select {
	case g.wake <- struct{}{}:
	default:
	}
	if m.header.Command == avp.CmdReAuth && m.header.Application != avp.AppGx && m.header.Application != avp.AppGxR6 {
		g.mu.Lock()
		g.reauthorised[b] = true
		g.mu.Unlock()
		return avp.LimitedSuccess // an update follows (RFC 8506 5.5)
	}
	return avp.Success
}

// Sync does all that is due now: it reconnects, sends again what went
// unanswered, follows up RARs and ASRs, and runs the bearers' timers.
func (g *Gateway) Sync(ctx context.Context) error {
	if err := g.connect(ctx); err != nil {
		return fmt.Errorf("%w: %w", ErrUnanswered, err)
	}
	var failures []error
	for _, b := range g.liveBearers() {
		b.mu.Lock()
		err := b.settle(ctx)
		b.mu.Unlock()
		if errors.Is(err, ErrUnanswered) {
			return err
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

// Run calls Sync whenever there may be work, until ctx ends. It suits a real
// clock. Errors go to report, which may be nil.
func (g *Gateway) Run(ctx context.Context, report func(error)) {
	tick := time.NewTicker(runInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		case <-g.wake:
		}
		if err := g.Sync(ctx); err != nil && report != nil && ctx.Err() == nil {
			report(err)
		}
	}
}

// NextDeadline returns when Sync next has work if no packet comes first. It
// is zero if that is never. A virtual clock should stop there.
func (g *Gateway) NextDeadline() time.Time {
	var next time.Time
	for _, b := range g.liveBearers() {
		b.mu.Lock()
		next = earliest(next, b.nextDeadline())
		b.mu.Unlock()
	}
	return next
}

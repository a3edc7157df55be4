package simulation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

type gateway struct {
	host  string
	peer  configs.Peer
	state uint32
	// twin takes over the gateway's sessions.
	twin *gateway
}

func (g *gateway) origin() engine.Origin {
	return engine.Origin{
		Host: g.host, Via: g.host, Realm: "example.net", State: g.state, Group: g.peer.Group, Profile: uint32(g.peer.Profile),
	}
}

type bearerState int

const (
	attaching bearerState = iota
	attached
	// ending: the gateway must send its termination. ended: it has.
	ending
	ended
)

// bearer is a session as its gateway has it.
type bearer struct {
	key      store.SessionKey
	gateway  *gateway
	account  *account
	address  netip.Addr
	state    bearerState
	number   uint32
	inFlight int
	started  time.Time
	// heard is when a request last took effect.
	heard   time.Time
	roaming bool
	groups  map[uint32]*group
	pools   map[uint32]*pool
	// rules merges definitions as TS 29.210 5.2.4 says: what one omits stays.
	rules map[string]crf.Rule
	// recalled says that a RAR has come. missed says that one has failed.
	recalled, missed bool
	// call is the application session on the bearer, if any; talking says that its gate is open.
	call    string
	talking bool
}

// message is a request, with what the node made of it the first time.
type message struct {
	bearer     *bearer
	credit     *engine.Request
	accounting *engine.AccountingRequest
	made       time.Time
	// within says that all of its usage is inside its grants.
	within bool

	effective bool
	first     string
}

func (w *world) populate() {
	a, b := &gateway{host: "a", peer: configs.Peer{Group: "site"}}, &gateway{host: "b", peer: configs.Peer{Group: "site"}}
	a.twin, b.twin = b, a
	w.gateways = []*gateway{a, b, {host: "c", peer: configs.Peer{Profile: configs.TariffTimeChange | configs.NoPools}}}
	for _, g := range w.gateways {
		g.state = 1
		w.must(w.engine.GatewayState(context.Background(), g.host, g.state))
	}
	w.openAccounts()
}

// traffic lets some bearers make requests, and delivers some of what is waiting.
func (w *world) traffic() {
	w.bearers = slices.DeleteFunc(w.bearers, func(b *bearer) bool { return b.state == ended && b.inFlight == 0 })
	if len(w.bearers) < 14 {
		w.pending = append(w.pending, w.attach())
	}
	for _, b := range w.bearers {
		switch {
		case b.state == ended || b.state == attaching || b.inFlight > 1:
		case b.key.App == translate.Accounting:
			w.pending = append(w.pending, w.accountingRecord(b))
		case b.inFlight == 0 && (b.state == ending || w.chance(4)):
			w.pending = append(w.pending, w.terminate(b))
		case b.state == attached && (b.recalled || w.chance(50)):
			w.pending = append(w.pending, w.update(b))
		}
	}
	if w.chance(15) {
		w.pending = append(w.pending, w.oneTimeEvent())
	}
	w.deliver()
}

func (w *world) newBearer(app store.App) *bearer {
	w.sessions++
	return &bearer{
		key: store.SessionKey{App: app, ID: fmt.Sprint("s", w.sessions)}, gateway: pick(w, w.gateways),
		account: pick(w, w.accounts[1:]),
		address: netip.AddrFrom4([4]byte{10, 0, byte(w.sessions >> 8), byte(w.sessions)}), heard: w.now,
		groups: map[uint32]*group{}, pools: map[uint32]*pool{}, rules: map[string]crf.Rule{},
	}
}

func (w *world) request(b *bearer, kind engine.RequestType) *message {
	r := &engine.Request{
		App: b.key.App, Session: b.key.ID, Type: kind, Number: b.number, Identities: []ocs.Identity{b.account.imsi},
	}
	b.number += 1 + uint32(w.IntN(10)/9) // numbers may have gaps
	b.inFlight++
	return &message{bearer: b, credit: r, made: w.now, within: true}
}

func network(roaming bool) crf.PLMN { return map[bool]crf.PLMN{false: "00101", true: "20801"}[roaming] }

func (w *world) attach() *message {
	b := w.newBearer(pick(w, []store.App{translate.GxOverGy, translate.GxOverGy, translate.GxOverGy, translate.Gy,
		translate.Gy, translate.Gx, translate.GxRel6, translate.Accounting}))
	w.bearers = append(w.bearers, b)
	if b.key.App == translate.Accounting {
		b.state = attached
		return w.accountingRecord(b)
	}
	m := w.request(b, engine.Initial)
	m.credit.Facts = crf.Facts{APN: "internet", IPv4: b.address, PLMN: network(w.chance(15))}
	w.addServices(m, func(*group) bool { return w.chance(30) })
	return m
}

func (w *world) update(b *bearer) *message {
	m := w.request(b, engine.Update)
	if w.chance(6) {
		m.credit.Facts.PLMN = network(!b.roaming)
	}
	all := b.recalled
	b.recalled = false
	w.addServices(m, func(g *group) bool { return all && g.holds || w.chance(25) })
	return m
}

func (w *world) terminate(b *bearer) *message {
	m := w.request(b, engine.Termination)
	b.state = ended
	w.addServices(m, func(g *group) bool { return g.holds })
	return m
}

// addServices reports on and asks for the chosen groups. Parallel requests never share a group.
func (w *world) addServices(m *message, chosen func(*group) bool) {
	b := m.bearer
	if b.key.App != translate.Gy && b.key.App != translate.GxOverGy {
		return
	}
	for _, id := range []uint32{
		plainGroup, pooledVolume, pooledTime, combinedGroup, splitGroup, sponsoredGroup, tieredGroup, callGroup,
	} {
		g := b.group(id)
		if g.busy || !chosen(g) || id == callGroup && !g.holds {
			continue
		}
		s := engine.Service{Group: crf.Some(id), Asks: m.credit.Type != engine.Termination && w.chance(90), Reports: g.holds}
		g.busy = true
		if g.holds {
			w.use(m, g, &s)
		}
		m.credit.Services = append(m.credit.Services, s)
	}
}

// use makes up what a group has used: mostly part or all of what the gateway's own arithmetic allows.
func (w *world) use(m *message, g *group, s *engine.Service) {
	part := func(most int64) uint64 {
		return uint64(pick(w, []int64{0, most, most, w.Int64N(most + 1), w.Int64N(most + 1)}))
	}
	octets, time := g.octets, g.seconds
	if p := m.bearer.pools[g.pool]; p != nil {
		n := part(max(p.credit-p.unreported, 0) / g.multiplier)
		p.unreported += int64(n) * g.multiplier
		if int64(n) > octets+time {
			w.seen["pool overdrawn"]++
		}
		m.within = false
		if octets > 0 {
			s.Used.Octets = n
		} else {
			s.Used.Seconds = n
		}
		return
	}
	s.Used = ocs.Usage{Octets: part(octets), Seconds: part(time)}
	switch {
	case w.chance(3) && octets > 0 && g.id != tieredGroup:
		s.Used.Octets, m.within = uint64(octets+w.Int64N(50e6)), false
	case w.chance(3) && g.id == combinedGroup:
		s.Used.Seconds, m.within = 1_800_000_000, false
	}
	s.Used.Uplink = w.Uint64N(s.Used.Octets + 1)
	s.Used.Downlink = s.Used.Octets - s.Used.Uplink
	if g.next != nil {
		s.Used, s.After = ocs.Usage{Octets: s.Used.Uplink}, ocs.Usage{Octets: s.Used.Downlink}
	}
}

func (w *world) oneTimeEvent() *message {
	b := w.newBearer(translate.Gy)
	m := w.request(b, engine.OneTimeEvent)
	b.state, m.credit.Action = ended, pick(w,
		[]ocs.EventAction{ocs.DirectDebit, ocs.DirectDebit, ocs.RefundAccount, ocs.CheckBalance, ocs.PriceEnquiry})
	m.credit.Services = []engine.Service{{Group: crf.Some(eventGroup), Asks: true, Units: [3]uint64{2: 1 + w.Uint64N(3)}}}
	return m
}

func (w *world) accountingRecord(b *bearer) *message {
	r := &engine.AccountingRequest{App: translate.Accounting, Session: b.key.ID, Type: engine.InterimRecord,
		Number: b.number, Identities: []ocs.Identity{b.account.imsi}}
	b.number, b.inFlight = b.number+1, b.inFlight+1
	if w.chance(25) {
		r.Type, b.state = engine.StopRecord, ended
	}
	for _, id := range []uint32{offlineGroup, plainGroup} { // the second is charged online, so not here
		r.Containers = append(r.Containers, engine.Container{
			Group: crf.Some(id), Used: ocs.Usage{Octets: w.Uint64N(500_000)},
		})
	}
	return &message{bearer: b, accounting: r, made: w.now}
}

// provision applies rules the way a gateway does.
func (w *world) provision(b *bearer, change crf.Change) {
	for _, gone := range change.Remove {
		delete(b.rules, gone.Name)
	}
	for _, r := range change.Install {
		merged := *r
		if old, had := b.rules[r.Name]; had {
			merged.Charging = old.Charging
			if !r.Precedence.Set { // the method cannot be modified
				merged.Precedence = old.Precedence
			}
		}
		b.rules[r.Name] = merged
	}
}

func (w *world) Carries(store.App) bool { return true }

func (w *world) Connected() []string { return []string{"a", "b", "c", "af"} }

// Send takes the node's own requests. Some are refused, and some carried out with the answer lost.
func (w *world) Send(_ context.Context, p *engine.Push) (engine.PushAnswer, error) {
	w.operations++
	fmt.Fprint(w.history, p.Session, p.Abort)
	if p.Host == "af" {
		return engine.PushAnswer{Outcome: engine.Success}, nil
	}
	i := slices.IndexFunc(w.bearers, func(b *bearer) bool { return b.key.ID == p.Session })
	if i < 0 {
		return engine.PushAnswer{Outcome: engine.UnknownSession}, nil
	}
	b := w.bearers[i]
	if w.chance(8) {
		b.missed = true
		return engine.PushAnswer{Outcome: pick(w, []engine.Outcome{engine.Failed, engine.Undelivered})}, nil
	}
	switch {
	case p.Abort:
		w.seen["ASR"]++
		if b.state == attached {
			b.state = ending
		}
	case p.App == translate.Gx:
		w.seen["RAR with rules"]++
		w.provision(b, p.Rules)
	default:
		w.seen["RAR"]++
		b.recalled = true
	}
	if w.chance(8) || p.App == translate.Gx && w.chance(50) {
		b.missed = true
		return engine.PushAnswer{}, pick(w, []error{
			context.DeadlineExceeded, context.DeadlineExceeded, errors.New("the connection was lost"),
		})
	}
	return engine.PushAnswer{Outcome: engine.Success}, nil
}

func (w *world) restartGateway() {
	g := pick(w, w.gateways)
	g.state++
	w.seen["gateway restart"]++
	w.forget(func(b *bearer) bool { return b.gateway == g })
	w.must(w.engine.GatewayState(context.Background(), g.host, g.state))
	w.audit()
	for _, key := range slices.SortedFunc(maps.Keys(w.live), compareKeys) {
		if w.live[key].Gateway.Host == g.host {
			w.failf("%s outlived its gateway's restart", key)
		}
	}
}

// forget makes gateways drop bearers without a word.
func (w *world) forget(gone func(*bearer) bool) {
	of := func(m *message) bool { return gone(m.bearer) }
	w.bearers, w.pending, w.ghosts = slices.DeleteFunc(w.bearers, gone), slices.DeleteFunc(w.pending, of),
		slices.DeleteFunc(w.ghosts, of)
}

// forgetOld keeps retransmissions and late reports inside the day that the node promises to remember.
func (w *world) forgetOld() {
	old := func(t time.Time) bool { return w.now.Sub(t) > 20*time.Hour }
	stuck := map[*bearer]bool{}
	for _, m := range w.pending {
		stuck[m.bearer] = stuck[m.bearer] || old(m.made)
	}
	w.forget(func(b *bearer) bool { return stuck[b] || old(b.heard) })
	w.ghosts = slices.DeleteFunc(w.ghosts, func(m *message) bool { return old(m.made) })
}

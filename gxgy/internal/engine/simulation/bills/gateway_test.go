package bills

import (
	"maps"
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
)

// way is how traffic reaches the node.
type way struct {
	online, offline, events bool
	// grant is the size of a grant, in steps. cut reports traffic in pieces of any size.
	grant int64
	cut   bool
	// bearers carry the traffic in turn, and idle ones only hold grants.
	bearers, idle int
	// late holds offline records back for up to two days.
	late bool
	fee  bool
	// The rest happen now and then, and should change nothing.
	restart, reload, refund bool
}

type bearer struct {
	session  string
	number   uint32
	quotas   map[uint32]*grant
	recalled bool
}

// grant is what a bearer may still use of a group, and what it has used and not reported.
type grant struct {
	left, used int64
	final      bool
	valid      time.Time
}

func (b *bearer) groups() []uint32 { return slices.Sorted(maps.Keys(b.quotas)) }

func (n *network) attach(groups ...uint32) {
	b := &bearer{session: n.newSession(), quotas: map[uint32]*grant{}}
	n.open = append(n.open, b)
	n.exchange(b, engine.Initial, groups)
	n.answerRecalls()
}

func (n *network) update(b *bearer, groups ...uint32) { n.exchange(b, engine.Update, groups) }

// exchange reports on the groups and, unless the bearer ends, asks for them again.
func (n *network) exchange(b *bearer, kind engine.RequestType, groups []uint32) {
	r := &engine.Request{Session: b.session, Type: kind, Number: b.number, Facts: factsOf(n.roaming)}
	b.number++
	for _, group := range groups {
		s := engine.Service{Group: crf.Some(group), Asks: kind != engine.Termination}
		if g := b.quotas[group]; g != nil {
			s.Reports, s.Used = true, usageOf(group, g.used)
		}
		r.Services = append(r.Services, s)
	}
	answer := n.credit(r)
	if answer.Outcome != engine.Success {
		n.t.Fatalf("at %s, %s got %d: %s", n.now, b.session, answer.Outcome, answer.Reason)
	}
	if *verbose {
		a := n.account(subscriber)
		n.t.Logf("request %d leaves %s, with %s reserved", r.Number, a.Balance, a.Reserved)
	}
	for _, s := range answer.Services {
		g := &grant{left: int64(s.Grant.Units[unitOf[s.Group.Value]]), final: s.Grant.Action != nil}
		g.valid = n.now.Add(max(s.Grant.Validity, time.Second))
		if g.left == 0 {
			g.valid = n.now.Add(time.Hour)
		}
		b.quotas[s.Group.Value] = g
		if *verbose {
			n.t.Logf("%s %s group %d: granted %d, final %t", n.now.In(paris).Format(time.DateTime), b.session, s.Group.Value,
				g.left, g.final)
		}
	}
}

// play lets one thing happen, and gives how much of its traffic passed.
func (n *network) play(h *happening) (passed int64) {
	n.passTo(h.at)
	n.disturb()
	if h.bundle != "" {
		n.must(n.pay(engine.Payment{Account: subscriber, Kind: ocs.BundlePurchase, Bundle: h.bundle}))
		return 0
	}
	n.roam(h.roaming)
	passed = h.amount
	if n.online {
		passed = n.passOnline(h)
	}
	for _, piece := range n.pieces(h) {
		if n.offline {
			n.records = append(n.records, &record{h, piece})
		}
		if n.events && !n.event(ocs.DirectDebit, h.group, piece) {
			n.t.Fatalf("at %s, an event was refused", n.now)
		}
	}
	if !n.late || n.IntN(4) == 0 || n.now.Sub(n.records[0].at) > 36*time.Hour {
		n.sendRecords()
	}
	return passed
}

// pieces cuts traffic for records or events. An event is rounded by itself, so its pieces are whole steps.
func (n *network) pieces(h *happening) (pieces []int64) {
	unit := int64(1)
	if n.events {
		unit = stepOf[h.group]
	}
	for rest := h.amount; rest > 0; {
		piece := rest
		if n.cut && len(pieces) < 3 {
			piece = (1 + n.Int64N(rest/unit)) * unit
		}
		pieces, rest = append(pieces, piece), rest-piece
	}
	return pieces
}

func (n *network) roam(roaming bool) {
	if roaming == n.roaming {
		return
	}
	n.roaming = roaming
	n.reportUsed(nil, 0)
	for _, b := range n.open {
		n.update(b, b.groups()...)
	}
	n.answerRecalls()
}

// reportUsed reports all usage but that of one bearer and group. Which of two
// groups gets the end of a bundle depends on whose traffic came first, so reports keep the order of traffic.
func (n *network) reportUsed(except *bearer, exceptGroup uint32) {
	for _, b := range n.open {
		for _, group := range b.groups() {
			if b.quotas[group].used > 0 && (b != except || group != exceptGroup) {
				n.update(b, group)
			}
		}
	}
}

// passOnline passes traffic as far as grants allow, and leaves the last of it unreported.
func (n *network) passOnline(h *happening) (passed int64) {
	b := n.open[n.IntN(n.bearers)]
	n.reportUsed(b, h.group)
	for cuts := 0; passed < h.amount; {
		n.answerRecalls()
		if g := b.quotas[h.group]; g == nil || g.left == 0 {
			n.update(b, h.group)
			n.answerRecalls()
		}
		g := b.quotas[h.group]
		if g.left == 0 {
			break
		}
		piece := min(g.left, h.amount-passed)
		cut := n.cut && cuts < 3
		if cut {
			piece, cuts = 1+n.Int64N(piece), cuts+1
		}
		g.left, g.used, passed = g.left-piece, g.used+piece, passed+piece
		if cut {
			n.update(b, h.group)
		}
	}
	return passed
}

func (n *network) event(action ocs.EventAction, group uint32, amount int64) bool {
	answer := n.credit(&engine.Request{
		Session: n.newSession(), Type: engine.OneTimeEvent, Action: action, Facts: factsOf(n.roaming),
		Services: []engine.Service{{Group: crf.Some(group), Asks: true, Units: amountsOf(group, amount)}},
	})
	return answer.Outcome == engine.Success
}

// record is traffic that waits to be reported offline.
type record struct {
	*happening
	amount int64
}

// sendRecords sends each as one accounting session's next record, after one that tells of a new network.
func (n *network) sendRecords() {
	for _, r := range n.records {
		for _, containers := range [][]engine.Container{
			nil, {{Group: crf.Some(r.group), Used: usageOf(r.group, r.amount), Began: r.at}},
		} {
			n.sendRecord(&engine.AccountingRequest{
				App: translate.Accounting, Type: engine.InterimRecord, Facts: factsOf(r.roaming), Containers: containers,
			})
		}
	}
	n.records = nil
}

func (n *network) sendRecord(r *engine.AccountingRequest) {
	answer := n.ask(func(o engine.Origin, p *reply) {
		r.Origin, r.Session, r.Number, r.Identities = o, "offline", n.recordNumber, []ocs.Identity{imsi}
		n.recordNumber++
		n.engine.Account(r, p)
	})
	if answer.Outcome != engine.Success {
		n.t.Fatalf("a record got %d", answer.Outcome)
	}
}

// disturb does what should not change any bill.
func (n *network) disturb() {
	if n.restart && n.IntN(20) == 0 {
		n.must(n.store.Close())
		n.start()
	}
	if n.reload && n.IntN(10) == 0 {
		n.grant = 1 + n.Int64N(200)
		n.must(n.engine.Reload(n.t.Context(), n.config()))
	}
	if n.refund && n.IntN(2) == 0 {
		group := uint32(1 + n.IntN(games))
		amount := (1 + n.Int64N(map[int]int64{0: 300, 1: 40, 2: 9}[unitOf[group]])) * stepOf[group]
		if !n.event(ocs.DirectDebit, group, amount) || !n.event(ocs.RefundAccount, group, amount) {
			n.t.Fatalf("at %s, a debit or its refund was refused", n.now)
		}
	}
	n.answerRecalls()
}

func (n *network) attachAll() {
	for range n.bearers {
		n.attach()
	}
	for range n.idle {
		n.attach(web, video, voice, texts, travel, games)
	}
}

// finish ends every session.
func (n *network) finish(end time.Time) {
	n.passTo(end)
	for len(n.open) > 0 {
		b := n.open[0]
		n.exchange(b, engine.Termination, b.groups())
		n.open = n.open[1:]
	}
	if n.offline {
		n.sendRecords()
		n.sendRecord(&engine.AccountingRequest{App: translate.Accounting, Type: engine.StopRecord})
	}
}

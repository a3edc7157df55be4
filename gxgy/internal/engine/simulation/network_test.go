package simulation

import (
	"fmt"
	"slices"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
)

// delivery is one transmission of a message.
type delivery struct {
	*message
	// answer is set if the node made a decision, which it does not for a repeat.
	answer  *engine.Answer
	text    string
	err     error
	replied chan struct{}
	// fellShort says that one of its reports has had a write-off.
	fellShort bool
}

func (d *delivery) Render(a *engine.Answer) (engine.Status, []byte) {
	d.answer = new(*a)
	d.answer.Services = slices.Clone(a.Services)
	text := fmt.Sprint(a.Outcome, len(a.Rules.Remove), len(a.Rules.Install))
	for _, s := range a.Services {
		text += fmt.Sprint(";", s.Group.Value, s.Outcome, s.Grant.Units, s.Grant.Pool, s.Grant.Validity)
	}
	d.text = text
	return 0, []byte(text)
}

func (d *delivery) Reply(_ engine.Status, rendered []byte, err error) {
	d.err = err
	if err == nil {
		d.text = string(rendered)
	}
	close(d.replied)
}

// choose takes waiting requests in any order, with duplicates and old ghosts among them.
func (w *world) choose() (batch []*delivery) {
	w.Shuffle(len(w.pending), func(i, j int) { w.pending[i], w.pending[j] = w.pending[j], w.pending[i] })
	fresh := map[*bearer]bool{}
	for _, m := range w.pending {
		// One new request for each session, so that the auditor can tell whose the entries are.
		if !w.chance(80) || !m.effective && fresh[m.bearer] {
			continue
		}
		fresh[m.bearer] = fresh[m.bearer] || !m.effective
		batch = append(batch, &delivery{message: m})
		if w.chance(8) {
			batch = append(batch, &delivery{message: m})
		}
	}
	if len(w.ghosts) > 0 && w.chance(50) {
		batch = append(batch, &delivery{message: pick(w, w.ghosts)})
	}
	return batch
}

// deliver gives the node a batch in one commit, and the gateways the answers that are not lost.
func (w *world) deliver() {
	batch := w.choose()
	durable := w.withFault(func() {
		w.together(func() {
			for _, d := range batch {
				w.submit(d)
			}
		})
		for _, d := range batch {
			<-d.replied
		}
	})
	w.operations += len(batch)
	entries := w.newEntries()
	for _, d := range batch {
		fmt.Fprint(w.history, d.text, d.err != nil)
		switch {
		case !durable && d.err == nil:
			w.failf("%s was answered although its commit failed", d.bearer.key)
		case !durable:
		case d.effective && (d.answer != nil && d.credit != nil || d.err == nil && d.text != d.first):
			w.failf("a repeat on %s got %q, but the first answer was %q", d.bearer.key, d.text, d.first)
		case d.effective:
			w.seen["repeat"]++
		default:
			d.effective, d.first = true, d.text
			w.tookEffect(d, entries, batch)
		}
	}
	w.unexplained(entries)
	for _, d := range batch {
		if i := slices.Index(w.pending, d.message); d.err == nil && i >= 0 {
			w.receive(d, i)
		}
	}
}

func (w *world) submit(d *delivery) {
	d.replied = make(chan struct{})
	if d.accounting != nil {
		r := *d.accounting
		r.Origin = d.bearer.gateway.origin()
		w.engine.Account(&r, d)
		return
	}
	r := *d.credit
	r.Origin = d.bearer.gateway.origin()
	if twin := d.bearer.gateway.twin; twin != nil && d.effective && w.chance(30) {
		r.Origin = twin.origin()
		w.seen["failover"]++
	}
	w.engine.Credit(&r, d)
}

func (w *world) receive(d *delivery, place int) {
	if w.chance(8) {
		w.seen["lost answer"]++
		return
	}
	const maxGhosts = 60
	w.pending = slices.Delete(w.pending, place, place+1)
	w.ghosts = append(w.ghosts, d.message)
	if len(w.ghosts) > maxGhosts {
		i := w.IntN(maxGhosts)
		w.ghosts = slices.Delete(w.ghosts, i, i+1)
	}
	d.bearer.inFlight--
	if d.credit != nil {
		for _, s := range d.credit.Services {
			d.bearer.group(s.Group.Value).busy = false
		}
	}
}

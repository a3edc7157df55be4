package script

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/ladder"
	"github.com/flowcharge/flowcharge/quota"
)

// RequestNames lists the requests that a scenario can count.
func RequestNames() []string {
	return []string{"CCR-I", "CCR-U", "CCR-T", "CCR-E", "RAR", "ASR", "AAR", "STR", "ACR"}
}

func (r *reader) expect(v *value, s *Step) Action {
	var a Expect
	known := fields{"account": into(&s.Account, r.text), "bearer": into(&s.Bearer, r.text), "call": into(&s.Call, r.text)}
	money := func(v *value) string { return r.money(v).String() }
	volume := func(v *value) string { return ladder.Volume(r.volume(v)) }
	number := func(v *value) string { return fmt.Sprint(whole[uint32](r)(v)) }
	for subject, spell := range map[Subject]func(*value) string{
		Balance: money, Reserved: money, Passed: volume, Dropped: volume, Redirected: volume, Discarded: volume,
		Matched: r.text, Result: number, CallState: r.word("active", "notified", "aborted", "ended"),
		Attached: func(v *value) string { return fmt.Sprint(r.flag(v)) },
	} {
		known[string(subject)] = func(v *value) {
			a.Checks = append(a.Checks, Check{Line: v.Line, Subject: subject, Want: spell(v)})
		}
	}
	for subject, spell := range map[Subject]func(*value) string{
		Grants: r.grant, Requests: number, Actions: r.word(None, "drop", "redirect", "restrict", "allow"),
	} {
		known[string(subject)] = func(v *value) { a.Checks = append(a.Checks, r.keyed(v, subject, spell)...) }
	}
	known[string(Rules)] = func(v *value) {
		a.Checks = append(a.Checks, Check{Line: v.Line, Subject: Rules, Rules: r.texts(v)})
	}
	r.fields(v, known)
	r.require(v, "something to expect", len(a.Checks) > 0)
	return a
}

func (r *reader) word(words ...string) func(*value) string {
	known := map[string]string{}
	for _, w := range words {
		known[w] = w
	}
	return oneOf(r, known)
}

// keyed reads a check for each group or request. The requests that are left
// out are expected not to have been sent.
func (r *reader) keyed(v *value, subject Subject, spell func(*value) string) []Check {
	var checks []Check
	for _, e := range r.entries(v) {
		if subject == Requests && !slices.Contains(RequestNames(), e.key) {
			r.fail(e.line, "%.40q is not one of: %s", e.key, strings.Join(RequestNames(), ", "))
		}
		checks = append(checks, Check{Line: e.line, Subject: subject, Of: e.key, Want: spell(e.value)})
	}
	if subject != Requests {
		return checks
	}
	counts := map[string]string{}
	for _, c := range checks {
		counts[c.Of] = c.Want
	}
	return []Check{{Line: v.Line, Subject: Requests, Want: SpellRequests(counts)}}
}

// SpellRequests writes the numbers of requests, by name, in one way.
func SpellRequests[N int | string](counts map[string]N) string {
	var parts []string
	for _, name := range RequestNames() {
		if n, counted := counts[name]; counted && fmt.Sprint(n) != "0" {
			parts = append(parts, fmt.Sprintf("%v %s", n, name))
		}
	}
	if len(parts) == 0 {
		return None
	}
	return strings.Join(parts, ", ")
}

// grant reads "none", or a volume, a time or both, perhaps with "final".
func (r *reader) grant(v *value) string {
	var amounts quota.Amounts
	final := false
	for _, item := range r.items(v) {
		switch text := r.text(item); text {
		case None:
		case "final":
			final = true
		default:
			q := parsed(r, item, quota.ParseQuantity)
			amounts[q.Unit] = q.Count
			switch q.Unit {
			case quota.Events:
				r.fail(item.Line, "a bearer holds grants of volume and time, not of events")
			case quota.Seconds:
				r.duration(item)
			}
		}
	}
	return SpellGrant(amounts[quota.Octets], time.Duration(amounts[quota.Seconds])*time.Second, final)
}

// SpellGrant writes a grant in one way.
func SpellGrant(octets uint64, period time.Duration, final bool) string {
	var parts []string
	if octets > 0 {
		parts = append(parts, ladder.Volume(octets))
	}
	if period > 0 {
		parts = append(parts, ladder.Duration(period))
	}
	if len(parts) == 0 {
		parts = append(parts, None)
	}
	if final {
		parts = append(parts, "final")
	}
	return strings.Join(parts, ", ")
}

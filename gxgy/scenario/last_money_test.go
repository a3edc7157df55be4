package scenario

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/quota"
)

var (
	oneSeed = flag.Uint64("seed", 0, "play this seed of the last money only")
	seeds   = flag.Uint64("seeds", 12, "how many seeds of the last money to play")
)

// Each seed has up to three bearers browse, call and text on an account that has hardly more than all of it costs.
func TestBearersThatShareTheLastMoneyGetAllThatItPaysFor(t *testing.T) {
	chosen := []uint64{1540} // idle bearers give way to a text during a call, and must be woken after it
	for seed := range *seeds {
		chosen = append(chosen, seed+1)
	}
	if *oneSeed != 0 {
		chosen = []uint64{*oneSeed}
	}
	for _, seed := range chosen {
		d := newDay(seed)
		config := write(t, t.TempDir(), "config.yaml", d.config())
		text := fmt.Sprintf("config: %s\naccounts: {a: {plan: p, balance: %s}}\nsteps:\n- %s\n",
			config, d.opening, strings.Join(d.steps, "\n- "))
		for protocol := range script.Protocols() {
			t.Run(fmt.Sprint(seed, "/", protocol), func(t *testing.T) {
				t.Parallel()
				var ladder strings.Builder
				passed(t, run(t, &Runner{Protocol: protocol, Ladder: &ladder}, text))
				if t.Failed() || *oneSeed != 0 {
					t.Logf("\n%s\n%s\n%s", d.config(), text, &ladder)
				}
			})
		}
	}
}

func TestIdleBearersAndACallDoNotRecallEachOtherForEver(t *testing.T) {
	config := write(t, t.TempDir(), "config.yaml",
		`node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR}
rating_groups: {internet: 10, video: 20, voice: 30}
rules:
  i: {precedence: 1000, charging: online, rating_group: internet, flows: [permit out ip from any to assigned]}
  v: {precedence: 100, charging: online, rating_group: video, flows: [permit out ip from 198.51.100.0/24 to assigned]}
plans:
  p:
    rules: [{install: [i, v]}]
    af_rules: [{when: {media: audio}, precedence: 10, charging: online, rating_group: voice}]
    tariffs:
      internet: {prices: [{price: 0.01, per: 1MB}], step: 1kB}
      video: {prices: [{price: 0.02, per: 1MB}], step: 1MB}
      voice: {prices: [{price: 0.10, per: 1m}], step: 1m}
`)
	for _, balance := range []string{"0.30", "0.31", "0.40", "1.00"} {
		for protocol := range script.Protocols() {
			result := run(t, &Runner{Protocol: protocol}, fmt.Sprintf(`config: %s
accounts: {a: {plan: p, balance: %s}}
steps:
- attach
- attach: {account: a, bearer: b, apn: two}
- call: {with: '203.0.113.9:5004'}
- wait: 175s
- expect: {call_state: active}
`, config, balance))
			passed(t, result)
			// Each of the three minutes has two reports, and each may recall and wake both bearers twice, in 4 messages.
			if most := 20 + 3*2*(2+2*2*2*4); result.Messages > most {
				t.Errorf("%s on %s takes %d messages, want at most %d", balance, protocol, result.Messages, most)
			}
		}
	}
}

func TestAnIdleBearerKeepsNothingFromAnother(t *testing.T) {
	const node = `node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR}
rating_groups: {internet: 10}
rules: {i: {precedence: 1000, charging: online, rating_group: internet, flows: [permit out ip from any to assigned]}}
bundles: {b: {price: 0, volume: 15MB, valid_for: 30d}}
plans: {p: {rules: [{install: [i]}], tariffs: {internet: {step: %s, grant: 50MB, prices: [%s]}}}}
`
	for name, c := range map[string]struct{ prices, first string }{
		"a bundle": {"{price: 0.01, per: 1MB}", "buy: {account: a, bundle: b}"},
		"a free tier": {
			"{when: {after: {volume: 15MB, per: month}}, price: 0.01, per: 1MB}, {price: 0, per: 1MB}", "wait: 1s",
		},
		"a sponsor": {"{sponsor: s, price: 0.01, per: 1MB}", "wait: 1s"},
	} {
		for _, step := range []string{"1kB", "1MB"} {
			config := write(t, t.TempDir(), "config.yaml", fmt.Sprintf(node, step, c.prices))
			for protocol := range script.Protocols() {
				t.Run(fmt.Sprint(name, "/", step, "/", protocol), func(t *testing.T) {
					passed(t, run(t, &Runner{Protocol: protocol}, fmt.Sprintf(`config: %s
accounts: {a: {plan: p, balance: 0}, s: {plan: p, balance: 0.15}}
steps:
- %s
- attach: {account: a, bearer: x}
- attach: {account: a, bearer: y}
- wait: 8h
- traffic: {bearer: x, down: 3MB, over: 1m}
- expect: {passed: 3MB}
- wait: 8h
- traffic: {bearer: y, down: 9MB, over: 3m}
- expect: {passed: 9MB}
`, config, c.first)))
				})
			}
		}
	}
}

// Prices, in millionths.
const (
	perKB      = 10
	perVideoKB = 20
	perSecond  = 1000
	perText    = 50_000
)

// day is a scenario with its own account of the money.
type day struct {
	*rand.Rand
	kBStep, callStep, callFee     int
	video, pool, shrink, redirect bool
	bearers, steps                []string
	// balance is what the steps have added and spent so far, and lowest the least that it has been.
	balance, lowest         int
	bundleKB, bundleSeconds int
	opening                 quota.Money
}

func oneOf[T any](d *day, values ...T) T { return values[d.IntN(len(values))] }

func newDay(seed uint64) *day {
	d := &day{Rand: rand.New(rand.NewPCG(seed, 0))}
	d.kBStep = oneOf(d, 1, 1, 100, 1000)
	d.callStep, d.callFee = oneOf(d, 1, 1, 10, 60), oneOf(d, 0, 0, 20_000)
	d.video, d.pool, d.shrink, d.redirect = d.IntN(2) == 0, d.IntN(4) == 0, d.IntN(4) == 0, d.IntN(2) == 0
	d.bearers = []string{"x", "y", "z"}[:oneOf(d, 1, 2, 2, 3)]
	for _, b := range d.bearers {
		d.add("attach: {account: a, bearer: %s}", b)
	}
	for range 2 + d.IntN(6) {
		oneOf(d, d.browse, d.browse, d.browse, d.call, d.call, d.text, d.wait, d.buy, d.topUp)()
	}
	// Each group of each bearer may be left with a step.
	crumbs := len(d.bearers) * d.kBStep * (perKB + perVideoKB)
	spare := crumbs + oneOf(d, 0, 2000, 20_000, 70_000)
	d.opening = quota.Money(spare - d.lowest)
	if left := int(d.opening) + d.balance; d.IntN(3) > 0 {
		d.traffic((left-crumbs)/perKB/d.kBStep*d.kBStep + d.bundleKB)
	}
	for _, b := range d.bearers {
		d.add("detach: %s", b)
	}
	d.add("expect: {reserved: 0}")
	if !d.pool { // a pool has no steps, so part of one may be written off
		d.add("expect: {balance: %s}", d.opening+quota.Money(d.balance))
	}
	return d
}

func (d *day) config() string {
	only := func(wanted bool, text string) string { return map[bool]string{true: text}[wanted] }
	return fmt.Sprintf(`
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR}
sessions: {recall_wait: 5s}
rating_groups: {internet: 10, video: 20, voice: 30, sms: 40}
rules:
  portal: {precedence: 20, charging: none, flows: [permit out 6 from 192.0.2.80 to assigned]}
  video: {precedence: 100, charging: online, rating_group: video,
    flows: [permit out ip from 198.51.100.0/24 to assigned]}
  internet: {precedence: 1000, charging: online, rating_group: internet, flows: [permit out ip from any to assigned]}
bundles:
  minutes: {price: 0.02, time: 2m, rating_groups: [voice], valid_for: 30d}
  data: {price: 0.01, volume: 3MB, rating_groups: [internet], valid_for: 30d}
plans:
  p:
    rules: [{install: [portal, internet%s]}]
    af_rules: [{charging: online, rating_group: voice, precedence: 50}]
    pools: [%s]
    tariffs:
      internet: {prices: [{price: 0.01, per: 1MB}], shrink: %t%s, step: %[7]dkB}
      video: {prices: [{price: 0.02, per: 1MB}], shrink: %[3]t, step: %[7]dkB}
      voice: {prices: [{price: 0.06, per: 1m}], shrink: %[3]t, step: %[5]ds, connection_fee: %s}
      sms: {prices: [{price: 0.05, per: 1 event}]}
`, only(d.video, ", video"), only(d.pool, "[internet, video, voice]"), d.shrink,
		only(d.redirect, `, on_empty: {action: redirect, url: "http://192.0.2.80/"}`), d.callStep, quota.Money(d.callFee),
		d.kBStep)
}

func (d *day) add(format string, args ...any) {
	d.steps = append(d.steps, fmt.Sprintf(format, args...))
}

func (d *day) pay(millionths int) {
	d.balance -= millionths
	d.lowest = min(d.lowest, d.balance)
}

func (d *day) browse() {
	kB := max(oneOf(d, 100, 1000, 2500, 6000, 12_000)/d.kBStep, 1) * d.kBStep
	if !d.video || d.IntN(3) > 0 {
		d.traffic(kB)
		return
	}
	d.add(`traffic: {bearer: %s, down: %dkB, with: "198.51.100.1:443"}`, oneOf(d, d.bearers...), kB)
	d.add("expect: {passed: %dkB}", kB)
	d.pay(kB * perVideoKB)
}

func (d *day) traffic(kB int) {
	if kB == 0 {
		return
	}
	d.add("traffic: {bearer: %s, down: %dkB}", oneOf(d, d.bearers...), kB)
	d.add("expect: {passed: %dkB}", kB)
	bundled := min(kB, d.bundleKB)
	d.bundleKB -= bundled
	d.pay((kB - bundled) * perKB)
}

func (d *day) call() {
	name, seconds := len(d.steps), oneOf(d, 7, 31, 61, 125, 205, 335)
	d.add(`call: {bearer: %s, call: c%d, with: "203.0.113.9:%d"}`, oneOf(d, d.bearers...), name, 5000+2*name)
	d.add("wait: %ds", seconds)
	billed := (seconds + d.callStep - 1) / d.callStep * d.callStep
	bundled := min(billed, d.bundleSeconds)
	d.bundleSeconds -= bundled
	d.pay((billed - bundled) * perSecond)
	if bundled == 0 {
		d.pay(d.callFee)
	}
	if d.IntN(4) == 0 {
		oneOf(d, d.browse, d.text)()
	}
	if billed == seconds || d.pool { // the call holds its next step
		d.lowest = min(d.lowest, d.balance-d.callStep*perSecond)
	}
	d.add("expect: {call_state: active}")
	d.add("hang_up: c%d", name)
}

func (d *day) text() {
	d.add("event: sms")
	d.pay(perText)
}

func (d *day) wait() { d.add("wait: %ds", oneOf(d, 5, 70, 2000)) }

func (d *day) buy() {
	d.add("wait: 30m") // a bundle would also pay for usage that has not been reported yet
	if d.IntN(2) == 0 {
		d.add("buy: minutes")
		d.pay(20_000)
		d.bundleSeconds += 120
		return
	}
	d.add("buy: data")
	d.pay(10_000)
	d.bundleKB += 3000
}

func (d *day) topUp() {
	d.add("top_up: 0.03")
	d.pay(-30_000)
}

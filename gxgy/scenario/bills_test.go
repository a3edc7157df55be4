package scenario

import (
	"fmt"
	"testing"

	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
)

// dataAndCalls has data at 0.01 a MB, and calls at 0.06 a minute with the given terms.
const dataAndCalls = `
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR}
rules:
  dns: {charging: none, precedence: 2, flows: [permit out ip from 192.0.2.53 to assigned]}
  data: {charging: online, rating_group: 1, flows: [permit out ip from any to assigned]}
plans:
  p:
    rules: [{install: [dns, data]}]
    af_rules: [{when: {media: audio}, precedence: 1, charging: online, rating_group: 2}]
    tariffs:
      1: {prices: [{price: 0.01, per: 1MB}], step: 1kB, grant: 10MB}
      2: {prices: [{price: 0.06, per: 1m}], %s}
`

func TestATextUnderASpendingCapIsNotRefusedForAnIdleBearer(t *testing.T) {
	config := write(t, t.TempDir(), "config.yaml", fmt.Sprintf(dataAndCalls, "step: 1s")+`
      3: {prices: [{price: 0.05, per: 1 event}]}
    spending_caps: [{spend: 0.10, per: day}]
sessions: {recall_wait: 5s}`)
	passed(t, run(t, &Runner{}, "config: "+config+"\naccounts: {a: {plan: p, balance: 5}}\nsteps:\n"+
		"  - attach\n  - event: 3\n  - event: 3\n  - expect: {balance: 4.90}\n"))
}

// 1 MB by day costs 0.01, and 500 MB by night 1.00.
func TestOfflineTrafficPaysThePriceOfItsHour(t *testing.T) {
	config := write(t, t.TempDir(), "config.yaml", `
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR}
rules: {data: {charging: offline, rating_group: 1, flows: [permit out ip from any to assigned]}}
plans:
  p:
    rules: [{install: [data]}]
    tariffs: {1: {prices: [{price: 0.002, per: 1MB, when: {hours: "22:30-06:00"}}, {price: 0.01, per: 1MB}]}}`)
	passed(t, run(t, &Runner{}, "config: "+config+"\naccounts: {a: {plan: p, balance: 10}}\nsteps:\n"+
		"  - attach\n  - traffic: 1MB\n  - wait: 811m\n  - traffic: {down: 500MB, over: 20m}\n  - detach\n"+
		"  - expect: {balance: 8.99}\n"))
}

func TestAnIdleBearerDoesNotKeepTheMoneyFromAnother(t *testing.T) {
	const (
		call  = "  - call: {bearer: y, with: \"192.0.2.9:5004\"}\n"
		talks = "  - traffic: {bearer: y, with: \"192.0.2.9:5004\", protocol: udp, down: 1kB}\n  - expect: {passed: 1kB}\n"
	)
	for name, c := range map[string]struct{ terms, balance, steps string }{
		// x holds 0.10. The other 0.003 would pay for a second, but not for the fee.
		"a call with a fee": {"connection_fee: 0.02", "0.103", call + "  - wait: 5s\n" + talks},
		// 0.142 pays for two minutes.
		"a call's second minute": {"step: 1m", "0.142", call + "  - wait: 30s\n" + talks + "  - wait: 40s\n" + talks},
		// 0.245 pays for four minutes.
		"a call's fourth minute": {"step: 1m", "0.245", call + "  - wait: 200s\n" + talks},
		// The call costs 0.06, and the other 0.006 buys 600 kB.
		"data after a call": {"step: 1m", "0.066", call + "  - wait: 30s\n" + talks + "  - hang_up\n" +
			"  - traffic: {bearer: y, down: 600kB}\n  - expect: {passed: 600kB, balance: 0}\n"},
	} {
		config := write(t, t.TempDir(), "config.yaml", fmt.Sprintf(dataAndCalls, c.terms))
		for protocol := range script.Protocols() {
			t.Run(name+"/"+protocol, func(t *testing.T) {
				const head = "config: %s\naccounts: {a: {plan: p, balance: %s}}\nsteps:\n" +
					"  - attach: {account: a, bearer: x}\n  - attach: {account: a, bearer: y}\n"
				passed(t, run(t, &Runner{Protocol: protocol}, fmt.Sprintf(head, config, c.balance)+c.steps))
			})
		}
	}
}

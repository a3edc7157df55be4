package engine_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/report"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// onGy starts a rig on Gy. The plan "example" has the given lines under it, and a cent a MB is written *cent.
func onGy(t *testing.T, bundles, plan string) *rig {
	t.Helper()
	r := newRig(t, moneyConfig(bundles, plan), "example")
	r.step("on Gy")
	return r
}

func moneyConfig(bundles, plan string) string {
	return `
bundles: {` + bundles + `}
plans:
  plain:
    tariffs:
      internet: &cent {prices: [{price: 0.01, per: 1MB}], step: 1kB}
  calls:
    tariffs:
      voice: {prices: [{price: 0.06, per: 1m}]}
  example: {` + plan + "}\n"
}

type moneyCase struct{ bundles, plan, steps string }

func playAll(t *testing.T, cases map[string]moneyCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { onGy(t, c.bundles, c.plan).play(c.steps) })
	}
}

const (
	gigabyte = "gig: {price: 0, volume: 1GB, valid_for: 30d}"
	// Grants are 100MB, which cost 5.00 on the internet, and in dearVideo 10.00 of video.
	twoGroups = "tariffs: {internet: &data {prices: [{price: 0.05, per: 1MB}], grant: 100MB, step: 1kB}, video: *data}"
	dearVideo = `tariffs: {internet: {prices: [{price: 0.05, per: 1MB}], grant: 100MB, step: 1kB},
      video: {prices: [{price: 0.10, per: 1MB}], grant: 100MB, step: 1kB}}`
	freeTier = `tariffs: {internet: {step: 1kB, grant: 60MB,
      prices: [{price: 0.01, per: 1MB, when: {after: {volume: 100MB, per: month}}}, {price: 0, per: 1MB}]}}`
)

func TestAllowancesPayBeforeMoney(t *testing.T) {
	playAll(t, map[string]moneyCase{
		"a gigabyte is browsed beside an idle video grant": {gigabyte, twoGroups, `
			| top up 20 | |
			| buy gig   | |
			| attach ask internet, ask video | internet: 100MB; video: 100MB | 20 | 0 |
			| use internet 900MB             | internet: 100MB               | 20 | 5 |
			| return internet 100MB          |                               | 20 | 5 |
			| detach return video 0B         |                               | 20 | 0 |`},
		"a displaced grant pays its own price, which was reserved": {gigabyte, dearVideo, `
			| top up 10 | |
			| buy gig   | |
			| attach ask internet, ask video | internet: 100MB; video: 100MB | 10 | 0  |
			| use internet 900MB             | internet: 100MB; RAR          | 10 | 10 |
			| return internet 100MB          |                               | 10 | 10 |
			| detach return video 100MB      |                               | 0  | 0  |`},
		"a later bundle stands in for a displaced grant": {gigabyte + ", more: {price: 0, volume: 500MB, valid_for: 60d}",
			twoGroups, `
			| buy gig  | |
			| buy more | |
			| a: attach ask video     | video: 100MB    | 0 | 0 |
			| b: attach ask internet  | internet: 100MB | 0 | 0 |
			| b: use internet 1GB     | internet: 100MB | 0 | 0 |
			| a: return video 100MB   |                 | 0 | 0 |
			| bundles                 | gig 0B, more 400MB |`},
		"without money, the idle grant is recalled before the busy one runs out": {gigabyte, twoGroups, `
			| buy gig | |
			| a: attach ask video    | video: 100MB              |
			| b: attach ask internet | internet: 100MB           |
			| b: use internet 800MB  | internet: 100MB; RAR to a |
			| a: use video 0B        | video: 6250kB             |
			| b: use internet 100MB  | internet: 93750kB; RAR to a |`},
		"a grant that has lost its units, and has no money behind it, is recalled": {gigabyte, twoGroups, `
			| buy gig | |
			| a: attach ask video     | video: 100MB    |
			| b: attach ask internet  | internet: 100MB |
			| b: return internet 1GB  | RAR to a        | 0 | 0 |
			| a: use video 0B         | video: 4012     | 0 | 0 |`},
		"a bundle's last step is cut short": {"odd: {price: 0, volume: 1MiB, valid_for: 30d}", "tariffs: {internet: *cent}", `
			| buy odd | |
			| attach ask internet      | internet: 1MiB then drop |
			| top up 1                 | RAR            |
			| use internet 1MiB        | internet: 10MB | 1    | 0.10 |
			| detach return internet 1MB |              | 0.99 | 0    |`},
		"both directions share a bundle's steps": {"meg: {price: 0, volume: 1MB, valid_for: 30d}",
			"tariffs: {internet: {prices: [{uplink: 0.03, downlink: 0.01, per: 1MB}], step: 1kB}}", `
			| top up 1 | |
			| buy meg  | |
			| attach ask internet | internet: 10MB |
			| detach return internet 500500B up 499500B down | | 1 | 0 |`},
		"a bundle pays for a grant that its gateway could not give back": {gigabyte, "tariffs: {internet: *cent}", `
			| peer open5gs | |
			| top up 1 | |
			| attach ask internet | internet: 10MB | 1 | 0.10 |
			| buy gig             | RAR            |
			| use internet 10MB   | internet: 10MB | 1 | 0    |`},
		"a free direction takes nothing from a bundle": {"ten: {price: 0, volume: 10MB, valid_for: 30d}",
			"tariffs: {internet: {prices: [{uplink: 0, downlink: 0.01, per: 1MB}], grant: 20MB}}", `
			| top up 1 | |
			| buy ten  | |
			| attach ask internet | internet: 20MB |
			| detach return internet 6MB up 11MB down | | 0.99 | 0 |`},
		"a text does not take what a grant cannot replace": {"two: {price: 0, events: 2, valid_for: 30d}",
			"tariffs: {sms: {prices: [{price: 0.05, per: 1 event}], grant: 2 events}}", `
			| buy two | |
			| a: attach ask sms  | sms: 2 events then drop   |
			| debit sms 1 event  | 4012; sms: 4012; RAR to a |
			| top up 0.05        | RAR to a                  |
			| debit sms 1 event  | sms: 1 event              | 0.05 | 0.05 |`},
	})
}

func TestABundleKeepsItsTerms(t *testing.T) {
	const home = "home: {price: 1, volume: 1GB, valid_for: 30d, when: {roaming: false}}"
	const plan = "tariffs: {internet: {prices: [{price: 0.50, per: 1MB, when: {roaming: true}}, {price: 0.01, per: 1MB}]}}"
	for name, later := range map[string]string{"withdrawn": "", "changed": strings.Replace(home, "false", "true", 1)} {
		t.Run(name, func(t *testing.T) {
			r := onGy(t, home, plan)
			r.play("| top up 11 | |\n| buy home | | 10 |")
			r.reload(moneyConfig(later, plan))
			r.play(`
				| attach ask internet, plmn 20801 | internet: 10MB | 10 | 5 |
				| use internet 10MB, plmn 00101   | internet: 10MB | 5  | 0 |
				| detach return internet 10MB     |                | 5  | 0 |`)
		})
	}
}

func TestTheSlowRuleComesWhenAnOddBundleIsUsedUp(t *testing.T) {
	newRig(t, `
rules:
  fast: {charging: online, rating_group: internet, flows: &any [permit out ip from any to assigned]}
  slow: {charging: none, flows: *any}
bundles:
  gib: {price: 0, volume: 1GiB, valid_for: 30d}
plans:
  example:
    rules: [{install: [fast], when: {bundle: gib}}, {install: [slow], when: {not: {bundle: gib}}}]
    tariffs: {internet: {prices: [], step: 1kB, grant: 1GB}}
`, "example").play(`
		| buy gib | |
		| attach                    | +fast; internet: 1GB          |
		| use internet 1GB          | internet: 73741824B then drop |
		| return internet 73741824B | -fast +slow                   |
		| b: attach                 | +slow                         |`)
}

func TestNobodyIsRefusedWhatTheyCanPayFor(t *testing.T) {
	const freeAfter = "tariffs: {internet: {step: 1kB, grant: 200MB, prices: [{price: 0, per: 1MB, when: {after: " +
		"{spend: 5, per: day}}}, "
	playAll(t, map[string]moneyCase{
		"free after the balance is spent": {"", freeAfter + "{price: 0.50, per: 1MB}]}}", `
			| top up 5 | |
			| attach ask internet | internet: 10MB  | 5 | 5 |
			| use internet 10MB   | internet: 200MB | 0 | 0 |`},
		"free after a sum that is no whole number of steps": {"", freeAfter + "{price: 0.03, per: 1MB}]}}", `
			| top up 5 | |
			| attach ask internet    | internet: 166667kB | 5 | 5 |
			| use internet 166667kB  | internet: 200MB    | 0 | 0 |`},
		"a sponsor that cannot pay the connection fee": {"",
			"tariffs: {voice: {connection_fee: 0.15, prices: [{price: 0.06, per: 1m, sponsor: ads}, {price: 0.12, per: 1m}]}}", `
			| top up 50 | |
			| ads: top up 0.10 | |
			| attach ask voice       | voice: 5m | 50    | 0.75 |
			| detach return voice 1m |           | 49.73 | 0    |
			| ads: balance           | 0.1       |`},
		"the paid rest of a step": {"", "tariffs: {voice: {prices: [{price: 0.01, per: 1s}], step: 10s}}", `
			| top up 0.20 | |
			| attach ask voice | voice: 20s then drop | 0.20 | 0.20 |
			| use voice 5s     | voice: 15s then drop | 0.10 | 0.10 |
			| use voice 5s     | voice: 10s then drop | 0.10 | 0.10 |
			| use voice 5s     | voice: 5s then drop  | 0    | 0    |
			| use voice 5s     | voice: 4012          | 0    | 0    |`},
		"the paid rest of a step in a pool": {"",
			"pools: [[internet, voice]], tariffs: {internet: *cent, voice: {prices: [{price: 0.01, per: 1s}], step: 10s}}", `
			| top up 0.10 | |
			| attach ask voice | voice: 10s pool 1 ×1000000 then drop | 0.10 | 0.10 |
			| use voice 4s     | voice: 6s then drop                  | 0    | 0    |`},
		"a call is not final when its price changes first": {"",
			`tariffs: {voice: {prices: [{price: 0, per: 1m, when: {hours: "12:01-13:00"}}, {price: 0.06, per: 1m}]}}`, `
			| top up 0.20 | |
			| attach ask voice | voice: 200s for 1m |`},
		"a call is not final while idle data holds its money": {"",
			"tariffs: {internet: *cent, voice: {prices: [{price: 0.06, per: 1m}]}}", `
			| top up 0.16 | |
			| a: attach ask internet | internet: 10MB      | 0.16 | 0.10 |
			| wait 5m                | |
			| b: attach ask voice    | voice: 1m; RAR to a | 0.16 | 0.16 |
			| a: use internet 0B     | internet: 5MB       | 0.16 | 0.11 |
			| b: use voice 1m        | voice: 50s; RAR to a | 0.10 | 0.10 |`},
		"a free tier is not promised twice": {"", freeTier, `
			| a: attach ask internet | internet: 60MB           | 0 | 0 |
			| b: attach ask internet | internet: 40MB; RAR to a | 0 | 0 |`},
		"nor beside a bundle that another group may use up": {"two: {price: 0, volume: 2MB, valid_for: 30d}", freeTier, `
			| buy two | |
			| a: attach ask internet | internet: 60MB | 0 | 0 |
			| b: attach ask internet | internet: 40MB; RAR to a | 0 | 0 |`},
		"a renewal takes what is reserved": {"month: {price: 1, events: 9, valid_for: 20m, renew: true}",
			"tariffs: {internet: *cent, sms: {prices: []}}", `
			| top up 2.04 | |
			| buy month   | | 1.04 |
			| attach ask internet | internet: 10MB          | 1.04 | 0.10 |
			| wait 20m            | RAR                     | 0.04 | 0.04 |
			| use internet 1MB    | internet: 3MB then drop | 0.03 | 0.03 |`},
	})
}

func TestTheSampleBundleRenewsWhileThePhoneIsOn(t *testing.T) {
	yaml, err := os.ReadFile("../../../configs/mvno.yaml")
	if err != nil {
		t.Fatal(err)
	}
	newRig(t, string(yaml), "flex").play(`
		| top up 18      | |
		| buy monthly-5g | | 9 |
		| wait 43190m    | |
		| attach         | +internet +music; internet: 20MB for 10m; music: 20MB | 9 | 0.20 |
		| wait 10m       | RAR | 0 | 0 |
		| use internet 0B, return music 0B | internet: 20MB | 0 | 0 |
		| bundles        | monthly-5g 10GB renews |`)
}

func TestOnePrice(t *testing.T) {
	const day = "day: {price: 0, volume: 1GB, valid_for: 1d}"
	const weekly = "week: {price: 0, volume: 10MB, valid_for: 7d, renew: true, roll_over: true}"
	const night = `tariffs: {voice: {prices: [{price: 0.01, per: 1m, when: {hours: "22:00-06:00"}}, {price: 0.06, ` +
		`per: 1m}]}}`
	const roaming = "tariffs: {internet: {prices: [{price: 0.50, per: 1MB, when: {roaming: true}}, {price: 0.01, " +
		"per: 1MB}]}}"
	playAll(t, map[string]moneyCase{
		"a container crosses a tier": {"", freeTier, "| top up 10 | |\n| stop internet 1GB | | 1 |"},
		"an event crosses a tier":    {"", freeTier, "| top up 10 | |\n| debit internet 1GB | internet: 1GB | 1 |"},
		"two grants cross a tier together": {"", freeTier, `
			| top up 10 | |
			| a: attach ask internet  | internet: 60MB | 10   | 0    |
			| b: attach ask internet  | internet: 40MB | 10   | 0    |
			| b: use internet 40MB    | internet: 60MB | 10   | 0.60 |
			| b: return internet 60MB |                | 10   | 0.60 |
			| a: return internet 60MB |                | 9.40 | 0    |`},
		"a claim on less than a step does not inflate what displaced grants reserve": {"",
			`tariffs: {internet: {step: 100kB, grant: 4900kB,
      prices: [{price: 0.02, per: 1MB, when: {after: {volume: 4901kB, per: day}}}, {price: 0, per: 1MB}]}}`, `
			| top up 1 | |
			| a: attach ask internet | internet: 4900kB | 1 | 0     |
			| b: attach ask internet | internet: 1kB    | 1 | 0     |
			| b: use internet 1kB    | internet: 4900kB | 1 | 0.098 |
			| b: use internet 1MB    | internet: 3900kB | 1 | 0.098 |`},
		"a fee that a bundle includes is reserved once other usage can empty the bundle": {
			"small: {price: 0, volume: 10100kB, valid_for: 1d}",
			"tariffs: {internet: {prices: [{price: 0.01, per: 1MB}], step: 100kB, connection_fee: 0.10}}", `
			| top up 1  | |
			| buy small | |
			| a: attach ask internet  | internet: 10MB | 1     | 0     |
			| b: attach ask internet  | internet: 10MB | 1     | 0.099 |
			| b: use internet 10MB    | internet: 10MB | 1     | 0.299 |
			| b: return internet 10MB |                | 0.901 | 0.20  |
			| a: return internet 10MB |                | 0.701 | 0     |`},
		"a balance that covers a bundle buys it while the phone is on": {"day: {price: 1, volume: 1GB, valid_for: 1d}",
			"tariffs: {internet: *cent}", `
			| top up 1            |                | 1 | 0    |
			| attach ask internet | internet: 10MB | 1 | 0.10 |
			| buy day             | RAR            | 0 | 0    |
			| use internet 4MB    | internet: 10MB | 0 | 0    |
			| bundles             | day 996MB      |`},
		"a group with coarse steps stays out of its pool, so that a whole step is reserved": {"", `pools: [[internet, voice]],
    tariffs: {internet: *cent, voice: {prices: [{price: 0.10, per: 1m}], step: 1m, grant: 1m}}`, `
			| top up 0.20 | |
			| attach ask internet, ask voice | internet: 10MB pool 1 ×3 then drop; voice: 1m then drop | 0.20 | 0.20 |
			| return voice 10s | RAR | 0.10 | 0.10 |`},
		"a refund of a session that crossed a tier": {"",
			`tariffs: {internet: {prices: [{price: 0.01, per: 1MB, when: {after: {volume: 10MB, per: day}}},
      {price: 0.02, per: 1MB}], grant: 20MB}}`, `
			| top up 1                    |                |
			| attach ask internet         | internet: 10MB |
			| detach return internet 15MB |                | 0.75 | 0 |
			| refund internet 15MB        | internet: 15MB | 1    | 0 |`},
		"a refund in its own session undoes that, and not a later one": {
			"pack: {price: 0.1, volume: 10MB, valid_for: 1d}", "tariffs: {internet: *cent}", `
			| top up 1                       |                |
			| a: attach ask internet         | internet: 10MB |
			| a: detach return internet 5MB  |                | 0.95 |
			| buy pack                       |                | 0.85 |
			| b: attach ask internet         | internet: 10MB |
			| b: detach return internet 10MB |                | 0.85 |
			| c: attach ask internet         | internet: 10MB |
			| c: detach return internet 2MB  |                | 0.83 |
			| a: refund internet 5MB         | internet: 5MB  | 0.88 |
			| b: refund internet 10MB        | internet: 10MB | 0.88 |
			| bundles                        | pack 10MB      |`},
		"a refund abroad of what was used at home": {"",
			`tariffs: {internet: {prices: [{price: 0.10, per: 1MB, when: {roaming: true}}, {price: 0.01, per: 1MB}]}}`, `
			| top up 1                      |                |
			| attach ask internet           | internet: 10MB |
			| detach return internet 10MB   |                | 0.90 |
			| refund internet 10MB in 20801 | internet: 10MB | 1    |`},
		"a refund of a call that was paid before a bundle": {"minutes: {price: 0.1, time: 5m, valid_for: 1d}",
			"tariffs: {voice: {prices: [{price: 0.06, per: 1m}]}}", `
			| top up 1                     |           |
			| a: attach ask voice          | voice: 5m |
			| a: detach return voice 2m    |           | 0.88 |
			| buy minutes                  |           | 0.78 |
			| b: attach ask voice          | voice: 5m |
			| b: detach return voice 200s  |           | 0.78 |
			| refund voice 2m              | voice: 2m | 0.90 |`},
		"an idle grant gives way at a limit": {"",
			`tariffs: {internet: {prices: [{price: 0, per: 1MB}], step: 100kB, limits: [{name: fair, volume: 20MB, per: day}]}}`,
			`
			| a: attach ask internet | internet: 10MB           |
			| wait 2m                |                          |
			| b: attach ask internet | internet: 10MB; RAR to a |
			| a: use internet 0B     | internet: 600kB          |
			| b: use internet 10MB   | internet: 9400kB; RAR to a |`},
		"a price that other groups' spending raises is reserved": {"",
			`tariffs: {internet: {prices: [{price: 0.05, per: 1MB}], grant: 2MB},
      video: {prices: [{price: 0.08, per: 1MB, when: {after: {spend: 0.1, per: day, all_groups: true}}},
        {price: 0.01, per: 1MB}]}}`, `
			| top up 1 | |
			| attach ask internet, ask video                | internet: 2MB; video: 10MB | 1    | 0.90 |
			| detach return internet 2MB, return video 10MB |                            | 0.10 | 0    |`},
		"a container from inside a bundle that has expired": {day, "tariffs: {internet: *cent}", `
			| top up 10 | |
			| buy day   | |
			| wait 2d   | |
			| stop internet 800MB, from 30h | | 10 |
			| stop internet 800MB, from 29h | | 4  |`},
		"a container from before a bundle was bought": {day, "tariffs: {internet: *cent}", `
			| top up 10 | |
			| buy day   | |
			| stop internet 100MB, from 1h | | 9 |`},
		"a container that does not say when it began": {day, "tariffs: {internet: *cent}", `
			| top up 10 | |
			| buy day   | |
			| wait 23h  | |
			| start     | |
			| wait 2h   | |
			| stop internet 800MB | | 10 |`},
		"a container across the end of a bundle": {day, "tariffs: {internet: *cent}", `
			| top up 10 | |
			| buy day   | |
			| wait 25h  | |
			| stop internet 400MB, from 4h, to 0s | | 9 |`},
		"late usage takes back what has rolled over": {weekly, "tariffs: {internet: *cent}", `
			| buy week | |
			| wait 8d  | |
			| bundles  | week 20MB renews |
			| stop internet 4MB, from 2d | | 0 |
			| bundles  | week 16MB renews |`},
		"late usage belongs to its own month": {"", freeTier, `
			| top up 10 | |
			| at 2027-01-31 23:00 | |
			| stop internet 90MB  | | 10 |
			| wait 2d             | |
			| stop internet 30MB, from 2d | | 9.80 |
			| stop internet 100MB         | | 9.80 |`},
		"late usage has the plan of its time": {"", "tariffs: {internet: {prices: [{price: 0.02, per: 1MB}]}}", `
			| top up 10  | |
			| plan plain | |
			| stop internet 100MB, from 1h | | 8 |
			| stop internet 100MB          | | 7 |`},
		"a recorded call across a change of price": {"", night, `
			| top up 1 | |
			| at 2027-01-04 23:00 | |
			| stop voice 10m, from 62m | | 0.80 |`},
		"usage past a cap is written off": {"", "spending_caps: [{spend: 5, per: month}], tariffs: {internet: *cent}", `
			| top up 20 | |
			| stop internet 1GB | | 15 |`},
		"a record tells of the network that closed its container": {"", roaming, `
			| top up 10 | |
			| start     | |
			| record internet 1MB, closed by network, plmn 20801 | | 9.99 |
			| stop internet 1MB, closed by time, plmn 20801      | | 9.49 |`},
		"a record tells of the network that filled its container": {"", roaming, `
			| top up 10 | |
			| start     | |
			| record internet 1MB, closed by network             | | 9.99 |
			| record internet 1MB, closed by network, plmn 20801 | | 9.49 |
			| stop internet 1MB, closed by time                  | | 9.48 |`},
		"a record that was overtaken": {"", roaming, `
			| top up 20 | |
			| start     | |
			| stop internet 20MB, closed by time, plmn 20801, number 2      | | 10   |
			| record internet 10MB, closed by network, plmn 20801, number 1 | | 9.90 |`},
		"a record of a change of QoS that was overtaken": {"", `tariffs: {internet: {prices: [
				{price: 0.50, per: 1MB, when: {traffic_class: streaming}}, {price: 0.01, per: 1MB}]}}`, `
			| top up 10 | |
			| start class streaming | |
			| stop internet 4MB, closed by time, class background, number 2  | | 9.96 |
			| record internet 4MB, closed by QoS, class background, number 1 | | 7.96 |`},
		"a change of network between two containers": {"", roaming, `
			| top up 20 | |
			| start     | |
			| stop internet 10MB, closed by network, internet 20MB, closed by time, plmn 20801 | | 9.90 |`},
		"a container that a change of price closed": {"", night, `
			| top up 1 | |
			| at 2027-01-04 21:50 | |
			| start | |
			| wait 20m | |
			| stop voice 10m, until 10m, voice 10m, until 0s | | 0.30 |`},
		"a container as long as its bundle": {"week: {price: 0, volume: 1GB, valid_for: 7d}", "tariffs: {internet: *cent}", `
			| top up 10 | |
			| buy week  | |
			| wait 169h | |
			| stop internet 600MB, from 160h, to 2h | | 10 |`},
		"an idle grant does not keep a sponsor's last funds": {"",
			"tariffs: {internet: {prices: [{price: 0.01, per: 1MB, sponsor: ads}, {price: 0.02, per: 1MB}]}}", `
			| top up 1 | |
			| ads: top up 0.10 | |
			| a: attach ask internet  | internet: 10MB | 1 | 0    |
			| b: attach ask internet  | internet: 10MB | 1 | 0.20 |
			| b: return internet 10MB |                | 1 | 0.20 |
			| ads: balance            | 0              |`},
	})
}

func TestOnceAcrossInterfaces(t *testing.T) {
	const noRules = "default_rating_group: internet, tariffs: {internet: *cent, video: {prices: [{price: 0.02, " +
		"per: 1MB}]}}"
	playAll(t, map[string]moneyCase{
		"a termination, then a stop": {"", noRules, `
			| top up 1 | |
			| attach ask internet        | internet: 10MB |
			| detach return internet 8MB | | 0.92 |
			| wait 2d | |
			| restart | |
			| stop internet 8MB, video 1MB | | 0.90 |
			| stop internet 8MB            | | 0.82 |`},
		"a record ahead of the report": {"", noRules, `
			| top up 1 | |
			| attach ask internet        | internet: 10MB |
			| record internet 8MB        | | 1    |
			| detach return internet 8MB | | 0.92 |
			| stop                       | | 0.92 |`},
		"traffic after credit control has ended": {"", noRules, `
			| top up 1 | |
			| attach ask internet        | internet: 10MB |
			| detach return internet 8MB | | 0.92 |
			| wait 1h | |
			| stop internet 8MB, from 10m | | 0.84 |`},
		"another bearer": {"", noRules, `
			| top up 1 | |
			| attach ask internet            | internet: 10MB |
			| stop internet 8MB, ip 10.45.0.3 | | 0.92 |`},
		"the S-GW, then the P-GW": {
			"", noRules, "| top up 1 | |\n| sgw: stop default 10MB | | 0.90 |\n| pgw: stop internet 10MB | | 0.90 |",
		},
		"the P-GW, then the S-GW": {
			"", noRules, "| top up 1 | |\n| pgw: stop internet 10MB | | 0.90 |\n| sgw: stop default 10MB | | 0.90 |",
		},
		"the P-GW's prices count once it has started": {"", noRules, `
			| top up 1 | |
			| sgw: start | |
			| pgw: start | |
			| sgw: stop default 11MB            | | 1    |
			| pgw: stop internet 6MB, video 4MB | | 0.86 |`},
		"two nodes that do not say what they are": {"", noRules, `
			| top up 1 | |
			| a: record internet 4MB, id 7 | | 0.96 |
			| b: stop internet 10MB, id 7  | | 0.90 |
			| a: stop internet 6MB, id 7   | | 0.90 |
			| b: stop internet 10MB, id 8  | | 0.80 |`},
		"the P-GW's prices replace the S-GW's": {"", noRules, `
			| top up 1 | |
			| sgw: stop default 10MB            | | 0.90 |
			| pgw: stop internet 6MB, video 4MB | | 0.86 |`},
		"an S-GW that numbers each bearer": {"", noRules, `
			| top up 1 | |
			| sgw: stop default 30MB, id 1  | | 0.70 |
			| sgw: stop default 20MB, id 2  | | 0.50 |
			| pgw: stop internet 50MB, id 1 | | 0.50 |`},
		"one connection fee for two nodes": {"",
			"default_rating_group: internet, tariffs: {internet: {<<: *cent, connection_fee: 0.50}}", `
			| top up 1 | |
			| sgw: stop default 10MB  | | 0.40 |
			| pgw: stop internet 11MB | | 0.39 |`},
		"records during an outage of credit control, which then reports it all": {"", noRules, `
			| top up 10 | |
			| attach ask internet   | internet: 10MB |
			| use internet 8MB      | internet: 10MB | 9.92 |
			| wait 50m | |
			| record internet 108MB | | 8.92 |
			| wait 2h  | RAR |
			| stop internet 100MB   | | 7.92 |
			| detach return internet 205MB | | 7.87 |`},
		"records that come long after monitoring": {"", `default_rating_group: internet, monitoring: {every: 100MB}, ` +
			freeTier, `
			| top up 1 | |
			| on Gx    | |
			| attach   | monitor 100MB |
			| detach monitored 100MB | |
			| wait 10m | |
			| stop internet 100MB | | 1 |
			| stop internet 10MB  | | 0.90 |`},
		"an S-GW alone": {
			"", noRules, "| top up 1 | |\n| sgw: stop default 10MB | | 0.90 |\n| sgw: stop default 10MB | | 0.80 |",
		},
		"money on a group without a tariff counts towards the cap": {"",
			"spending_caps: [{spend: 50, per: month}], tariffs: {internet: *cent}", `
			| top up 200     | |
			| debit 99 40.00 |                 | 160 |
			| debit 99 40.00 | 4012; 99: 4012  | 160 |
			| debit 98 40.00 | 4012; 98: 4012  | 160 |`},
		"money counts towards its group's limit": {"",
			"tariffs: {sms: {prices: [{price: 1, per: 1 event}], limits: [{spend: 5, per: day}]}}", `
			| top up 200     | |
			| debit sms 4.00 |                 | 196 |
			| debit sms 4.00 | 4012; sms: 4012 | 196 |`},
		"monitoring beside Gy": {"", `default_rating_group: internet, monitoring: {every: 10MB},
      tariffs: {internet: {prices: [{price: 0, per: 1MB}], limits: [{volume: 25MB, per: day}]}}`, `
			| gy: attach ask internet | internet: 10MB |
			| on Gx | |
			| gx: attach                | monitor 10MB |
			| gx: update monitored 10MB | monitor 10MB |
			| on Gy | |
			| gy: use internet 10MB | internet: 10MB |`},
	})
}

func TestMoreBearersThanAreKeptAreStillChargedOnce(t *testing.T) {
	r := onGy(t, "", "tariffs: {internet: *cent}")
	r.step("top up 10")
	const bearers = 50
	for i := range bearers {
		r.play(fmt.Sprintf("| attach ask internet, ip 10.45.1.%d | internet: 10MB |\n| detach return internet 5MB | |", i))
	}
	for i := range bearers {
		r.play(fmt.Sprintf("| stop internet 5MB, ip 10.45.1.%d | | 7.50 |", i))
	}
}

func TestARefundUndoesADebit(t *testing.T) {
	const sponsored = "tariffs: {sms: {prices: [{price: 0.05, per: 1 event, sponsor: ads}, {price: 0.10, per: 1 event}]}}"
	const texts = "tariffs: {sms: {prices: [{price: 0.10, per: 1 event}]}}"
	playAll(t, map[string]moneyCase{
		"to the sponsor that has run out": {"", sponsored, `
			| ads: top up 0.05   | |
			| debit sms 1 event  | sms: 1 event | 0 |
			| restart            | |
			| refund sms 1 event | sms: 1 event | 0 |
			| ads: balance       | 0.05         |`},
		"with the cap": {"", "spending_caps: [{spend: 50, per: month}], tariffs: {internet: *cent}", `
			| top up 60 | |
			| debit 99 50.00      |                      | 10 |
			| attach ask internet | 4012; internet: 4012 | 10 |
			| refund 99 50.00     |                      | 60 |
			| attach ask internet | internet: 10MB       | 60 |`},
		"the last paid comes back first": {"two: {price: 0, events: 2, valid_for: 30d}", texts, `
			| top up 1 | |
			| buy two  | |
			| debit sms 3 events | sms: 3 events | 0.90 |
			| refund sms 1 event | sms: 1 event  | 1    |
			| bundles            | two 0 events  |
			| refund sms 2 events | sms: 2 events | 1   |
			| bundles            | two 2 events  |`},
		"money, though a bundle has been bought and used since": {"two: {price: 0, events: 2, valid_for: 30d}", texts, `
			| top up 1 | |
			| debit sms 1 event | sms: 1 event | 0.90 |
			| buy two           | |
			| debit sms 1 event | sms: 1 event | 0.90 |
			| refund sms of the first | sms: 1 event    | 1 |
			| refund sms of the first | 5031; sms: 5031 | 1 |
			| bundles           | two 1 event  |`},
		"at the price that was paid": {"", `tariffs: {sms: {prices: [{price: 0.02, per: 1 event, when: {hours: ` +
			`"12:00-13:00"}}, {price: 0.10, per: 1 event}]}}`, `
			| top up 1 | |
			| debit sms 1 event  | sms: 1 event | 0.98 |
			| wait 2h            | |
			| refund sms 1 event | sms: 1 event | 1    |
			| refund sms 1 event | sms: 1 event | 1.10 | | it matches no debit |`},
		"a text that a session reported": {"", sponsored, `
			| ads: top up 0.05 | |
			| attach ask sms            | sms: 1 event then drop |
			| detach return sms 1 event | |
			| refund sms 1 event        | sms: 1 event | 0 |
			| ads: balance              | 0.05         |`},
		"the connection fee with the last of the call": {"",
			"tariffs: {voice: {prices: [{price: 0.06, per: 1m}], connection_fee: 0.15}}", `
			| top up 1 | |
			| debit voice 2m  | voice: 2m | 0.73 |
			| refund voice 1m | voice: 1m | 0.79 |
			| refund voice 1m | voice: 1m | 1    |`},
		"data that a sponsor paid for": {"",
			"tariffs: {internet: {prices: [{price: 0.01, per: 1MB, sponsor: ads}, {price: 0.05, per: 1MB}]}}", `
			| ads: top up 0.10 | |
			| attach ask internet         | internet: 10MB then drop |
			| use internet 4MB            | internet: 6MB then drop  |
			| detach return internet 6MB  | |
			| refund internet 10MB        | internet: 10MB | 0 |
			| ads: balance                | 0.1            |`},
		"data abroad, and then at home": {"",
			"tariffs: {internet: {prices: [{price: 0.50, per: 1MB, when: {roaming: true}}, {price: 0.01, per: 1MB}]}}", `
			| top up 10 | |
			| attach ask internet, plmn 20801 | internet: 10MB |
			| use internet 10MB, plmn 00101   | internet: 10MB | 5    |
			| detach return internet 10MB     |                | 4.90 |
			| refund internet 10MB            | internet: 10MB | 5    |
			| refund internet 10MB            | internet: 10MB | 10   |`},
		"a call with its fee": {"", "tariffs: {voice: {prices: [{price: 0.06, per: 1m}], step: 1m, connection_fee: 0.15}}", `
			| top up 1 | |
			| attach ask voice        | voice: 5m  |
			| use voice 30s           | voice: 5m  |
			| detach return voice 31s |            | 0.73 |
			| refund voice 61s        | voice: 61s | 1    |`},
		"a name that is no longer known, and no size": {"", texts, `
			| top up 1 | |
			| debit sms 5 events      | sms: 5 events   | 0.50 |
			| wait 74h                | |
			| refund sms of the first | 5031; sms: 5031 | 0.50 |`},
		"a debit is forgotten with late reports": {"", sponsored, `
			| ads: top up 0.05   | |
			| debit sms 1 event  | sms: 1 event | 0    |
			| wait 74h           | |
			| refund sms 1 event | sms: 1 event | 0.10 |`},
	})
}

func TestFeesActionsAndSubscriptions(t *testing.T) {
	const fee = "tariffs: {voice: {prices: [{price: 0.06, per: 1m}], connection_fee: 0.15}}"
	const month = "month: {price: 1, volume: 1GB, valid_for: 30d, renew: true}"
	playAll(t, map[string]moneyCase{
		"one fee for two services": {"", fee, `
			| top up 1 | |
			| attach ask voice/1, ask voice/2 | voice/1: 5m; voice/2: 5m | 1 | 0.75 |
			| return voice/2 1m               |                          | 0.79 | 0.30 |
			| detach return voice/1 1m        |                          | 0.73 | 0    |`},
		"the fee stays reserved while any service has a grant": {"", fee, `
			| top up 1 | |
			| attach ask voice/1, ask voice/2 | voice/1: 5m; voice/2: 5m | 1 | 0.75 |
			| return voice/1 0s               |                          | 1 | 0.45 |`},
		"no fee for a call in a bundle": {"talk: {price: 0, time: 2m, valid_for: 30d}", fee, `
			| top up 1 | |
			| buy talk | |
			| attach ask voice       | voice: 5m | 1    | 0.18 |
			| detach return voice 3m |           | 0.94 | 0    |`},
		"unless the bundle says so": {"talk: {price: 0, time: 2m, valid_for: 30d, connection_fee: true}", fee, `
			| top up 1 | |
			| buy talk | |
			| attach ask voice       | voice: 5m | 1    | 0.33 |
			| detach return voice 1m |           | 0.85 | 0    |`},
		"what passes under allow is only recorded": {"",
			"tariffs: {internet: {prices: [{price: 0.01, per: 1MB}], on_empty: allow}}", `
			| attach ask internet | internet: allow |
			| top up 0.05         | RAR |
			| use internet 50MB   | internet: 5MB then allow | 0.05 | 0.05 |
			| top up 1            | RAR |
			| use internet 30MB   | internet: 10MB | 1    | 0.10 |
			| use internet 30MB   | internet: 10MB | 0.70 | 0.10 |`},
		"a renewing bundle bought twice renews once": {month, "tariffs: {internet: *cent}", `
			| top up 10 | |
			| buy month | |
			| wait 10d  | |
			| buy month | | 8 |
			| bundles   | month 1GB renews, month 1GB |
			| wait 20d  | | 7 |
			| wait 10d  | | 7 |
			| wait 20d  | | 6 |`},
		"a plan that cannot use a bundle ends its renewal": {month, "tariffs: {internet: *cent}", `
			| top up 10  | |
			| buy month  | | 9 |
			| plan calls | |
			| bundles    | month 1GB |
			| wait 30d   | | 9 |`},
		"a bundle that only the QoS reads renews": {month,
			"qos: [{ambr: 50Mbps, when: {bundle: month}}], tariffs: {internet: {prices: [{price: 0, per: 1MB}]}}", `
			| top up 10 | |
			| buy month | | 9 |
			| wait 30d  | | 8 |`},
	})
}

func TestASwappedSIMIsNotServedByItsNumber(t *testing.T) {
	r := onGy(t, "", "tariffs: {internet: *cent}")
	r.step("top up 1")
	attach := func() string {
		request := r.request("", engine.Initial, "ask internet")
		request.Identities = []ocs.Identity{"msisdn:15550100001", imsi}
		answer, _ := r.credit(request)
		return answer
	}
	r.putAccount("main", "example", "imsi:001010000000002", "msisdn:15550100001")
	if answer := attach(); answer != "5030" {
		t.Errorf("the old SIM got %q", answer)
	}
	r.putAccount("main", "example", "msisdn:15550100001")
	if answer := attach(); answer != "internet: 10MB" {
		t.Errorf("an account that is known only by its number got %q", answer)
	}
}

func TestOfflineUsageIsPaidByTheAccountThatHadTheSIM(t *testing.T) {
	r := onGy(t, "", "tariffs: {internet: *cent}")
	r.play("| top up 1 | |\n| other: top up 1 | |\n| record internet 10MB | | 0.90 |\n| wait 10m | |")
	r.putAccount("main", "example")
	r.putAccount("other", "example", imsi)
	r.play(`
		| wait 10m | |
		| record internet 1MB, from 5m          | | 0.90 |
		| other: balance                        | 0.99 |
		| record internet 20MB, from 15m, to 5m | | 0.80 |
		| other: balance                        | 0.89 |
		| stop internet 2MB                     | | 0.80 |
		| other: balance                        | 0.87 |
		| late: stop internet 5MB, from 1h, ip 10.45.0.9 | | 0.75 |`)
	audit, err := r.store.Audit(t.Context())
	r.must(err)
	r.must(audit.Err())
}

func TestARecordHasOneNetworkAndOnePrice(t *testing.T) {
	r := onGy(t, "", `tariffs: {internet: {prices: [{price: 0.50, per: 1MB, when: {roaming: true}},
      {price: 0.02, per: 1MB, when: {after: {volume: 12MB, per: day}}}, {price: 0.01, per: 1MB}]}}`)
	r.play(`
		| top up 20 | |
		| attach ask internet, plmn 20801 | internet: 10MB |
		| use internet 10MB, plmn 00101   | internet: 2MB  |
		| detach return internet 3MB      |                | 14.96 |`)
	var got []string
	for _, u := range r.usage() {
		got = append(got, u.PLMN+" "+quota.Quantity{Count: u.Used.Octets}.String()+" "+u.Charged.String())
	}
	if want := "20801 10MB 5, 00101 2MB 0.02, 00101 1MB 0.02"; strings.Join(got, ", ") != want {
		t.Errorf("the records are %q, want %q", got, want)
	}
}

func TestUsageRecordsAndReportsAgree(t *testing.T) {
	r := onGy(t, "", "tariffs: {voice: {prices: [{price: 0.06, per: 1m}], step: 60s}, sms: {prices: [{price: 1, per: "+
		"1 event}]}}")
	r.play(`
		| top up 5 | |
		| debit sms 1 event  | sms: 1 event | 4 |
		| refund sms 1 event | sms: 1 event | 5 |
		| attach ask voice   | voice: 5m    |
		| use voice 10s      | voice: 5m    |
		| detach return voice 45s | | 4.94 |`)
	entries := report.Ledger(t.Context(), r.engine, store.Query{Account: "main"})
	statement, err := report.SumStatement(r.account("main"), entries, time.Time{}, time.Time{}, r.config)
	r.must(err)
	var charged quota.Money
	var recorded, stated uint64
	for _, u := range r.usage() {
		charged, recorded = charged+u.Charged, recorded+u.Used.Seconds
	}
	for _, line := range statement.Lines {
		stated += line.Units.Seconds
	}
	if want := r.money("0.06"); charged != want || statement.Charges != want || recorded != 55 || stated != 55 {
		t.Errorf("records have %s and %d s, the statement %s and %d s", charged, recorded, statement.Charges, stated)
	}
}

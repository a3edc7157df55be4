package simulation

import (
	"fmt"
	"math/big"
	"time"
)

// The rating groups: one for each charging model.
const (
	plainGroup     = 1 // by volume, roaming and time of day; bundles apply
	pooledVolume   = 2
	pooledTime     = 3 // with a connection fee
	combinedGroup  = 4
	splitGroup     = 5
	sponsoredGroup = 6
	tieredGroup    = 7 // with a daily limit
	eventGroup     = 8
	offlineGroup   = 9
	callGroup      = 10 // for application flows

	tierOctets, limitOctets = 5e6, 12e6
	bundleOctets            = 7e6
	bundlePrice             = 30_000
	sponsor                 = "sponsor"
)

// configuration is the text of one of three variants, which differ in prices and in the rule "tv".
func configuration(variant int) string {
	tv := [...]string{"precedence: 5, charging: online", "charging: online", "precedence: 5, charging: both"}[variant]
	return fmt.Sprintf(`
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR, time_zone: Europe/Paris,
  home_plmns: ["00101"]}
sessions: {late_reports: 30h}
rules:
  web: {charging: online, rating_group: 1, flows: &any [permit out ip from any to assigned]}
  tv: {%s, rating_group: 2, flows: *any}
  office: {charging: offline, rating_group: 9, flows: *any}
  shop: {charging: none, flows: *any}
bundles:
  once: {price: 0.03, volume: 7MB, rating_groups: [1], valid_for: 5h, when: {roaming: false}}
  daily: {price: 0.03, volume: 7MB, rating_groups: [1], valid_for: 1d, renew: true, roll_over: true,
    when: {roaming: false}}
plans:
  open:
    default_rating_group: 1
    rules: [{install: [web, office]}, {install: [tv], when: {roaming: false}}]
    af_rules: &calls [{when: {media: audio}, charging: online, rating_group: 10}]
    pools: [[2, 3]]
    tariffs: &tariffs
      1:
        prices:
          - {price: 0.2, per: 1MB, when: {roaming: true}}
          - {price: 0.002, per: 1MB, when: {hours: "22:00-06:00"}}
          - {price: 0.0%d, per: 1MB}
        step: 1kB
        grant: 3MB
        on_empty: {action: redirect, url: "http://192.0.2.80/"}
      2: {prices: [{price: 0.0%d, per: 1MiB}], step: 1kB, grant: 4MB}
      3: {prices: [{price: 0.07, per: 1m}], step: 6s, grant: 1m, connection_fee: 0.01,
        on_empty: {action: restrict, filter_ids: [garden]}}
      4: {prices: [{price: 0.01, per: 1MB, plus: {price: 0.01, per: 1m}}], step: [10kB, 1s], grant: [2MB,
        2m], shrink: true}
      5: {prices: [{uplink: 0.03, downlink: 0.01, per: 1MB}], step: 50kB, grant: 1MB}
      6: {prices: [{price: 0.01, per: 1MB, sponsor: sponsor}, {price: 0.02, per: 1MB,
        share: {partner: studio, portion: 30%%}}], grant: 2MB}
      7:
        prices: [{price: 0.004, per: 1MB, when: {after: {volume: 5MB, per: day}}}, {price: 0.01, per: 1MB}]
        grant: 4MB
        limits: [{volume: 12MB, per: day}]
      8: {prices: [{price: 0.05, per: 1 event}]}
      9: {prices: [{price: 0.015, per: 1MB}], step: 1kB}
      10: {prices: [{price: 0.06, per: 1m}], grant: 30s}
  capped:
    default_rating_group: 5
    rules: [{install: [web, office]}, {install: [shop], when: {out_of_credit: true}}]
    af_rules: *calls
    spending_caps: [{spend: 0.9, per: day}]
    tariffs: *tariffs
`, tv, 1+variant, 2+variant)
}

// A line is something priced by itself.
const (
	down = iota // or all octets
	up
	seconds
	lines
)

// terms is the auditor's own reading of the tariffs above: millionths for one
// unit of each line, nil where the line is not priced, and the step of each.
type terms struct {
	rate [lines]*big.Rat
	step [lines]int64
}

func termsOf(group uint32, variant int, roaming bool, at time.Time, tieredToday int64) terms {
	perMB := func(price int64, step int64) terms {
		return terms{[lines]*big.Rat{down: big.NewRat(price, 1e6)}, [lines]int64{down: step}}
	}
	perMinute := func(price int64, step int64) terms {
		return terms{[lines]*big.Rat{seconds: big.NewRat(price, 60)}, [lines]int64{seconds: step}}
	}
	switch hour := at.In(paris).Hour(); {
	case group == plainGroup && roaming:
		return perMB(200_000, 1000)
	case group == plainGroup && (hour >= 22 || hour < 6):
		return perMB(2000, 1000)
	case group == plainGroup:
		return perMB(int64(1+variant)*10_000, 1000)
	case group == pooledVolume:
		return terms{[lines]*big.Rat{down: big.NewRat(int64(2+variant)*10_000, 1<<20)}, [lines]int64{down: 1000}}
	case group == pooledTime:
		return perMinute(70_000, 6)
	case group == combinedGroup:
		return terms{[lines]*big.Rat{down: big.NewRat(10_000, 1e6), seconds: big.NewRat(10_000, 60)},
			[lines]int64{down: 10_000, seconds: 1}}
	case group == splitGroup:
		return terms{
			[lines]*big.Rat{down: big.NewRat(10_000, 1e6), up: big.NewRat(30_000, 1e6)}, [lines]int64{down: 50_000, up: 50_000},
		}
	case group == sponsoredGroup:
		return perMB(10_000, 1) // twice that if the subscriber pays
	case group == tieredGroup && tieredToday >= tierOctets:
		return perMB(4000, 1)
	case group == tieredGroup:
		return perMB(10_000, 1)
	case group == offlineGroup:
		return perMB(15_000, 1000)
	}
	return perMinute(60_000, 1)
}

func times(rate *big.Rat, n int64) *big.Rat {
	if rate == nil {
		return new(big.Rat)
	}
	return new(big.Rat).Mul(rate, big.NewRat(n, 1))
}

var paris, _ = time.LoadLocation("Europe/Paris")

func dayOf(t time.Time) string { return t.In(paris).Format(time.DateOnly) }

package bills

import (
	"fmt"
	"slices"
	"time"
)

// The rating groups.
const (
	web = 1 + iota
	video
	voice
	texts
	travel
	games
)

// unitOf and stepOf give what each group is counted in: octets, seconds or events, and how many make a step.
var (
	unitOf = map[uint32]int{voice: 1, texts: 2}
	stepOf = map[uint32]int64{web: 100_000, video: 100_000, voice: 10, texts: 1, travel: 100_000, games: 100_000}
)

const (
	megabyte     = 1_000_000
	sponsorFunds = 370_000
	callFee      = 150_000
)

// priceList is the configuration. Only the size of grants and the connection fee vary.
func priceList(grant int64, fee bool) string {
	feeText := map[bool]string{true: "0.15", false: "0"}[fee]
	return fmt.Sprintf(`
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR, time_zone: Europe/Paris,
  home_plmns: ["00101"]}
sessions: {timeout: 20d}
bundles:
  day: {price: 0.04, volume: 8MB, rating_groups: [1, 2], valid_for: 24h, when: {roaming: false}}
  steady: {price: 0.05, volume: 10MB, rating_groups: [1], valid_for: 36h, renew: true, roll_over: true}
  night: {price: 0.01, volume: 6MB, rating_groups: [2, 6], valid_for: 3d, when: {hours: "20:00-08:00"}}
  minutes: {price: 0.10, time: 4m, valid_for: 2d}
  messages: {price: 0.10, events: 3, valid_for: 2d, renew: true}
plans:
  all:
    tariffs:
      1:
        <<: &data {step: 100kB, grant: %[1]d00kB, validity: 6h}
        prices:
          - {price: 0.20, per: 1MB, when: {roaming: true}}
          - {price: 0.002, per: 1MB, when: {hours: "22:00-06:00"}}
          - {price: 0.005, per: 1MB, when: {after: {volume: 30MB, per: month}}}
          - {price: 0.01, per: 1MB}
      2:
        <<: *data
        prices: [{price: 0.05, per: 1MB, when: {after: {volume: 5MB, per: day}}}, {price: 0, per: 1MB}]
      3: {prices: [{price: 0.06, per: 1m}], step: 10s, grant: %[1]d0s, validity: 6h, connection_fee: %[2]s}
      4:
        prices: [{price: 0.05, per: 1 event, sponsor: sponsor}, {price: 0.10, per: 1 event}]
        grant: %[1]d events
        validity: 6h
      5:
        <<: *data
        prices: [{price: 0, per: 1MB, when: {after: {spend: 2.00, per: day}}}, {price: 0.30, per: 1MB}]
      6:
        <<: *data
        prices:
          - {price: 0.04, per: 1MB, when: {after: {volume: 20MB, per: day, all_groups: true}}}
          - {price: 0.02, per: 1MB}
`, grant, feeText)
}

// bundle is a line of the price list. Its size is in steps.
type bundle struct {
	price, size      int64
	life             time.Duration
	renews, rollOver bool
	covers           func(*happening) bool
}

var bundles = map[string]bundle{
	"day": {price: 40_000, size: 80, life: 24 * time.Hour, covers: func(h *happening) bool {
		return (h.group == web || h.group == video) && !h.roaming
	}},
	"steady": {price: 50_000, size: 100, life: 36 * time.Hour, renews: true, rollOver: true,
		covers: func(h *happening) bool {
			return h.group == web
		}},
	"night": {price: 10_000, size: 60, life: 72 * time.Hour, covers: func(h *happening) bool {
		return (h.group == video || h.group == games) && (h.at.Hour() >= 20 || h.at.Hour() < 8)
	}},
	"minutes": {
		price: 100_000, size: 24, life: 48 * time.Hour, covers: func(h *happening) bool { return h.group == voice },
	},
	"messages": {price: 100_000, size: 3, life: 48 * time.Hour, renews: true, covers: func(h *happening) bool {
		return h.group == texts
	}},
}

// bill is what was paid, in millionths.
type bill struct{ subscriber, sponsor int64 }

// oracle works out a bill from the traffic that passed, when and where, and the
// price list. It knows nothing of sessions, grants, reservations or reports.
type oracle struct {
	bill
	fee, called bool
	held        []*held
	// counts has octets and spending by group and period.
	counts map[count]int64
}

type held struct {
	bundle
	name    string
	left    int64
	expires time.Time
}

type count struct {
	what   string
	group  uint32
	period string
}

func newOracle(fee bool) *oracle { return &oracle{fee: fee, counts: map[count]int64{}} }

func billOf(history []happening, end time.Time, fee bool) bill {
	o := newOracle(fee)
	for i := range history {
		o.take(&history[i])
	}
	o.passTo(end)
	return o.bill
}

func (o *oracle) take(h *happening) {
	o.passTo(h.at)
	if h.bundle != "" {
		o.buy(h.bundle, h.at, 0)
	}
	for n := int64(0); n < h.amount; n += stepOf[h.group] {
		o.useStep(h)
	}
}

func (o *oracle) buy(name string, at time.Time, carried int64) {
	b := bundles[name]
	b.renews = b.renews && !slices.ContainsFunc(o.held, func(h *held) bool { return h.name == name && h.renews })
	o.subscriber += b.price
	o.held = append(o.held, &held{b, name, b.size + carried, at.Add(b.life)})
	slices.SortStableFunc(o.held, func(a, b *held) int { return a.expires.Compare(b.expires) })
}

func (o *oracle) passTo(now time.Time) {
	for len(o.held) > 0 && !o.held[0].expires.After(now) {
		h := o.held[0]
		o.held = o.held[1:]
		if !h.rollOver {
			h.left = 0
		}
		if h.renews {
			o.buy(h.name, h.expires, min(h.left, h.size))
		}
	}
}

func (o *oracle) useStep(h *happening) {
	day, month := h.at.Format(time.DateOnly), h.at.Format("2006-01")
	price := o.stepPrice(h, day, month)
	i := slices.IndexFunc(o.held, func(b *held) bool { return b.left > 0 && b.covers(h) })
	switch {
	case h.group == texts && o.sponsor+50_000 <= sponsorFunds:
		o.sponsor += 50_000
	case price > 0 && i >= 0:
		o.held[i].left--
	case h.group == voice && o.fee && !o.called:
		o.subscriber += callFee + price
	default:
		o.subscriber += price
		o.counts[count{"spent", h.group, day}] += price
	}
	o.called = o.called || h.group == voice
	if unitOf[h.group] == 0 {
		for _, c := range []count{{"octets", h.group, day}, {"octets", h.group, month}, {"octets", 0, day}} {
			o.counts[c] += stepOf[h.group]
		}
	}
}

// stepPrice is what the price list asks for one step.
func (o *oracle) stepPrice(h *happening, day, month string) int64 {
	switch g := h.group; {
	case g == web && h.roaming:
		return 20_000
	case g == web && (h.at.Hour() >= 22 || h.at.Hour() < 6):
		return 200
	case g == web && o.counts[count{"octets", web, month}] >= 30*megabyte:
		return 500
	case g == web:
		return 1000
	case g == video && o.counts[count{"octets", video, day}] >= 5*megabyte:
		return 5000
	case g == voice:
		return 10_000
	case g == texts:
		return 100_000
	case g == travel:
		return min(30_000, 2_000_000-o.counts[count{"spent", travel, day}])
	case g == games && o.counts[count{"octets", 0, day}] >= 20*megabyte:
		return 4000
	case g == games:
		return 2000
	}
	return 0
}

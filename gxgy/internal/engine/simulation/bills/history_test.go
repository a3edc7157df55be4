package bills

import (
	"maps"
	"math/rand/v2"
	"slices"
	"time"
)

var paris, _ = time.LoadLocation("Europe/Paris")

// start is four days before summer time, and a week before the month ends.
var start = time.Date(2027, 3, 24, 9, 0, 0, 0, paris)

// happening is the purchase of a bundle, or traffic in one group.
type happening struct {
	at      time.Time
	roaming bool
	bundle  string
	group   uint32
	amount  int64
}

// historyOf makes up about ten days of a subscriber's life, and gives a time after them. Purchases are on the
// hour, and traffic well inside one. Amounts are whole steps unless odd is set.
func historyOf(seed uint64, odd bool) (history []happening, end time.Time) {
	random := rand.New(rand.NewPCG(seed, 1))
	names := slices.Sorted(maps.Keys(bundles))
	hour, roaming := start, false
	for range 36 {
		hour = hour.Add(time.Duration(1+random.IntN(12)) * time.Hour)
		if random.IntN(3) == 0 {
			history = append(history, happening{at: hour, roaming: roaming, bundle: names[random.IntN(len(names))]})
		}
		for i := range 1 + random.IntN(3) {
			roaming = roaming != (random.IntN(8) == 0)
			h := happening{at: hour.Add(time.Duration(5+15*i) * time.Minute), roaming: roaming}
			h.group = []uint32{web, web, web, video, video, voice, texts, travel, games}[random.IntN(9)]
			steps := map[int]int64{0: 90, 1: 24, 2: 3}[unitOf[h.group]]
			h.amount = (1 + random.Int64N(steps)) * stepOf[h.group]
			if odd {
				h.amount -= random.Int64N(stepOf[h.group])
			}
			history = append(history, h)
		}
	}
	return history, hour.Add(time.Hour + time.Minute)
}

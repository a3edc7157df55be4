package ocs_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

func TestAGrantEndsAtThePriceChangeAcrossDaylightSaving(t *testing.T) {
	// In Paris, 01:00 UTC is 02:00 → 03:00 on 28 March 2027, and 03:00 → 02:00 on 31 October.
	// In Santiago, 04:00 UTC is 00:00 → 01:00 on 5 September 2027.
	window := ocs.Condition{Hours: ocs.Hours{From: 150 * time.Minute, To: 5 * time.Hour}}
	for _, c := range []struct {
		zone, utc string
		when      ocs.Condition
		want      time.Duration
	}{
		{"Europe/Paris", "2027-03-28 00:30", window, 30 * time.Minute}, // 02:30 never comes: the window opens at the jump
		{"Europe/Paris", "2027-03-28 01:00", window, 2 * time.Hour},
		{"Europe/Paris", "2027-10-31 00:00", window, 30 * time.Minute},
		{"Europe/Paris", "2027-10-31 00:40", window, 20 * time.Minute}, // back to 02:00, outside the window
		{"Europe/Paris", "2027-10-31 01:00", window, 30 * time.Minute},
		{"Europe/Paris", "2027-10-30 22:00", ocs.Condition{Days: []time.Weekday{time.Sunday}}, 25 * time.Hour},
		{"America/Santiago", "2027-09-05 03:00", ocs.Condition{Days: []time.Weekday{time.Sunday}}, time.Hour},
	} {
		zone, _ := time.LoadLocation(c.zone)
		now, _ := time.Parse("2006-01-02 15:04", c.utc)
		free := ocs.Rates{Volume: quota.Rate{Per: 1}}
		tariff := &ocs.Tariff{Prices: []ocs.Price{{Rates: free, When: c.when}, {Rates: free}}, Step: quota.Amounts{1},
			Grant: quota.Amounts{1}, Validity: 48 * time.Hour}
		charger := ocs.Charger{Now: now.In(zone), Catalog: &ocs.Catalog{}, Account: &ocs.Account{},
			Plan: &ocs.Plan{Tariffs: map[uint32]*ocs.Tariff{0: tariff}}}
		if got := charger.Grant(&ocs.Credit{}, []ocs.Ask{{}})[0].Validity; got != c.want {
			t.Errorf("%s UTC in %s: valid for %s, want %s", c.utc, c.zone, got, c.want)
		}
	}
}

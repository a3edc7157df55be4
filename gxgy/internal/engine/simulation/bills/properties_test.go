package bills

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

var (
	oneSeed = flag.Uint64("seed", 0, "replay this seed only")
	seeds   = flag.Uint64("seeds", 2, "how many seeds each property runs on")
	verbose = flag.Bool("grants", false, "log each grant")
)

const plenty = 1000_000_000

func eachSeed(t *testing.T, test func(t *testing.T, seed uint64)) {
	first, last := uint64(1), *seeds
	if *oneSeed != 0 {
		first, last = *oneSeed, *oneSeed
	}
	for seed := first; seed <= last; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { test(t, seed) })
	}
}

// billFor plays a history to an account with enough money.
func billFor(t *testing.T, seed uint64, w way, history []happening, end time.Time) bill {
	n := newNetwork(t, seed, w, plenty)
	defer n.stop()
	n.attachAll()
	for i := range history {
		if h := &history[i]; n.play(h) != h.amount {
			t.Fatalf("%+v did not pass", h)
		}
	}
	n.finish(end)
	n.checkRecords()
	return n.bill()
}

var plain = way{online: true, grant: 100, bearers: 1}

// sameBill holds each way to the bill of the plain one, with no oracle. With one
// bearer, the traffic is not in whole steps, and calls have a connection fee.
func sameBill(t *testing.T, oneBearer bool, ways map[string]way) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		history, end := historyOf(seed, oneBearer)
		base := plain
		base.fee = oneBearer
		want := billFor(t, seed, base, history, end)
		for name, w := range ways {
			w.fee = oneBearer
			if got := billFor(t, seed, w, history, end); got != want {
				t.Errorf("%s: the bill is %+v, against %+v", name, got, want)
			}
		}
	})
}

func TestTheBillDoesNotDependOnReportsOrGrants(t *testing.T) {
	sameBill(t, true, map[string]way{
		"cut anywhere": {online: true, grant: 100, bearers: 1, cut: true},
		"small grants": {online: true, grant: 13, bearers: 1},
		"huge grants":  {online: true, grant: 5000, bearers: 1},
	})
}

func TestTheBillDoesNotDependOnTheInterface(t *testing.T) {
	sameBill(t, true, map[string]way{
		"offline":            {offline: true, grant: 100, cut: true},
		"offline and late":   {offline: true, grant: 100, late: true},
		"online and offline": {online: true, offline: true, grant: 100, bearers: 1, late: true},
	})
	sameBill(t, false, map[string]way{"events": {events: true, grant: 100, cut: true}})
}

func TestTheBillDoesNotDependOnOtherBearers(t *testing.T) {
	sameBill(t, false, map[string]way{
		"three bearers": {online: true, grant: 100, bearers: 3},
		"idle bearers":  {online: true, grant: 30, bearers: 1, idle: 2},
	})
}

func TestTheBillOutlastsRestartsReloadsAndRefunds(t *testing.T) {
	sameBill(t, true, map[string]way{
		"restarts": {online: true, grant: 100, bearers: 1, restart: true},
		"reloads":  {online: true, grant: 100, bearers: 1, reload: true},
		"refunds":  {online: true, grant: 100, bearers: 1, refund: true},
	})
}

func TestTheBillIsThePriceLists(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		history, end := historyOf(seed, false)
		for name, w := range map[string]way{
			"online":  {online: true, grant: 100, bearers: 1, fee: true},
			"offline": {offline: true, grant: 100, late: true, fee: true},
			"events":  {events: true, grant: 100, idle: 1},
			"everything": {
				online: true, offline: true, grant: 40, cut: true, bearers: 2, idle: 1, restart: true, reload: true, refund: true,
			},
		} {
			if got, want := billFor(t, seed, w, history, end), billOf(history, end, w.fee); got != want {
				t.Errorf("%s: the bill is %+v, and the price list gives %+v", name, got, want)
			}
		}
	})
}

// runOutOfCredit plays a history to an account with little money, until traffic is
// first refused. It gives the oracle after what passed, and the refused traffic.
func runOutOfCredit(n *network, history []happening) (*oracle, *happening) {
	o := newOracle(n.fee)
	n.attachAll()
	for _, h := range history {
		if h.bundle != "" && (bundles[h.bundle].renews || h.at != history[0].at) {
			continue // only the first, before anything is reserved
		}
		wanted := h.amount
		h.amount = n.play(&h)
		o.take(&h)
		if h.amount < wanted {
			return o, &h
		}
	}
	return o, nil
}

func TestNobodyIsRefusedAStepThatTheyCanPay(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		history, _ := historyOf(seed, false)
		for i, name := range []string{"day", "night", "minutes", "day"} {
			history := append([]happening{{at: start, bundle: name}}, history[i*8:]...)
			// Each sum lies exactly at the end of some step, or just short of it.
			funds := billOf(without(history[:6+i*4]), start, true).subscriber - int64(i%2)
			n := newNetwork(t, seed, way{online: true, grant: 30, bearers: 1, cut: true, fee: true}, max(funds, 100_000))
			o, refused := runOutOfCredit(n, history)
			n.finish(n.now)
			n.checkRecords()
			if got := n.bill(); got != o.bill {
				t.Errorf("with %d: the bill is %+v, and the price list gives %+v", n.funds, got, o.bill)
			}
			if refused != nil {
				o.useStep(refused)
				if refused.amount%stepOf[refused.group] != 0 || o.subscriber <= n.funds {
					t.Errorf("with %d: refused after %+v, though the next step makes the bill only %d", n.funds, refused, o.subscriber)
				}
			}
			n.stop()
		}
	})
}

// without gives a history without the purchases that runOutOfCredit leaves out.
func without(history []happening) (kept []happening) {
	for i, h := range history {
		if i == 0 || h.bundle == "" {
			kept = append(kept, h)
		}
	}
	return kept
}

func TestAllOfABundleIsServedBesideIdleBearers(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		n := newNetwork(t, seed, way{online: true, grant: int64(10 + 7*(seed%20)), bearers: 1}, bundles["day"].price)
		defer n.stop()
		n.play(&happening{at: start, bundle: "day"})
		n.attach()
		for range 1 + seed%3 {
			n.attach(web)
		}
		passed := n.play(&happening{at: start.Add(time.Minute), group: web, amount: 9 * megabyte})
		n.finish(n.now)
		n.checkRecords()
		if passed != 8*megabyte {
			t.Errorf("%d octets passed on a bundle of 8 MB", passed)
		}
	})
}

func TestABalanceThatCoversARenewalGetsIt(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		price, spare := bundles["steady"].price, int64(seed%4)*7000
		n := newNetwork(t, seed, way{online: true, grant: int64(10 + seed%300), bearers: 1, idle: 1 + int(seed%2)},
			2*price+spare)
		defer n.stop()
		n.play(&happening{at: start, bundle: "steady"})
		n.attachAll()
		n.passTo(start.Add(bundles["steady"].life - time.Second))
		if n.account(subscriber).Free() >= quota.Money(price) {
			t.Fatal("the bearers hold too little to stand in the renewal's way")
		}
		n.passTo(start.Add(bundles["steady"].life))
		if a := n.account(subscriber); int64(a.Balance) != spare || a.Reserved > a.Balance {
			t.Errorf("the balance is %s, of which %s is reserved; want %d millionths", a.Balance, a.Reserved, spare)
		}
		if passed := n.play(&happening{at: n.now, group: web, amount: 20 * megabyte}); passed != 20*megabyte {
			t.Errorf("%d octets passed on the renewal and what rolled over", passed)
		}
	})
}

// sums is the money and the units of one payer, less refunds.
type sums struct {
	money quota.Money
	units [3]int64
}

func (s sums) plus(money quota.Money, units quota.Amounts, refund bool) sums {
	s.money += money
	for u, n := range units {
		s.units[u] += map[bool]int64{false: 1, true: -1}[refund] * int64(n)
	}
	return s
}

// checkRecords holds the usage records to the ledger, day by day, and the store to its audit.
func (n *network) checkRecords() {
	type line struct {
		payer ocs.AccountID
		day   string
	}
	ctx, ledger, usage := n.t.Context(), map[line]sums{}, map[line]sums{}
	for e, err := range store.All(func(c string) (store.Page[ocs.Entry], error) {
		return n.store.Ledger(ctx, store.Query{Cursor: c})
	}) {
		n.must(err)
		if e.Kind == ocs.WriteOff {
			n.t.Errorf("usage was written off: %+v", e)
		}
		l := (line{e.Account, e.Time.In(paris).Format(time.DateOnly)})
		if e.Session != "" {
			ledger[l] = ledger[l].plus(-e.Amount, e.Units, e.Kind == ocs.Refund)
		}
	}
	for r, err := range store.All(func(c string) (store.Page[ocs.UsageRecord], error) {
		return n.store.Usage(ctx, store.Query{Cursor: c})
	}) {
		n.must(err)
		l := (line{cmp.Or(r.Sponsor, r.Account), r.End.In(paris).Format(time.DateOnly)})
		if !r.Uncharged {
			usage[l] = usage[l].plus(r.Charged, r.Used.Amounts(), r.Cause == ocs.Refunded)
		}
	}
	if !maps.Equal(ledger, usage) {
		n.t.Errorf("the ledger has %v,\nbut usage records have %v", ledger, usage)
	}
	audit, err := n.store.Audit(ctx)
	n.must(cmp.Or(err, audit.Err()))
	if a := n.account(subscriber); a.Reserved != 0 || a.Shortage() != 0 || len(a.Claims) > 0 {
		n.t.Errorf("all has ended, but the account still holds something: %+v", a)
	}
}

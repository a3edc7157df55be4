package quota_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowcharge/flowcharge/quota"
)

func TestParseMoney(t *testing.T) {
	for text, want := range map[string]quota.Money{
		"1": 1e6, "0.84999": 849990, "-0.000001": -1, "+2.50": 2500000, ".5": 500000, "1.2300000": 1230000,
		"1000000000000": quota.MaxMoney,
	} {
		if got, err := quota.ParseMoney(text); got != want || err != nil {
			t.Errorf("%q gave %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{
		"", ".", "1,5", "1e3", "0.0000001", "1000000000000.000001", "NaN", " 1", "0x10", "9223372036854775808",
	} {
		if got, err := quota.ParseMoney(text); err == nil {
			t.Errorf("%q gave %d", text, got)
		}
	}
	if got := quota.Money(-849990).String(); got != "-0.84999" {
		t.Errorf("got %s", got)
	}
}

func TestParseQuantity(t *testing.T) {
	for text, want := range map[string]quota.Quantity{
		"1kB": {Unit: quota.Octets, Count: 1000}, "1.5 GiB": {Unit: quota.Octets, Count: 3 << 29},
		"10MB": {Unit: quota.Octets, Count: 1e7},
		"5m":   {Unit: quota.Seconds, Count: 300}, "30d": {Unit: quota.Seconds, Count: 2592000},
		"1 event": {Unit: quota.Events, Count: 1}, "3 events": {Unit: quota.Events, Count: 3},
	} {
		if got, err := quota.ParseQuantity(text); got != want || err != nil {
			t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "10", "MB", "10Mb", "10M", "-1s", "0.5B", "1,5GB", "9999999TB"} {
		if got, err := quota.ParseQuantity(text); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func FuzzAmountsAndQuantities(f *testing.F) {
	for _, seed := range []string{"0.05", "-12.345678", "10MB", "1.5 GiB", "3 events", "0s"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := quota.ParseMoney(text); err == nil {
			exact, _ := new(big.Rat).SetString(text)
			if again, _ := quota.ParseMoney(m.String()); again != m || exact.Cmp(big.NewRat(int64(m), 1e6)) != 0 {
				t.Errorf("%q gave %s", text, m)
			}
		}
		if q, err := quota.ParseQuantity(text); err == nil {
			if again, _ := quota.ParseQuantity(q.String()); again != q {
				t.Errorf("%q gave %s, which reads as %s", text, q, again)
			}
		}
	})
}

// anySize is spread over every magnitude.
func anySize(r *rand.Rand) uint64 { return r.Uint64() >> r.IntN(64) }

func TestCostIsTheExactPriceRoundedUp(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		rate, n := quota.Rate{Price: quota.Money(anySize(r) % uint64(quota.MaxMoney)), Per: anySize(r) | 1}, anySize(r)
		per := new(big.Int).SetUint64(rate.Per)
		want := new(big.Int).Mul(new(big.Int).SetUint64(n), big.NewInt(int64(rate.Price)))
		want.Add(want, per).Sub(want, big.NewInt(1)).Div(want, per)
		if want.Cmp(big.NewInt(int64(quota.MaxMoney))) > 0 {
			want.SetInt64(int64(quota.MaxMoney))
		}
		if got := rate.Cost(n); int64(got) != want.Int64() {
			t.Fatalf("%d at %+v costs %d, want %s", n, rate, got, want)
		}
	}
}

func TestManySmallReportsCostWhatOneLargeOneDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 2000 {
		rate, step := quota.Rate{Price: quota.Money(r.IntN(1e5)), Per: 1 + r.Uint64N(1<<20)}, 1+r.Uint64N(2000)
		var meter quota.Meter
		var used uint64
		var paid quota.Money
		for range 30 {
			n := r.Uint64N(5000)
			used, paid = used+n, paid+meter.Pay(meter.Bill(n, step), rate)
		}
		billed := (used + step - 1) / step * step
		if want := (billed*uint64(rate.Price) + rate.Per - 1) / rate.Per; uint64(paid) != want {
			t.Fatalf("%d units in steps of %d at %+v cost %d, want %d", used, step, rate, paid, want)
		}
	}
}

func TestNothingWraps(t *testing.T) {
	const most = math.MaxUint64
	if quota.Add(most, 1) != most || quota.Sub(1, 2) != 0 || quota.RoundUp(most-1, 1000) != most ||
		quota.Scale(most, 3, 2) != most || quota.MaxMoney.Plus(quota.MaxMoney) != quota.MaxMoney {
		t.Error("a result wrapped")
	}
}

func TestShare(t *testing.T) {
	for _, c := range []struct {
		funds  quota.Money
		claims []quota.Claim
		want   []quota.Money
	}{
		{1000, []quota.Claim{{1, 100}, {2, 400}}, []quota.Money{100, 400}},
		{300, []quota.Claim{{1, 400}, {1, 100}}, []quota.Money{200, 100}},
		{102, []quota.Claim{{1, 400}, {1, 400}}, []quota.Money{51, 51}},
		{5, []quota.Claim{{9, 400}, {4, 400}, {4, 400}}, []quota.Money{0, 5, 0}},
		{-5, []quota.Claim{{0, 0}, {1, 1}}, []quota.Money{0, 0}},
	} {
		if got := quota.Share(c.funds, c.claims); !slices.Equal(got, c.want) {
			t.Errorf("%d among %v gave %d, want %d", c.funds, c.claims, got, c.want)
		}
	}
}

func TestMultipliersAreWholeNumbers(t *testing.T) {
	// 0.01 a megabyte is 1/100 of a millionth an octet, and 0.01 a minute 500/3 a second. Their unit is 1/300.
	perMB, perMinute := quota.Rate{Price: 10000, Per: 1e6}, quota.Rate{Price: 10000, Per: 60}
	unit, err := quota.PoolUnit([]quota.Rate{perMB, perMinute, {Per: 1}, {}})
	octet, _ := perMB.Multiplier(unit)
	second, _ := perMinute.Multiplier(unit)
	if err != nil || unit != (quota.Rate{Price: 1, Per: 300}) || octet != 3 || second != 50000 {
		t.Errorf("got unit %+v, multipliers %d and %d, %v", unit, octet, second, err)
	}
	if _, exact := (quota.Rate{Price: 1, Per: 7}).Multiplier(unit); exact {
		t.Error("1/7 is no multiple of 1/300")
	}
	if _, err := quota.PoolUnit([]quota.Rate{{Price: 1, Per: 1e18 - 11}, {Price: 1, Per: 1e18 - 33}}); err == nil {
		t.Error("a unit that does not fit was accepted")
	}
}

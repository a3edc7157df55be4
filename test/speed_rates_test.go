package test

import (
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

// BenchmarkRates measures every closed loop and both limits in each round, so that a
// ratio compares figures of one minute.
func BenchmarkRates(b *testing.B) {
	bareCommit := foreignBenchmark(b, "./store/internal/bolt", "BareCommit", "ns/op")
	loopback := foreignBenchmark(b, "./gxgy/bench", "Loopback", "CCR/s")
	small, large := startFunded(b, 1000, ""), startFunded(b, *largeAccounts, "")
	var t tally
	rate := func(name string, n *node.Node, o bench.Options) float64 {
		o.Duration = 5 * time.Second
		report := measure(b.Context(), b, n, o)
		t.add(name+"-p99-ms", report.Latency.P99)
		return t.add(name+"-CCR/s", report.Rate)
	}
	for b.Loop() {
		for range *rounds {
			bare := t.add("bare-commit-ms", bareCommit()/1e6)
			one := t.add("one-ms", 1000/rate("one", small, bench.Options{Gy: true, InFlight: 1, Bearers: 10}))
			t.add("one/bare", one/bare)
			limit := t.add("loopback-CCR/s", loopback())
			rate("gx-over-gy", small, bench.Options{})
			shared := rate("shared", small, bench.Options{Gy: true, Accounts: 1, Bearers: 10_000})
			gy := rate("gy", small, bench.Options{Gy: true})
			t.add("large/gy", rate("large", large, bench.Options{Gy: true, Accounts: *largeAccounts, Bearers: largeBearers})/gy)
			t.add("shared/gy", shared/gy)
			t.add("gy/loopback", gy/limit)
			t.add("gy/bare", gy*bare/1000)
		}
	}
	t.report(b)
}

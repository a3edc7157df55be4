package test

import (
	"flag"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

var steadyFor = flag.Duration("steady", 10*time.Minute,
	"how long each open loop of BenchmarkSteady lasts; BenchmarkBeside warms up for half of that")

const shortRetention = "\nrecords: {keep_ledger: 5m, keep_usage: 5m}\n"

func steadyLoad(duration time.Duration) bench.Options {
	return bench.Options{Gy: true, Accounts: *largeAccounts, Bearers: largeBearers, Rate: 20_000, Duration: duration}
}

// BenchmarkSteady runs one open loop twice, and then kills the node under it. In the first run
// accounts get their counters and retention fills up. The second visits the same accounts.
func BenchmarkSteady(b *testing.B) {
	n := startFunded(b, *largeAccounts, shortRetention)
	var t tally
	for b.Loop() {
		for _, run := range []string{"first", "second"} {
			load, minute := steadyLoad(*steadyFor), time.Minute
			stolenInSecond := watchSteal(b)
			load.Progress = func(p bench.Progress) {
				steal := stolenInSecond()
				if p.Phase == "measuring" {
					t.add("1s-p99-ms@"+stealClass(steal), p.Latency.P99)
				}
				if p.Phase == "measuring" && p.Elapsed >= minute-time.Second {
					b.Logf("%s run, %s: memory %.0f MB, data %.0f MB", run, minute, memoryMB(b, n, "RssAnon"), folderMB(b, n))
					minute += time.Minute
				}
			}
			stolen := watchSteal(b)
			report := measure(b.Context(), b, n, load)
			t.add(run+"-p50-ms", report.Latency.P50)
			t.add(run+"-p99-ms", report.Latency.P99)
			t.add(run+"-stall-ms", report.LongestStall)
			t.add(run+"-steal-%", stolen())
		}
		t.add("peak-MB", memoryMB(b, n, "VmHWM"))
		killUnderLoad(b, n)
		began := time.Now()
		n.Restart()
		t.add("ready-s", time.Since(began).Seconds())
	}
	t.report(b)
}

func stealClass(percent float64) string {
	switch {
	case percent < 1:
		return "steal<1%"
	case percent < 5:
		return "steal<5%"
	case percent < 15:
		return "steal<15%"
	}
	return "steal≥15%"
}

func killUnderLoad(b *testing.B, n *node.Node) {
	load := steadyLoad(time.Minute)
	load.Server, load.Progress = n.Diameter, func(p bench.Progress) {
		if p.Phase == "measuring" && p.Elapsed > 5*time.Second {
			n.Kill()
		}
	}
	if _, err := bench.Run(b.Context(), load); err == nil {
		b.Fatal("the node outlived its load")
	}
}

package test

import (
	"encoding/json"
	"testing"

	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

// BenchmarkPostgres runs "flowcharge bench" against one node whose database syncs each commit, all on this machine.
func BenchmarkPostgres(b *testing.B) {
	server := pgtest.Start(b, "fsync=on", "synchronous_commit=on", "shared_buffers=1GB", "max_wal_size=4GB")
	n := node.Start(b, withStore(node.Sample(b, "reference.yaml"), server.NewDatabase()))
	var report bench.Report
	for b.Loop() {
		out, err := n.Command("bench", "--diameter", "tcp://"+n.Diameter, "--create", "--accounts", "100000", "--bearers",
			"10000", "--duration", "30s", "--json").Output()
		if err != nil || json.Unmarshal(out, &report) != nil || len(report.Failures) > 0 {
			b.Fatalf("%v: %s", err, out)
		}
	}
	mustRun(b, n.Command("audit"))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(report.Rate, "CCR/s")
	b.ReportMetric(report.Latency.P50, "p50-ms")
	b.ReportMetric(report.Latency.P99, "p99-ms")
}

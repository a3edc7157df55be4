package test

import (
	"context"
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

// This file is what the benchmarks of docs/performance.md share.

var (
	rounds        = flag.Int("rounds", 7, "how often a benchmark repeats each measurement")
	largeAccounts = flag.Int("accounts", 1_000_000, "the accounts of a benchmark's large node")
)

const largeBearers = 200_000

// startFunded starts a node that has the accounts of "flowcharge bench".
func startFunded(b *testing.B, accounts int, moreYAML string) *node.Node {
	n := node.Start(b, node.Sample(b, "reference.yaml")+moreYAML)
	mustRun(b, n.Command("bench", "--diameter", "tcp://"+n.Diameter, "--create", "--gy", "--accounts",
		fmt.Sprint(accounts), "--duration", "1s", "--quiet"))
	return n
}

func mustRun(b *testing.B, cmd *exec.Cmd) string {
	b.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v: %s", cmd, err, out)
	}
	return string(out)
}

// measure fails the benchmark unless every request was sent and rightly answered.
func measure(ctx context.Context, b *testing.B, n *node.Node, o bench.Options) *bench.Report {
	b.Helper()
	o.Server = n.Diameter
	report, err := bench.Run(ctx, o)
	if err != nil {
		b.Fatal(err)
	}
	if len(report.Failures) > 0 || report.Missed > 0 && ctx.Err() == nil {
		b.Errorf("%+v", report) // the other figures are still wanted
	}
	return report
}

// foreignBenchmark builds a benchmark of another package, and gives a function that runs it for its figure in a unit.
func foreignBenchmark(b *testing.B, pkg, name, unit string) func() float64 {
	binary := filepath.Join(b.TempDir(), "bench.test")
	mustRun(b, exec.Command("go", "test", "-C", node.Root(), "-c", "-o", binary, pkg))
	return func() float64 {
		words := strings.Fields(mustRun(b, exec.Command(binary, "-test.run=^$", "-test.bench="+name)))
		figure, err := strconv.ParseFloat(words[max(slices.Index(words, unit)-1, 0)], 64)
		if err != nil {
			b.Fatalf("%s gave no %s: %q", name, unit, words)
		}
		return figure
	}
}

// tally gathers the figures of several rounds.
type tally struct {
	units  []string
	values map[string][]float64
}

func (t *tally) add(unit string, value float64) float64 {
	if t.values == nil {
		t.values = map[string][]float64{}
	}
	if t.values[unit] == nil {
		t.units = append(t.units, unit)
	}
	t.values[unit] = append(t.values[unit], value)
	return value
}

// report makes each median a metric, and logs the ranges.
func (t *tally) report(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	for _, unit := range t.units {
		v := slices.Sorted(slices.Values(t.values[unit]))
		median := (v[(len(v)-1)/2] + v[len(v)/2]) / 2
		b.ReportMetric(median, unit)
		b.Logf("%-24s %10.2f, of %d from %.2f to %.2f", unit, median, len(v), v[0], v[len(v)-1])
	}
}

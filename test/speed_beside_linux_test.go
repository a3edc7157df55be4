package test

import (
	"context"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

// BenchmarkBeside compares p99 of the open loop during an operator's work with p99 just
// before it, and that with p99 of a server that only syncs.
func BenchmarkBeside(b *testing.B) {
	durable := foreignBenchmark(b, "./gxgy/bench", "Durable", "p99-ms")
	n := startFunded(b, *largeAccounts, shortRetention)
	measure(b.Context(), b, n, steadyLoad(*steadyFor/2)) // by default, until retention has filled the file
	const spell = 20 * time.Second
	backup := filepath.Join(b.TempDir(), "backup.db")
	jobs := []struct {
		name string
		// before is near to the work's own length, since a longer run meets more of the host's noise.
		before time.Duration
		work   func() error
	}{
		{"export", spell, func() error { return runFor(spell, n.Command("ledger", "export")) }},
		{"console", spell, func() error { return useConsole(n, spell) }},
		{"backup", *steadyFor / 5, func() error { return n.Command("backup", "--replace", backup).Run() }},
	}
	var t tally
	for b.Loop() {
		for range *rounds {
			for _, job := range jobs {
				stolen := watchSteal(b)
				limit, limitSteal := t.add("limit-p99-ms", durable()), stolen()
				alone, aloneSteal := t.add("alone-p99-ms", measure(b.Context(), b, n, steadyLoad(job.before)).Latency.P99), stolen()
				report := measureDuring(b, n, steadyLoad(15*time.Minute), job.work)
				b.Logf("p99 in ms, and steal: limit %.1f, %.1f%%; alone %.1f, %.1f%%; with %s %.1f, %.1f%%; data %.0f MB",
					limit, limitSteal, alone, aloneSteal, job.name, report.Latency.P99, stolen(), folderMB(b, n))
				t.add("alone/limit", alone/limit)
				t.add(job.name+"/alone", t.add(job.name+"-p99-ms", report.Latency.P99)/alone)
				t.add(job.name+"-s", report.Seconds)
			}
		}
	}
	t.report(b)
}

// measureDuring starts some work a second into the open loop, and measures until that has ended.
func measureDuring(b *testing.B, n *node.Node, load bench.Options, work func() error) *bench.Report {
	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	start := sync.OnceFunc(func() {
		go func() {
			defer stop()
			if err := work(); err != nil {
				b.Error(err)
			}
		}()
	})
	load.Progress = func(p bench.Progress) {
		if p.Phase == "measuring" {
			start()
		}
	}
	report := measure(ctx, b, n, load)
	<-ctx.Done()
	return report
}

// runFor kills a command that is still running after a time.
func runFor(limit time.Duration, cmd *exec.Cmd) error {
	if err := cmd.Start(); err != nil {
		return err
	}
	timer := time.AfterFunc(limit, func() { _ = cmd.Process.Kill() }) // it may just have ended
	err := cmd.Wait()
	if timer.Stop() {
		return err
	}
	return nil
}

// useConsole makes the calls of the console's pages, with a search that reads accounts and finds none.
func useConsole(n *node.Node, spell time.Duration) error {
	const account = "bench-000000500"
	paths := []string{
		"status", "overview?span=hour", "accounts?limit=25", "accounts?limit=25&q=nobody", "accounts/" + account,
		"ledger?limit=25&account=" + account, "sessions?limit=25", "peers",
	}
	for end := time.Now().Add(spell); time.Now().Before(end); time.Sleep(500 * time.Millisecond) {
		for _, path := range paths {
			if status := n.Status(http.MethodGet, "/v1/"+path, ""); status != http.StatusOK {
				return fmt.Errorf("%s gave %d", path, status)
			}
		}
	}
	return nil
}

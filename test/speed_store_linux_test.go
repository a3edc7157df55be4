package test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

var historyGB = flag.Float64("history", 20, "the gigabytes of history that BenchmarkHistory writes")

// BenchmarkHistory compares two nodes with the same live state, of which one has a long ledger.
func BenchmarkHistory(b *testing.B) {
	const accounts = 200_000
	young, old := startFunded(b, accounts, ""), startFunded(b, accounts, "")
	addHistory(b, old, *historyGB*1e3)
	load := bench.Options{Gy: true, Accounts: accounts, Bearers: 10_000, Rate: 20_000, Duration: 2 * time.Second}
	var t tally
	timed := func(unit string, work func()) float64 {
		began := time.Now()
		work()
		return t.add(unit, time.Since(began).Seconds())
	}
	ready := func(unit string, n *node.Node) float64 {
		measure(b.Context(), b, n, load)
		n.Kill()
		return timed(unit, n.Restart)
	}
	backup := func(unit string, n *node.Node, folder string) float64 {
		return timed(unit, func() { mustRun(b, n.Command("backup", "--folder", folder)) })
	}
	for b.Loop() {
		t.add("old-MB", folderMB(b, old))
		for range *rounds {
			t.add("ready-old/young", ready("ready-old-s", old)/ready("ready-young-s", young))
		}
		youngFolder, oldFolder := b.TempDir(), b.TempDir()
		backup("first-backup-young-s", young, youngFolder)
		backup("first-backup-old-s", old, oldFolder)
		for range *rounds {
			t.add("backup-old/young", backup("backup-old-s", old, oldFolder)/backup("backup-young-s", young, youngFolder))
		}
	}
	t.report(b)
}

// addHistory posts adjustments of nothing, with the longest note, until the node's folder has the given size.
func addHistory(b *testing.B, n *node.Node, megabytes float64) {
	n.Open(imsi, "payg", "1")
	n.Stop()
	s, err := store.Open(b.Context(), store.Options{Dir: n.Data})
	if err != nil {
		b.Fatal(err)
	}
	note, id := strings.Repeat("n", 500), ocs.AccountID(imsi)
	for commits := 0; err == nil && (commits%100 != 0 || folderMB(b, n) < megabytes); commits++ {
		err = s.Do(b.Context(), store.Needs{Accounts: []ocs.AccountID{id}}, func(tx *store.Tx) error {
			a, now := tx.Account(id), time.Now()
			for range 2000 {
				a.Entries++
				tx.Post(ocs.Entry{Account: id, Number: a.Entries, Time: now, Kind: ocs.Adjustment, Balance: a.Balance, Note: note})
			}
			return nil
		})
		if err == nil && commits%16 == 0 {
			err = s.Maintain(store.Retention{})
		}
	}
	if err == nil {
		err = s.Close()
	}
	if err != nil {
		b.Fatal(err)
	}
	n.Restart()
}

// BenchmarkImport imports new accounts into a node that is charging.
func BenchmarkImport(b *testing.B) {
	var csv strings.Builder
	csv.WriteString("id,plan,imsi,msisdn,balance\n")
	for i := range *largeAccounts {
		fmt.Fprintf(&csv, "new%07d,payg,00102%010[1]d,1555%07[1]d,10.00\n", i)
	}
	file := filepath.Join(b.TempDir(), "accounts.csv")
	if err := os.WriteFile(file, []byte(csv.String()), 0o600); err != nil {
		b.Fatal(err)
	}
	load := bench.Options{Gy: true, Accounts: 10_000, Bearers: 1000, Rate: 2000, Duration: 15 * time.Minute}
	var t tally
	for b.Loop() {
		for range *rounds {
			n := startFunded(b, load.Accounts, "")
			before := memoryMB(b, n, "VmHWM")
			report := measureDuring(b, n, load, n.Command("account", "import", file).Run)
			t.add("import-s", report.Seconds)
			t.add("p99-ms", report.Latency.P99)
			t.add("longest-wait-ms", report.Latency.Max)
			t.add("extra-MB", memoryMB(b, n, "VmHWM")-before)
			n.Stop()
		}
	}
	t.report(b)
}

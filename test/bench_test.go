package test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

func runBench(t *testing.T, n *node.Node, flags string) (bench.Report, error) {
	t.Helper()
	var report bench.Report
	out, err := n.Command(strings.Fields("bench --json --duration 200ms --accounts 5 --bearers 40 --diameter tcp://" +
		n.Diameter + " " + flags)...).Output()
	if unreadable := json.Unmarshal(out, &report); unreadable != nil {
		t.Fatalf("bench %s printed %q and ended with %v", flags, out, err)
	}
	return report, err
}

func TestBenchTallyAgreesWithTheBalances(t *testing.T) {
	n := node.Start(t, reference(t))
	if report, err := runBench(t, n, "--gy"); err == nil || report.Answers != 0 ||
		report.Failures["result 5030 USER_UNKNOWN"] == 0 {
		t.Errorf("without accounts: %+v, %v", report, err)
	}

	left := decimal.NewFromInt(5 * 1_000_000)
	for _, flags := range []string{
		"--create --gy --in-flight 8", "--create --connections 3", "--rate 500 --gy --rating-groups 10,20",
	} {
		report, err := runBench(t, n, flags)
		if err != nil || len(report.Failures) > 0 || report.Octets[10] == 0 {
			t.Fatalf("%s: %+v, %v", flags, report, err)
		}
		if report.OfferedRate > 0 && report.Answers+report.Missed != 100 {
			t.Errorf("of 100 scheduled requests, %d were answered and %d missed", report.Answers, report.Missed)
		}
		// An octet costs 10⁻⁸ in group 10, and twice that in group 20.
		left = left.Sub(decimal.New(int64(report.Octets[10]+2*report.Octets[20]), -8))
		sum := decimal.Zero
		for i := range 5 {
			balance, reserved := n.Funds(fmt.Sprintf("bench-%09d", i))
			sum = sum.Add(balance)
			expect(t, flags+": what stays reserved", reserved.String(), "0")
		}
		expect(t, flags+": the sum of the balances", sum.String(), left.String())
	}
}

package test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// terminal runs command lines against a node.
type terminal struct {
	*testing.T
	node *node.Node
}

// run splits the line at spaces. What is printed must hold each text, whatever the spacing.
func (t terminal) run(succeeds bool, line string, texts ...string) string {
	t.Helper()
	var out, notes bytes.Buffer
	cmd := t.node.Command(strings.Fields(line)...)
	cmd.Stdout, cmd.Stderr = &out, &notes
	if err := cmd.Run(); (err == nil) != succeeds {
		t.Fatalf("%s: %v\n%s%s", line, err, &out, &notes)
	}
	for _, text := range texts {
		if !strings.Contains(strings.Join(strings.Fields(out.String()+notes.String()), " "), text) {
			t.Errorf("%s: no %q in\n%s%s", line, text, &out, &notes)
		}
	}
	return out.String()
}

func (t terminal) ok(line string, texts ...string) string {
	t.Helper()
	return t.run(true, line, texts...)
}

func (t terminal) fails(line string, texts ...string) {
	t.Helper()
	t.run(false, line, texts...)
}

func (t terminal) file(name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestADayAtTheCommandLine(t *testing.T) {
	n := node.Start(t, reference(t))
	sh := terminal{t, n}
	sh.ok("account create stall --plan payg --imsi "+imsi+" --msisdn +15550100001", "status active")
	sh.fails("account create stall --plan basic", "exists")
	for range 2 {
		sh.ok("account topup msisdn:15550100001 1.50 --key r1", "balance of 1.50")
	}
	sh.ok("account adjust stall --amount -0.5 --reason typo", "balance of 1.00")
	gw := peer.Dial(t, n.Diameter, gatewayHost)
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, paygStart)
	sh.ok("peers", gatewayHost+" open")
	sh.ok("session list stall", s.ID)
	sh.ok("session show "+s.ID, "10 internet flowing 10 MB 0.10")
	sh.ok("explain stall --plmn 20801", "video no", "0.5 per 1MB")
	sh.ok("session end " + s.ID)
	gw.Answer(gw.Await(diam.AbortSession), 2001)
	s.CCR(peer.Termination, reports(10, 4_000_000), "2001 | 10:")

	sh.ok("account buy stall data-15m", "balance of 0.91")
	sh.ok("account swap-sim stall "+imsi+" 001010000000002", "msisdn:15550100001, imsi:001010000000002", "data-15m 15 MB")
	code := strings.Split(sh.ok("voucher create --amount 5"), ",")[4]
	sh.ok("account redeem stall "+code, "balance of 5.91")
	sh.ok("account bar stall")
	sh.ok("account search 0100001", "stall payg barred 5.91")
	sh.ok("account usage stall", "10 4 MB 0.04")
	sh.ok("usage export", ",4000000,")
	sh.ok("report revenue", "revenue 0.09 top-ups 6.50 adjustments -0.50")
	sh.ok("account statement stall", "closing balance 5.91")
	sh.ok("account ledger stall --limit 1", "--limit 0")
	var ledger []struct{ Amount string }
	if err := json.Unmarshal([]byte(sh.ok("ledger list --json")), &ledger); err != nil || len(ledger) != 5 ||
		ledger[2].Amount != "-0.04" {
		t.Errorf("the ledger is %v, %v", ledger, err)
	}
	sh.ok("__complete account buy stall d", "data-15m")
	sh.fails("account show nobody", `no account "nobody"`)
	sh.fails("account topup stall", "usage: flowcharge account topup ACCOUNT AMOUNT")
	sh.fails("account shw stall", "unknown command")
	n.Stop()
	sh.fails("account topup stall 1", "is it running", "--key ")
}

func TestImportFromTheCommandLine(t *testing.T) {
	sh := terminal{t, node.Start(t, reference(t))}
	file := sh.file("a.csv", "\ufeffSIM list\r\n\r\nID;Plan;IMSI;MSISDN;Balance\r\nvan;PAYG;"+imsi+
		";+1 555 010-0001;12,50\r\nvan;;001010000000002;;\r\n")
	sh.ok("account import --dry-run "+file, "nothing has changed: 1 created")
	sh.ok("account import "+file, "1 created", "12.50")
	sh.ok("account import "+file, "0 created, 0 updated, 1 unchanged")
	sh.fails("account import "+sh.file("b.csv", "id,plan,imsi\nfine,payg,\nbad,payg,2.08011E+14\nworse,gold,\n"),
		"line 3: IMSI", "line 4: there is no plan")
	expect(t, "the export", sh.ok("account export"), "id,plan,imsi,msisdn,balance\nvan,payg,"+imsi+
		",15550100001,12.5\nvan,payg,001010000000002,,\n")
	sh.ok("account bar van")
	sh.ok("account export", "--full adds")
}

func TestInitWritesAConfigurationThatServes(t *testing.T) {
	sh := terminal{t, &node.Node{}}
	path := filepath.Join(t.TempDir(), "flowcharge.yaml")
	sh.ok("init " + path)
	sh.fails("init "+path, "exists")
	sh.ok("check "+path, "is valid")
	sh.ok("--version", "flowcharge version")
	starter := sh.ok("init -")
	sh.fails("check --json "+sh.file("bad.yaml", strings.Replace(starter, "step:", "stp:", 1)), `"valid": false`,
		`did you mean \"step\"`)

	sh.node = node.Start(t, starter)
	if err := os.WriteFile(sh.node.Config, []byte(strings.Replace(starter, "month-5g", "month-plus", 1)),
		0o600); err != nil {
		t.Fatal(err)
	}
	sh.ok("reload")
	sh.ok("catalog", "month-plus 10.00 5GB 30 days")
}

func TestTraceDecodedAndForWireshark(t *testing.T) {
	node.Need(t, "tshark", "tshark")
	n, gw := serve(t, "payg", "1.00")
	pcap := filepath.Join(t.TempDir(), "trace.pcap")
	var live, quiet node.Output
	traces := map[*exec.Cmd]*node.Output{n.Command("trace", imsi): &live, n.Command("trace", imsi, "--pcap", pcap): &quiet}
	for cmd, out := range traces {
		cmd.Stdout, cmd.Stderr = out, out
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = cmd.Process.Kill() })
		node.Eventually(t, "the trace to start", func() bool { return strings.Contains(out.String(), "Tracing") })
	}
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome, paygStart)
	node.Eventually(t, "the decoded answer", func() bool {
		return strings.Contains(live.String(), "Granted-Service-Unit")
	})
	node.Eventually(t, "tshark to read the grants", func() bool {
		out, _ := exec.Command("tshark", "-r", pcap, "-Y", "diameter", "-T", "fields", "-e",
			"diameter.CC-Total-Octets").Output()
		return string(out) == "\n10000000,20000000\n"
	})
	for cmd, out := range traces {
		_ = cmd.Process.Signal(os.Interrupt)
		if cmd.Wait() != nil {
			t.Errorf("an interrupted trace failed: %s", out)
		}
	}
}

package scenario

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/gxgytest"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/capture"
	"github.com/flowcharge/flowcharge/gxgy/internal/node/sandbox"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
)

const alice = "accounts:\n  alice: {plan: payg, balance: 1.00}\nsteps:\n"

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	file := filepath.Join(dir, name)
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func run(t *testing.T, r *Runner, text string) Result {
	t.Helper()
	return r.Run(t.Context(), write(t, t.TempDir(), "s.yaml", text))
}

func passed(t *testing.T, r Result) {
	t.Helper()
	if err := r.Failure(); err != nil || len(r.Checks) == 0 {
		t.Errorf("%s\n%v", r, err)
	}
}

func TestEveryExampleHoldsOnEveryProtocol(t *testing.T) {
	for _, name := range Examples() {
		for protocol := range script.Protocols() {
			t.Run(name+"/"+protocol, func(t *testing.T) {
				t.Parallel()
				passed(t, (&Runner{Protocol: protocol}).RunExample(t.Context(), name))
			})
		}
	}
}

func TestBillsOnTheSampleConfigurations(t *testing.T) {
	const call = "  - call: {with: \"192.0.2.9:5004\"}\n  - wait: 1m\n  - hang_up\n"
	for name, c := range map[string]struct{ config, plan, steps string }{
		// 1.00 at 0.01 a MB, although video shares the pool.
		"a pool is spent to its end": {
			"prepaid.yaml", "payg", "  - traffic: {down: 100MB, over: 20m}\n  - expect: {passed: 100MB}\n",
		},
		// Each minute is 0.06, with a fee of 0.05.
		"each call pays its fee": {"mvno.yaml", "flex", call + "  - wait: 3h\n" + call + "  - expect: {balance: 0.78}\n"},
		"a held call is one call": {"mvno.yaml", "flex",
			strings.Replace(call, "  - hang_up", "  - hold\n  - wait: 5m\n  - resume\n  - wait: 1m\n  - hang_up", 1) +
				"  - expect: {balance: 0.83}\n"},
		// After the fee, 0.95 pays for 950 seconds, although idle data grants hold money at first.
		"a call lasts as long as the money": {"mvno.yaml", "flex", "  - call: {with: \"192.0.2.9:5004\"}\n" +
			"  - traffic: {with: \"192.0.2.9:5004\", protocol: udp, down: 940kB, over: 940s}\n  - expect: {passed: 940kB}\n"},
	} {
		config, err := filepath.Abs("../../configs/" + c.config)
		if err != nil {
			t.Fatal(err)
		}
		for protocol := range script.Protocols() {
			t.Run(name+"/"+protocol, func(t *testing.T) {
				const head = "config: %s\naccounts: {a: {plan: %s, balance: 1}}\nsteps:\n  - attach\n"
				passed(t, run(t, &Runner{Protocol: protocol}, fmt.Sprintf(head, config, c.plan)+c.steps))
			})
		}
	}
}

// The fee is 0.05, and the other 0.25 pays for 250 seconds. On Gx over Gy, the idle data groups ask beside the call.
func TestACallComesBeforeIdleDataInOneRequest(t *testing.T) {
	config, err := filepath.Abs("../../configs/mvno.yaml")
	if err != nil {
		t.Fatal(err)
	}
	var story bytes.Buffer
	passed(t, run(t, &Runner{Protocol: "gx-over-gy", Ladder: &story}, "config: "+config+`
accounts: {a: {plan: flex, balance: 0.30}}
steps:
  - attach
  - wait: 5m
  - call: "192.0.2.9:5004"
  - wait: 1m
  - hang_up
  - expect: {balance: 0.19}
`))
	first := regexp.MustCompile(`voice: grant .*`).FindString(story.String())
	if first == "" || strings.Contains(first, "terminate") {
		t.Errorf("the call's first grant is %q", first)
	}
}

// The call's first step of 30 s and its fee cost 0.08, and the second 0.03. The other 0.04 is too little for a call.
func TestDataGetsWhatACallHasLeft(t *testing.T) {
	sample, err := os.ReadFile("../../configs/mvno.yaml")
	if err != nil {
		t.Fatal(err)
	}
	coarse := strings.Replace(string(sample), "connection_fee: 0.05", "connection_fee: 0.05\n        step: 30s", 1)
	config := write(t, t.TempDir(), "coarse.yaml", coarse)
	for protocol := range script.Protocols() {
		passed(t, run(t, &Runner{Protocol: protocol}, "config: "+config+`
accounts: {a: {plan: flex, balance: 0.15}}
steps:
  - attach
  - call: "192.0.2.9:5004"
  - traffic: {with: "192.0.2.9:5004", protocol: udp, down: 31kB, over: 31s}
  - hang_up
  - wait: 10m
  - expect: {balance: 0.04}
  - traffic: 100kB
  - expect: {passed: 100kB}
`))
	}
}

// 40 MB cost 0.40 of the 0.60, although the idle video grant holds 0.40 until it is recalled.
func TestABurstWaitsForTheNodesPushes(t *testing.T) {
	for range 10 {
		passed(t, run(t, &Runner{}, "accounts: {a: {plan: payg, balance: 0.60}}\nsteps:\n  - attach\n"+
			"  - traffic: 40MB\n  - expect: {passed: 40MB}\n  - detach\n  - expect: {balance: 0.20}\n"))
	}
}

func TestDemoTellsTheWholeStory(t *testing.T) {
	var out strings.Builder
	if err := (&Runner{Ladder: &out}).RunDemo(t.Context()).Failure(); err != nil {
		t.Fatal(err)
	}
	// 2.00, less 10 MB at 0.01 and 5 MB at 0.02, buys 18 MB at 0.10. Then 5.00, less 3 MB at 0.10.
	rest := out.String()
	for _, want := range []string{
		"CCR-I", "install portal, internet, video", "PLMN_CHANGE", "remove video", "alice has 1.80 EUR",
		"18 MB passed, 2 MB redirected", "alice has 0.00 EUR", "RAR", "3 MB passed", "CCR-T", "alice has 4.70 EUR", "top up",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing, or out of order, in:\n%s", want, &out)
		}
	}
}

func TestMissedExpectationsNameTheirLinesAndReachJUnit(t *testing.T) {
	r := run(t, &Runner{}, alice+"  - attach\n  - expect:\n      balance: 1\n      reserved: 0.40\n"+
		"  - expect: {rules: [internet, <b>]}\n  - buy: nothing\n")
	for _, want := range []string{
		"s.yaml:7: reserved: expected 0.4, found 0.5",
		"s.yaml:8: rules: expected <b>, internet, found internet, portal, video", "s.yaml:9: ",
	} {
		if got := fmt.Sprint(r.Failure()); !strings.Contains(got, want) {
			t.Errorf("%q is not in:\n%s", want, got)
		}
	}
	var report bytes.Buffer
	var read junitSuites
	if err := WriteJUnit(&report, []Result{r}); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(report.Bytes(), &read); err != nil ||
		read.junitCounts != (junitCounts{Tests: 4, Failures: 2, Errors: 1}) {
		t.Errorf("%v in:\n%s", err, &report)
	}
}

func TestStepsThatCannotBeTakenNameTheirLines(t *testing.T) {
	for text, want := range map[string]string{
		"accounts: {a: {plan: gold}}\nsteps: [attach]": "s.yaml:1: account a: its plan must be one of: " +
			"basic, payg, pooled",
		"accounts: {a: {plan: basic}}\nsteps:\n  - attach":            "s.yaml:3: CCR-I refused with 4012",
		"config: missing.yaml\n" + alice + "  - attach":               "s.yaml:1: cannot read the configuration",
		alice + "  - attach\n  - attach":                              "s.yaml:5: bearer alice is attached already",
		alice + "  - attach\n  - expect: {grants: {internett: 10MB}}": `s.yaml:5: rating group "internett" is not`,
		alice + "  - attach\n  - replay: s.yaml":                      "s.yaml:5: s.yaml: not a pcap",
	} {
		if got := fmt.Sprint(run(t, &Runner{}, text).Failure()); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// Each packet is 40 octets of headers and its payload: 1 kB up, and 2 kB down from the video network.
func TestTrafficFromACapture(t *testing.T) {
	var file bytes.Buffer
	w, _ := capture.NewWriter(&file)
	phone, film, other := netip.MustParseAddrPort("10.1.1.1:5000"), netip.MustParseAddrPort("198.51.100.7:1"),
		netip.MustParseAddrPort("10.1.1.2:5000")
	for i, f := range []capture.Frame{
		{Client: phone, Server: film, Data: make([]byte, 960)},
		{Client: other, Server: film, Data: make([]byte, 5000)},
		{Client: phone, Server: film, Data: make([]byte, 1960), FromServer: true},
	} {
		f.Time = time.Unix(int64(i)*10, 0)
		if w.Write(f) != nil {
			t.Fatal("cannot write the capture")
		}
	}
	dir := t.TempDir()
	write(t, dir, "phone.pcap", file.String())
	passed(t, new(Runner).Run(t.Context(), write(t, dir, "s.yaml", alice+
		"  - attach\n  - replay: phone.pcap\n  - expect: {matched: video, passed: 3kB}\n  - detach\n"+
		"  - expect: {balance: 0.99994}")))
}

func TestWiresharkReadsThePcap(t *testing.T) {
	tshark, err := exec.LookPath("tshark")
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip("tshark is not installed")
	}
	var file bytes.Buffer
	runner, messages := Runner{Pcap: &file}, 0
	for _, runner.Protocol = range []string{"gx-over-gy", "gx+gy"} {
		for _, name := range []string{"call-held", "credit-pool", "7.2.2.2-modification-offline", "7.2.4-af-notification"} {
			messages += runner.RunExample(t.Context(), name).Messages
		}
	}
	out, err := exec.Command(tshark, "-r", write(t, t.TempDir(), "all.pcap", file.String()), "-Y",
		"diameter.applicationId != 0",
		"-T", "fields", "-e", "diameter.cmd.code", "-e", "_ws.expert.message", "-e", "_ws.malformed").Output()
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	if len(lines) != messages {
		t.Errorf("tshark found %d messages of %d", len(lines), messages)
	}
	for i, line := range lines {
		// An empty Requested-Service-Unit is right (RFC 8506 8.18), though tshark remarks on it.
		if rest := strings.ReplaceAll(line, "Data is empty", ""); strings.Trim(rest, "0123456789,\t") != "" {
			t.Errorf("message %d: %s", i+1, line)
		}
	}
}

func TestAgainstARealServer(t *testing.T) {
	listener, err := sandbox.Listen(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	node, err := gxgytest.Start(gxgy.Options{Now: time.Now, AdminListener: listener, Token: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	defer node.Close()
	administered := &Runner{Servers: []string{node.Addr}, AdminURL: listener.Addr().String(), Token: "secret"}
	passed(t, administered.RunExample(t.Context(), "run-dry"))
	passed(t, administered.RunExample(t.Context(), "7.3-unsolicited-rules")) // the same IMSI again

	node.AddAccount("real", "payg", "3.00")
	if got := fmt.Sprint(administered.RunExample(t.Context(), "run-dry").Err); !strings.Contains(got, "409") ||
		node.Balance("real") != "3" {
		t.Errorf("with a real subscriber's IMSI: %s, and balance %s", got, node.Balance("real"))
	}

	r := run(t, &Runner{Servers: []string{node.Addr}},
		alice+"  - attach\n  - traffic: 2MB\n  - expect: {passed: 2MB}\n  - top_up: 1")
	if got := fmt.Sprint(r.Failure()); !strings.HasSuffix(got, "s.yaml:7: "+errNoAdmin.Error()) ||
		node.Balance("real") != "2.98" || node.Reserved("real") != "0" {
		t.Errorf("without the API: %s, balance %s, reserved %s", got, node.Balance("real"), node.Reserved("real"))
	}
}

func TestTheDocumentedMessageCountsAreTrue(t *testing.T) {
	page, err := os.ReadFile("../../docs/simulator.md")
	rows := regexp.MustCompile("(?m)^\\| `(.+)` \\|.+\\| (\\d+) \\| (\\d+) \\| (\\d+) \\|$").FindAllStringSubmatch(
		string(page), -1)
	if err != nil || len(rows) == 0 {
		t.Fatalf("no table of counts: %v", err)
	}
	for _, row := range rows {
		for i, protocol := range []string{"gx-over-gy", "gx-r6+gy", "gx+gy"} {
			if got := (&Runner{Protocol: protocol}).RunExample(t.Context(), row[1]).Messages; fmt.Sprint(got) != row[2+i] {
				t.Errorf("%s on %s takes %d messages, and docs/simulator.md says %s", row[1], protocol, got, row[2+i])
			}
		}
	}
}

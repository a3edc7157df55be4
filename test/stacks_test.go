package test

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
	"github.com/flowcharge/flowcharge/test/internal/ports"
)

func port(address string) string {
	_, port, _ := net.SplitHostPort(address)
	return port
}

// program is an outside tool that runs until it ends or the test does.
type program struct {
	t      *testing.T
	output node.Output
	ended  chan struct{}
}

func startProgram(t *testing.T, name string, args ...string) *program {
	ctx, kill := context.WithCancel(context.Background())
	p, cmd := &program{t: t, ended: make(chan struct{})}, exec.CommandContext(ctx, name, args...)
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // its output tells the test how it went
		close(p.ended)
	}()
	t.Cleanup(func() {
		kill()
		<-p.ended
		if t.Failed() {
			t.Logf("%s printed:\n%s", name, &p.output)
		}
	})
	return p
}

// await waits until the program has printed the text.
func (p *program) await(text string) {
	p.t.Helper()
	printed := func() bool { return strings.Contains(p.output.String(), text) }
	node.Eventually(p.t, text, func() bool {
		select {
		case <-p.ended:
			return true
		default:
			return printed()
		}
	})
	if !printed() {
		p.t.Fatalf("the program ended without %q", text)
	}
}

// kinds has tshark decode the messages, and lists the different pairs of two fields.
func kinds(wire *peer.Recorder, first, second string) string {
	var pairs []string
	for _, m := range wire.Decode(first, second) {
		pairs = append(pairs, strings.TrimSpace(m[first]+" "+m[second]))
	}
	slices.Sort(pairs)
	return strings.Join(slices.Compact(pairs), ", ")
}

func TestErlangClient(t *testing.T) {
	node.Need(t, "escript", "erlang-diameter")
	const second, third = "001010000000002", "001010000000003"
	n := node.Start(t, reference(t, "plans:", `plans:
  billed:
    rules: [{install: [recorded]}]
    tariffs: {internet: {prices: [{price: 0.01, per: 1MB}], step: 1kB, grant: 10MB}}`,
		"\nrules:", "\nrules:\n  recorded: {precedence: 9, charging: offline, rating_group: internet, flows: [permit out "+
			"ip from any to assigned]}"))
	n.Open(imsi, "payg", "0")
	n.Open(second, "payg", "0")
	n.Open(third, "billed", "1")
	wire := peer.Record(t, n.Diameter)

	client := startProgram(t, "escript", filepath.Join("testdata", "erlang", "client.erl"), port(wire.Address))
	for _, id := range []string{imsi, second} {
		client.await("top up " + id)
		n.TopUp(id, "10")
	}
	client.await("done")
	n.ExpectFunds(imsi, "9.46", "0")   // 4 MB at home and 1 MB abroad
	n.ExpectFunds(second, "9.95", "0") // 1 MB of internet and 2 MB of video
	n.ExpectFunds(third, "0.94", "0")  // two records of 3 MB, one of them sent twice

	expect(t, "what the node sent", kinds(wire, "applicationId", "cmd.code"),
		"0 257, 16777225 258, 16777225 272, 16777236 265, 16777236 274, 16777236 275, 3 271, 4 258, 4 272")
}

// freeDiameter 1.2 wants a certificate even when no peer uses TLS.
const relayConfig = `
Identity = "relay.example.net"; Realm = "example.net";
ListenOn = "127.0.0.1"; Port = %s; SecPort = 0; No_SCTP; No_IPv6;
TLS_Cred = "%[2]s/cert.pem", "%[2]s/key.pem"; TLS_CA = "%[2]s/cert.pem";
LoadExtension = "acl_wl.fdx" : "%[2]s/allowed";
ConnectPeer = "ocs.example.net" { ConnectTo = "127.0.0.1"; Port = %[3]s; No_TLS; };
`

func startRelay(t *testing.T, target string) (address string) {
	node.Need(t, "freeDiameterd", "freediameterd and freediameter-extensions")
	node.Need(t, "openssl", "openssl")
	dir, address := t.TempDir(), ports.Address(ports.Reserve(t))
	certify := exec.Command("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=relay.example.net",
		"-keyout", "key.pem", "-out", "cert.pem")
	certify.Dir = dir
	if out, err := certify.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for name, text := range map[string]string{
		"relay.conf": fmt.Sprintf(relayConfig, port(address), dir, port(target)),
		"allowed":    "ALLOW_IPSEC *.example.org\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	relay := startProgram(t, "freeDiameterd", "-c", filepath.Join(dir, "relay.conf"))
	relay.await("daemon initialized")
	relay.await("-> 'STATE_OPEN'")
	return address
}

func TestFreeDiameterRelaysTwoGateways(t *testing.T) {
	n := node.Start(t, reference(t))
	wire := peer.Record(t, n.Diameter)
	relay := startRelay(t, wire.Address)

	sessions := map[string]*peer.Session{}
	for id, host := range map[string]string{imsi: "west.example.org", "001010000000002": "east.example.org"} {
		n.Open(id, "payg", "0")
		sessions[id] = peer.Dial(t, relay, host).NewSession(peer.GxOverGy)
		const note = "Proxy-Info{Proxy-Host=proxy.example.org Proxy-State=note}"
		answer := sessions[id].CCR(peer.Initial, strings.Replace(atHome, imsi, id, 1)+note, paygEmpty)
		expect(t, "Proxy-Info", fmt.Sprint(answer.All("Proxy-Info")), "["+note+"]")
	}
	for id, s := range sessions {
		n.TopUp(id, "1")
		rar := s.Await(diam.ReAuth)
		expect(t, "the RAR's way", rar.Get("Session-Id")+" "+rar.Get("Route-Record"), s.ID+" ocs.example.net")
		s.Answer(rar, 2002)
		s.CCR(peer.Update, asks(10), "2001 | 10: 10000000")
		s.CCR(peer.Termination, reports(10, 3_000_000), "2001 | 10:")
		n.ExpectFunds(id, "0.97", "0")
	}
	n.Stop()
	expect(t, "what the node sent", kinds(wire, "cmd.code", "Destination-Host"),
		"257, 258 east.example.org, 258 west.example.org, 272, 282")
}

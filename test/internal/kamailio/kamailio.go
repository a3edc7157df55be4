//go:build linux

// Package kamailio runs Kamailio with the settings in configs/kamailio, and places calls through it with SIPp.
package kamailio

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/ports"
)

// The samples call the node SampleHost. Kamailio looks that name up, so the tests use Host.
const (
	SampleHost = "ocs.ims.example.net"
	Host       = "localhost"
)

// program is where Debian puts Kamailio, which is not on an ordinary user's PATH.
const program = "/usr/sbin/kamailio"

// Need skips the test if Kamailio, its IMS modules or SIPp is missing, or fails it in CI.
func Need(t testing.TB) {
	t.Helper()
	node.Need(t, program, "kamailio and kamailio-ims-modules")
	node.Need(t, "sipp", "sip-tester")
	if found, _ := filepath.Glob("/usr/lib/*/kamailio/modules/cdp.so"); len(found) > 0 { // the pattern is well formed
		return
	}
	const missing = "cdp.so is missing: install kamailio-ims-modules"
	if os.Getenv("CI") == "true" {
		t.Fatal(missing)
	}
	t.Skip(missing)
}

// Proxy is one Kamailio, whose calls all reach one callee.
type Proxy struct {
	t       testing.TB
	address string
	process *process
	callee  *phone
}

// Start runs Kamailio as "scscf" or "pcscf" until the test ends, and waits for it to connect to the node.
func Start(t testing.TB, role string, n *node.Node) *Proxy {
	t.Helper()
	callee := startPhone(t, "callee.xml")
	return startProxy(t, role, n, callee, callee.address)
}

// StartInFront runs another Kamailio, whose next hop is this one.
func (p *Proxy) StartInFront(role string, n *node.Node) *Proxy {
	p.t.Helper()
	return startProxy(p.t, role, n, p.callee, p.address)
}

func startProxy(t testing.TB, role string, n *node.Node, callee *phone, nextHop string) *Proxy {
	t.Helper()
	p := &Proxy{t: t, address: ports.Address(ports.Reserve(t)), callee: callee}
	dir := t.TempDir()
	script, peers := filepath.Join(dir, role+".cfg"), filepath.Join(dir, role+".xml")
	adapt(t, peers, SampleHost, Host, `port="3868"`, fmt.Sprintf("port=%q", port(n.Diameter)))
	adapt(t, script, SampleHost, Host, "/etc/kamailio", dir,
		"listen=.*", "listen=udp:"+p.address, `NEXT_HOP ".*"`, fmt.Sprintf(`NEXT_HOP "sip:%s"`, nextHop))
	p.process = start(t, program, "-DD", "-E", "-m", "32", "-f", script, "-Y", dir, "-w", dir)
	p.AwaitNode(true)
	return p
}

// adapt copies the sample of the same name to a path, with each pair of a pattern and a text replaced.
func adapt(t testing.TB, path string, replacements ...string) {
	t.Helper()
	text := node.Sample(t, filepath.Join("kamailio", filepath.Base(path)))
	for i := 0; i < len(replacements); i += 2 {
		pattern := regexp.MustCompile(replacements[i])
		if !pattern.MatchString(text) {
			t.Fatalf("%s has no %q", filepath.Base(path), pattern)
		}
		text = pattern.ReplaceAllLiteralString(text, replacements[i+1])
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// AwaitNode waits until Kamailio's health check says that the node is connected, or that it is not.
func (p *Proxy) AwaitNode(connected bool) {
	p.t.Helper()
	want := "SIP/2.0 503"
	if connected {
		want = "SIP/2.0 200"
	}
	node.Eventually(p.t, "Kamailio to answer "+want, func() bool {
		p.process.mustRun()
		time.Sleep(100 * time.Millisecond)
		conn := send(p.t, p.address, "OPTIONS", rand.Text())
		defer conn.Close()
		answer := make([]byte, 1500)
		_ = conn.SetReadDeadline(time.Now().Add(time.Second))
		size, _ := conn.Read(answer) // it may not be listening yet
		return strings.HasPrefix(string(answer[:size]), want)
	})
}

// send sends a bare SIP request. The caller closes the socket that it gives.
func send(t testing.TB, address, method, callID string) net.Conn {
	t.Helper()
	conn, err := net.Dial("udp", address)
	if err != nil {
		t.Fatal(err)
	}
	const request = "%s sip:%s SIP/2.0\r\nVia: SIP/2.0/UDP %[3]s;branch=z9hG4bK%[4]s\r\n" +
		"From: <sip:test@%[3]s>;tag=test\r\n" +
		"To: <sip:%[2]s>\r\nCall-ID: %[4]s\r\nCSeq: 9 %[1]s\r\nContent-Length: 0\r\n\r\n"
	if _, err := fmt.Fprintf(conn, request, method, address, conn.LocalAddr(), callID); err != nil {
		t.Fatal(err)
	}
	return conn
}

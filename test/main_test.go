// Package test holds black-box tests of the flowcharge binary.
package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

func TestMain(m *testing.M) { node.Main(m) }

const (
	imsi        = "001010000000001"
	gatewayHost = "tpf.example.net"
	subscriber  = "Subscription-Id{Subscription-Id-Type=1 Subscription-Id-Data=" + imsi + "} "
	atHome      = subscriber + "Framed-IP-Address=10.0.0.1 Called-Station-Id=internet TGPP-SGSN-MCC-MNC=00101 " +
		"TGPP-RAT-Type=0x01 "

	paygRules = "2001 +dns +portal +internet +video"
	paygStart = paygRules + " | 10: 10000000 | 20: 20000000"
)

// reference gives the reference configuration with each pair of texts replaced.
func reference(t *testing.T, replacements ...string) string {
	t.Helper()
	yaml := node.Sample(t, "reference.yaml")
	for i := 0; i < len(replacements); i += 2 {
		if !strings.Contains(yaml, replacements[i]) {
			t.Fatalf("reference.yaml has no %q", replacements[i])
		}
		yaml = strings.Replace(yaml, replacements[i], replacements[i+1], 1)
	}
	return yaml
}

// serve starts a node with one account, and connects a gateway to it.
func serve(t *testing.T, plan, balance string, replacements ...string) (*node.Node, *peer.Peer) {
	t.Helper()
	n := node.Start(t, reference(t, replacements...))
	n.Open(imsi, plan, balance)
	return n, peer.Dial(t, n.Diameter, gatewayHost)
}

func asks(group int) string { return fmt.Sprintf("MSCC{Rating-Group=%d RSU{}} ", group) }

func reports(group, octets int) string {
	return fmt.Sprintf("MSCC{Rating-Group=%d USU{CC-Total-Octets=%d} Reporting-Reason=2} ", group, octets)
}

func renews(group, octets int) string {
	return fmt.Sprintf("MSCC{Rating-Group=%d RSU{} USU{CC-Total-Octets=%d}} ", group, octets)
}

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %q, want %q", what, got, want)
	}
}

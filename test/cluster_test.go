package test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
	"github.com/flowcharge/flowcharge/test/pgtest"
)

func withStore(yaml, url string) string { return fmt.Sprintf("%s\nstore: %q\n", yaml, url) }

func cluster(t *testing.T, yaml, url string) (nodes []*node.Node) {
	for range 3 {
		n := node.Start(t, withStore(yaml, url))
		nodes = append(nodes, n)
		t.Cleanup(func() {
			if strings.Contains(n.Log(), pgtest.Password) {
				t.Error("the database's password is in the log")
			}
		})
	}
	return nodes
}

func awaitReadiness(t *testing.T, n *node.Node, status int) {
	t.Helper()
	node.Eventually(t, fmt.Sprint("/readyz to give ", status), func() bool {
		return n.Status(http.MethodGet, "/readyz", "") == status
	})
}

func reconfigure(t *testing.T, n *node.Node, yaml string) {
	if err := os.WriteFile(n.Config, []byte(yaml), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestClusterUnderLoad(t *testing.T) {
	primary := pgtest.Start(t)
	standby := primary.Standby()
	nodes := cluster(t, reference(t), primary.URL("postgres", standby))
	l := startLoad(t, nodes...)
	allAre := func(status int) {
		for _, n := range nodes {
			awaitReadiness(t, n, status)
		}
	}

	t.Log("each node is killed in turn")
	for i := range max(*kills/3, len(nodes)) {
		nodes[i%3].Kill()
		l.await(100)
		nodes[i%3].Restart()
		succeeds(t, nodes[i%3], "Everything agrees", "audit")
	}
	succeeds(t, nodes[0], "Wrote and checked", "backup", filepath.Join(t.TempDir(), "backup.db"))

	t.Log("the database restarts")
	gw := peer.Dial(t, nodes[0].Diameter, gatewayHost)
	primary.Crash()
	allAre(http.StatusServiceUnavailable)
	gw.NewSession(peer.GxOverGy).CCR(peer.Initial, atHome, "5012")
	primary.Resume()
	allAre(http.StatusOK)
	l.await(200)

	t.Log("the standby takes over")
	primary.Crash()
	allAre(http.StatusServiceUnavailable)
	standby.Promote()
	allAre(http.StatusOK)
	l.finish(nodes[1])
}

// Until the standby has a commit, neither the request nor its repeat may succeed.
func TestNoAnswerRunsAheadOfTheStandby(t *testing.T) {
	primary := pgtest.Start(t)
	standby := primary.Standby()
	nodes := cluster(t, reference(t), primary.URL("postgres", standby))
	nodes[0].Open(imsi, "payg", "1")
	s := peer.Dial(t, nodes[0].Diameter, gatewayHost).NewSession(peer.Gy)
	other := peer.Dial(t, nodes[1].Diameter, gatewayHost)
	s.CCR(peer.Initial, subscriber+asks(10), "2001 | 10: 10000000")

	standby.Crash()
	s.CCR(peer.Update, renews(10, 4_000_000), "5012")
	s.Peer, s.Number = other, s.Number-1
	s.CCR(peer.Update, renews(10, 4_000_000), "5012")

	primary.Crash()
	standby.Resume()
	standby.Promote()
	awaitReadiness(t, nodes[1], http.StatusOK)
	nodes[1].ExpectFunds(imsi, "1", "0.10")
	s.Number--
	s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
	nodes[1].ExpectFunds(imsi, "0.96", "0.10")
}

func TestCluster(t *testing.T) {
	server := pgtest.Start(t)
	for name, test := range map[string]func(*testing.T, string){
		"any node serves any request":         testAnyNode,
		"bearers on many nodes share funds":   testNoOverspending,
		"renewals and webhooks fire once":     testFiresOnce,
		"a differing configuration is told":   testDifferingConfig,
		"a live session migrates and returns": testMigrate,
	} {
		t.Run(name, func(t *testing.T) { test(t, server.NewDatabase()) })
	}
}

func testAnyNode(t *testing.T, url string) {
	nodes := cluster(t, reference(t), url)
	nodes[0].Open(imsi, "payg", "0")
	first := peer.Connect(t, nodes[1].Diameter, gatewayHost)
	state := first.Greet("Auth-Application-Id=16777225").Get("Origin-State-Id")
	s := first.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, paygEmpty)

	nodes[0].TopUp(imsi, "1")
	first.Answer(first.Await(diam.ReAuth), 2001)
	s.CCR(peer.Update, asks(10), "2001 | 10: 10000000")
	s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")

	nodes[1].Kill()
	time.Sleep(time.Second) // a state id of its own would differ by now
	nodes[2].Restart()
	s.Peer, s.Number = peer.Connect(t, nodes[2].Diameter, gatewayHost), s.Number-1
	if got := s.Greet("Auth-Application-Id=16777225").Get("Origin-State-Id"); got != state || got == "" {
		t.Errorf("the nodes' Origin-State-Ids are %q and %q", state, got)
	}
	s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
	nodes[0].ExpectFunds(imsi, "0.96", "0.10")
}

func testNoOverspending(t *testing.T, url string) {
	nodes := cluster(t, reference(t), url)
	nodes[0].Open(imsi, "basic", "5")
	var running sync.WaitGroup
	passed := make([]uint64, 12)
	for i := range passed {
		g, err := tpf.Dial(t.Context(), tpf.Config{
			Servers: []string{nodes[i%3].Diameter}, OriginHost: fmt.Sprintf("gw%d.example.net", i),
		})
		if err != nil {
			t.Fatal(err)
		}
		defer g.Close()
		running.Go(func() {
			if b, _ := g.Attach(t.Context(), tpf.Attachment{IMSI: imsi}); b != nil { // a latecomer is refused
				outcome, _ := b.Send(t.Context(), tpf.Traffic{Downlink: 1e9})
				passed[i] = outcome.Passed
				_ = b.Detach(t.Context())
			}
		})
	}
	running.Wait()
	// Each bearer pays for whole steps of 1 kB, at 10 millionths each: 5.00 buys 500,000.
	// The last to leave may hand back a grant that came too late for the others.
	var steps uint64
	for _, octets := range passed {
		steps += (octets + 999) / 1000
	}
	if steps > 500_000 || steps < 490_000 {
		t.Fatalf("5.00 bought %d steps", steps)
	}
	nodes[1].ExpectFunds(imsi, quota.Money(10*(500_000-steps)).String(), "0")
}

func testFiresOnce(t *testing.T, url string) {
	var mu sync.Mutex
	deliveries := map[string]int{}
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var event struct{ ID string }
		_ = json.NewDecoder(r.Body).Decode(&event)
		mu.Lock()
		defer mu.Unlock()
		deliveries[event.ID]++
	}))
	defer hook.Close()
	yaml := reference(t, "bundles:\n", "bundles:\n  brief: {price: 1, volume: 1MB, valid_for: 1s, renew: true}\n")
	nodes := cluster(t, yaml+fmt.Sprintf("\nwebhooks: [{url: %q, secret: 0123456789abcdef0123, events: "+
		"[bundle_expiry]}]\n", hook.URL), url)
	const accounts, periods = 10, 3
	for a := range accounts {
		nodes[0].Open(loadIMSI(a), "basic", fmt.Sprint(periods))
		nodes[0].Call(http.MethodPost, "/v1/accounts/"+loadIMSI(a)+"/bundles", `{"bundle":"brief"}`)
	}
	nodes[0].Stop()
	node.Eventually(t, "every expiry", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(deliveries) >= accounts*periods && nodes[1].Field("/v1/status", "webhook_queue") == "0"
	})
	for id, times := range deliveries {
		expect(t, "the deliveries of "+id, fmt.Sprint(times), "1")
	}
	expect(t, "the ledger", pgtest.Value[string](t, url,
		"select string_agg(kind || ' ' || n, ', ' order by kind) from (select kind, count(*) n from flowcharge.ledger "+
			"group by kind) k"),
		"bundle_expiry 30, bundle_purchase 10, bundle_renewal 20, top_up 10")
}

func testDifferingConfig(t *testing.T, url string) {
	plain := withStore(reference(t), url)
	a, b := node.Start(t, plain), node.Start(t, withStore(reference(t, "price: 0.50", "price: 0.40"), url))
	tells := func(n *node.Node) bool { return strings.Contains(n.Field("/v1/status", "problem"), "has other plans") }
	node.Eventually(t, "both nodes to tell", func() bool {
		return tells(a) && tells(b) && strings.Contains(b.Log(), "configuration differs")
	})

	reconfigure(t, b, "# Only comments and layout differ.\n\n"+plain)
	succeeds(t, b, "in force", "reload")
	node.Eventually(t, "both nodes to agree", func() bool { return !tells(a) && !tells(b) })
}

func testMigrate(t *testing.T, url string) {
	n, gw := serve(t, "payg", "1")
	s := gw.NewSession(peer.Gy)
	s.CCR(peer.Initial, subscriber+asks(10), "2001 | 10: 10000000")
	s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
	back := filepath.Join(t.TempDir(), "back")
	for _, move := range []struct{ from, to, yaml, before, after string }{
		{n.Data, url, withStore(reference(t), url), "0.96", "0.92"}, {url, back, reference(t), "0.92", "0.88"},
	} {
		isRefused(t, n, "in use", "migrate", "--from", move.from, "--to", move.to)
		s.Close()
		n.Stop()
		succeeds(t, n, "The copy agrees", "migrate", "--from", move.from, "--to", move.to)
		succeeds(t, n, "open sessions 1,", "audit", "--data", move.to)
		reconfigure(t, n, move.yaml)
		n.Data = back
		n.Restart()
		s.Peer, s.Number = peer.Dial(t, n.Diameter, gatewayHost), s.Number-1
		s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
		n.ExpectFunds(imsi, move.before, "0.10")
		s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
		n.ExpectFunds(imsi, move.after, "0.10")
	}
}

package test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/flowcharge/flowcharge/gxgy/tpf"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

const (
	// Three bearers share each account, each through a gateway of its own.
	loadAccounts, loadGateways = 12, 3
	// loadFunds lasts for any run, at 0.01 for a million octets.
	loadFunds = 1_000_000
	// loadLimit ends a load that its test has forgotten.
	loadLimit = time.Hour
)

func loadIMSI(n int) string { return fmt.Sprintf("0010155500%05d", n) }

// load is gateways and a shop that keep nodes busy. They repeat whatever got no
// answer, at the next node, and keep their own count of what was acknowledged.
type load struct {
	t        *testing.T
	nodes    []*node.Node
	gateways []*tpf.Gateway
	ctx      context.Context
	stopping atomic.Bool
	running  sync.WaitGroup

	// steps counts the reports that were acknowledged, and repeats the calls that had to be made again.
	steps, repeats atomic.Int64
	// topUps belongs to the shop until the load has finished.
	topUps [loadAccounts]int64
}

func startLoad(t *testing.T, nodes ...*node.Node) *load {
	ctx, cancel := context.WithTimeout(context.Background(), loadLimit)
	l := &load{t: t, nodes: nodes, ctx: ctx}
	t.Cleanup(func() {
		cancel()
		l.running.Wait()
	})
	for a := range loadAccounts {
		nodes[0].Open(loadIMSI(a), "basic", fmt.Sprint(loadFunds))
	}
	for g := range loadGateways {
		config := tpf.Config{OriginHost: fmt.Sprintf("gw%d.example.net", g), Attempts: len(nodes), Timeout: node.Patience}
		for i := range nodes {
			config.Servers = append(config.Servers, nodes[(g+i)%len(nodes)].Diameter)
		}
		gateway, err := tpf.Dial(ctx, config)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = gateway.Close() })
		l.gateways = append(l.gateways, gateway)
		for a := range loadAccounts {
			l.running.Go(func() { l.browse(gateway, loadIMSI(a)) })
		}
	}
	l.running.Go(l.sell)
	l.await(50)
	return l
}

func (l *load) active() bool { return !l.stopping.Load() && l.ctx.Err() == nil }

// persist calls until it gets an answer.
func (l *load) persist(call func() error) {
	for l.ctx.Err() == nil {
		err := call()
		if !errors.Is(err, tpf.ErrUnanswered) {
			if err != nil && l.ctx.Err() == nil {
				l.t.Error(err)
				l.stopping.Store(true)
			}
			return
		}
		l.repeats.Add(1)
		time.Sleep(20 * time.Millisecond)
	}
}

func (l *load) browse(g *tpf.Gateway, imsi string) {
	for l.active() {
		b, err := g.Attach(l.ctx, tpf.Attachment{IMSI: imsi})
		if b == nil {
			l.persist(func() error { return fmt.Errorf("no bearer: %s", err.Error()) })
			return
		}
		for range 1 + rand.IntN(4) {
			// More than a grant, so each needs a report; in whole steps, so no price is rounded.
			l.persist(func() error {
				_, err := b.Send(l.ctx, tpf.Traffic{Downlink: 10_000_000 + 1000*rand.Uint64N(5000)})
				return err
			})
			l.steps.Add(1)
		}
		l.persist(func() error { return b.Detach(l.ctx) })
	}
}

// sell tops accounts up by 1, each time under a new key.
func (l *load) sell() {
	client := &http.Client{Timeout: node.Patience}
	defer client.CloseIdleConnections()
	for sale, at := 0, 0; l.active(); sale++ {
		l.persist(func() error {
			at++
			url := fmt.Sprintf("http://%s/v1/accounts/%s/topups", l.nodes[at%len(l.nodes)].Admin, loadIMSI(sale%loadAccounts))
			request, _ := http.NewRequestWithContext(l.ctx, http.MethodPost, url, strings.NewReader(`{"amount":"1"}`))
			request.Header = http.Header{"Authorization": {"Bearer " + node.Token}, "Content-Type": {"application/json"},
				"Idempotency-Key": {fmt.Sprint(sale)}}
			response, err := client.Do(request)
			if err != nil {
				return tpf.ErrUnanswered
			}
			switch _ = response.Body.Close(); {
			case response.StatusCode == http.StatusServiceUnavailable:
				return tpf.ErrUnanswered
			case response.StatusCode/100 != 2:
				return fmt.Errorf("a top-up got %s", response.Status)
			}
			l.topUps[sale%loadAccounts]++
			return nil
		})
	}
}

// await returns when that many more reports have been acknowledged.
func (l *load) await(steps int) {
	l.t.Helper()
	target := l.steps.Load() + int64(steps)
	node.Eventually(l.t, "the load to get on", func() bool { return l.steps.Load() >= target || l.stopping.Load() })
	if l.stopping.Load() {
		l.t.FailNow()
	}
}

// finish ends every session, and wants a node's ledger and balances to equal the clients' own counts.
func (l *load) finish(n *node.Node) {
	l.t.Helper()
	l.await(50)
	l.stopping.Store(true)
	l.running.Wait()
	tally := map[string]int64{}
	for _, g := range l.gateways {
		for _, u := range g.Tally() {
			tally[u.Subscriber] += int64(u.Uplink + u.Downlink)
		}
	}
	charged, entries := ledgerOctets(l.t, n)
	var octets, topUps int64
	for a := range loadAccounts {
		id := loadIMSI(a)
		if charged[id] != tally[id] || tally[id] == 0 {
			l.t.Errorf("account %s: the gateways count %d octets, and the ledger %d", id, tally[id], charged[id])
		}
		n.ExpectFunds(id, decimal.NewFromInt(loadFunds+l.topUps[a]).Sub(decimal.New(tally[id], -8)).String(), "0")
		octets, topUps = octets+tally[id], topUps+l.topUps[a]
	}
	succeeds(l.t, n, "open sessions 0,", "audit")
	l.t.Logf("%d octets and %d top-ups in %d ledger entries agree; %d calls were made again", octets, topUps, entries,
		l.repeats.Load())
}

func ledgerOctets(t *testing.T, n *node.Node) (octets map[string]int64, entries int) {
	out, err := n.Command("ledger", "export", "--json").Output()
	if err != nil {
		t.Fatal(err)
	}
	octets = map[string]int64{}
	for line := range bytes.Lines(out) {
		var entry struct {
			Account string
			Units   struct{ Octets int64 }
		}
		if err := json.Unmarshal(line, &entry); err != nil {
			t.Fatal(err)
		}
		octets[entry.Account] += entry.Units.Octets
		entries++
	}
	return octets, entries
}

// succeeds runs a command that must exit with 0 and say something.
func succeeds(t *testing.T, n *node.Node, says string, args ...string) {
	t.Helper()
	if out, err := n.Command(args...).CombinedOutput(); err != nil || !strings.Contains(string(out), says) {
		t.Fatalf("%s: %v: got %s, want %q", args[0], err, out, says)
	}
}

// isRefused runs a command that must exit with 1 and name a cause.
func isRefused(t *testing.T, n *node.Node, cause string, args ...string) {
	t.Helper()
	cmd := n.Command(args...)
	var out node.Output
	cmd.Stdout, cmd.Stderr = &out, &out
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer time.AfterFunc(node.Patience, func() { _ = cmd.Process.Kill() }).Stop()
	_ = cmd.Wait()
	if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(out.String(), cause) {
		t.Fatalf("%s: %s: got %s, want %q", args[0], cmd.ProcessState, &out, cause)
	}
}

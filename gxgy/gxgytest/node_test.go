package gxgytest_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/gxgytest"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

func attach(t *testing.T, n *gxgytest.Node, config tpf.Config, plan, balance string) (*tpf.Gateway, *tpf.Bearer) {
	t.Helper()
	g := n.Gateway(config)
	b, err := g.Attach(t.Context(), tpf.Attachment{IMSI: n.AddAccount("alice", plan, balance)})
	if err != nil {
		t.Fatal(err)
	}
	return g, b
}

// Whatever happens to its first transmission, 3 MB at 0.01 is charged once.
func TestFaults(t *testing.T) {
	for name, c := range map[string]struct {
		fault     gxgytest.Fault
		exchanges string
	}{
		"drop":         {gxgytest.Fault{Drop: true}, "[CCR-T unanswered CCR-T 2001]"},
		"lost request": {gxgytest.Fault{Disconnect: true, Unprocessed: true}, "[CCR-T unanswered CCR-T 2001]"},
		"busy twice":   {gxgytest.Fault{Request: "ccr", Result: 3004, Times: 2}, "[CCR-T 3004 CCR-T 3004 CCR-T 2001]"},
		"other peer":   {gxgytest.Fault{Peer: "other.example.net", Drop: true}, "[CCR-T 2001]"},
		"other kind":   {gxgytest.Fault{Request: "CCR-U", Drop: true}, "[CCR-T 2001]"},
		"delay":        {gxgytest.Fault{Delay: 50 * time.Millisecond}, "[CCR-T 2001]"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := gxgytest.NewNode()
			defer n.Close()
			_, b := attach(t, n, tpf.Config{Timeout: 5 * time.Second}, "basic", "1")
			n.Inject(c.fault)
			began := time.Now()
			_, err := b.Send(t.Context(), tpf.Traffic{Downlink: 3_000_000})
			if err = errors.Join(err, b.Detach(t.Context())); err != nil || time.Since(began) < c.fault.Delay {
				t.Fatalf("after %s: %v", time.Since(began), err)
			}
			if got := fmt.Sprint(n.Exchanges()[1:]); got != c.exchanges || n.Balance("alice") != "0.97" {
				t.Errorf("exchanges %s and balance %s; want %s and 0.97", got, n.Balance("alice"), c.exchanges)
			}
		})
	}
}

func TestARefusalHasNoEffectAndTheGatewayCatchesUp(t *testing.T) {
	n := gxgytest.NewNode()
	defer n.Close()
	g, b := attach(t, n, tpf.Config{Attempts: 1}, "basic", "1")
	n.Inject(gxgytest.Fault{Result: 5012, Times: gxgytest.Always})
	if _, err := b.Send(t.Context(), tpf.Traffic{Downlink: 8_000_000}); !errors.Is(err, tpf.ErrUnanswered) {
		t.Fatalf("got %v", err)
	}
	n.Advance(time.Minute)
	if n.Balance("alice") != "1" {
		t.Fatalf("a refused report left %s", n.Balance("alice"))
	}
	n.ClearFaults()
	n.Disconnect()
	for deadline := time.Now().Add(time.Minute); len(g.Tally()) == 0 && time.Now().Before(deadline); {
		n.Advance(0)
	}
	if tally := g.Tally(); n.Balance("alice") != "0.92" || len(tally) != 1 || tally[0].Downlink != 8_000_000 {
		t.Errorf("balance %s, tally %v", n.Balance("alice"), tally)
	}
}

func TestAdvanceFollowsUpATopUpAndKeepsABearerAlive(t *testing.T) {
	n := gxgytest.NewNode()
	defer n.Close()
	_, b := attach(t, n, tpf.Config{}, "payg", "0")
	if _, err := n.TopUp(t.Context(), "alice", 1_000_000, ""); err != nil {
		t.Fatal(err)
	}
	n.Advance(0)
	if got := fmt.Sprint(n.Exchanges()); got != "[CCR-I 2001 RAR 2002 CCR-U 2001]" || !n.Exchanges()[1].FromNode {
		t.Errorf("exchanges: %s", got)
	}
	began := n.Now()
	n.Advance(48 * time.Hour)
	if b.State().Ended || n.Reserved("alice") != "0.5" || n.Now().Sub(began) != 48*time.Hour {
		t.Errorf("after %s: reserved %s, %+v", n.Now().Sub(began), n.Reserved("alice"), b.State())
	}
}

func TestMistakesInSetUpPanicWithTheCause(t *testing.T) {
	n := gxgytest.NewNode()
	defer n.Close()
	for want, mistake := range map[string]func(){
		"gold":              func() { n.AddAccount("a", "gold", "1") },
		"lots":              func() { n.AddAccount("a", "payg", "lots") },
		"nobody":            func() { n.Balance("nobody") },
		"needs a delay":     func() { n.Inject(gxgytest.Fault{}) },
		"not a result code": func() { n.Inject(gxgytest.Fault{Result: 404}) },
		"only forwards":     func() { n.Advance(-1) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("panic %q, want %q in it", got, want)
				}
			}()
			mistake()
		}()
	}
}

func TestSeveralNodesShareNothingAndLeaveNoGoroutine(t *testing.T) {
	before := runtime.NumGoroutine()
	var running sync.WaitGroup
	for i := 1; i <= 4; i++ {
		n := gxgytest.NewNode()
		_, b := attach(t, n, tpf.Config{}, "basic", "1") // the same account and IMSI on each
		running.Go(func() {
			_, err := b.Send(t.Context(), tpf.Traffic{Downlink: uint64(i) * 11_000_000})
			err = errors.Join(err, b.Detach(t.Context()))
			if want := fmt.Sprintf("0.%d", 100-11*i); err != nil || n.Balance("alice") != want {
				t.Errorf("node %d: balance %s, want %s (%v)", i, n.Balance("alice"), want, err)
			}
			if err := n.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	running.Wait()
	// A goroutine that has said it is done may need a moment to be gone.
	for deadline := time.Now().Add(10 * time.Second); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			stacks := make([]byte, 1<<20)
			t.Fatalf("goroutines are left:\n%s", stacks[:runtime.Stack(stacks, true)])
		}
	}
}

func BenchmarkNewNode(b *testing.B) {
	for b.Loop() {
		n := gxgytest.NewNode()
		b.StopTimer()
		if err := n.Close(); err != nil {
			b.Fatal(err)
		}
		b.StartTimer()
	}
}

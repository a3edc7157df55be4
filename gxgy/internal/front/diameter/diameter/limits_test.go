package diameter

import (
	"bytes"
	"testing"
	"testing/synctest"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

func TestOverloadRefusesNewSessionsFirst(t *testing.T) {
	simulate(t, Config{MaxInFlight: 8}, func(t *testing.T, n *node) {
		flood, quiet := n.connect("flood.example.net"), n.connect("quiet.example.net")
		n.holdAnswers()
		flood.send(bytes.Repeat(ccr(avp.InitialRequest), 4))
		flood.expect(ccr(avp.InitialRequest), avp.TooBusy)
		flood.send(bytes.Repeat(ccr(avp.UpdateRequest), 3))
		flood.send(ccr(avp.TerminationRequest))
		flood.expect(ccr(avp.UpdateRequest), avp.TooBusy)
		flood.expect(base(avp.CmdDeviceWatchdog, "flood.example.net"), avp.Success)
		quiet.send(ccr(avp.InitialRequest))
		synctest.Wait()
		if p := n.Peers()[0]; n.served() != 9 || p.Shed != 2 || p.InFlight != 8 {
			t.Errorf("%d requests served; the flood is %+v", n.served(), p)
		}
		n.releaseAnswers()
		for range 8 {
			flood.next("CCA")
		}
		flood.expect(ccr(avp.InitialRequest), avp.Success)
	})
}

func TestOverloadIsAlsoALongWait(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer := n.connect("tpf.example.net")
		n.holdAnswers()
		peer.send(bytes.Repeat(ccr(avp.InitialRequest), fairShare))
		time.Sleep(1500 * time.Millisecond)
		peer.send(ccr(avp.UpdateRequest))
		peer.expect(ccr(avp.InitialRequest), avp.TooBusy)
		time.Sleep(2 * time.Second)
		peer.expect(ccr(avp.UpdateRequest), avp.TooBusy)
		equal(t, []int{n.served()}, fairShare+1)
	})
}

func TestPeerThatNeverReadsHarmsNobody(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		deaf, other := n.connect("deaf.example.net"), n.connect("tpf.example.net")
		big := ccr(avp.UpdateRequest, group(avp.ProxyInfo, text(avp.ProxyState, string(make([]byte, 32<<10)))))
		start, cut := time.Now(), make(chan struct{})
		go func() {
			defer close(cut)
			for range 10_000 {
				if _, err := deaf.conn.Write(big); err != nil {
					return
				}
			}
		}()
		synctest.Wait()
		// One batch is being written, and one is queued.
		if got, most := n.served(), 2*(maxBacklog/(32<<10)+1); got > most {
			t.Errorf("the node took %d requests, want at most %d", got, most)
		}
		other.expect(ccr(avp.InitialRequest), avp.Success)
		<-cut
		within(t, start, writeTimeout, writeTimeout)
		equal(t, n.states(), Open)
	})
}

func TestPeerThatDripsBytesIsCut(t *testing.T) {
	drip := func(c *client, f avp.Frame) {
		for i := range f {
			if _, err := c.conn.Write(f[i : i+1]); err != nil {
				return
			}
			time.Sleep(time.Second)
		}
		c.t.Error("the whole frame got through")
	}
	simulate(t, Config{}, func(t *testing.T, n *node) {
		start := time.Now()
		drip(n.dial(), cer("slow.example.net", 1))
		within(t, start, 10*time.Second, 11*time.Second)

		slow := n.connect("slow.example.net")
		go func() { _, _ = slow.in.Next() }() // takes the DWR, so that only the watchdog can cut it
		start = time.Now()
		drip(slow, ccr(avp.UpdateRequest))
		within(t, start, 84*time.Second, 97*time.Second)
	})
}

func TestConnectionLimitFavoursKnownPeers(t *testing.T) {
	simulate(t, Config{MaxConnections: 2}, func(t *testing.T, n *node) {
		first, stranger := n.connect("one.example.net"), n.dial()
		n.connect("two.example.net")
		stranger.expectClosed()
		start := time.Now()
		n.dial().expectClosed()
		within(t, start, 0, 0)
		first.expect(ccr(avp.InitialRequest), avp.Success)
	})
}

func TestFaultsAndTaps(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer, request := n.connect("tpf.example.net"), ccr(avp.UpdateRequest)
		inject := func(f Fault) { n.SetFaults(func(*Peer, avp.Frame) Fault { return f }) }
		events := make(chan string, 8)
		untap := n.AddTap(func(e Event) { events <- e.Peer.Host + " " + e.Frame.Name() + " " + e.Elapsed.String() })

		inject(Fault{Delay: 3 * time.Second, Result: avp.CreditLimitReached})
		peer.expect(request, avp.CreditLimitReached)
		untap()
		equal(t, []string{<-events, <-events}, "tpf.example.net CCR-U 0s", "tpf.example.net CCA-U 3s")

		inject(Fault{Unprocessed: true, Result: avp.TooBusy})
		peer.expect(request, avp.TooBusy)
		inject(Fault{Drop: true})
		peer.send(request)
		peer.expect(base(avp.CmdDeviceWatchdog, "tpf.example.net"), avp.Success)
		n.SetFaults(nil)
		peer.expect(request, avp.Success)
		inject(Fault{Disconnect: true})
		peer.send(request)
		peer.expectClosed()
		equal(t, []int{n.served(), len(events)}, 4, 0)
	})
}

package diameter

import (
	"context"
	"errors"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// push sends a RAR, and gives its result or its error as text.
func (n *node) push(host, via string) chan string {
	outcome := make(chan string, 1)
	rar := Outgoing{
		Command: avp.CmdReAuth, Application: avp.AppGy, Session: "s;1", Host: host, Realm: "example.net", Via: via,
	}
	err := n.Send(rar, func(f avp.Frame, err error) {
		if err != nil {
			outcome <- err.Error()
			return
		}
		outcome <- f.Result().String()
	})
	if err != nil {
		outcome <- err.Error()
	}
	return outcome
}

func TestAnswersFindTheirRequests(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer := n.connect("tpf.example.net")
		first, second, ignored := n.push("TPF.example.net", ""), n.push("tpf.example.net", ""), n.push("tpf.example.net", "")
		a, b, c := peer.next("RAR"), peer.next("RAR"), peer.next("RAR")
		peer.answer(b, avp.UnknownSessionID)
		peer.answer(b, avp.Success)
		peer.answer(a, avp.LimitedSuccess)
		equal(t, []string{<-first, <-second, <-ignored}, "2002 LIMITED_SUCCESS", "5002 UNKNOWN_SESSION_ID",
			ErrNoAnswer.Error())
		peer.answer(c, avp.Success)

		start, lost := time.Now(), n.push("tpf.example.net", "")
		peer.conn.Close()
		equal(t, []string{<-lost, <-n.push("tpf.example.net", "")}, ErrNoAnswer.Error(), ErrNoRoute.Error())
		within(t, start, 0, 0)
	})
}

func TestRequestsGoBackThroughTheRelay(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		west := n.connect("west.example.net", avp.AppRelay)
		time.Sleep(time.Second)
		east := n.connect("east.example.net", avp.AppRelay)
		n.push("one.example.net", "west.example.net")
		n.push("two.example.net", "gone.example.net")
		destination := func(relay *client) string { return relay.next("RAR").AVPs().Find(avp.DestinationHost).Text() }
		equal(t, []string{destination(west), destination(east), <-n.push("forbidden.example.net", "")},
			"one.example.net", "two.example.net", ErrNoRoute.Error())
	})
}

func TestNodeConnectsAndReconnects(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		dialed := make(chan net.Conn)
		n.Connect(Target{Host: "tpf.example.net", Dial: func(context.Context) (net.Conn, error) {
			ours, theirs := net.Pipe()
			select {
			case dialed <- theirs:
				return ours, nil
			default:
				return nil, errors.New("refused")
			}
		}})
		accept := func(host string) *client {
			peer := newClient(t, <-dialed)
			peer.send(message(peer.next("CER").Header().Answer(avp.Success), host, number(avp.ResultCode, 2001),
				number(avp.AuthApplicationID, 4)))
			return peer
		}
		equal(t, n.states(), Down)
		equal(t, []string{n.Peers()[0].Problem}, "refused")
		accept("impostor.example.net").expectClosed()

		peer := accept("tpf.example.net")
		peer.expect(ccr(avp.InitialRequest), avp.Success)
		equal(t, n.states(), Open)
		peer.conn.Close()

		peer = accept("tpf.example.net")
		peer.expect(base(avp.CmdDisconnectPeer, "tpf.example.net", number(avp.DisconnectCause, avp.Busy)), avp.Success)
		start := time.Now()
		accept("tpf.example.net")
		within(t, start, 5*time.Minute, 6*time.Minute)
	})
}

// Both CERs are on their way before either arrives, so both nodes hold the election.
func TestElectionKeepsTheConnectionThatTheLowerHostOpened(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		low, high := newNode(t, Config{Host: "a.example.net"}), newNode(t, Config{Host: "B.example.net"})
		for from, to := range map[*node]*node{low: high, high: low} {
			from.Connect(Target{Host: to.cfg.Host, Dial: func(context.Context) (net.Conn, error) {
				ours, theirs := net.Pipe()
				time.AfterFunc(time.Second, func() {
					c := to.adopt(theirs, false)
					c.serveIncoming()
				})
				return ours, nil
			}})
		}
		time.Sleep(5 * time.Minute)
		equal(t, append(low.states(), high.states()...), Open, Open)
		equal(t, []bool{low.Peers()[0].Outgoing, high.Peers()[0].Outgoing}, true, false)
	})
}

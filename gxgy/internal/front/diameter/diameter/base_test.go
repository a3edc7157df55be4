package diameter

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

func vendorApp(vendor uint32, app avp.Application) part {
	return group(avp.VendorSpecificApplicationID, number(avp.VendorID, vendor), number(avp.AuthApplicationID, uint32(app)))
}

func TestCapabilitiesExchange(t *testing.T) {
	const host = "tpf.example.net"
	ce := func(host string, parts ...part) avp.Frame { return base(avp.CmdCapabilitiesExchange, host, parts...) }
	gy := number(avp.AuthApplicationID, 4)
	for name, c := range map[string]struct {
		cer  avp.Frame
		want avp.Result
	}{
		"one application under two vendors": {
			ce(host, vendorApp(10415, avp.AppGxOverGy), vendorApp(5535, avp.AppGxOverGy)), avp.Success,
		},
		"relay":      {cer(host, 1, avp.AppRelay), avp.Success},
		"accounting": {ce(host, number(avp.AcctApplicationID, 3)), avp.Success},
		"upper case": {cer("TPF.Example.NET", 1), avp.Success},
		"TLS or none": {
			ce(host, gy, number(avp.InbandSecurityID, 1), number(avp.InbandSecurityID, 0)), avp.Success,
		},
		"in-band TLS only":       {ce(host, gy, number(avp.InbandSecurityID, 1)), avp.NoCommonSecurity},
		"stranger":               {cer("tpf.example.org", 1), avp.UnknownPeer},
		"other application":      {cer(host, 1, 16777251), avp.NoCommonApplication},
		"line break in the name": {cer("a\n.example.net", 1), avp.InvalidAVPValue},
		"short integer":          {ce(host, gy, text(avp.InbandSecurityID, "x")), avp.InvalidAVPLength},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, Config{}, func(t *testing.T, n *node) {
				peer := n.dial()
				cea := peer.expect(c.cer, c.want)
				if bytes.Contains(cea, []byte("secret")) {
					t.Error("the CEA tells a stranger why")
				}
				var apps []avp.Application
				for a := range cea.AVPs().All() {
					var one avp.Writer
					one.Copy(a)
					apps = append(apps, advertised(nil, one.List())...)
				}
				equal(t, slices.Compact(apps), 3, 4, 16777224, 16777225, 16777229, 16777236, 16777238)
				if c.want != avp.Success {
					peer.expectClosed()
					equal(t, n.states())
					return
				}
				peer.expect(ccr(avp.InitialRequest), avp.Success)
				peer.expect(c.cer, avp.Success)
			})
		})
	}
}

func TestRequestRightBehindTheCERIsServed(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer := n.dial()
		peer.send(slices.Concat(cer("tpf.example.net", 1), ccr(avp.InitialRequest)))
		peer.next("CEA")
		peer.next("CCA")
	})
}

func TestRequestBeforeTheCERCloses(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer := n.dial()
		peer.send(ccr(avp.InitialRequest))
		peer.expectClosed()
		if n.served() != 0 {
			t.Error("the request was served")
		}
	})
}

func TestProtocolErrorsKeepTheConnection(t *testing.T) {
	with := func(change func(*avp.Header)) avp.Frame {
		f, h := ccr(avp.UpdateRequest), ccrHeader
		change(&h)
		f.SetHeader(h)
		return f
	}
	bare := func(parts ...part) avp.Frame {
		return message(ccrHeader, "tpf.example.net", append([]part{ccrStart(avp.UpdateRequest)}, parts...)...)
	}
	ourRealm, otherRealm, first := text(avp.DestinationRealm, "EXAMPLE.net"), text(avp.DestinationRealm, "example.org"),
		number(avp.CCRequestNumber, 1)
	odd := append(ccr(avp.UpdateRequest), 0)
	odd[3]++
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer := n.connect("tpf.example.net")
		for _, c := range []struct {
			request avp.Frame
			want    avp.Result
			failed  avp.ID
		}{
			{with(func(h *avp.Header) { h.Command = 999 }), avp.CommandUnsupported, 0},
			{with(func(h *avp.Header) { h.Application = avp.AppRx }), avp.CommandUnsupported, 0},
			{with(func(h *avp.Header) { h.Application = 16777251 }), avp.ApplicationUnsupported, 0},
			{with(func(h *avp.Header) { h.Flags |= avp.FlagError }), avp.InvalidHeaderBits, 0},
			{with(func(h *avp.Header) { h.Flags |= avp.FlagRetransmitted }), avp.Success, 0},
			{ccr(avp.UpdateRequest, text(avp.DestinationHost, "other.example.net")), avp.UnableToDeliver, 0},
			{bare(first, otherRealm), avp.RealmNotServed, 0},
			{bare(first, otherRealm, text(avp.DestinationHost, "OCS.example.net")), avp.Success, 0},
			{ccr(avp.UpdateRequest, text(avp.RouteRecord, "a"), text(avp.RouteRecord, "ocs.example.net")), avp.LoopDetected, 0},
			{bare(ourRealm), avp.MissingAVP, avp.CCRequestNumber},
			{bare(ourRealm, first, first), avp.Success, 0},
			{bare(ourRealm, first, number(avp.CCRequestNumber, 9)), avp.AVPOccursTooManyTimes, avp.CCRequestNumber},
			{bare(ourRealm, text(avp.CCRequestNumber, "")), avp.InvalidAVPLength, avp.CCRequestNumber},
			{odd, avp.InvalidMessageLength, 0},
			{bare(ourRealm, first, func(w *avp.Writer) { w.Foreign(1, avp.V|avp.M, 9, nil) }), avp.Success, 0},
		} {
			avps := peer.expect(c.request, c.want).AVPs()
			if session, _ := avps.Cut(); session.ID != avp.SessionID || session.Text() != "s;1" {
				t.Errorf("%s: the answer does not start with the Session-Id", c.want)
			}
			if failed, _ := avps.Find(avp.FailedAVP).Group().Cut(); failed.ID != c.failed {
				t.Errorf("%s: Failed-AVP is %s, want %s", c.want, failed.ID, c.failed)
			}
			if c.request.Header().Command == avp.CmdCreditControl && avps.Find(avp.CCRequestType).Uint32() != avp.UpdateRequest {
				t.Errorf("%s: the answer lacks the request's type", c.want)
			}
		}
		if got := n.Peers()[0].UnknownAVPs; got != 1 {
			t.Errorf("%d unknown AVPs counted", got)
		}
	})
}

func TestBadHeaderIsAnsweredAndCloses(t *testing.T) {
	for start, want := range map[string]avp.Result{
		"\x02\x00\x00\x14": avp.UnsupportedVersion, "\x01\xff\xff\xfc": avp.InvalidMessageLength,
	} {
		simulate(t, Config{}, func(t *testing.T, n *node) {
			peer := n.connect("tpf.example.net")
			peer.expect(append(avp.Frame(start), ccr(avp.InitialRequest)[4:avp.HeaderSize]...), want)
			peer.expectClosed()
		})
	}
}

func TestProxyInfoComesBackInOrder(t *testing.T) {
	note := func(host string) part {
		return group(avp.ProxyInfo, text(avp.ProxyHost, host), text(avp.ProxyState, strings.ToUpper(host)))
	}
	var notes avp.Writer
	note("one")(&notes)
	note("two")(&notes)
	simulate(t, Config{}, func(t *testing.T, n *node) {
		relay := n.connect("relay.example.net", avp.AppRelay)
		for want, last := range map[avp.Result]string{avp.Success: "hop", avp.LoopDetected: "ocs.example.net"} {
			answer := relay.expect(ccr(avp.InitialRequest, note("one"), text(avp.RouteRecord, last), note("two")), want)
			if !bytes.HasSuffix(answer, notes.List()) || answer.AVPs().Find(avp.RouteRecord).Present() {
				t.Errorf("got %s", avp.Render(answer))
			}
		}
	})
}

func within(t *testing.T, since time.Time, least, most time.Duration) {
	t.Helper()
	if d := time.Since(since); d < least || d > most {
		t.Errorf("it took %s, want %s to %s", d, least, most)
	}
}

func TestWatchdog(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer := n.connect("tpf.example.net")
		time.Sleep(20 * time.Second)
		if dwa := peer.expect(base(avp.CmdDeviceWatchdog, "tpf.example.net"),
			avp.Success); dwa.AVPs().Find(avp.OriginStateID).Uint32() != 7 {
			t.Error("the DWA lacks the node's Origin-State-Id")
		}
		heard := time.Now()
		dwr := peer.next("DWR")
		within(t, heard, 28*time.Second, 32*time.Second)

		time.Sleep(40 * time.Second)
		equal(t, n.states(), Suspect)
		peer.answer(dwr, avp.Success)
		heard = time.Now()
		equal(t, n.states(), Open)

		peer.next("DWR")
		peer.expectClosed()
		within(t, heard, 84*time.Second, 96*time.Second)
		equal(t, n.states())
	})
}

func TestDPRWaitsForAnswersThatAreOwed(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer := n.connect("tpf.example.net")
		n.holdAnswers()
		peer.send(ccr(avp.TerminationRequest))
		peer.send(base(avp.CmdDisconnectPeer, "tpf.example.net", number(avp.DisconnectCause, avp.Rebooting)))
		equal(t, n.states(), Closing)
		n.releaseAnswers()
		peer.next("CCA")
		peer.next("DPA")
		peer.expectClosed()
	})
}

func TestShutdownDrainsThenSendsDPR(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		peer, stranger := n.connect("tpf.example.net"), n.dial()
		n.holdAnswers()
		peer.send(ccr(avp.UpdateRequest))
		synctest.Wait()
		start, stopped := time.Now(), make(chan error)
		go func() { stopped <- n.Shutdown(context.Background()) }()
		stranger.expectClosed()
		synctest.Wait()
		peer.expect(ccr(avp.InitialRequest), avp.TooBusy)
		n.releaseAnswers()
		equal(t, []avp.Result{peer.next("CCA").Result()}, avp.Success)
		peer.answer(peer.next("DPR"), avp.Success)
		if err := <-stopped; err != nil {
			t.Error(err)
		}
		within(t, start, 0, 0)
	})
}

func TestLingeringConnection(t *testing.T) {
	simulate(t, Config{}, func(t *testing.T, n *node) {
		old := n.connect("tpf.example.net")
		time.Sleep(time.Second)
		fresh := n.connect("tpf.example.net")
		n.push("tpf.example.net", "")
		fresh.next("RAR")
		old.expect(ccr(avp.UpdateRequest), avp.Success)

		n.dial().expect(cer("tpf.example.net", 2), avp.Success)
		old.expectClosed()
		fresh.expectClosed()
		equal(t, n.states(), Open)
	})
}

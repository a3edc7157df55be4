package test

import (
	"testing"

	"golang.org/x/sys/unix"

	"github.com/flowcharge/flowcharge/test/internal/peer"
)

func TestRequestsAreAnsweredWhileTheStoreFails(t *testing.T) {
	n, gw := serve(t, "payg", "1")
	s := gw.NewSession(peer.Gy)
	s.CCR(peer.Initial, subscriber+asks(10), "2001 | 10: 10000000")

	// With this limit, every write to a file fails.
	var usual unix.Rlimit
	limit := func(to, from *unix.Rlimit) {
		if err := unix.Prlimit(n.PID(), unix.RLIMIT_FSIZE, to, from); err != nil {
			t.Fatal(err)
		}
	}
	limit(nil, &usual)
	limit(&unix.Rlimit{Max: usual.Max}, nil)
	gw.NewSession(peer.Gy).CCR(peer.Initial, subscriber, "5012")
	s.CCR(peer.Update, renews(10, 4_000_000), "5012")

	limit(&usual, nil)
	n.ExpectFunds(imsi, "1", "0.10")
	s.Number--
	s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
	n.ExpectFunds(imsi, "0.96", "0.10")
}

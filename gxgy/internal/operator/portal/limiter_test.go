package portal

import (
	"net/netip"
	"testing"
	"time"
)

func TestAClientGetsTenWrongTriesAndThenOneEachHalfMinute(t *testing.T) {
	l, now := newLimiter(), time.Unix(1e9, 0)
	take := func(addr string, want time.Duration) {
		t.Helper()
		if got := l.take(netip.MustParseAddr(addr), now); got != want {
			t.Fatalf("%s must wait %s, want %s", addr, got, want)
		}
	}
	for range 50 {
		take("2001:db8::1", 0)
		l.giveBack(netip.MustParseAddr("2001:db8::1"))
	}
	for range 10 {
		take("2001:db8::1", 0)
	}
	take("2001:db8::2", 30*time.Second) // the same /64
	take("2001:db8:0:1::1", 0)
	now = now.Add(31 * time.Second)
	take("2001:db8::1", 0)
	take("2001:db8::1", 29*time.Second)
}

func TestManyClientsShareOneAllowanceRatherThanMemory(t *testing.T) {
	l, addr, allowed := newLimiter(), netip.MustParseAddr("10.0.0.0"), 0
	for range maxClients + 1000 {
		if addr = addr.Next(); l.take(addr, time.Unix(1e9, 0)) == 0 {
			allowed++
		}
	}
	if allowed != maxClients+burst || len(l.rested) != maxClients+1 {
		t.Errorf("%d tries were allowed, and %d clients are kept", allowed, len(l.rested))
	}
}

package portal

import (
	"maps"
	"net/netip"
	"sync"
	"time"
)

const (
	// An address may be wrong burst times at once, and once more for each pause.
	burst = 10
	pause = 30 * time.Second
	// maxClients is how many addresses are told apart. Further ones share one allowance.
	maxClients = 1 << 16
)

// limiter bounds wrong guesses. A try is taken before its outcome is known, so
// that many at once gain nothing, and is given back if it was right.
type limiter struct {
	mu sync.Mutex
	// rested is when each client has its whole burst again.
	rested map[netip.Addr]time.Time
	swept  time.Time
}

func newLimiter() *limiter { return &limiter{rested: map[netip.Addr]time.Time{}} }

// client takes an IPv6 /64 as one, since a subscriber has all of it.
func (l *limiter) client(addr netip.Addr) netip.Addr {
	if addr = addr.Unmap(); addr.Is6() {
		addr = netip.PrefixFrom(addr, 64).Masked().Addr()
	}
	if _, known := l.rested[addr]; !known && len(l.rested) >= maxClients {
		return netip.Addr{}
	}
	return addr
}

// take uses up one try, or gives how long to wait for one.
func (l *limiter) take(addr netip.Addr, now time.Time) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now.Sub(l.swept) > pause {
		l.swept = now
		maps.DeleteFunc(l.rested, func(_ netip.Addr, at time.Time) bool { return at.Before(now) })
	}
	addr = l.client(addr)
	owed := max(l.rested[addr].Sub(now), 0) + pause
	if owed > burst*pause {
		return owed - burst*pause
	}
	l.rested[addr] = now.Add(owed)
	return 0
}

func (l *limiter) giveBack(addr netip.Addr) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if at, ok := l.rested[l.client(addr)]; ok {
		l.rested[l.client(addr)] = at.Add(-pause)
	}
}

package diameter

import (
	"sync"
	"time"
)

const (
	// loadUnit is the size up to which a request counts once, so that the limit bounds memory too.
	loadUnit = 2048
	// fairShare is the load that a connection may always have, whatever the others do.
	fairShare = 64
	// Past these waits the gateways' own timers are about to fire, and more work only adds to it.
	maxWaitForNew = time.Second
	maxWait       = 3 * time.Second
)

// gate admits requests while the node keeps up. New sessions are refused first, at half the
// limit: updates and terminations carry usage, and free what is reserved.
type gate struct {
	limit int

	mu             sync.Mutex
	load           int
	oldest, newest *Request // admitted and unanswered, linked in arrival order
}

func (g *gate) enter(r *Request, opensSession bool) bool {
	limit, wait := g.limit, maxWait
	if opensSession {
		limit, wait = g.limit/2, maxWaitForNew
	}
	load := 1 + len(r.Frame)/loadUnit

	g.mu.Lock()
	defer g.mu.Unlock()
	busy := g.load+load > limit || (g.oldest != nil && r.Received.Sub(g.oldest.Received) > wait)
	if busy && r.conn.load+load > min(fairShare, g.limit/4) {
		return false
	}
	r.load, r.older = load, g.newest
	g.load += load
	r.conn.load += load
	if g.newest == nil {
		g.oldest = r
	} else {
		g.newest.newer = r
	}
	g.newest = r
	return true
}

func (g *gate) leave(r *Request) {
	if r.load == 0 {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.load -= r.load
	r.conn.load -= r.load
	if r.older == nil {
		g.oldest = r.newer
	} else {
		r.older.newer = r.newer
	}
	if r.newer == nil {
		g.newest = r.older
	} else {
		r.newer.older = r.older
	}
	r.load, r.older, r.newer = 0, nil, nil
}

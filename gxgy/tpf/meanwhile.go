package tpf

import (
	"context"
	"errors"
	"sync"
	"time"
)

// slowAnswer is how long a request waits before the other bearers act on their RARs.
const slowAnswer = 20 * time.Millisecond

// send delivers a request. A server may keep the answer until other bearers have
// reported their grants, so they follow up the RARs that come in the meantime.
func (g *Gateway) send(ctx context.Context, r *request) (*message, error) {
	answered := make(chan struct{})
	var others sync.WaitGroup
	others.Go(func() {
		tick := time.NewTicker(slowAnswer)
		defer tick.Stop()
		for {
			select {
			case <-answered:
				return
			case <-tick.C:
				g.followUp(ctx, &others)
			}
		}
	})
	defer others.Wait()
	defer close(answered)
	answer, err := r.send(ctx)
	if err == nil && g.config.AfterAnswer != nil {
		g.config.AfterAnswer(ctx)
	}
	return answer, err
}

// followUp settles each bearer that is free and has been asked to report its grants.
func (g *Gateway) followUp(ctx context.Context, running *sync.WaitGroup) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for b := range g.reauthorised {
		if !b.mu.TryLock() {
			continue
		}
		delete(g.reauthorised, b)
		running.Go(func() {
			defer b.mu.Unlock()
			if b.inbox.empty() {
				return
			}
			if err := b.settle(ctx); !errors.Is(err, ErrUnanswered) { // the next settle sends that again
				b.unreported = err
			}
		})
	}
}

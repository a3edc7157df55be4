// Package webhook delivers the events that wait in the store's outboxes, at least once each.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package webhook

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/store"
)

const (
	poll       = 250 * time.Millisecond
	unusedPoll = 5 * time.Second
	// roundSize deliveries are claimed at once, and parallel of them go to one URL at a time.
	roundSize = 256
	parallel  = 8
	// timeout is what a receiver has to answer. No delivery starts later than that into a round.
	timeout = 10 * time.Second
	// lease is how long a claim keeps other nodes off. It outlasts a round.
	lease = 3 * timeout
	// A failed delivery waits firstRetry, then twice as long each time, up to lastRetry, until it is maxAge old.
	firstRetry = time.Second
	lastRetry  = 10 * time.Minute
	maxAge     = 7 * 24 * time.Hour
)

// Sender sends events to their webhooks.
type Sender struct {
	engine *engine.Engine
	log    zerolog.Logger
	client *http.Client

	mu sync.Mutex
	// outages holds the URLs that did not answer, which are left alone for a while.
	outages map[string]outage
}

type outage struct {
	rounds int
	until  time.Time
}

// claimedDelivery is a delivery that this node has claimed.
type claimedDelivery struct {
	engine.Delivery
	key string
	// retry is when to try again, or zero if the delivery is done with.
	retry time.Time
}

// New makes a sender.
func New(e *engine.Engine, log zerolog.Logger) *Sender {
	return &Sender{engine: e, log: log, outages: map[string]outage{}, client: &http.Client{
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: parallel, IdleConnTimeout: time.Minute,
		},
		Timeout: timeout,
		// A signed event goes only where the configuration says.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Run delivers until ctx ends. Each webhook has a queue of its own, so a slow one delays no other.
func (s *Sender) Run(ctx context.Context) {
	defer s.client.CloseIdleConnections()
	var queues sync.WaitGroup
	for n := range store.Outboxes {
		queues.Go(func() { s.serve(ctx, n) })
	}
	queues.Wait()
}

// serve works on the nth queue.
func (s *Sender) serve(ctx context.Context, n int) {
	var looked time.Time
	for {
		wait := poll
		// A queue that no webhook has may still hold events from before a reload.
		if n < len(s.engine.Config().Webhooks) || time.Since(looked) > unusedPoll {
			more, err := s.Round(ctx, store.OutboxOf(n))
			if err != nil {
				s.log.Debug().Err(err).Msg("the webhook queue is out of reach, and will be tried again")
			}
			looked = time.Now()
			if more && err == nil {
				wait, looked = 0, time.Time{}
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// Round tries some of the deliveries that are due in a queue, and reports whether more may be.
func (s *Sender) Round(ctx context.Context, queue store.Shelf) (more bool, err error) {
	keys, err := s.engine.Store().DueDocuments(ctx, queue, s.engine.Now(), roundSize)
	if err != nil || len(keys) == 0 {
		return false, err
	}
	deliveries, err := s.claim(ctx, queue, keys)
	if err != nil {
		return false, err
	}
	byURL := map[string][]*claimedDelivery{}
	for _, p := range deliveries {
		byURL[p.URL] = append(byURL[p.URL], p)
	}
	var sending sync.WaitGroup
	for url, group := range byURL {
		sending.Go(func() { s.deliver(ctx, url, group) })
	}
	sending.Wait()
	return len(keys) == roundSize, s.release(context.WithoutCancel(ctx), queue, deliveries)
}

// claim puts the deliveries' due time off by the lease. If this node dies, they fall due again by themselves.
func (s *Sender) claim(
	ctx context.Context, queue store.Shelf, keys []string,
) (deliveries []*claimedDelivery, err error) {
	err = s.engine.Store().Do(ctx, store.Needs{Shelf: queue, Documents: keys}, func(tx *store.Tx) error {
		deliveries = nil
		now := s.engine.Now()
		for _, key := range keys {
			doc, ok := tx.Document(queue, key)
			if !ok || doc.Due.After(now) {
				continue // another node was first
			}
			delivery, _ := engine.ParseJSON[engine.Delivery](doc) // a damaged one names no webhook, and is dropped
			deliveries = append(deliveries, &claimedDelivery{Delivery: delivery, key: key, retry: now})
			doc.Due = now.Add(lease)
			tx.PutDocument(queue, doc)
		}
		return nil
	})
	return deliveries, err
}

func (s *Sender) release(ctx context.Context, queue store.Shelf, deliveries []*claimedDelivery) error {
	needs := store.Needs{Shelf: queue}
	for _, p := range deliveries {
		needs.Documents = append(needs.Documents, p.key)
	}
	return s.engine.Store().Do(ctx, needs, func(tx *store.Tx) error {
		for _, p := range deliveries {
			if p.retry.IsZero() {
				tx.DeleteDocument(queue, p.key)
			} else {
				engine.PutJSON(tx, queue, store.Document{Key: p.key, Due: p.retry}, p.Delivery)
			}
		}
		return nil
	})
}

func backoff(failures int) time.Duration { return min(firstRetry<<min(failures-1, 20), lastRetry) }

// deliver sends one URL its deliveries, and sets when each is next due.
func (s *Sender) deliver(ctx context.Context, url string, deliveries []*claimedDelivery) {
	hooks := s.engine.Config().Webhooks
	n := slices.IndexFunc(hooks, func(h configs.Webhook) bool { return h.URL == url })
	if n < 0 {
		s.drop(deliveries, "their webhook is no longer configured", func(*claimedDelivery) bool { return true })
		return
	}
	s.mu.Lock()
	down := s.outages[url]
	s.mu.Unlock()
	if !down.until.After(s.engine.Now()) {
		down = s.send(ctx, n, hooks[n], deliveries, down)
		s.mu.Lock()
		s.outages[url] = down
		s.mu.Unlock()
	}
	for _, p := range deliveries {
		if !p.retry.IsZero() && p.retry.Before(down.until) {
			p.retry = down.until
		}
	}
	s.drop(deliveries, "their webhook has not taken them in a week", func(p *claimedDelivery) bool {
		return p.Attempts > 0 && s.engine.Now().Sub(p.Event.Time) > maxAge
	})
}

// send posts the deliveries until the receiver fails to answer, and gives its outage after that.
func (s *Sender) send(
	ctx context.Context, n int, hook configs.Webhook, deliveries []*claimedDelivery, down outage,
) outage {
	posts, answering := errgroup.WithContext(ctx)
	posts.SetLimit(parallel)
	var complaint sync.Once
	began := time.Now()
	for _, p := range deliveries {
		posts.Go(func() error {
			if answering.Err() != nil || time.Since(began) > timeout {
				return nil
			}
			answered, err := s.post(ctx, hook, &p.Event)
			p.retry = (time.Time{})
			if err == nil {
				return nil
			}
			p.Attempts++
			p.retry = s.engine.Now().Add(backoff(p.Attempts))
			// The number, not the URL, which may hold a secret.
			complaint.Do(func() {
				s.log.Warn().Int("webhook", n).Err(err).Msg("a webhook did not take an event, which will be sent again")
			})
			if answered {
				return nil
			}
			return err
		})
	}
	if posts.Wait() == nil {
		return outage{}
	}
	return outage{down.rounds + 1, s.engine.Now().Add(backoff(down.rounds + 1))}
}

func (s *Sender) drop(deliveries []*claimedDelivery, why string, matches func(*claimedDelivery) bool) {
	dropped := 0
	for _, p := range deliveries {
		if !p.retry.IsZero() && matches(p) {
			p.retry = time.Time{}
			dropped++
		}
	}
	if dropped > 0 {
		s.log.Error().Int("events", dropped).Msg("dropped events: " + why)
	}
}

// Package webhook delivers the events that wait on the store's Outbox shelf, at least once each.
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
	poll = 250 * time.Millisecond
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

// Courier sends events to their webhooks.
type Courier struct {
	engine *engine.Engine
	log    zerolog.Logger
	client *http.Client

	mu sync.Mutex
	// outages holds the URLs that did not answer, so that one dead receiver does not hold up the others.
	outages map[string]outage
}

type outage struct {
	rounds int
	until  time.Time
}

// parcel is a delivery that this node has claimed.
type parcel struct {
	engine.Delivery
	key string
	// retry is when to try again, or zero if the delivery is done with.
	retry time.Time
}

// New makes a courier.
func New(e *engine.Engine, log zerolog.Logger) *Courier {
	return &Courier{engine: e, log: log, outages: map[string]outage{}, client: &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: parallel, IdleConnTimeout: time.Minute},
		Timeout:   timeout,
		// A signed event goes only where the configuration says.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Run delivers until ctx ends.
func (c *Courier) Run(ctx context.Context) {
	defer c.client.CloseIdleConnections()
	for {
		wait := poll
		if more, err := c.Round(ctx); err != nil {
			c.log.Debug().Err(err).Msg("the webhook queue is out of reach, and will be tried again")
		} else if more {
			wait = 0
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// Round tries some of the deliveries that are due, and reports whether more may be.
func (c *Courier) Round(ctx context.Context) (more bool, err error) {
	keys, err := c.engine.Store().DueDocuments(ctx, store.Outbox, c.engine.Now(), roundSize)
	if err != nil || len(keys) == 0 {
		return false, err
	}
	parcels, err := c.claim(ctx, keys)
	if err != nil {
		return false, err
	}
	byURL := map[string][]*parcel{}
	for _, p := range parcels {
		byURL[p.URL] = append(byURL[p.URL], p)
	}
	var sending sync.WaitGroup
	for url, group := range byURL {
		sending.Go(func() { c.deliver(ctx, url, group) })
	}
	sending.Wait()
	return len(keys) == roundSize, c.release(context.WithoutCancel(ctx), parcels)
}

// claim puts the deliveries' due time off by the lease. If this node dies, they fall due again by themselves.
func (c *Courier) claim(ctx context.Context, keys []string) (parcels []*parcel, err error) {
	err = c.engine.Store().Do(ctx, store.Needs{Shelf: store.Outbox, Documents: keys}, func(tx *store.Tx) error {
		parcels = nil
		now := c.engine.Now()
		for _, key := range keys {
			doc, ok := tx.Document(store.Outbox, key)
			if !ok || doc.Due.After(now) {
				continue // another node was first
			}
			delivery, _ := engine.ParseJSON[engine.Delivery](doc) // a damaged one names no webhook, and is dropped
			parcels = append(parcels, &parcel{Delivery: delivery, key: key, retry: now})
			doc.Due = now.Add(lease)
			tx.PutDocument(store.Outbox, doc)
		}
		return nil
	})
	return parcels, err
}

func (c *Courier) release(ctx context.Context, parcels []*parcel) error {
	return c.engine.Store().Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		for _, p := range parcels {
			if p.retry.IsZero() {
				tx.DeleteDocument(store.Outbox, p.key)
			} else {
				engine.PutJSON(tx, store.Outbox, store.Document{Key: p.key, Due: p.retry}, p.Delivery)
			}
		}
		return nil
	})
}

func backoff(failures int) time.Duration { return min(firstRetry<<min(failures-1, 20), lastRetry) }

// deliver sends one URL its parcels, and sets when each is next due.
func (c *Courier) deliver(ctx context.Context, url string, parcels []*parcel) {
	hooks := c.engine.Config().Webhooks
	n := slices.IndexFunc(hooks, func(h configs.Webhook) bool { return h.URL == url })
	if n < 0 {
		c.drop(parcels, "their webhook is no longer configured", func(*parcel) bool { return true })
		return
	}
	c.mu.Lock()
	down := c.outages[url]
	c.mu.Unlock()
	if !down.until.After(c.engine.Now()) {
		down = c.send(ctx, n, hooks[n], parcels, down)
		c.mu.Lock()
		c.outages[url] = down
		c.mu.Unlock()
	}
	for _, p := range parcels {
		if !p.retry.IsZero() && p.retry.Before(down.until) {
			p.retry = down.until
		}
	}
	c.drop(parcels, "their webhook has not taken them in a week", func(p *parcel) bool {
		return p.Attempts > 0 && c.engine.Now().Sub(p.Event.Time) > maxAge
	})
}

// send posts the parcels until the receiver fails to answer, and gives its outage after that.
func (c *Courier) send(ctx context.Context, n int, hook configs.Webhook, parcels []*parcel, down outage) outage {
	posts, answering := errgroup.WithContext(ctx)
	posts.SetLimit(parallel)
	var complaint sync.Once
	began := time.Now()
	for _, p := range parcels {
		posts.Go(func() error {
			if answering.Err() != nil || time.Since(began) > timeout {
				return nil
			}
			answered, err := c.post(ctx, hook, &p.Event)
			if p.retry = (time.Time{}); err == nil {
				return nil
			}
			p.Attempts++
			p.retry = c.engine.Now().Add(backoff(p.Attempts))
			// The number, not the URL, which may hold a secret.
			complaint.Do(func() {
				c.log.Warn().Int("webhook", n).Err(err).Msg("a webhook did not take an event, which will be sent again")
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
	return outage{down.rounds + 1, c.engine.Now().Add(backoff(down.rounds + 1))}
}

func (c *Courier) drop(parcels []*parcel, why string, matches func(*parcel) bool) {
	dropped := 0
	for _, p := range parcels {
		if !p.retry.IsZero() && matches(p) {
			p.retry = time.Time{}
			dropped++
		}
	}
	if dropped > 0 {
		c.log.Error().Int("events", dropped).Msg("dropped events: " + why)
	}
}

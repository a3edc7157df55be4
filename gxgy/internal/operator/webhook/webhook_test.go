package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/store"
)

const secret = "a-secret-0123456789"

// receiver checks each signature and keeps each body. A status of zero hangs up.
type receiver struct {
	url    string
	status atomic.Int32
	mu     sync.Mutex
	bodies []string
}

func listen(t *testing.T, status int32) *receiver {
	rc := &receiver{}
	rc.status.Store(status)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		at, sum, _ := strings.Cut(strings.TrimPrefix(r.Header.Get("Flowcharge-Signature"), "t="), ",v1=")
		mac := hmac.New(sha256.New, []byte(secret))
		mac.Write([]byte(at + "." + string(body)))
		if fmt.Sprintf("%x", mac.Sum(nil)) != sum {
			t.Errorf("the signature of %s is wrong", body)
		}
		rc.mu.Lock()
		rc.bodies = append(rc.bodies, string(body))
		rc.mu.Unlock()
		if rc.status.Load() == 0 {
			panic(http.ErrAbortHandler)
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(int(rc.status.Load()))
	}))
	t.Cleanup(server.Close)
	rc.url = server.URL
	return rc
}

func (rc *receiver) got() []string {
	rc.mu.Lock()
	defer rc.mu.Unlock()
	return rc.bodies
}

type rig struct {
	*testing.T
	engine *engine.Engine
	clock  atomic.Int64
}

func start(t *testing.T, receivers ...*receiver) *rig {
	r := &rig{T: t}
	r.clock.Store(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC).Unix())
	cfg, err := configs.Parse([]byte(configs.Starter()))
	r.must(err)
	for _, rc := range receivers {
		cfg.Webhooks = append(cfg.Webhooks, configs.Webhook{URL: rc.url, Secret: secret})
	}
	st, err := store.Open(t.Context(), store.Options{Dir: t.TempDir(), NoSync: true})
	r.must(err)
	t.Cleanup(func() { r.must(st.Close()) })
	r.engine, err = engine.New(t.Context(),
		engine.Options{Config: cfg, Store: st, Now: func() time.Time { return time.Unix(r.clock.Load(), 0) }})
	r.must(err)
	_, _, err = r.engine.PutAccount(t.Context(), "a", engine.AccountChange{Plan: new("payg")}, true)
	r.must(err)
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) topUp() {
	_, err := r.engine.Pay(r.Context(), engine.Payment{Account: "a", Kind: ocs.TopUp, Amount: 2_500_000})
	r.must(err)
}

// after moves the clock, runs a round, and checks how many posts a receiver has had and how many deliveries wait.
func (r *rig) after(c *Sender, seconds int64, rc *receiver, posts, queued int) {
	r.Helper()
	r.clock.Add(seconds)
	waiting := 0
	for n := range r.engine.Config().Webhooks {
		_, err := c.Round(r.Context(), store.OutboxOf(n))
		r.must(err)
		left, err := r.engine.Store().Documents(r.Context(), store.OutboxOf(n), "", 0)
		r.must(err)
		waiting += len(left.Items)
	}
	if len(rc.got()) != posts || waiting != queued {
		r.Fatalf("%d posts and %d queued, want %d and %d", len(rc.got()), waiting, posts, queued)
	}
}

func TestAnEventIsSentAgainLessAndLessOftenUntilItIsTaken(t *testing.T) {
	rc := listen(t, http.StatusInternalServerError)
	r := start(t, rc)
	c := New(r.engine, zerolog.Nop())
	r.topUp()
	r.after(c, 0, rc, 1, 1)
	r.after(c, 0, rc, 1, 1)
	rc.status.Store(http.StatusTemporaryRedirect)
	r.after(c, 1, rc, 2, 1)
	r.after(c, 1, rc, 2, 1)
	rc.status.Store(http.StatusNoContent)
	r.after(c, 1, rc, 3, 0)
	const want = `{"id":"a/1/top_up","type":"top_up","time":"2030-01-01T00:00:00Z",` +
		`"account":"a","balance":"2.5","currency":"EUR","amount":"2.5"}`
	for _, body := range rc.got() {
		if body != want {
			t.Errorf("the body is %s", body)
		}
	}
}

// The slow receiver takes nothing at all until the other has had more than two rounds' worth.
func TestASlowReceiverDelaysOnlyItself(t *testing.T) {
	const events = 2*roundSize + 1
	slow, quick := listen(t, http.StatusOK), listen(t, http.StatusOK)
	slow.mu.Lock()
	r := start(t, slow, quick)
	for range events {
		r.topUp()
	}
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { New(r.engine, zerolog.Nop()).Run(ctx) })
	defer running.Wait()
	defer stop()
	for len(quick.got()) < events {
		time.Sleep(time.Millisecond)
	}
	slow.mu.Unlock()
	for len(slow.got()) < events {
		time.Sleep(time.Millisecond)
	}
}

func TestAClaimKeepsOtherNodesOffUntilItsLeaseEnds(t *testing.T) {
	rc := listen(t, http.StatusOK)
	r := start(t, rc)
	r.topUp()
	keys, err := r.engine.Store().DueDocuments(t.Context(), store.Outbox, r.engine.Now(), 10)
	r.must(err)
	dead, other := New(r.engine, zerolog.Nop()), New(r.engine, zerolog.Nop())
	first, _ := dead.claim(t.Context(), store.Outbox, keys)
	if second, _ := other.claim(t.Context(), store.Outbox, keys); len(first) != 1 || len(second) != 0 {
		t.Fatalf("the nodes claimed %d and %d", len(first), len(second))
	}
	r.after(other, 29, rc, 0, 1)
	r.after(other, 1, rc, 1, 0)
}

func TestADeadReceiverHoldsUpNobodyAndIsGivenUpAfterAWeek(t *testing.T) {
	dead, alive := listen(t, 0), listen(t, http.StatusOK)
	r := start(t, dead, alive)
	c := New(r.engine, zerolog.Nop())
	r.topUp()
	r.after(c, 0, alive, 1, 1)
	r.topUp()
	r.after(c, 0, alive, 2, 2)
	r.after(c, 0, dead, 1, 2) // the second event waited without a try
	dead.status.Store(http.StatusGone)
	r.after(c, 6*86400, dead, 3, 2)
	r.after(c, 2*86400, dead, 5, 0)
}

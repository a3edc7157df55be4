package metrics

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// Handler serves the metrics. It reads the counters only when it is scraped.
func Handler(e *engine.Engine, answers *Answers, peers func() []diameter.Status) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		&collector{e, answers, peers})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true})
}

type collector struct {
	engine  *engine.Engine
	answers *Answers
	peers   func() []diameter.Status
}

// Describe says nothing, since a series appears only once it has been counted.
func (*collector) Describe(chan<- *prometheus.Desc) {}

type scrape chan<- prometheus.Metric

func (s scrape) counter(name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("flowcharge_"+name+"_total", help, nil, labels),
		prometheus.CounterValue, value)
}

func (s scrape) gauge(name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("flowcharge_"+name, help, nil, labels), prometheus.GaugeValue,
		value)
}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	c.collectDiameter(out)
	c.collectMoney(out)
	c.collectStore(out)
}

func labelOf[T any](known []T, i int, format string) string {
	if i == len(known) {
		return "other"
	}
	return fmt.Sprintf(format, known[i])
}

func (c *collector) collectDiameter(s scrape) {
	a := c.answers
	for app := range a.byResult {
		for result := range a.byResult[app] {
			if n := a.byResult[app][result].Load(); n > 0 || app+result == 0 {
				s.counter("answers", "Diameter answers, by application and command-level result.", float64(n),
					prometheus.Labels{"application": labelOf(applications[:], app, "%d"), "result": labelOf(results[:], result, "%d")})
			}
		}
	}
	within, count := map[float64]uint64{}, uint64(0)
	for i := range a.byTime {
		count += a.byTime[i].Load()
		if i < len(buckets) {
			within[buckets[i].Seconds()] = count
		}
	}
	s <- prometheus.MustNewConstHistogram(prometheus.NewDesc("flowcharge_answer_seconds",
		"Time from a request's arrival to its answer, the commit included.", nil, nil),
		count, time.Duration(a.elapsed.Load()).Seconds(), within)
	for command, n := range map[string]uint64{"RAR": a.reauths.Load(), "ASR": a.aborts.Load()} {
		s.counter("requests_sent", "Requests that the node has sent to its peers.", float64(n),
			prometheus.Labels{"command": command})
	}
	states := map[diameter.State]int{diameter.Open: 0, diameter.Suspect: 0, diameter.Closing: 0, diameter.Down: 0}
	for _, peer := range c.peers() {
		states[peer.State]++
	}
	for state, n := range states {
		s.gauge("peers", "Diameter connections, by state.", float64(n), prometheus.Labels{"state": string(state)})
	}
}

func (c *collector) collectMoney(s scrape) {
	t := c.engine.LedgerTotals()
	units := func(m quota.Money) float64 { return float64(m) / 1e6 }
	s.gauge("revenue", "Charges less refunds since the node started, in its currency.", units(t.Revenue), nil)
	s.counter("top_ups", "Money topped up, in the node's currency.", units(t.TopUps), nil)
	s.counter("written_off", "Cost of usage that could not be paid, in the node's currency.", units(t.WrittenOff), nil)
	s.counter("charged_bytes", "Volume that was rated, at any price.", float64(t.Octets+t.RefundedOctets), nil)
	s.counter("webhook_dropped", "Events that did not fit the webhook queue.", float64(c.engine.DroppedEvents()), nil)
}

func (c *collector) collectStore(s scrape) {
	st := c.engine.Store()
	writable := 1.0
	if st.Err() != nil {
		writable = 0
	}
	s.gauge("store_writable", "1 unless the last write failed.", writable, nil)
	s.gauge("store_backlog", "Decisions that wait for a commit.", float64(st.Backlog()), nil)
	s.counter("store_commits", "Transactions committed.", float64(st.Commits()), nil)
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	var damaged uint64
	for _, d := range st.Damage() {
		damaged += d.Records
	}
	s.gauge("store_damaged_records", "Records that cannot be read, and have been set aside.", float64(damaged), nil)
	if taken, err := c.engine.LastBackup(ctx); err == nil {
		age := math.Inf(1)
		if !taken.IsZero() {
			age = max(c.engine.Now().Sub(taken).Seconds(), 0)
		}
		s.gauge("backup_age_seconds", "Time since the last good backup. Infinite if there has been none.", age, nil)
	}
	if n, err := CountsOf(ctx, st); err == nil {
		s.gauge("accounts", "Accounts, closed ones included.", float64(n.Accounts), nil)
		s.gauge("sessions", "Sessions that the gateway has not ended.", float64(n.Sessions), nil)
		s.gauge("webhook_queue", "Deliveries that wait for their webhook.", float64(n.WebhookQueue), nil)
		s.gauge("unmatched_records", "Accounting records that are kept because their subscriber is unknown.",
			float64(n.Unmatched), nil)
	}
}

// Counts is the size of what a store holds.
type Counts struct {
	Accounts     int `json:"accounts"`
	Sessions     int `json:"sessions"`
	WebhookQueue int `json:"webhook_queue"`
	Unmatched    int `json:"unmatched_records"`
}

// CountsOf reads them.
func CountsOf(ctx context.Context, st *store.Store) (n Counts, err error) {
	err = st.View(ctx, func(tx *store.Tx) error {
		n.Accounts, n.Sessions = tx.Totals()
		for hook := range store.Outboxes {
			n.WebhookQueue += tx.Count(store.OutboxOf(hook))
		}
		n.Unmatched = tx.Count(store.Unmatched)
		return nil
	})
	return n, err
}

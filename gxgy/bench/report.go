package bench

import (
	"maps"
	"sync"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

// Report is the outcome of a run. Failures and usage cover all of it; the other figures leave out
// the opening and the closing of the bearers.
type Report struct {
	Application uint32  `json:"application"`
	Accounts    int     `json:"accounts"`
	Bearers     int     `json:"bearers"`
	Connections int     `json:"connections"`
	InFlight    int     `json:"in_flight,omitempty"`    // of a closed loop
	OfferedRate float64 `json:"offered_rate,omitempty"` // of an open loop

	Seconds float64 `json:"seconds"`
	// Answers counts right answers; Rate and Latency are of those alone.
	Answers uint64  `json:"answers"`
	Rate    float64 `json:"rate"`
	Latency Latency `json:"latency_ms"`
	// LongestStall is the longest time for which a connection was owed answers and got none.
	LongestStall float64 `json:"longest_stall_ms"`
	// Missed counts requests of an open loop that never left, because every bearer was waiting.
	Missed uint64 `json:"missed"`

	// Failures counts wrong answers by what was wrong.
	Failures map[string]uint64 `json:"failures"`
	// Octets is the usage that the server acknowledged, by rating group.
	Octets map[uint32]uint64 `json:"octets"`
}

// Latency is a distribution in milliseconds, to three significant digits.
type Latency struct {
	P50  float64 `json:"p50"`
	P90  float64 `json:"p90"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p99.9"`
	Max  float64 `json:"max"`
}

// Progress is the last second of a run.
type Progress struct {
	Phase    Phase         // "opening", "measuring" or "closing"
	Elapsed  time.Duration // in the phase
	Rate     float64
	Latency  Latency
	Failures uint64
}

// maxFailureKinds bounds Report.Failures, whose keys hold numbers that the server chooses.
const maxFailureKinds = 64

// meter is shared by the connections' readers, which lock it once for all that they have read.
type meter struct {
	mu       sync.Mutex
	measured *hdrhistogram.Histogram
	stall    time.Duration
	failures map[string]uint64
	octets   map[uint32]uint64

	interval         *hdrhistogram.Histogram
	intervalStart    time.Duration
	intervalFailures uint64
}

const slowest = time.Hour

func newMeter() *meter {
	histogram := func() *hdrhistogram.Histogram { return hdrhistogram.New(1, slowest.Microseconds(), 3) }
	return &meter{measured: histogram(), interval: histogram(), failures: map[string]uint64{}, octets: map[uint32]uint64{}}
}

func (m *meter) record(measuring bool, latency, stall time.Duration, fault string) {
	if measuring {
		m.stall = max(m.stall, stall)
	}
	if fault != "" {
		if m.failures[fault] == 0 && len(m.failures) >= maxFailureKinds {
			fault = "other"
		}
		m.failures[fault]++
		m.intervalFailures++
		return
	}
	// RecordValue fails only for a value out of range.
	micros := min(max(latency, 0), slowest).Microseconds()
	_ = m.interval.RecordValue(micros)
	if measuring {
		_ = m.measured.RecordValue(micros)
	}
}

func (m *meter) restartInterval(now time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.interval.Reset()
	m.intervalStart, m.intervalFailures = now, 0
}

func (m *meter) progress(p Phase, elapsed, now time.Duration) Progress {
	defer m.restartInterval(now)
	m.mu.Lock()
	defer m.mu.Unlock()
	return Progress{
		Phase: p, Elapsed: elapsed, Rate: float64(m.interval.TotalCount()) / (now - m.intervalStart).Seconds(),
		Latency: latencyOf(m.interval), Failures: m.intervalFailures,
	}
}

func latencyOf(h *hdrhistogram.Histogram) Latency {
	at := func(percentile float64) float64 { return float64(h.ValueAtPercentile(percentile)) / 1000 }
	return Latency{P50: at(50), P90: at(90), P99: at(99), P999: at(99.9), Max: at(100)}
}

func (r *run) report(measured time.Duration) *Report {
	o, m := r.options, r.meter
	report := &Report{
		Application: uint32(r.gateways[0].template.app), Accounts: o.Accounts, Bearers: o.Bearers,
		Connections: o.Connections, OfferedRate: o.Rate, Seconds: measured.Seconds(),
	}
	if o.Rate == 0 {
		report.InFlight = o.InFlight
	}
	for _, g := range r.gateways {
		report.Missed += g.missed
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	report.Answers, report.Latency = uint64(m.measured.TotalCount()), latencyOf(m.measured)
	report.LongestStall = float64(m.stall.Microseconds()) / 1000
	report.Failures, report.Octets = maps.Clone(m.failures), maps.Clone(m.octets)
	if measured > 0 {
		report.Rate = float64(report.Answers) / measured.Seconds()
	}
	return report
}

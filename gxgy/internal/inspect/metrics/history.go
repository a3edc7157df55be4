package metrics

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/store"
)

const (
	// savePeriod is how often the counters are added to the store, and so what a crash loses of the charts.
	savePeriod = 15 * time.Second
	// keptHours is the length of the ring of documents: a week, and a day to spare.
	keptHours = 8 * 24
)

// Sample is what happened over some time.
type Sample struct {
	engine.LedgerTotals
	Outcomes
}

// Plus adds two samples.
func (s Sample) Plus(o Sample) Sample {
	return Sample{s.LedgerTotals.Plus(o.LedgerTotals), s.plus(o.Outcomes)}
}

// Point is the sample of the step that starts at Time.
type Point struct {
	Time time.Time `json:"time"`
	Sample
}

// hour is a document in the Settings table, as JSON.
type hour struct {
	Start   int64          `json:"start"`
	Minutes map[int]Sample `json:"minutes"`
}

// History keeps a week of samples in the store, so that charts need not read the
// ledger, survive a restart, and add up the nodes that share a database.
type History struct {
	engine  *engine.Engine
	answers *Answers

	mu sync.Mutex
	// saved is how much of this process's counts the store has.
	saved Sample
}

// NewHistory makes a history of the engine's totals and of the answers.
func NewHistory(e *engine.Engine, answers *Answers) *History {
	return &History{engine: e, answers: answers}
}

// Run saves now and then, and once more when ctx ends.
func (h *History) Run(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-time.After(savePeriod):
		}
		_ = h.Save(context.WithoutCancel(ctx)) // what fails stays unsaved for the next time
	}
}

func (h *History) unsaved() Sample {
	return Sample{h.engine.LedgerTotals().Since(h.saved.LedgerTotals), h.answers.outcomes().since(h.saved.Outcomes)}
}

func hourKey(start time.Time) string { return fmt.Sprint("history/", start.Unix()/3600%keptHours) }

// readHour gives an empty hour in place of one that is missing, damaged or from the ring's last turn.
func readHour(tx *store.Tx, start time.Time) hour {
	if stored, _ := engine.GetJSON[hour](tx, store.Settings, hourKey(start), nil); stored.Start == start.Unix() &&
		stored.Minutes != nil {
		return stored
	}
	return hour{start.Unix(), map[int]Sample{}}
}

// Save adds what has happened since the last time to the present minute.
func (h *History) Save(ctx context.Context) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	news, now := h.unsaved(), h.engine.Now().UTC()
	if news == (Sample{}) {
		return nil
	}
	err := h.engine.Store().Do(ctx, store.Needs{}, func(tx *store.Tx) error {
		stored := readHour(tx, now.Truncate(time.Hour))
		stored.Minutes[now.Minute()] = stored.Minutes[now.Minute()].Plus(news)
		engine.PutJSON(tx, store.Settings, store.Document{Key: hourKey(now)}, stored)
		return nil
	})
	if err == nil {
		h.saved = h.saved.Plus(news)
	}
	return err
}

// Points gives count steps of whole minutes. The last is the one that is still running.
func (h *History) Points(ctx context.Context, step time.Duration, count int) ([]Point, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	now := h.engine.Now().UTC()
	first := now.Truncate(step).Add(-time.Duration(count-1) * step)
	points := make([]Point, count)
	for i := range points {
		points[i].Time = first.Add(time.Duration(i) * step)
	}
	points[count-1].Sample = h.unsaved()
	for start := first.Truncate(time.Hour); !start.After(now); start = start.Add(time.Hour) {
		var stored hour
		if err := h.engine.Store().View(ctx, func(tx *store.Tx) error {
			stored = readHour(tx, start)
			return nil
		}); err != nil {
			return nil, err
		}
		for minute, sample := range stored.Minutes {
			if at := start.Add(time.Duration(minute) * time.Minute); !at.Before(first) && !at.After(now) {
				p := &points[at.Sub(first)/step]
				p.Sample = p.Plus(sample)
			}
		}
	}
	return points, nil
}

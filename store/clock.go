package store

import (
	"context"
	"strconv"
	"sync"
	"time"
)

// A clock that is far ahead would expire everything at once, and nothing brings pruned history back.
// So the store keeps the last time that it believed, and doubts a long leap from there for a day.

const (
	// believedKey is the document in the Settings table that holds that time, in Unix seconds.
	believedKey = "clock-believed"
	// believedStep is how far the clock moves before the time is stored again.
	believedStep = 12 * time.Hour
	// systemLeap is the longest leap of the system's clock that is believed at once.
	// A program that gives the store a clock of its own may well leap on purpose.
	systemLeap = 30 * 24 * time.Hour
	ownLeap    = 5 * 365 * 24 * time.Hour
	doubtTime  = 24 * time.Hour
)

type clockWatch struct {
	maxLeap time.Duration

	mu       sync.Mutex
	loaded   bool
	believed time.Time
	// doubted is when the present leap was first seen, by the clock that has leapt.
	doubted time.Time
}

// DoubtsClock reports whether the clock has leapt far ahead within the last day. Nothing is pruned meanwhile,
// and a caller should not expire anything by that clock either.
func (s *Store) DoubtsClock(ctx context.Context) (bool, error) {
	c, now := &s.clock, s.now().Round(0) // the wall clock's reading alone
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.loaded {
		err := s.View(ctx, func(tx *Tx) error {
			doc, _ := tx.Document(Settings, believedKey)
			if seconds, err := strconv.ParseInt(doc.Data, 10, 64); err == nil {
				c.believed = time.Unix(seconds, 0)
			}
			return nil
		})
		if err != nil {
			return true, err
		}
		c.loaded = true
	}
	if c.believed.IsZero() || now.Sub(c.believed) <= c.maxLeap {
		c.doubted = time.Time{}
		return false, nil
	}
	if c.doubted.IsZero() || now.Before(c.doubted) || now.Sub(c.doubted) > c.maxLeap {
		c.doubted = now
		s.log.Error().Time("last_believed", c.believed).Msg("the clock has leapt far ahead, or the node was off for " +
			"long; nothing is pruned or expired in the background for a day")
	}
	return now.Sub(c.doubted) < doubtTime, nil
}

// believeClock stores the time now and then. A clock that has fallen far behind is not stored.
func (s *Store) believeClock(ctx context.Context) error {
	c, now := &s.clock, s.now().Round(0)
	c.mu.Lock()
	defer c.mu.Unlock()
	if now.Sub(c.believed) < believedStep {
		return nil
	}
	err := s.Do(ctx, Needs{}, func(tx *Tx) error {
		tx.PutDocument(Settings, Document{Key: believedKey, Data: strconv.FormatInt(now.Unix(), 10)})
		return nil
	})
	if err == nil {
		c.believed = now
	}
	return err
}

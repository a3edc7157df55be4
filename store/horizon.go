package store

import (
	"context"
	"strconv"
	"time"
)

// horizonKey is the document in the Settings table that holds a time, in Unix
// seconds, after which nothing has been pruned from the ledger. By it an audit
// tells entries that were pruned from entries that were lost.
const horizonKey = "ledger-pruned-before"

// horizonStep is how far the horizon runs ahead, so that it is seldom written.
const horizonStep = time.Hour

func horizonOf(tx *Tx) int64 {
	doc, _ := tx.Document(Settings, horizonKey)
	seconds, _ := strconv.ParseInt(doc.Data, 10, 64) // none is zero
	return seconds
}

func (s *Store) advanceHorizon(keep time.Duration) error {
	limit := s.now().Add(-keep)
	if keep <= 0 || limit.Add(horizonStep/2).Unix() <= s.horizon.Load() {
		return nil
	}
	horizon := limit.Add(horizonStep).Unix()
	err := s.Do(context.Background(), Needs{}, func(tx *Tx) error {
		if horizonOf(tx) < horizon {
			tx.PutDocument(Settings, Document{Key: horizonKey, Data: strconv.FormatInt(horizon, 10)})
		}
		return nil
	})
	if err == nil {
		s.horizon.Store(horizon)
	}
	return err
}

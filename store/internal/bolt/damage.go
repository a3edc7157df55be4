package bolt

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowcharge/flowcharge/store/internal/backend"
	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/folder"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

// History is checked whenever it is read, and by a scrub. A chunk that fails is
// set aside: readers pass over it, and it is listed until it reads well again or is pruned.

// maxGaps is how many damaged stretches are told apart. Past it, the nearest one grows.
const maxGaps = 256

type damageList struct {
	mu   sync.Mutex
	gaps []layout.Gap
	// sound says that gaps is empty, which spares readers the lock.
	sound atomic.Bool
}

func (d *damageList) all() []layout.Gap {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.gaps)
}

// lost lists the records of a chunk, up to last, as damaged. It gives the empty chunk that stands for them.
func (r *logReader) lost(n uint64, s *storedChunk, last uint64) chunk.Chunk {
	found := layout.Gap{Log: r.id, First: max(min(s.before+1, n), r.pruned+1), Last: last, Until: s.time}
	r.lostAfter = found.First - 1
	d := &r.db.damage
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sound.Store(false)
	i := slices.IndexFunc(d.gaps, func(g layout.Gap) bool {
		touches := g.First <= found.Last+1 && found.First <= g.Last+1
		return g.Log == r.id && (touches || len(d.gaps) >= maxGaps)
	})
	if i < 0 {
		d.gaps = append(d.gaps, found)
		r.db.catalogChanges.Add(1)
		r.db.options.Log.Error().Str("log", layout.LogNames[r.id]).Str("file", cmp.Or(s.file, folder.FileName)).
			Uint64("first", found.First).Uint64("last", found.Last).
			Msg("a part of the history is damaged, and has been set aside")
	} else if g := &d.gaps[i]; found.First < g.First || found.Last > g.Last {
		g.First, g.Last, g.Until = min(g.First, found.First), max(g.Last, found.Last), max(g.Until, found.Until)
		r.db.catalogChanges.Add(1)
	}
	return chunk.Chunk{Number: last}
}

// noteSound takes a chunk off the list, as when its file has been put back from a backup.
func (db *DB) noteSound(id layout.LogID, c *chunk.Chunk) {
	d := &db.damage
	if d.sound.Load() {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for i := range d.gaps {
		if g := &d.gaps[i]; g.Log == id && c.First() <= g.First && g.First <= c.Number {
			g.First = c.Number + 1
			db.catalogChanges.Add(1)
		}
	}
	d.gaps = slices.DeleteFunc(d.gaps, func(g layout.Gap) bool { return g.First > g.Last })
	d.sound.Store(len(d.gaps) == 0)
}

// Damage lists what has been found damaged, and is not past its time.
func (db *DB) Damage() (all []backend.Damage) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	d := &db.damage
	d.mu.Lock()
	defer d.mu.Unlock()
	d.gaps = slices.DeleteFunc(d.gaps, func(g layout.Gap) bool { return g.Last <= db.logs[g.Log].pruned })
	for _, g := range d.gaps {
		damage := backend.Damage{Of: layout.LogNames[g.Log], Place: filepath.Base(db.path), Records: g.Last - g.First + 1}
		if f := db.logs[g.Log].fileAt(g.First); f != nil && f.First <= g.Last {
			damage.Place = filepath.Join(folder.FileName+folder.HistorySuffix, filepath.Base(f.Name))
		}
		if g.Until != 0 {
			damage.Until = time.Unix(g.Until, 0).UTC()
		}
		all = append(all, damage)
	}
	return all
}

// scrubSlice reads on for about so many bytes, and reports whether history has ended.
func (db *DB) scrubSlice(at *layout.Position, bytes int) (ended bool, err error) {
	if at.Log >= uint64(layout.HistoryLogs) {
		*at = layout.Position{}
	}
	err = db.readLog(layout.LogID(at.Log), func(r *logReader) error {
		at.Record = max(at.Record, r.pruned)
		for at.Record < r.stored && r.read < bytes {
			c, err := r.chunkAt(at.Record + 1)
			if err != nil {
				return err
			}
			at.Record = c.Number
		}
		if at.Record >= r.stored {
			*at = layout.Position{Log: at.Log + 1}
		}
		return nil
	})
	return at.Log == uint64(layout.HistoryLogs), err
}

// Scrub reads all history, and calls rest between two slices.
func (db *DB) Scrub(ctx context.Context, rest func()) (err error) {
	const slice = 4 << 20
	var at layout.Position
	for ended := false; !ended && err == nil; rest() {
		if ended, err = db.scrubSlice(&at, slice); err == nil {
			err = ctx.Err()
		}
	}
	return err
}

package bolt

import (
	"time"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
	"github.com/flowcharge/flowcharge/store/internal/memory"
)

// sealAge is how long history may stay in the data file, if there is too little to fill a file of its own.
const sealAge = 24 * time.Hour

// sealedBytes is the size of a full sealed file.
func (db *DB) sealedBytes() int {
	if db.options.Eager {
		return 32 << 10
	}
	return 32 << 20
}

// sealIfDue moves the oldest part of a log's bucket into a file, and reports whether more is due.
// The next flush lists the file and starts to trim the bucket. The caller holds db.maintaining.
func (db *DB) sealIfDue(id layout.LogID, now time.Time) (more bool, err error) {
	var after, until uint64
	var due bool
	db.mu.RLock()
	fileID := db.mark.ID
	db.mu.RUnlock()
	err = db.readLog(id, func(r *logReader) error {
		after, until = r.unsealedFrom(), r.stored
		if after == until || fileID == 0 {
			return nil
		}
		oldest, err := r.chunkAt(after + 1)
		due = r.unsealedBytes >= db.sealedBytes() || !now.IsZero() && now.Sub(time.Unix(oldest.Time, 0)).Abs() > sealAge
		return err
	})
	if err != nil || !due {
		return false, err
	}
	file, size, err := db.seal(id, db.historyDir, fileID, after, until)
	if err != nil {
		return false, err
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	l := &db.logs[id]
	l.files, l.unsealedBytes = append(l.files, file), max(l.unsealedBytes-size, 0)
	if file.Last == l.stored {
		l.unsealedBytes = 0
	}
	db.catalogChanges.Add(1)
	return l.unsealedBytes >= db.sealedBytes(), nil
}

// sealer writes one sealed file.
type sealer struct {
	*history.Writer
	id       layout.LogID
	sessions memory.Index
}

func newSealer(dir string, id layout.LogID, first, fileID uint64, noSync bool) (*sealer, error) {
	w, err := history.Create(dir, history.NameOf(layout.LogNames[id], first, fileID), first, noSync)
	return &sealer{Writer: w, id: id}, err
}

// add copies a chunk as it is, damaged or not. A damaged one gets the time of those before it.
func (s *sealer) add(last uint64, value []byte) {
	c, err := chunk.Origin(s.id).Read(chunk.Key(last), value)
	if err != nil {
		c.Time = s.Newest
	} else if s.id == layout.CacheLog {
		s.sessions.PutAll(sessionsOf(c, nil))
	}
	s.Add(last, c.Time, value)
}

func (s *sealer) finish() error { return s.Seal(summarize(&s.sessions)) }

// seal writes the unsealed records after one number into a file, until that is full or has those up to another.
func (db *DB) seal(id layout.LogID, dir string, fileID, after, until uint64) (_ history.File, size int, err error) {
	const slice = 1 << 20 // an open transaction keeps bbolt from reusing pages
	s, err := newSealer(dir, id, after+1, fileID, db.options.NoSync)
	if err != nil {
		return history.File{}, 0, err
	}
	for n := after + 1; n <= until && s.Size() < db.sealedBytes() && err == nil; {
		var chunks []storedChunk
		err = db.readLog(id, func(r *logReader) error {
			for room := min(slice, db.sealedBytes()-s.Size()); n <= until && room > 0; {
				c := r.unsealedOrTailAt(n)
				chunks = append(chunks, c)
				n, room = c.last+1, room-len(c.value)
			}
			return nil
		})
		for _, c := range chunks {
			s.add(c.last, c.value)
		}
	}
	if err != nil {
		s.Abandon()
		return history.File{}, 0, err
	}
	return s.File, s.Size(), s.finish()
}

// unsealedOrTailAt also makes chunks of the records that have not been flushed, for a file that is only read.
func (r *logReader) unsealedOrTailAt(n uint64) storedChunk {
	if n <= r.stored {
		return r.unsealedAt(n)
	}
	rest := r.tail
	for range n - r.stored - 1 {
		rest.Next()
	}
	part := rest.Cut()
	last := n + uint64(part.Count) - 1
	_, _, value := chunk.Append(nil, chunk.Origin(r.id), last, r.db.time, part)
	return storedChunk{last: last, value: value}
}

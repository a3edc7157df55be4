package bolt

import "math/bits"

// index maps hashes to numbers that are not zero. The zero index is empty.
//
// It stands in for a Go map, which at a million entries misses the processor's
// cache several times in each look-up, and which grows without end when keys
// come and go. Here a look-up reads one place, and deleting leaves nothing behind.
type index struct {
	// shards is chosen by the low bits of a hash. Each grows by itself, so that no request waits for all to be moved.
	shards []shard
	// touched only keeps the reads of putAll from being compiled away.
	touched uint64
}

const shardCount = 256

// shard is a table with linear probing, at most three quarters full.
type shard struct {
	entries []entry
	count   int
}

type entry struct{ hash, value uint64 }

func (s *shard) home(hash uint64) int {
	at, _ := bits.Mul64(hash, uint64(len(s.entries)))
	return int(at)
}

// seek gives the place that has the hash, or the empty one where it would go.
func (s *shard) seek(hash uint64) int {
	at := s.home(hash)
	for s.entries[at].value != 0 && s.entries[at].hash != hash {
		if at++; at == len(s.entries) {
			at = 0
		}
	}
	return at
}

// occupied gives the shard of a hash, or nil if that is empty.
func (x *index) occupied(hash uint64) *shard {
	if x.shards == nil || x.shards[hash%shardCount].count == 0 {
		return nil
	}
	return &x.shards[hash%shardCount]
}

// get gives zero for a hash that is not there.
func (x *index) get(hash uint64) uint64 {
	if s := x.occupied(hash); s != nil {
		return s.entries[s.seek(hash)].value
	}
	return 0
}

// put gives the value that it replaces.
func (x *index) put(hash, value uint64) (old uint64) {
	if x.shards == nil {
		x.shards = make([]shard, shardCount)
	}
	s := &x.shards[hash%shardCount]
	if 4*(s.count+1) > 3*len(s.entries) {
		// Shards fill at one pace. Steps of different sizes keep them from all growing at one moment.
		s.resize(4 + len(s.entries) + len(s.entries)*(shardCount+int(hash%shardCount))/(2*shardCount))
	}
	e := &s.entries[s.seek(hash)]
	if old, *e = e.value, (entry{hash, value}); old == 0 {
		s.count++
	}
	return old
}

// putAll first reads the place of each entry, which lets the processor fetch many from memory at once.
func (x *index) putAll(entries []entry) {
	for _, e := range entries {
		if s := x.occupied(e.hash); s != nil {
			x.touched += s.entries[s.home(e.hash)].value
		}
	}
	for _, e := range entries {
		x.put(e.hash, e.value)
	}
}

// reserve makes room for so many entries in an empty index.
func (x *index) reserve(count int) {
	if count < shardCount {
		return
	}
	x.shards = make([]shard, shardCount)
	for i := range x.shards {
		x.shards[i].resize(count * (3*shardCount + i) / (2 * shardCount * shardCount))
	}
}

func (s *shard) resize(size int) {
	old := s.entries
	s.entries = make([]entry, size)
	for _, e := range old {
		if e.value != 0 {
			s.entries[s.seek(e.hash)] = e
		}
	}
}

func (x *index) delete(hash uint64) {
	if s := x.occupied(hash); s != nil {
		if at := s.seek(hash); s.entries[at].value != 0 {
			s.vacate(at)
		}
	}
}

// deleteUpTo deletes the entries of one shard whose values are at most a limit.
func (x *index) deleteUpTo(shard int, limit uint64) {
	if x.shards == nil {
		return
	}
	s := &x.shards[shard]
	for at := range s.entries {
		for s.entries[at].value-1 < limit { // an empty place wraps round to the largest number
			s.vacate(at)
		}
	}
}

// vacate closes the gap with later entries that may stand there (Knuth, TAOCP 6.4, algorithm R).
func (s *shard) vacate(gap int) {
	for at := gap; ; {
		if at++; at == len(s.entries) {
			at = 0
		}
		e := s.entries[at]
		if e.value == 0 {
			break
		}
		// Unsigned differences order the places round the table, backwards from at.
		if uint(at-s.home(e.hash)) >= uint(at-gap) {
			s.entries[gap], gap = e, at
		}
	}
	s.entries[gap] = entry{}
	s.count--
}

package memory

import "math/bits"

// Index maps hashes to numbers that are not zero. The zero index is empty.
//
// It stands in for a Go map, which at a million entries misses the processor's
// cache several times in each look-up, and which grows without end when keys
// come and go. Here a look-up reads one place, and deleting leaves nothing behind.
type Index struct {
	// shards is chosen by the low bits of a hash. Each grows by itself, so that no request waits for all to be moved.
	shards []shard
	// touched only keeps the reads of putAll from being compiled away.
	touched uint64
}

// ShardCount is how many parts an index has.
const ShardCount = 256

// shard is a table with linear probing, at most three quarters full.
type shard struct {
	entries []Entry
	count   int
}

// Entry is a hash with its number.
type Entry struct{ Hash, Value uint64 }

// All gives the entries, in no order.
func (x *Index) All(yield func(Entry) bool) {
	for _, s := range x.shards {
		for _, e := range s.entries {
			if e.Value != 0 && !yield(e) {
				return
			}
		}
	}
}

func (s *shard) home(hash uint64) int {
	at, _ := bits.Mul64(hash, uint64(len(s.entries)))
	return int(at)
}

// seek gives the place that has the hash, or the empty one where it would go.
func (s *shard) seek(hash uint64) int {
	at := s.home(hash)
	for s.entries[at].Value != 0 && s.entries[at].Hash != hash {
		if at++; at == len(s.entries) {
			at = 0
		}
	}
	return at
}

// occupied gives the shard of a hash, or nil if that is empty.
func (x *Index) occupied(hash uint64) *shard {
	if x.shards == nil || x.shards[hash%ShardCount].count == 0 {
		return nil
	}
	return &x.shards[hash%ShardCount]
}

// Get gives zero for a hash that is not there.
func (x *Index) Get(hash uint64) uint64 {
	if s := x.occupied(hash); s != nil {
		return s.entries[s.seek(hash)].Value
	}
	return 0
}

// Put gives the value that it replaces.
func (x *Index) Put(hash, value uint64) (old uint64) {
	if x.shards == nil {
		x.shards = make([]shard, ShardCount)
	}
	s := &x.shards[hash%ShardCount]
	if 4*(s.count+1) > 3*len(s.entries) {
		// Shards fill at one pace. Steps of different sizes keep them from all growing at one moment.
		s.resize(4 + len(s.entries) + len(s.entries)*(ShardCount+int(hash%ShardCount))/(2*ShardCount))
	}
	e := &s.entries[s.seek(hash)]
	if old, *e = e.Value, (Entry{hash, value}); old == 0 {
		s.count++
	}
	return old
}

// PutAll first reads the place of each entry, which lets the processor fetch many from memory at once.
func (x *Index) PutAll(entries []Entry) {
	for _, e := range entries {
		if s := x.occupied(e.Hash); s != nil {
			x.touched += s.entries[s.home(e.Hash)].Value
		}
	}
	for _, e := range entries {
		x.Put(e.Hash, e.Value)
	}
}

// reserve makes room for so many entries in an empty index.
func (x *Index) reserve(count int) {
	if count < ShardCount {
		return
	}
	x.shards = make([]shard, ShardCount)
	for i := range x.shards {
		x.shards[i].resize(count * (3*ShardCount + i) / (2 * ShardCount * ShardCount))
	}
}

func (s *shard) resize(size int) {
	old := s.entries
	s.entries = make([]Entry, size)
	for _, e := range old {
		if e.Value != 0 {
			s.entries[s.seek(e.Hash)] = e
		}
	}
}

func (x *Index) delete(hash uint64) {
	if s := x.occupied(hash); s != nil {
		if at := s.seek(hash); s.entries[at].Value != 0 {
			s.vacate(at)
		}
	}
}

// DeleteUpTo deletes the entries of one shard whose values are at most a limit.
func (x *Index) DeleteUpTo(shard int, limit uint64) {
	if x.shards == nil {
		return
	}
	s := &x.shards[shard]
	for at := range s.entries {
		for s.entries[at].Value-1 < limit { // an empty place wraps round to the largest number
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
		if e.Value == 0 {
			break
		}
		// Unsigned differences order the places round the table, backwards from at.
		if uint(at-s.home(e.Hash)) >= uint(at-gap) {
			s.entries[gap], gap = e, at
		}
	}
	s.entries[gap] = Entry{}
	s.count--
}

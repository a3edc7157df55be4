package memory

import (
	"maps"
	"math/rand/v2"
	"testing"
)

func TestIndexAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	hashes := make([]uint64, 400)
	for i := range hashes {
		// Two shards, and half of the hashes at their very end, where probing goes round.
		hashes[i] = random.Uint64()&^(ShardCount-2) | uint64(i%2)*(0xfff<<52)
	}
	var x Index
	want := map[uint64]uint64{}
	for n := uint64(1); n < 30_000; n++ {
		hash := hashes[random.IntN(len(hashes))]
		if random.IntN(2) == 0 {
			x.delete(hash)
			delete(want, hash)
		} else if old := x.Put(hash, n); old != want[hash] {
			t.Fatalf("step %d: replaced %d, want %d", n, old, want[hash])
		} else {
			want[hash] = n
		}
		if n%250 == 0 {
			limit := n - uint64(random.IntN(250))
			x.DeleteUpTo(1, limit)
			maps.DeleteFunc(want, func(hash, value uint64) bool { return hash%ShardCount == 1 && value <= limit })
		}
		for i := 0; n%50 == 0 && i < len(hashes); i++ {
			if got := x.Get(hashes[i]); got != want[hashes[i]] {
				t.Fatalf("step %d: got %d, want %d", n, got, want[hashes[i]])
			}
		}
	}
}

// Remembered answers come and go for as long as a node runs.
func TestIndexDoesNotGrowWithTurnover(t *testing.T) {
	const live = 20_000
	var x Index
	added, removed := rand.New(rand.NewPCG(2, 2)), rand.New(rand.NewPCG(2, 2))
	for n := range 30 * live {
		if x.Put(added.Uint64(), 1); n >= live {
			x.delete(removed.Uint64())
		}
	}
	places := 0
	for _, s := range x.shards {
		places += len(s.entries)
	}
	// A shard at most doubles, from three quarters full, and its share of the entries varies by under a half.
	if most := live * 2 * 4 / 3 * 3 / 2; places > most {
		t.Errorf("%d places for %d entries, want at most %d", places, live, most)
	}
}

package bolt

import (
	"hash/maphash"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// slotID is a row's place in its table. It is stored, and never changes while
// the row exists. Slot 0 is never used, so that zero can mean none.
type slotID uint32

// maxSlot is far above any table that fits in memory.
const maxSlot = 1<<slotBits - 1

// The logs that an account's row points into.
const (
	ledgerHead = iota
	usageHead
	headCount
)

// slot is a row in memory. It has no pointers.
type slot struct {
	// cell holds the key, then the data.
	cell   cell
	keyLen uint32
	// sameHash chains the rows whose keys have one hash.
	sameHash slotID
	links    nodeID
	// timer is the row's position in the timers, from 1.
	timer uint32
	// heads are the newest log records of an account.
	heads [headCount]uint64
}

// segmentSlots is how many neighbouring slots a checkpoint writes as one value.
const segmentSlots = 32

// table holds all rows of one table in memory, with their indexes.
type table struct {
	number backend.Table
	arena  *arena
	seed   maphash.Seed
	slots  paged[slot]
	free   []slotID
	byKey  index
	links  links
	// timers is a heap of the rows that have a due time.
	timers []timer
	order  timerHeap
	// dirty marks the segments that have changed since their checkpoint.
	dirty []bool
	count int
	size  int64
}

func newTable(number backend.Table, a *arena) *table {
	t := &table{number: number, arena: a, seed: maphash.MakeSeed()}
	t.slots.grow(1)
	t.order.table = t
	return t
}

func (t *table) slot(id slotID) *slot { return t.slots.at(uint32(id)) }

func (t *table) exists(id slotID) bool { return t.slot(id).cell.size > 0 }

func (t *table) row(id slotID) (key, data []byte) {
	s := t.slot(id)
	all := t.arena.bytes(s.cell)
	return all[:s.keyLen], all[s.keyLen:]
}

func (t *table) find(key string) slotID {
	id := slotID(t.byKey.get(maphash.String(t.seed, key)))
	for ; id != 0; id = t.slot(id).sameHash {
		if k, _ := t.row(id); string(k) == key {
			break
		}
	}
	return id
}

// vacant gives the slot that the nth new row of a commit will take.
func (t *table) vacant(n int) slotID {
	if n < len(t.free) {
		return t.free[len(t.free)-1-n]
	}
	return slotID(t.slots.len + n - len(t.free))
}

// occupy takes the first n vacant slots.
func (t *table) occupy(n int) { t.free = t.free[:max(len(t.free)-n, 0)] }

// write puts bytes in a slot, or empties it if there is no data. It touches no index.
func write[K string | []byte](t *table, id slotID, key K, data []byte, heads [headCount]uint64) {
	t.slots.grow(int(id) + 1)
	for len(t.dirty)*segmentSlots < t.slots.len {
		t.dirty = append(t.dirty, true)
	}
	t.dirty[id/segmentSlots] = true
	s := t.slot(id)
	size := 0
	if len(data) > 0 {
		size = len(key) + len(data)
	}
	t.size += int64(size) - int64(s.cell.size)
	s.cell, s.keyLen, s.heads = t.arena.resize(s.cell, uint32(size), owner(t.number)<<slotBits|owner(id)),
		uint32(len(key)), heads
	if size > 0 {
		to := t.arena.bytes(s.cell)
		copy(to[copy(to, key):], data)
	}
}

// index makes a newly written row findable by its key.
func (t *table) index(id slotID) {
	key, _ := t.row(id)
	t.slot(id).sameHash = slotID(t.byKey.put(maphash.Bytes(t.seed, key), uint64(id)))
	t.count++
}

// remove deletes a row and everything that points to it.
func (t *table) remove(id slotID) {
	key, _ := t.row(id)
	hash, next := maphash.Bytes(t.seed, key), t.slot(id).sameHash
	switch first := slotID(t.byKey.get(hash)); {
	case first != id:
		for t.slot(first).sameHash != id {
			first = t.slot(first).sameHash
		}
		t.slot(first).sameHash = next
	case next != 0:
		t.byKey.put(hash, uint64(next))
	default:
		t.byKey.delete(hash)
	}
	t.relink(id, nil)
	t.setDue(id, 0)
	write(t, id, "", nil, [headCount]uint64{})
	t.free = append(t.free, id)
	t.count--
}

// Package memory holds rows and their indexes with few pointers, so that millions cost the garbage collector little.
// Its caller does the locking.
package memory

import (
	"hash/maphash"

	"github.com/flowcharge/flowcharge/store/internal/backend"
)

// SlotID is a row's place in its table. It is stored, and never changes while
// the row exists. Slot 0 is never used, so that zero can mean none.
type SlotID uint32

// MaxSlot is far above any table that fits in memory.
const MaxSlot = 1<<slotBits - 1

// The logs that an account's row points into.
const (
	LedgerHead = iota
	UsageHead
	HeadCount
)

// slot is a row in memory. It has no pointers.
type slot struct {
	// cell holds the key, then the data.
	cell   cell
	keyLen uint32
	// sameHash chains the rows whose keys have one hash.
	sameHash SlotID
	links    nodeID
	// timer is the row's position in the timers, from 1.
	timer uint32
	// Heads are the newest log records of an account.
	heads [HeadCount]uint64
}

// SegmentSlots is how many neighbouring slots a checkpoint writes as one value.
const SegmentSlots = 32

// Table holds all rows of one table in memory, with their indexes.
type Table struct {
	Number backend.Table
	arena  *arena
	seed   maphash.Seed
	slots  paged[slot]
	free   []SlotID
	byKey  Index
	links  links
	// timers is a heap of the rows that have a due time.
	timers []timer
	order  timerHeap
	// Dirty marks the segments that have changed since their checkpoint.
	Dirty []bool
	Count int
	Size  int64
}

// NewTables gives empty tables, which share one arena.
func NewTables() (tables [backend.TableCount]*Table) {
	a := &arena{moved: func(o owner, index uint32) {
		tables[o>>slotBits].slot(SlotID(o & MaxSlot)).cell.index = index
	}}
	for number := range backend.TableCount {
		t := &Table{Number: number, arena: a, seed: maphash.MakeSeed()}
		t.slots.grow(1)
		t.order.Table = t
		tables[number] = t
	}
	return tables
}

// End is the slot after the last that has ever had a row.
func (t *Table) End() int { return t.slots.len }

// Heads gives the newest log records of an account.
func (t *Table) Heads(id SlotID) [HeadCount]uint64 { return t.slot(id).heads }

// PrepareIndexes follows the loading of all rows by write. Each is then indexed.
func (t *Table) PrepareIndexes() {
	t.byKey.reserve(t.slots.len)
	t.links.first.reserve(t.slots.len)
	for id := SlotID(t.slots.len - 1); id > 0; id-- {
		if !t.Exists(id) {
			t.free = append(t.free, id) // the lowest is reused first
		}
	}
}

func (t *Table) slot(id SlotID) *slot { return t.slots.at(uint32(id)) }

// Exists reports whether a slot has a row.
func (t *Table) Exists(id SlotID) bool { return t.slot(id).cell.size > 0 }

// Row is valid until the next write to any table.
func (t *Table) Row(id SlotID) (key, data []byte) {
	s := t.slot(id)
	all := t.arena.bytes(s.cell)
	return all[:s.keyLen], all[s.keyLen:]
}

// Find gives a key's slot, or zero.
func (t *Table) Find(key string) SlotID {
	id := SlotID(t.byKey.Get(maphash.String(t.seed, key)))
	for ; id != 0; id = t.slot(id).sameHash {
		if k, _ := t.Row(id); string(k) == key {
			break
		}
	}
	return id
}

// Vacant gives the slot that the nth new row of a commit will take.
func (t *Table) Vacant(n int) SlotID {
	if n < len(t.free) {
		return t.free[len(t.free)-1-n]
	}
	return SlotID(t.slots.len + n - len(t.free))
}

// Occupy takes the first n vacant slots.
func (t *Table) Occupy(n int) { t.free = t.free[:max(len(t.free)-n, 0)] }

// Write puts bytes in a slot, or empties it if there is no data. It touches no index.
func Write[K string | []byte](t *Table, id SlotID, key K, data []byte, heads [HeadCount]uint64) {
	t.slots.grow(int(id) + 1)
	for len(t.Dirty)*SegmentSlots < t.slots.len {
		t.Dirty = append(t.Dirty, true)
	}
	t.Dirty[id/SegmentSlots] = true
	s := t.slot(id)
	size := 0
	if len(data) > 0 {
		size = len(key) + len(data)
	}
	t.Size += int64(size) - int64(s.cell.size)
	s.cell, s.keyLen, s.heads = t.arena.resize(s.cell, uint32(size), owner(t.Number)<<slotBits|owner(id)),
		uint32(len(key)), heads
	if size > 0 {
		to := t.arena.bytes(s.cell)
		copy(to[copy(to, key):], data)
	}
}

// Index makes a newly written row findable by its key.
func (t *Table) Index(id SlotID) {
	key, _ := t.Row(id)
	t.slot(id).sameHash = SlotID(t.byKey.Put(maphash.Bytes(t.seed, key), uint64(id)))
	t.Count++
}

// Remove deletes a row and everything that points to it.
func (t *Table) Remove(id SlotID) {
	key, _ := t.Row(id)
	hash, next := maphash.Bytes(t.seed, key), t.slot(id).sameHash
	switch first := SlotID(t.byKey.Get(hash)); {
	case first != id:
		for t.slot(first).sameHash != id {
			first = t.slot(first).sameHash
		}
		t.slot(first).sameHash = next
	case next != 0:
		t.byKey.Put(hash, uint64(next))
	default:
		t.byKey.delete(hash)
	}
	t.Relink(id, nil)
	t.SetDue(id, 0)
	Write(t, id, "", nil, [HeadCount]uint64{})
	t.free = append(t.free, id)
	t.Count--
}

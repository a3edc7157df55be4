package memory

import (
	"encoding/binary"
	"math/bits"
)

// arena holds the bytes of all rows in large pages that have no pointers, so
// that a million rows cost the garbage collector nothing to scan. Each page is
// cut into cells of one size. The last cell of a size moves into any that is freed, so
// rows that grow leave no room behind which only their old size could use.
type arena struct {
	classes [classCount]class
	// moved tells a row's table the new index of its cell.
	moved func(o owner, index uint32)
}

type class struct {
	pages [][]byte
	used  uint32
}

// cell names a place in the arena. A zero size is no place.
type cell struct{ index, size uint32 }

// owner names a row: its table, and in the low bits its slot. Each cell starts with it.
type owner uint32

const (
	slotBits     = 27
	ownerSize    = 4
	smallestCell = 64
	// classesPerDoubling bounds the room wasted in a cell to a quarter.
	classesPerDoubling = 4
	classCount         = 26 * classesPerDoubling
	pageBytes          = 32 << 10
)

// classOf gives the class for a row of n bytes, the size of its cells and how many fit a page.
func classOf(n uint32) (number int, size, perPage uint32) {
	n = max(ownerSize+n, smallestCell+1) - 1
	shift := bits.Len32(n) - 3
	quarters := n >> shift // 4 to 7
	size = (quarters + 1) << shift
	return (shift-4)*classesPerDoubling + int(quarters) - 4, size, max(pageBytes/size, 1)
}

// whole gives all of a cell, from its owner on.
func (a *arena) whole(c cell) []byte {
	number, size, perPage := classOf(c.size)
	return a.classes[number].pages[c.index/perPage][c.index%perPage*size:][:size]
}

// bytes is valid until the next resize of any cell.
func (a *arena) bytes(c cell) []byte { return a.whole(c)[ownerSize:][:c.size:c.size] }

// resize gives a cell for n bytes in place of c, with undefined content.
func (a *arena) resize(c cell, n uint32, o owner) cell {
	number, size, perPage := classOf(n)
	if c.size > 0 {
		if old, _, _ := classOf(c.size); old == number && n > 0 {
			return cell{c.index, n}
		}
		a.free(c)
	}
	if n == 0 {
		return cell{}
	}
	cl := &a.classes[number]
	if int(cl.used/perPage) == len(cl.pages) {
		cl.pages = append(cl.pages, make([]byte, size*perPage))
	}
	c, cl.used = cell{cl.used, n}, cl.used+1
	binary.LittleEndian.PutUint32(a.whole(c), uint32(o))
	return c
}

func (a *arena) free(c cell) {
	number, _, perPage := classOf(c.size)
	cl := &a.classes[number]
	if cl.used--; c.index != cl.used {
		last := a.whole(cell{cl.used, c.size})
		copy(a.whole(c), last)
		a.moved(owner(binary.LittleEndian.Uint32(last)), c.index)
	}
	// One empty page stays, or a class at the edge of a page would make and drop it all the time.
	if last := len(cl.pages) - 1; last > int((cl.used+perPage-1)/perPage) {
		cl.pages[last], cl.pages = nil, cl.pages[:last]
	}
}

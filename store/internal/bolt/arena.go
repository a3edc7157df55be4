package bolt

import "math/bits"

// arena holds the bytes of all rows in large pages that have no pointers, so
// that a million rows cost the garbage collector nothing to scan. Each page is
// cut into cells of one size, and a freed cell serves the next row of that size.
type arena struct {
	classes [classCount]class
}

type class struct {
	pages [][]byte
	used  uint32
	free  []uint32
}

// cell names a place in the arena. A zero size is no place.
type cell struct{ index, size uint32 }

const (
	smallestCell = 64
	// classesPerDoubling bounds the room wasted in a cell to a quarter.
	classesPerDoubling = 4
	classCount         = 26 * classesPerDoubling
	pageBytes          = 32 << 10
)

// classOf gives the class for a row of n bytes, the size of its cells and how many fit a page.
func classOf(n uint32) (number int, size, perPage uint32) {
	n = max(n, smallestCell+1) - 1
	shift := bits.Len32(n) - 3
	quarters := n >> shift // 4 to 7
	size = (quarters + 1) << shift
	return (shift-4)*classesPerDoubling + int(quarters) - 4, size, max(pageBytes/size, 1)
}

func (a *arena) bytes(c cell) []byte {
	number, size, perPage := classOf(c.size)
	start := c.index % perPage * size
	return a.classes[number].pages[c.index/perPage][start : start+c.size : start+c.size]
}

// resize gives a cell for n bytes in place of c, with undefined content.
func (a *arena) resize(c cell, n uint32) cell {
	number, size, perPage := classOf(n)
	if c.size > 0 {
		old, _, _ := classOf(c.size)
		if old == number && n > 0 {
			return cell{c.index, n}
		}
		a.classes[old].free = append(a.classes[old].free, c.index)
	}
	if n == 0 {
		return cell{}
	}
	cl := &a.classes[number]
	if last := len(cl.free) - 1; last >= 0 {
		index := cl.free[last]
		cl.free = cl.free[:last]
		return cell{index, n}
	}
	if cl.used%perPage == 0 {
		cl.pages = append(cl.pages, make([]byte, size*perPage))
	}
	cl.used++
	return cell{cl.used - 1, n}
}

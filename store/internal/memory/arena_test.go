package memory

import (
	"bytes"
	"testing"
)

// An account's row grows when it is first used, and with its totals.
func TestRowsThatGrowLeaveNoRoomBehind(t *testing.T) {
	const rows = 5000
	cells := make([]cell, rows)
	a := arena{moved: func(o owner, index uint32) { cells[o].index = index }}
	content := func(row, size int) []byte { return bytes.Repeat([]byte{byte(row), byte(row >> 8)}, size/2) }
	for _, size := range []int{70, 100, 150, 252, 0} {
		for n := range rows {
			row := n * 7 % rows
			if cells[row] = a.resize(cells[row], uint32(size), owner(row)); size > 0 {
				copy(a.bytes(cells[row]), content(row, size))
			}
			if other := (row + rows/2) % rows; cells[other].size > 0 &&
				!bytes.Equal(a.bytes(cells[other]), content(other, int(cells[other].size))) {
				t.Fatalf("row %d has changed", other)
			}
		}
		held := 0
		for _, c := range a.classes {
			held += len(c.pages) * pageBytes
		}
		// A quarter is waste, and each of the four sizes may keep a spare page and a part of one.
		if most := rows*(size+ownerSize)*5/4 + 4*2*pageBytes; held > most {
			t.Errorf("rows of %d bytes hold %d, want at most %d", size, held, most)
		}
	}
}

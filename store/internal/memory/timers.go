package memory

import "container/heap"

type timer struct {
	due  int64
	slot SlotID
}

// timerHeap orders a table's timers, earliest first. Push and Pop, which would
// allocate, are not used: setDue grows and shrinks the slice itself.
type timerHeap struct {
	heap.Interface
	*Table
}

func (h timerHeap) Len() int           { return len(h.timers) }
func (h timerHeap) Less(i, j int) bool { return h.timers[i].due < h.timers[j].due }

func (h timerHeap) Swap(i, j int) {
	h.timers[i], h.timers[j] = h.timers[j], h.timers[i]
	h.slot(h.timers[i].slot).timer, h.slot(h.timers[j].slot).timer = uint32(i+1), uint32(j+1)
}

// SetDue sets when a row is due. Zero is never.
func (t *Table) SetDue(id SlotID, due int64) {
	h, at := &t.order, int(t.slot(id).timer)-1
	switch {
	case at < 0 && due == 0:
		return
	case at < 0:
		t.timers = append(t.timers, timer{due, id})
		at, t.slot(id).timer = len(t.timers)-1, uint32(len(t.timers))
	case due == 0:
		last := len(t.timers) - 1
		h.Swap(at, last)
		if t.timers, t.slot(id).timer = t.timers[:last], 0; at == last {
			return
		}
	default:
		t.timers[at].due = due
	}
	heap.Fix(h, at)
}

// NextDue gives the earliest due time, or zero.
func (t *Table) NextDue() int64 {
	if len(t.timers) == 0 {
		return 0
	}
	return t.timers[0].due
}

// Due walks the top of the heap, which is all that can be due.
func (t *Table) Due(now int64, limit int) (keys []string) {
	for next := []int{0}; len(next) > 0 && len(keys) < limit; next = next[1:] {
		if at := next[0]; at < len(t.timers) && t.timers[at].due <= now {
			key, _ := t.Row(t.timers[at].slot)
			keys, next = append(keys, string(key)), append(next, 2*at+1, 2*at+2)
		}
	}
	return keys
}

package bench

import "time"

// schedule says when requests are due. With no rate, one always is.
type schedule struct {
	rate       float64
	start, end time.Duration
	sent       uint64
}

func (s *schedule) due() time.Duration {
	return s.start + time.Duration(float64(s.sent)/s.rate*float64(time.Second))
}

// next gives the time that the next request counts from, if it may leave now.
func (s *schedule) next(now time.Duration) (time.Duration, bool) {
	if s.rate == 0 {
		return now, true
	}
	due := s.due()
	return due, due <= now && due < s.end
}

// abandon gives up the requests that are due and unsent, and counts them.
func (s *schedule) abandon(now time.Duration) (missed uint64) {
	for ; s.rate > 0 && s.due() < min(now, s.end); s.sent++ {
		missed++
	}
	return missed
}

// pause is how long to sleep if no answer comes. Gathering a few requests into one write costs
// little latency, and much less of the processor that the server may be sharing.
func (s *schedule) pause(now time.Duration) time.Duration {
	const least, most = 200 * time.Microsecond, 100 * time.Millisecond
	if s.rate == 0 || now >= s.end {
		return most
	}
	return min(max(min(s.due(), s.end)-now, least), most)
}

// queue is a ring of bearers' places.
type queue struct {
	slots      []uint32
	head, size int
}

func newQueue(capacity int) queue { return queue{slots: make([]uint32, capacity)} }

func (q *queue) push(slot uint32) {
	q.slots[(q.head+q.size)%len(q.slots)] = slot
	q.size++
}

func (q *queue) pop() uint32 {
	slot := q.slots[q.head]
	q.head, q.size = (q.head+1)%len(q.slots), q.size-1
	return slot
}

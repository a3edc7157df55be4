package diameter

import (
	"slices"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Event is one frame on its way in or out. Its frames are valid only during the call.
type Event struct {
	Time     time.Time
	Peer     *Peer
	Outgoing bool
	Frame    avp.Frame

	// For an answer of the node's: what it answers, and how long that took.
	Request avp.Frame
	Elapsed time.Duration
}

// Tap sees every frame. It is called from many goroutines, in the path of each request, so it
// must not wait or call the Server. A frame that comes in has not been checked yet.
type Tap func(Event)

// AddTap starts a tap, and returns the function that ends it.
func (s *Server) AddTap(t Tap) (remove func()) {
	s.changeTaps(func(taps []*Tap) []*Tap { return append(taps, &t) })
	return func() {
		s.changeTaps(func(taps []*Tap) []*Tap {
			return slices.DeleteFunc(taps, func(other *Tap) bool { return other == &t })
		})
	}
}

func (s *Server) changeTaps(change func([]*Tap) []*Tap) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var taps []*Tap
	if old := s.taps.Load(); old != nil {
		taps = slices.Clone(*old)
	}
	if taps = change(taps); len(taps) == 0 {
		s.taps.Store(nil)
	} else {
		s.taps.Store(&taps)
	}
}

func (s *Server) tap(e Event) {
	if taps := s.taps.Load(); taps != nil {
		for _, t := range *taps {
			(*t)(e)
		}
	}
}

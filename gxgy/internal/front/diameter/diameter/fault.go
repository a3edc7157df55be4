package diameter

import (
	"errors"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// Fault is a deliberate mishap for one request, to test a gateway with. The zero Fault is none.
type Fault struct {
	// Unprocessed keeps the request from the handler, so that it has no effect. The answer is
	// 5012, unless another field says otherwise.
	Unprocessed bool
	Delay       time.Duration // hold the answer, or the disconnection, back
	Result      avp.Result    // send a bare answer with this code instead
	Drop        bool          // send no answer
	Disconnect  bool          // close the connection instead of answering
}

// FaultFunc chooses the fault for an application request as it arrives. It must not wait.
type FaultFunc func(peer *Peer, request avp.Frame) Fault

const injected = "injected fault"

// SetFaults installs the function that chooses faults; nil removes it.
func (s *Server) SetFaults(decide FaultFunc) {
	if decide == nil {
		s.faults.Store(nil)
		return
	}
	s.faults.Store(&decide)
}

func (r *Request) sendWithFault() {
	fault := r.fault
	if fault.Result != 0 {
		r.writeError(&avp.Error{Result: fault.Result, Reason: injected})
	}
	finish := func() {
		switch {
		case fault.Disconnect:
			r.conn.abort(errors.New(injected))
			r.release()
		case fault.Drop:
			r.release()
		default:
			r.deliver()
		}
	}
	if fault.Delay <= 0 {
		finish()
		return
	}
	go func() {
		sleep(r.conn.server.stopping, fault.Delay)
		finish()
	}()
}

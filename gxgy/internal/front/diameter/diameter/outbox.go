package diameter

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

const (
	// maxBacklog is how much may wait for a peer before the node stops reading from it.
	maxBacklog = 4 << 20
	// maxWrite bounds one write, so that writeTimeout asks a modest rate of the peer.
	maxWrite = 256 << 10
)

// outbox gathers the frames for one connection, so that senders never wait and a burst of
// answers leaves in one system call.
type outbox struct {
	framed  bool          // write each frame alone: SCTP keeps message boundaries
	drained chan struct{} // closed when drain has returned

	mu     sync.Mutex
	filled sync.Cond
	room   sync.Cond
	queued []byte
	closed bool
}

func newOutbox(framed bool) *outbox {
	o := &outbox{framed: framed, drained: make(chan struct{})}
	o.filled.L, o.room.L = &o.mu, &o.mu
	return o
}

// put copies a frame into the queue.
func (o *outbox) put(f avp.Frame) {
	o.mu.Lock()
	if !o.closed {
		o.queued = append(o.queued, f...)
	}
	o.mu.Unlock()
	o.filled.Signal()
}

// close makes drain return once what is queued has been written.
func (o *outbox) close() {
	o.mu.Lock()
	o.closed = true
	o.mu.Unlock()
	o.filled.Signal()
	o.room.Signal()
}

// awaitRoom holds the reader back while the peer is not taking its answers.
func (o *outbox) awaitRoom() {
	o.mu.Lock()
	for len(o.queued) > maxBacklog && !o.closed {
		o.room.Wait()
	}
	o.mu.Unlock()
}

// take swaps the queue for spare. An empty result means that the outbox is closed.
func (o *outbox) take(spare []byte) []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queued) == 0 && !o.closed {
		o.filled.Wait()
	}
	batch := o.queued
	o.queued = spare[:0]
	o.room.Signal()
	return batch
}

// drain writes until the outbox is closed or a write fails. It calls stalled, which must make the
// write fail, if the peer stops reading.
func (o *outbox) drain(w io.Writer, stalled func(error)) error {
	defer close(o.drained)
	stall := time.AfterFunc(writeTimeout, func() { stalled(errors.New("the peer does not read")) })
	defer stall.Stop()
	var batch []byte
	for {
		stall.Stop()
		if cap(batch) > 2*maxWrite {
			batch = nil // let the memory of a burst go
		}
		if batch = o.take(batch); len(batch) == 0 {
			return nil
		}
		for rest := batch; len(rest) > 0; {
			n := min(len(rest), maxWrite)
			if o.framed {
				n = avp.Frame(rest).Length()
			}
			stall.Reset(writeTimeout)
			if _, err := w.Write(rest[:n]); err != nil {
				return err
			}
			rest = rest[n:]
		}
	}
}

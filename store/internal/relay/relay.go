// Package relay passes a large stream on, giving way to a node that is charging.
//
// It rests while the node is busy, the longer the slower its commits are. And since the source of a
// backup holds on to the data file's old pages, which makes the file grow, a
// receiver that is slow gets the rest from a spool, after the source has let go.
package relay

import (
	"bufio"
	"io"
	"os"
	"time"
)

const (
	// piece is what is written at once, and so the most that a commit's sync can find before it at the disk.
	piece = 256 << 10
	// After a piece the relay rests restFactor times as long as the slowest commit
	// beside it took, within bounds that come to 64 and 16 MiB a second. The data file
	// grows for as long as the copy lasts, so any slower would cost too much of the disk.
	restFactor          = 8
	leastRest, mostRest = time.Second / 256, time.Second / 64
	// A receiver is slow once it has taken grace longer than it would at slowRate, in bytes a second.
	slowRate = 16 << 20
	grace    = 5 * time.Second
)

// Relay copies a source to a receiver, once.
type Relay struct {
	Source func(io.Writer) error
	// Holds reports whether the source still holds on to the data file.
	Holds func() bool
	// Slowest gives how long the slowest commit since its last call took, or zero if there was none.
	Slowest func() time.Duration
	// Dir is where a spool may be made. If that fails, the source waits for the receiver.
	Dir string

	receiver io.Writer
	sent     int64
	waited   time.Duration
	spool    *os.File
	spooled  int64
	noSpool  bool
}

// WriteTo implements io.WriterTo.
func (r *Relay) WriteTo(receiver io.Writer) (int64, error) {
	defer r.dropSpool()
	r.receiver = receiver
	r.Slowest() // what came before does not count
	pieces := bufio.NewWriterSize(writerFunc(r.take), piece)
	err := r.Source(pieces)
	if err == nil {
		err = pieces.Flush()
	}
	if err == nil {
		err = r.sendSpool()
	}
	return r.sent, err
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (r *Relay) rest() {
	if slowest := r.Slowest(); slowest > 0 {
		time.Sleep(min(max(restFactor*slowest, leastRest), mostRest))
	}
}

func (r *Relay) take(p []byte) (int, error) {
	isSlow := r.waited >= grace+time.Duration(r.sent/slowRate)*time.Second
	if isSlow && !r.noSpool && r.Holds() {
		if r.keep(p) == nil {
			r.rest()
			return len(p), nil
		}
		r.noSpool = true // the disk is full, and a backup all the more welcome
	}
	if err := r.sendSpool(); err != nil {
		return 0, err
	}
	return r.send(p)
}

func (r *Relay) send(p []byte) (int, error) {
	began := time.Now()
	n, err := r.receiver.Write(p)
	r.sent, r.waited = r.sent+int64(n), r.waited+time.Since(began)
	r.rest()
	return n, err
}

// keep syncs each piece, or the system would write out gigabytes at once.
func (r *Relay) keep(p []byte) (err error) {
	if r.spool == nil {
		if r.spool, err = os.CreateTemp(r.Dir, "incomplete-"); err != nil {
			return err
		}
		_ = os.Remove(r.spool.Name()) // Windows keeps an open file, until dropSpool
	}
	if _, err = r.spool.Write(p); err == nil {
		err = r.spool.Sync()
	}
	if err == nil {
		r.spooled += int64(len(p))
	}
	return err
}

func (r *Relay) sendSpool() error {
	if r.spool == nil {
		return nil
	}
	defer r.dropSpool()
	_, err := io.CopyBuffer(writerFunc(r.send), io.NewSectionReader(r.spool, 0, r.spooled), make([]byte, piece))
	return err
}

func (r *Relay) dropSpool() {
	if r.spool != nil {
		_, _ = r.spool.Close(), os.Remove(r.spool.Name()) // nothing in it is needed
		r.spool = nil
	}
}

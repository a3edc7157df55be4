package show

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

// Progress tells of long work on standard error: on one line of a terminal, and
// otherwise now and then. Work that ends quickly prints nothing.
type Progress struct {
	bytes   atomic.Uint64
	done    chan struct{}
	stopped sync.WaitGroup
}

// StartProgress names the work. Stop must follow.
func StartProgress(w io.Writer, work string) *Progress {
	p := &Progress{done: make(chan struct{})}
	period, format, last := 5*time.Second, "%s\n", ""
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		period, format = 500*time.Millisecond, "\r%s\x1b[K"
	}
	p.stopped.Go(func() {
		for began := time.Now(); ; last = "\r\x1b[K" {
			select {
			case <-p.done:
				if format[0] == '\r' {
					fmt.Fprint(w, last)
				}
				return
			case <-time.After(period):
			}
			line := fmt.Sprintf("%s: %s", work, time.Since(began).Truncate(time.Second))
			if n := p.bytes.Load(); n > 0 {
				line += ", " + Quantity(n, "octets")
			}
			fmt.Fprintf(w, format, line)
		}
	})
	return p
}

// Write counts bytes that have passed.
func (p *Progress) Write(part []byte) (int, error) {
	p.bytes.Add(uint64(len(part)))
	return len(part), nil
}

// Stop ends the telling.
func (p *Progress) Stop() {
	close(p.done)
	p.stopped.Wait()
}

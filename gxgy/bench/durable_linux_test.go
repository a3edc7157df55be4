package bench

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

// BenchmarkDurable is the limit that the machine sets on latency. The server decides
// nothing: it writes the requests that have gathered to a ring, syncs once and answers.
func BenchmarkDurable(b *testing.B) {
	const ringBytes, bearers = 16 << 20, 10_000
	ring, err := os.Create(filepath.Join(b.TempDir(), "ring"))
	if err != nil {
		b.Fatal(err)
	}
	defer ring.Close()
	write := func(data []byte, at int) {
		_, err := ring.WriteAt(data, int64(at))
		if err := errors.Join(err, syscall.Fdatasync(int(ring.Fd()))); err != nil {
			b.Error(err)
		}
	}
	write(make([]byte, ringBytes), 0)

	queue, answer := make(chan *diameter.Request, bearers), grant(avp.Success, 1_000_000)
	defer close(queue)
	go func() {
		var batch []*diameter.Request
		var data []byte
		at := 0
		for first := range queue {
			batch, data = append(batch[:0], first), data[:0]
			for len(queue) > 0 {
				batch = append(batch, <-queue)
			}
			for _, r := range batch {
				data = append(data, r.Frame...)
			}
			if at+len(data) > ringBytes {
				at = 0
			}
			write(data, at)
			at += len(data)
			for _, r := range batch {
				answer(r)
			}
		}
	}()
	address, _ := serve(b, func(r *diameter.Request) { queue <- r })
	for b.Loop() {
		report, err := Run(b.Context(), Options{
			Server: address, Gy: true, Bearers: bearers, Rate: 20_000, Duration: 10 * time.Second,
		})
		if err != nil || len(report.Failures) > 0 {
			b.Fatal(report, err)
		}
		b.ReportMetric(report.Latency.P99, "p99-ms")
	}
}

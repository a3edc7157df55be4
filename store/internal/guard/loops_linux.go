package guard

import (
	"runtime"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// interruptIfStuck runs read, and reports whether it had to be stopped for using the processor without
// taking a step. Time spent waiting for the disk does not count. It is stopped by making
// the file's mapping unreadable, so that it faults; the file must then be closed.
func interruptIfStuck(tx *bbolt.Tx, steps *atomic.Int64, read func()) bool {
	const interval, mostBusy = 10 * time.Millisecond, 10
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	clock := int32(^unix.Gettid()<<3 | 6) // the thread's processor time, as in pthread_getcpuclockid(3)
	mapping, size := tx.DB().Info().Data, uintptr(tx.Size())
	done, stuck := make(chan struct{}), make(chan bool, 1)
	go func() {
		defer close(stuck)
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		var lastStep, lastUsed int64
		for busy := 0; busy < mostBusy; {
			select {
			case <-done:
				return
			case <-ticker.C:
			}
			var used unix.Timespec
			_ = unix.ClockGettime(clock, &used) // without a clock, it never seems busy
			switch step := steps.Load(); {
			case step != lastStep:
				lastStep, lastUsed, busy = step, used.Nano(), 0
			case used.Nano()-lastUsed >= int64(interval):
				lastUsed, busy = used.Nano(), busy+1
			}
		}
		_, _, _ = unix.Syscall(unix.SYS_MPROTECT, mapping, size, unix.PROT_NONE)
		stuck <- true
	}()
	read()
	close(done)
	return <-stuck
}

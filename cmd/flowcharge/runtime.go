package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	// ballastBytes stands in for a least heap size, which Go has no setting for.
	// A small node's live heap is a few megabytes, and under load the collector
	// would run dozens of times a second. The ballast is never touched, so it takes no memory itself.
	ballastBytes = 128 << 20
	// gcPercent is below Go's 100 because rows are held without pointers: a
	// collection is cheap however many there are, so a large node need not double in size.
	gcPercent = 50
)

// spareThreads is for goroutines that hold a thread while they wait for the disk: the
// committer and the flush. The runtime is slow to take a thread back from one.
const spareThreads = 2

// tuneRuntime suits Go's runtime to a node, unless GOMAXPROCS and GOGC say otherwise.
// Call the result when the node has stopped.
func tuneRuntime() (release func()) {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + spareThreads)
	}
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	debug.SetGCPercent(gcPercent)
	ballast := make([]byte, ballastBytes)
	return func() { runtime.KeepAlive(ballast) }
}

// Package ports reserves loopback ports for programs that a test starts, stops and starts again.
package ports

import (
	"fmt"
	"math/rand/v2"
	"net"
	"testing"
)

const (
	// These ports lie below those that a system hands out by itself, so no outgoing connection takes one.
	lowest, highest = 10000, 32000
	// Count is how many ports one reservation has.
	Count = 7
)

// Reserve gives the first of Count ports in a row, free for TCP and UDP, which are the test's until it ends.
// It listens on the port before them, and so tells the tests of other packages that they are taken.
func Reserve(t testing.TB) int {
	t.Helper()
	const block = Count + 1
	for range 1000 {
		marker := lowest + block*rand.IntN((highest-lowest)/block)
		l, err := net.Listen("tcp", Address(marker))
		if err != nil {
			continue
		}
		t.Cleanup(func() { _ = l.Close() })
		if areFree(marker + 1) {
			return marker + 1
		}
	}
	t.Fatalf("no %d ports in a row are free between %d and %d", block, lowest, highest)
	return 0
}

// Address gives a port's loopback address.
func Address(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }

func areFree(first int) bool {
	for port := first; port < first+Count; port++ {
		l, err := net.Listen("tcp", Address(port))
		if err != nil {
			return false
		}
		_ = l.Close()
		conn, err := net.ListenPacket("udp", Address(port))
		if err != nil {
			return false
		}
		_ = conn.Close()
	}
	return true
}

//go:build !linux

package guard

import (
	"sync/atomic"

	"go.etcd.io/bbolt"
)

func interruptIfStuck(_ *bbolt.Tx, _ *atomic.Int64, read func()) bool {
	read()
	return false
}

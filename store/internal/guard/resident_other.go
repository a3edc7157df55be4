//go:build !linux

package guard

import "go.etcd.io/bbolt"

// ForgetPages does nothing on this system.
func ForgetPages(*bbolt.Tx) {}

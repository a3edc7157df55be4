//go:build !linux

package bolt

import (
	"os"

	"go.etcd.io/bbolt"
)

func forgetPages(*bbolt.Tx) {}

func willRead(*os.File, int64, int64) {}

func haveRead(*os.File, int64, int64) {}

func readExactly(*os.File) {}

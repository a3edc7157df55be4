package bolt

import (
	"os"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// forgetPages takes the file's pages out of the process's resident memory. They
// stay in the page cache. Otherwise every page that was ever read would count
// against the node, and its memory would seem to grow with the file.
//
// The transaction keeps the mapping in place. The mapping is shared and
// read-only, so nothing can be lost, and a failure costs only the saving.
func forgetPages(tx *bbolt.Tx) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, tx.DB().Info().Data, uintptr(tx.Size()), unix.MADV_DONTNEED)
}

// willRead has the disk start on a part of a file. For one that is not in the
// page cache, one small read after another would take many times as long.
func willRead(file *os.File, offset, size int64) {
	_ = unix.Fadvise(int(file.Fd()), offset, size, unix.FADV_WILLNEED)
}

// haveRead takes a part of a file out of the page cache.
func haveRead(file *os.File, offset, size int64) {
	_ = unix.Fadvise(int(file.Fd()), offset, size, unix.FADV_DONTNEED)
}

// readExactly turns off the system's own reading ahead. During a backup that would
// put megabytes at a time before the commits, and cache them in units so large
// that touching a few pages would map the whole file.
func readExactly(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_RANDOM) }

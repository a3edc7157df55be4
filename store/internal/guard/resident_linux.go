package guard

import (
	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// ForgetPages takes the file's pages out of the process's resident memory. They
// stay in the page cache. Otherwise every page that was ever read would count
// against the node, and its memory would seem to grow with the file.
//
// The transaction keeps the mapping in place. The mapping is shared and
// read-only, so nothing can be lost, and a failure costs only the saving.
func ForgetPages(tx *bbolt.Tx) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, tx.DB().Info().Data, uintptr(tx.Size()), unix.MADV_DONTNEED)
}

package steady

import (
	"os"

	"golang.org/x/sys/unix"
)

func uncache(file *os.File) {
	_ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED) // it is only a hint
}

// hold keeps a file from being freed when it loses its name. It gives nil if it cannot.
func hold(path string) *os.File {
	file, _ := os.OpenFile(path, os.O_RDWR|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	return file
}

// isAbandoned reports whether a file has no name, and nobody else has it open: only then can a write lease be had.
func isAbandoned(file *os.File) bool {
	var stat unix.Stat_t
	if unix.Fstat(int(file.Fd()), &stat) != nil || stat.Nlink > 0 {
		return false
	}
	_, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_WRLCK)
	return err == nil
}

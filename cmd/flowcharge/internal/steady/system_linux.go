package steady

import (
	"os"

	"golang.org/x/sys/unix"
)

func uncache(file *os.File) {
	_ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED) // it is only a hint
}

package steady

import (
	"os"
	"path/filepath"
	"time"
)

// freeAtOnce is how much of a replaced file is given back in one step. On a disk
// that is mounted with "discard", freeing gigabytes at once holds up every sync for half a second.
const freeAtOnce = 4 << 20

// Rename is os.Rename, made durable where a folder can be synced. It frees a file that it replaces little by little.
func Rename(from, to string) error {
	old := hold(to)
	defer old.Close() // a nil file only gives an error
	if err := os.Rename(from, to); err != nil {
		return err
	}
	// Until the sync, a power cut could give the name back to the old file.
	if syncFolder(filepath.Dir(to)) == nil && old != nil && isAbandoned(old) {
		shrink(old)
	}
	return nil
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}

// shrink rests twice as long as it works. Closing the file frees whatever it leaves.
func shrink(file *os.File) {
	info, err := file.Stat()
	if err != nil {
		return
	}
	for size := info.Size() - freeAtOnce; size > 0 && err == nil; size -= freeAtOnce {
		began := time.Now()
		err = file.Truncate(size)
		time.Sleep(2 * time.Since(began))
	}
}

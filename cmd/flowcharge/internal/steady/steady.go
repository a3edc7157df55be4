// Package steady writes a large file on a machine where a node may be charging.
package steady

import "os"

// syncEvery is the most that waits to be written. One sync of gigabytes would hold up every commit to the same disk.
const syncEvery = 512 << 10

// File syncs as it is written, and keeps what it has synced out of the page
// cache, where it would take the place of the node's data.
type File struct {
	File     *os.File
	unsynced int
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	f.unsynced += n
	if f.unsynced >= syncEvery && err == nil {
		f.unsynced, err = 0, f.File.Sync()
		uncache(f.File)
	}
	return n, err
}

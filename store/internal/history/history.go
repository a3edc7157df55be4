// Package history writes and reads sealed files. Each holds a stretch of one
// log, and never changes. It knows nothing of what is in a chunk.
//
//	chunks | summary | index | footer
//	index:  for each chunk: number of its last record (8) | time (8) | size (4)
//	footer: first record (8) | chunks (4) | summary's size (4) | summary's CRC (4) |
//	        CRC from the index on (4) | magic (8)
package history

import (
	"errors"
	"fmt"
	"regexp"
)

const (
	indexEntrySize = 20
	footerSize     = 32
	magic          = "FLOWHIST"
)

// ErrDamaged says that a file is missing, or is not as it was written.
var ErrDamaged = errors.New("a history file is missing or damaged")

// File describes a sealed file.
type File struct {
	Name string `json:"name"`
	// First and Last are the numbers of its records.
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
	// Newest is the latest time of its chunks, in Unix seconds.
	Newest int64 `json:"newest"`
}

// Chunk is an entry of a file's index.
type Chunk struct {
	Last uint64
	Time int64

	offset, size int64
}

// NameOf names a file. The id tells it from a file with the same records in another copy of the store.
func NameOf(log string, first, id uint64) string {
	return fmt.Sprintf("%s-%015d-%016x.sealed", log, first, id)
}

var namePattern = regexp.MustCompile(`^([a-z]{1,16})-[0-9]{15,20}-([0-9a-f]{16})\.sealed$`)

// Parse reports whether NameOf could have given a name, and gives its log and its id in hexadecimal.
func Parse(name string) (log, id string, ok bool) {
	if parts := namePattern.FindStringSubmatch(name); parts != nil {
		return parts[1], parts[2], true
	}
	return "", "", false
}

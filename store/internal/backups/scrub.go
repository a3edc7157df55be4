package backups

import (
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/flowcharge/flowcharge/store/internal/chunk"
	"github.com/flowcharge/flowcharge/store/internal/disk"
	"github.com/flowcharge/flowcharge/store/internal/history"
	"github.com/flowcharge/flowcharge/store/internal/layout"
)

const (
	// scrubBytes is how much of the folder's history each backup reads again, so that its time does not grow with that.
	scrubBytes = 256 << 20
	// scrubbedName is the file with the name of the last sealed file that was read.
	scrubbedName = "scrubbed"
)

// scrub reads the next few sealed files. It takes the damaged ones out of sizes, so that they are copied again.
func (a *addition) scrub(sizes map[string]int64) {
	mark := filepath.Join(a.dir, scrubbedName)
	last, _ := os.ReadFile(mark) // without it, the scrub starts at the first file
	names := slices.Sorted(maps.Keys(sizes))
	next, found := slices.BinarySearch(names, string(last))
	if found {
		next++
	}
	var read int64
	for i := 0; i < len(names) && read < scrubBytes; i++ {
		name := names[(next+i)%len(names)]
		read, last = read+sizes[name], []byte(name)
		if _, whole := soundChunks(filepath.Join(a.history, name)); !whole {
			delete(sizes, name)
		}
	}
	_ = os.WriteFile(mark, last, 0o600) // the same files are read again at worst
}

// isBetter reports whether a sealed file that has come should take the place of the folder's, which may be missing.
func isBetter(incoming, own string) bool {
	if !disk.Exists(own) {
		return true
	}
	had, _ := soundChunks(own)
	has, _ := soundChunks(incoming)
	return has > had
}

// soundChunks counts the chunks of a sealed file that can be read, and reports whether that is all of them.
func soundChunks(path string) (count int, whole bool) {
	log, _, _ := history.Parse(filepath.Base(path))
	origin := chunk.Origin(slices.Index(layout.LogNames[:], log))
	content, err := history.At(path)
	if err != nil {
		return 0, false
	}
	r, err := history.NewReader(content)
	if err != nil {
		return 0, false
	}
	defer r.Close()
	for _, c := range r.Chunks {
		value, err := r.Bytes(c)
		if err == nil {
			_, err = origin.Read(chunk.Key(c.Last), value)
		}
		if err == nil {
			count++
		}
	}
	return count, count == len(r.Chunks)
}

package wal

import (
	"encoding/binary"
	"os"

	"github.com/flowcharge/flowcharge/store/internal/checksum"
)

// Salvage gives the frames of a damaged log that can still be read, from its Mark on. It corrects
// a sector with one wrong byte. It also reports whether any frame may be missing.
func Salvage(path string, m Mark) (frames [][]byte, lost bool) {
	content, _ := os.ReadFile(path) // what cannot be read is lost
	if m.Sectors == 0 || m.Sectors > maxSectors {
		return nil, true
	}
	r := ring{make([]byte, m.Sectors*sectorSize), m.ID}
	copy(r.content, content)
	for at := range r.sectors() {
		r.repair(r.sector(at))
	}
	// ended says that a frame seemed to be the last, which is so only if no other follows.
	ended := false
	for at := m.From; at < m.From+r.sectors(); {
		frame, err := r.frame(at)
		if frame == nil {
			// The first broken sector may be of the next frame. A later one is of the lap before.
			lost = lost || err != nil && !ended
			ended = true
			at += blockSectors
			continue
		}
		lost, ended = lost || ended, false
		frames = append(frames, frame)
		at += Position(sectorsFor(len(frame)))
	}
	return frames, lost
}

// maxSectors is far above the size of any log.
const maxSectors = 1 << 20

func (r ring) repair(sector []byte) {
	has, should := sumOf(sector, r.id), binary.BigEndian.Uint32(sector)
	if checksum.IsOneByteOff(has, should) {
		binary.BigEndian.PutUint32(sector, has)
	} else {
		checksum.Repair(sector[4:], has, should)
	}
}

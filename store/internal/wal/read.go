package wal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
)

// Read gives the frames that a log holds from its Mark on. It leaves out a last
// frame whose write was cut short, for which Append never returned.
func Read(path string, m Mark) (frames [][]byte, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if size := int64(m.Sectors) * sectorSize; !info.Mode().IsRegular() || info.Size() != size || size == 0 {
		return nil, fmt.Errorf("it is truncated or replaced: it has %d bytes, not %d", info.Size(), size)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	r, at := ring{content, m.ID}, m.From
	for {
		frame, err := r.frame(at)
		if err != nil {
			return nil, err
		}
		if frame == nil {
			return frames, r.checkEnd(at)
		}
		frames, at = append(frames, frame), at+Position(sectorsFor(len(frame)))
	}
}

// ring is the content of a log.
type ring struct {
	content []byte
	id      uint64
}

func (r ring) sectors() Position { return Position(len(r.content) / sectorSize) }

func (r ring) sector(at Position) []byte { return r.content[at%r.sectors()*sectorSize:][:sectorSize] }

// frame gives the frame at a position, or nil if it has not been written whole.
func (r ring) frame(at Position) (frame []byte, err error) {
	length := 0
	for next := at; next == at || next < at+Position(sectorsFor(length)); next++ {
		sector := r.sector(next)
		switch start, own, ok := unseal(sector, r.id); {
		case !ok:
			return nil, fmt.Errorf("a checksum does not match in sector %d, or it is the log of another data file",
				next%r.sectors())
		case own+r.sectors() == next:
			return nil, nil
		case own != next || start != at:
			return nil, fmt.Errorf("sector %d is out of place, or the data file is older than its log", next%r.sectors())
		case next == at:
			length = int(binary.BigEndian.Uint32(sector[sectorHeader:]))
		}
		frame = append(frame, sector[sectorHeader:]...)
	}
	return frame[lengthSize:][:length], nil
}

// checkEnd makes sure that no frame was written after the one that seems to be the last.
func (r ring) checkEnd(end Position) error {
	for at := range r.sectors() {
		if start, _, ok := unseal(r.sector(at), r.id); ok && start > end {
			return fmt.Errorf("the commit at sector %d is missing, and a later one is not", end%r.sectors())
		}
	}
	return nil
}

// Pack gives a frame as it would be in a log that held nothing else, to be stored in some other file.
func Pack(id uint64, parts ...[]byte) []byte { return sealFrame(nil, id, 0, parts) }

// IsPacked reports whether bytes start as Pack's do. Give it at least PackedHead.
func IsPacked(id uint64, head []byte) bool {
	if len(head) < PackedHead {
		return false
	}
	_, own, ok := unseal(head[:sectorSize], id)
	return ok && own == 0
}

// PackedHead is the size of what IsPacked looks at.
const PackedHead = sectorSize

// Unpack undoes Pack.
func Unpack(id uint64, packed []byte) ([]byte, error) {
	if !IsPacked(id, packed) || len(packed) < sectorsFor(int(binary.BigEndian.Uint32(packed[sectorHeader:])))*sectorSize {
		return nil, errors.New("it is truncated")
	}
	return ring{packed, id}.frame(0)
}

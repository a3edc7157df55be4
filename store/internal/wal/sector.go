package wal

import (
	"encoding/binary"
	"slices"

	"github.com/flowcharge/flowcharge/store/internal/checksum"
)

// A disk writes a sector whole or not at all, and every sector carries its own checksum:
//
//	CRC-32C of the log's ID and the rest (4) | position of its frame (8) | its place in the frame (4) | payload
//
// So a write that was cut short leaves valid sectors of the lap before, which
// tells it from damage. The payloads of a frame hold its length (4), its bytes and zeros.
const (
	sectorSize   = 512
	sectorHeader = 16
	payloadSize  = sectorSize - sectorHeader
	lengthSize   = 4
	// blockSectors is what frames are padded to: 4,096 bytes. No append rewrites a disk block that holds an earlier frame.
	blockSectors = 8
)

func sectorsFor(bytes int) int {
	const perBlock = blockSectors * payloadSize
	return (lengthSize + bytes + perBlock - 1) / perBlock * blockSectors
}

func sumOf(sector []byte, id uint64) uint32 {
	return checksum.Of(uint32(id)^uint32(id>>32), sector[4:])
}

func seal(sector []byte, id uint64, frame Position, place uint32) {
	binary.BigEndian.PutUint64(sector[4:], uint64(frame))
	binary.BigEndian.PutUint32(sector[12:], place)
	binary.BigEndian.PutUint32(sector, sumOf(sector, id))
}

// unseal gives the position of a sector's frame and its own, if its checksum matches.
func unseal(sector []byte, id uint64) (frame, own Position, ok bool) {
	frame = Position(binary.BigEndian.Uint64(sector[4:]))
	return frame, frame + Position(binary.BigEndian.Uint32(sector[12:])),
		binary.BigEndian.Uint32(sector) == sumOf(sector, id)
}

// sealFrame gives the sectors of one frame, in the memory of spare if that has room.
func sealFrame(spare []byte, id uint64, at Position, parts [][]byte) []byte {
	length := 0
	for _, part := range parts {
		length += len(part)
	}
	count := sectorsFor(length)
	out := slices.Grow(spare[:0], count*sectorSize)[:count*sectorSize]
	binary.BigEndian.PutUint32(out[sectorHeader:], uint32(length))
	next := sectorHeader + lengthSize
	for _, part := range parts {
		for len(part) > 0 {
			if next%sectorSize == 0 {
				next += sectorHeader
			}
			n := copy(out[next:next-next%sectorSize+sectorSize], part)
			part, next = part[n:], next+n
		}
	}
	clear(out[next:])
	for i := range count {
		seal(out[i*sectorSize:][:sectorSize], id, at, uint32(i))
	}
	return out
}

// Package wal is a write-ahead log in a file of fixed size, used as a ring.
//
// The whole file is written when it is made, so an append changes no metadata
// and costs one write and one sync. Each append is a frame. Whoever has stored
// the frames elsewhere releases them, and their room is used again.
package wal

import (
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"sync/atomic"
)

// Position counts sectors since the log was made, and so never wraps.
type Position uint64

// Mark is what a log's owner must store to read it again. The zero Mark is no log.
type Mark struct {
	// ID is in every checksum, so that nothing of another log is valid in this one.
	ID      uint64
	Sectors uint64
	// From is the first frame that has not been released.
	From Position
}

// Log is a log that is being written. One goroutine appends, and any may release.
type Log struct {
	file     *os.File
	start    Mark
	noSync   bool
	head     Position
	released atomic.Uint64
	buffer   []byte
}

// Create makes an empty log of a size that is a multiple of 4,096. It overwrites
// a file that is there in place, and so needs no more room on the disk.
func Create(path string, size int, noSync bool) (*Log, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	// The empty sectors count as the first lap.
	sectors := Position(size / sectorSize)
	l := &Log{file: file, start: Mark{rand.Uint64() | 1, uint64(sectors), sectors}, noSync: noSync, head: sectors}
	l.Release(sectors)
	const atOnce = 512
	for at := Position(0); at < sectors && err == nil; at += atOnce {
		err = l.blank(at, min(atOnce, sectors-at))
	}
	if err == nil {
		err = file.Truncate(int64(size))
	}
	if err == nil && !noSync {
		err = file.Sync()
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return l, nil
}

// Mark gives the Mark of the empty log.
func (l *Log) Mark() Mark { return l.start }

// Fits reports whether a frame of so many bytes can be appended now.
// One that would take over a quarter of the log never can.
func (l *Log) Fits(bytes int) bool {
	need := uint64(sectorsFor(bytes))
	return need <= l.start.Sectors/4 && uint64(l.head)+need <= l.released.Load()+l.start.Sectors
}

// Held gives the bytes of the log that have not been released, up to a position.
func (l *Log) Held(upTo Position) int { return int(uint64(upTo)-l.released.Load()) * sectorSize }

// Release frees the frames before a position that Append gave.
func (l *Log) Release(before Position) { l.released.Store(uint64(before)) }

// Append makes a frame of the parts durable, and gives the position after it.
// The frame must fit. After an error the log must not be appended to again.
func (l *Log) Append(parts ...[]byte) (Position, error) {
	l.buffer = sealFrame(l.buffer, l.start.ID, l.head, parts)
	if err := errors.Join(l.write(l.head), l.sync()); err != nil {
		// The frame may be in the page cache, where a restart would find it.
		// This cannot be relied on, but costs nothing to try.
		_ = errors.Join(l.blank(l.head-Position(l.start.Sectors), blockSectors), l.sync())
		return 0, err
	}
	l.head += Position(len(l.buffer) / sectorSize)
	return l.head, nil
}

// blank writes sectors that hold nothing.
func (l *Log) blank(at, count Position) error {
	l.buffer = slices.Grow(l.buffer[:0], int(count)*sectorSize)[:count*sectorSize]
	clear(l.buffer)
	for i := range count {
		seal(l.buffer[i*sectorSize:][:sectorSize], l.start.ID, at+i, 0)
	}
	return l.write(at)
}

// write puts the buffer at a position, in two pieces if it goes round the end.
func (l *Log) write(at Position) error {
	offset := int(uint64(at)%l.start.Sectors) * sectorSize
	first := min(len(l.buffer), int(l.start.Sectors)*sectorSize-offset)
	_, err := l.file.WriteAt(l.buffer[:first], int64(offset))
	if err == nil && first < len(l.buffer) {
		_, err = l.file.WriteAt(l.buffer[first:], 0)
	}
	return err
}

func (l *Log) sync() error {
	if l.noSync {
		return nil
	}
	return syncData(l.file)
}

// Close closes the file, and leaves it as it is.
func (l *Log) Close() error { return l.file.Close() }

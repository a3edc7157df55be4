// Package checksum is the CRC-32C that guards everything in a data folder.
package checksum

import (
	"hash/crc32"
	"math/bits"
)

var table = crc32.MakeTable(crc32.Castagnoli)

// Of continues a checksum over more bytes.
func Of(start uint32, data []byte) uint32 { return crc32.Update(start, table, data) }

// In data up to these sizes, the chance that worse damage passes for one wrong byte, or bit, is under 1 in 1,000.
const maxForByte, maxForBit = 16 << 10, 512 << 10

// Repair corrects one wrong byte in data, or one bit if it is large, given the checksum that it has and the
// one that it should have. It reports whether that explains the difference.
func Repair(data []byte, has, should uint32) bool {
	if len(data) > maxForBit {
		return false
	}
	// The top byte of a table entry tells which byte gave it, so the checksum can be run backwards.
	var byteOf [256]byte
	for b, entry := range table {
		byteOf[entry>>24] = byte(b)
	}
	difference := has ^ should
	for i := len(data) - 1; i >= 0 && difference != 0; i-- {
		b := byteOf[difference>>24]
		if table[b] == difference && (len(data) <= maxForByte || bits.OnesCount8(b) == 1) {
			data[i] ^= b
			return true
		}
		difference = (difference^table[b])<<8 | uint32(b)
	}
	return false
}

// IsOneByteOff reports whether two checksums differ in exactly one byte. It is then the stored one that is wrong.
func IsOneByteOff(has, should uint32) bool {
	difference := has ^ should
	return difference != 0 && difference>>(bits.TrailingZeros32(difference)/8*8) <= 0xff
}

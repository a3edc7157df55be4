package checksum

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// RFC 3720 B.4 gives the checksum of 32 zeros.
func TestOf(t *testing.T) {
	if got := Of(0, make([]byte, 32)); got != 0x8a9136aa {
		t.Errorf("got %x", got)
	}
}

func TestOneWrongByteIsRepairedAndTwoAreNot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		whole := make([]byte, 2+random.IntN(500))
		for i := range whole {
			whole[i] = byte(random.Uint32())
		}
		damaged, at := bytes.Clone(whole), random.IntN(len(whole)-1)
		damaged[at] ^= byte(1 + random.IntN(255))
		twice := bytes.Clone(damaged)
		twice[len(twice)-1]++
		if !Repair(damaged, Of(7, damaged), Of(7, whole)) || !bytes.Equal(damaged, whole) {
			t.Fatalf("byte %d of %d was not repaired", at, len(whole))
		}
		if Repair(twice, Of(7, twice), Of(7, whole)) {
			t.Fatalf("two bytes of %d passed for one", len(whole))
		}
	}
}

func TestOnlyOneWrongBitIsRepairedInLargeData(t *testing.T) {
	whole := bytes.Repeat([]byte("imsi:001010000000001"), 20_000)
	for wrong, want := range map[byte]bool{0b100: true, 0b110: false} {
		damaged := bytes.Clone(whole)
		damaged[1234] ^= wrong
		if got := Repair(damaged, Of(0, damaged), Of(0, whole)); got != want || bytes.Equal(damaged, whole) != want {
			t.Errorf("the bits %b: repaired is %t", wrong, got)
		}
	}
}

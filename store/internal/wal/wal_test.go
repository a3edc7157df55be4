package wal

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	testSize = 64 << 10
	// A block is 8 sectors of 496 bytes, and the first 4 bytes of a frame are its length.
	oneBlock = 8*496 - 4
)

// owner is a log, with what its owner would know.
type owner struct {
	*Log
	t      *testing.T
	path   string
	mark   Mark
	frames [][]byte
	ends   []Position
}

func create(t *testing.T) *owner {
	path := filepath.Join(t.TempDir(), "log")
	l, err := Create(path, testSize, true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return &owner{Log: l, t: t, path: path, mark: l.Mark()}
}

func (o *owner) append(size int) {
	o.t.Helper()
	frame := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(o.head)}).Read(frame)
	end, err := o.Append(frame[:size/3], nil, frame[size/3:])
	if err != nil {
		o.t.Fatal(err)
	}
	o.frames, o.ends = append(o.frames, frame), append(o.ends, end)
}

func (o *owner) releaseOldest() {
	o.mark.From, o.frames, o.ends = o.ends[0], o.frames[1:], o.ends[1:]
	o.Release(o.mark.From)
}

func (o *owner) content() []byte {
	content, err := os.ReadFile(o.path)
	if err != nil {
		o.t.Fatal(err)
	}
	return content
}

func (o *owner) read(content []byte) ([][]byte, error) {
	if err := os.WriteFile(o.path+".copy", content, 0o600); err != nil {
		o.t.Fatal(err)
	}
	return Read(o.path+".copy", o.mark)
}

func (o *owner) expect(content []byte, want [][]byte) {
	o.t.Helper()
	if got, err := o.read(content); err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
		o.t.Fatalf("got %d frames and %v, want %d as they were written", len(got), err, len(want))
	}
}

func (o *owner) expectRefusal(content []byte, cause string) {
	o.t.Helper()
	if _, err := o.read(content); err == nil || !strings.Contains(err.Error(), cause) {
		o.t.Fatalf("got %v, want %q", err, cause)
	}
}

func TestFramesReadBackOverManyLaps(t *testing.T) {
	o, random := create(t), rand.New(rand.NewPCG(1, 1))
	o.expect(o.content(), nil)
	for range 300 {
		size := []int{0, 1, 492, 493, oneBlock, oneBlock + 1, random.IntN(4 * oneBlock)}[random.IntN(7)]
		for !o.Fits(size) {
			o.releaseOldest()
		}
		o.append(size)
		o.expect(o.content(), o.frames)
	}
}

func TestRoom(t *testing.T) {
	o := create(t)
	const quarter = 4*8*496 - 4
	if !o.Fits(quarter) || o.Fits(quarter+1) {
		t.Error("a frame may take a quarter of the log, and no more")
	}
	for range 16 {
		o.append(oneBlock)
	}
	if o.Fits(0) || o.Held(o.ends[15]) != testSize {
		t.Error("sixteen blocks do not fill 64 KiB")
	}
	o.expect(o.content(), o.frames)
	if o.releaseOldest(); !o.Fits(oneBlock) || o.Fits(oneBlock+1) {
		t.Error("releasing one block does not free just one")
	}
}

// A power cut may leave any of a write's sectors as they were.
func TestAWriteCutShortIsLeftOut(t *testing.T) {
	o, random := create(t), rand.New(rand.NewPCG(2, 2))
	for range 200 {
		for !o.Fits(3 * oneBlock) {
			o.releaseOldest()
		}
		before := o.content()
		o.append(random.IntN(3 * oneBlock))
		torn := o.content()
		var changed []int
		for at := 0; at < testSize; at += sectorSize {
			if !bytes.Equal(before[at:][:sectorSize], torn[at:][:sectorSize]) {
				changed = append(changed, at)
			}
		}
		for _, n := range random.Perm(len(changed))[:1+random.IntN(len(changed))] {
			copy(torn[changed[n]:][:sectorSize], before[changed[n]:])
		}
		o.expect(torn, o.frames[:len(o.frames)-1])
	}
}

func TestDamageIsRefused(t *testing.T) {
	o := create(t)
	empty := o.content()
	for range 3 {
		o.append(oneBlock)
	}
	whole := o.content()
	changed := func(change func([]byte)) []byte {
		content := slices.Clone(whole)
		change(content)
		return content
	}
	for at := 0; at < 3*4096; at += 61 { // the last frame too, which must not pass for one that was cut short
		o.expectRefusal(changed(func(c []byte) { c[at] ^= 1 << (at % 8) }), "checksum")
	}
	o.expectRefusal(changed(func(c []byte) { clear(c[2*4096:][:4096]) }), "checksum")
	o.expectRefusal(changed(func(c []byte) { copy(c[4096:], whole[:4096]) }), "out of place")
	o.expectRefusal(changed(func(c []byte) { copy(c[4096:], empty[4096:][:4096]) }), "a later one is not")
	o.expectRefusal(whole[:testSize-4096], "truncated")
	o.expectRefusal(nil, "truncated")
	o.expectRefusal(create(t).content(), "another data file")

	early := o.mark
	for range 16 {
		o.releaseOldest()
		o.append(oneBlock)
	}
	o.mark = early
	o.expectRefusal(o.content(), "older than its log")
}

func TestPack(t *testing.T) {
	frame := bytes.Repeat([]byte("0123456789"), 1000)
	packed := Pack(7, frame[:15], frame[15:])
	if got, err := Unpack(7, append(packed, "more"...)); err != nil || !bytes.Equal(got, frame) || len(packed) != 3*4096 {
		t.Errorf("%d bytes gave back %d, and %v", len(packed), len(got), err)
	}
	if _, err := Unpack(7, packed[:len(packed)-1]); err == nil || IsPacked(8, packed) || IsPacked(7, nil) {
		t.Error("what is short, or another's, was taken")
	}
}

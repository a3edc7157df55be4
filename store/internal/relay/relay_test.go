package relay

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

// source writes in small parts, as bbolt does.
type source []byte

func (s source) writeTo(w io.Writer) error {
	_, err := io.Copy(w, struct{ io.Reader }{bytes.NewReader(s)})
	return err
}

func TestRelay(t *testing.T) {
	content := make([]byte, 4<<20) // sixteen pieces
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	for name, c := range map[string]struct {
		noRoom           bool
		commit, perPiece time.Duration
		released, done   time.Duration
	}{
		"an idle node is read at once": {},
		"a busy one at 64 MiB/s":       {commit: time.Microsecond, released: time.Second / 16, done: time.Second / 16},
		"slower if its commits are": {
			commit: time.Millisecond, released: 128 * time.Millisecond, done: 128 * time.Millisecond,
		},
		"but at 16 MiB/s at least":           {commit: time.Second, released: time.Second / 4, done: time.Second / 4},
		"a slow receiver is left to a spool": {perPiece: time.Second, released: 5 * time.Second, done: 16 * time.Second},
		"or is waited for, without one": {
			perPiece: time.Second, noRoom: true, released: 16 * time.Second, done: 16 * time.Second,
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var got bytes.Buffer
				var released time.Duration
				began, dir := time.Now(), t.TempDir()
				send := func(w io.Writer) error {
					defer func() { released = time.Since(began) }()
					return source(content).writeTo(w)
				}
				r := Relay{Source: send, Dir: dir, Holds: func() bool { return true },
					Slowest: func() time.Duration { return c.commit }}
				if c.noRoom {
					r.Dir = filepath.Join(dir, "missing")
				}
				n, err := r.WriteTo(writerFunc(func(p []byte) (int, error) {
					time.Sleep(c.perPiece)
					return got.Write(p)
				}))
				if err != nil || n != int64(len(content)) || !bytes.Equal(got.Bytes(), content) {
					t.Fatalf("%d bytes arrived, and %v", n, err)
				}
				if done := time.Since(began); released != c.released || done != c.done {
					t.Errorf("released after %s and done after %s, want %s and %s", released, done, c.released, c.done)
				}
				if left, _ := os.ReadDir(dir); len(left) > 0 {
					t.Errorf("%s is left", left[0].Name())
				}
			})
		})
	}
}

func TestAReceiverThatFailsEndsTheCopy(t *testing.T) {
	gone := errors.New("gone")
	r := Relay{
		Source: make(source, 4*piece).writeTo, Slowest: func() time.Duration { return 0 },
	}
	if _, err := r.WriteTo(writerFunc(func([]byte) (int, error) { return 0, gone })); !errors.Is(err, gone) {
		t.Errorf("got %v", err)
	}
}

package ladder

import (
	"testing"
	"time"
)

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{Volume(0), "0 B"}, {Volume(100), "100 B"}, {Volume(1000), "1 kB"}, {Volume(1_000_500), "1.0005 MB"},
		{Volume(20_000_000), "20 MB"}, {Volume(5e15), "5000 TB"},
		{Duration(0), "0s"}, {Duration(330 * time.Second), "5m30s"}, {Duration(26 * time.Hour), "1d2h"},
		{Money(0), "0.00"}, {Money(1_500_000), "1.50"}, {Money(-849_990), "-0.84999"},
		{Printable("a\x1b[2Jb"), "a\ufffd[2Jb"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

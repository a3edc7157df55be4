package capture

import (
	"bytes"
	"compress/gzip"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func written(t testing.TB, frames ...Frame) []byte {
	t.Helper()
	var file bytes.Buffer
	w, err := NewWriter(&file)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range frames {
		if err := w.Write(f); err != nil {
			t.Fatal(err)
		}
	}
	return file.Bytes()
}

func readAll(file []byte) ([]Packet, error) {
	var packets []Packet
	for p, err := range Packets(bytes.NewReader(file)) {
		if err != nil {
			return packets, err
		}
		packets = append(packets, p)
	}
	return packets, nil
}

func TestWrittenFramesReadBack(t *testing.T) {
	at := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	address := netip.MustParseAddrPort
	file := written(t,
		Frame{Time: at, Client: address("127.0.0.1:5000"), Server: address("127.0.0.2:6000"), Data: make([]byte, 100)},
		Frame{Time: at, Client: address("[::1]:5000"), Server: address("[::1]:6000"), FromServer: true, Data: make([]byte, 60_001)},
		Frame{Time: at, Data: make([]byte, 20)},
	)
	want := []Packet{
		{at, address("127.0.0.1:5000"), address("127.0.0.2:3868"), 6, 20 + 20 + 100},
		{at, address("[::1]:3868"), address("[::1]:5000"), 6, 40 + 20 + 60_000},
		{at, address("[::1]:3868"), address("[::1]:5000"), 6, 40 + 20 + 1},
		{at, address("192.0.2.1:49152"), address("192.0.2.2:3868"), 6, 20 + 20 + 20},
	}
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	_, _ = z.Write(file)
	_ = z.Close()
	for name, file := range map[string][]byte{"plain": file, "gzip": zipped.Bytes()} {
		got, err := readAll(file)
		if err != nil || len(got) != len(want) {
			t.Fatalf("%s: %d packets, %v", name, len(got), err)
		}
		for i := range want {
			if got[i] != want[i] {
				t.Errorf("%s: packet %d is %v, want %v", name, i, got[i], want[i])
			}
		}
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	whole := written(t, Frame{Time: time.Unix(1, 0), Data: make([]byte, 100)})
	for _, c := range []struct {
		file []byte
		want string
	}{
		{nil, "not a pcap"},
		{[]byte("this is a text file and nothing more"), "not a pcap"},
		{whole[:len(whole)-10], "packet 1 is damaged"},
		{whole[:24+16], "packet 1 is damaged"},
	} {
		if _, err := readAll(c.file); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%d bytes: got %v, want %q", len(c.file), err, c.want)
		}
	}
}

package capture

import (
	"bytes"
	"compress/gzip"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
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
		Frame{
			Time: at, Client: address("[::1]:5000"), Server: address("[::1]:6000"), FromServer: true, Data: make([]byte, 60_001),
		},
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

// twoInterfaces is a pcapng file with one 60-octet packet, first bare and then on Ethernet.
func twoInterfaces(t testing.TB) []byte {
	packet := written(t, Frame{Time: time.Unix(1, 0), Data: make([]byte, 20)})[24+16:]
	var file bytes.Buffer
	w, _ := pcapgo.NewNgWriter(&file, layers.LinkTypeRaw)
	_, _ = w.AddInterface(pcapgo.NgInterface{LinkType: layers.LinkTypeEthernet})
	for i, data := range [][]byte{packet, append(append(make([]byte, 12), 0x08, 0x00), packet...)} {
		info := gopacket.CaptureInfo{
			Timestamp: time.Unix(1, 0), CaptureLength: len(data), Length: len(data), InterfaceIndex: i,
		}
		if err := w.WritePacket(info, data); err != nil {
			t.Fatal(err)
		}
	}
	_ = w.Flush()
	return file.Bytes()
}

func TestEveryInterfaceOfAPcapngIsRead(t *testing.T) {
	whole := twoInterfaces(t)
	if got, err := readAll(whole); err != nil || len(got) != 2 || got[0] != got[1] || got[0].Size != 60 {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := readAll(whole[:len(whole)-30]); err == nil {
		t.Error("a file that was cut short is read as whole")
	}
}

func FuzzPackets(f *testing.F) {
	f.Add(twoInterfaces(f))
	f.Add(written(f, Frame{Time: time.Unix(1, 0), Data: make([]byte, 20)}))
	f.Fuzz(func(t *testing.T, file []byte) {
		packets, _ := readAll(file)
		for _, p := range packets {
			if !p.Source.IsValid() || !p.Destination.IsValid() {
				t.Errorf("a packet without addresses: %v", p)
			}
		}
	})
}

// Package capture writes Diameter messages to a pcap file, and reads a
// subscriber's packets from one.
//
// Within gxgy it may import engine, front and other packages of inspect.
package capture

import (
	"fmt"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// diameterPort stands in for the server's real port, because Wireshark finds
// Diameter by port.
const diameterPort = 3868

// maxSegment keeps each made-up TCP segment inside one IP packet.
const maxSegment = 60_000

// A Frame is one Diameter message on a connection.
type Frame struct {
	Time           time.Time
	Client, Server netip.AddrPort // where not known, documentation addresses are used
	FromServer     bool
	Data           []byte
}

// A Writer wraps messages in TCP segments with consistent sequence numbers.
// It is safe for concurrent use.
type Writer struct {
	mu   sync.Mutex
	file *pcapgo.Writer
	sent map[direction]uint32
}

type direction struct{ from, to netip.AddrPort }

// NewWriter writes the file's header to w.
func NewWriter(w io.Writer) (*Writer, error) {
	file := pcapgo.NewWriter(w)
	if err := file.WriteFileHeader(1<<16, layers.LinkTypeRaw); err != nil {
		return nil, fmt.Errorf("write pcap: %w", err)
	}
	return &Writer{file: file, sent: map[direction]uint32{}}, nil
}

// Write appends one message.
func (w *Writer) Write(f Frame) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	d := f.direction()
	for data := f.Data; len(data) > 0; {
		n := min(len(data), maxSegment)
		if err := w.segment(f.Time, d, data[:n]); err != nil {
			return fmt.Errorf("write pcap: %w", err)
		}
		data = data[n:]
	}
	return nil
}

func (f Frame) direction() direction {
	client, server := f.Client.Addr().Unmap(), f.Server.Addr().Unmap()
	if !client.IsValid() || !server.IsValid() || client.Is4() != server.Is4() {
		client, server = netip.AddrFrom4([4]byte{192, 0, 2, 1}), netip.AddrFrom4([4]byte{192, 0, 2, 2})
	}
	port := f.Client.Port()
	if port == 0 || port == diameterPort {
		port = 49152
	}
	d := direction{netip.AddrPortFrom(client, port), netip.AddrPortFrom(server, diameterPort)}
	if f.FromServer {
		d.from, d.to = d.to, d.from
	}
	return d
}

func (w *Writer) segment(at time.Time, d direction, payload []byte) error {
	var ip interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	}
	from, to := d.from.Addr().AsSlice(), d.to.Addr().AsSlice()
	if d.from.Addr().Is4() {
		ip = &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolTCP, SrcIP: from, DstIP: to}
	} else {
		ip = &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolTCP, SrcIP: from, DstIP: to}
	}
	tcp := &layers.TCP{
		SrcPort: layers.TCPPort(d.from.Port()), DstPort: layers.TCPPort(d.to.Port()),
		Seq: 1 + w.sent[d], Ack: 1 + w.sent[direction{d.to, d.from}], ACK: true, PSH: true, Window: 0xffff,
	}
	if err := tcp.SetNetworkLayerForChecksum(ip); err != nil {
		return err
	}
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buffer, options, ip, tcp, gopacket.Payload(payload)); err != nil {
		return err
	}
	w.sent[d] += uint32(len(payload))
	size := len(buffer.Bytes())
	return w.file.WritePacket(gopacket.CaptureInfo{Timestamp: at, CaptureLength: size, Length: size}, buffer.Bytes())
}

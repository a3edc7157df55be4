package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// maxPacket is the largest packet that is read: tcpdump's own limit.
const maxPacket = 1 << 18

// A Packet describes one captured IP packet.
type Packet struct {
	Time                time.Time
	Source, Destination netip.AddrPort // the ports are zero unless it is TCP or UDP
	Protocol            uint8
	Size                uint64 // of the whole IP packet, even if the capture cut it short
}

type source interface {
	ReadPacketData() ([]byte, gopacket.CaptureInfo, error)
	LinkType() layers.LinkType
}

// Packets yields the IP packets of a pcap or pcapng file, gzipped or not, and
// skips its other frames. An error is the last thing that it yields.
func Packets(r io.Reader) iter.Seq2[Packet, error] {
	return func(yield func(Packet, error) bool) {
		file, err := open(r)
		if err != nil {
			yield(Packet{}, fmt.Errorf("not a pcap or pcapng file: %w", err))
			return
		}
		for n := 1; ; n++ {
			data, info, err := file.ReadPacketData()
			if errors.Is(err, io.EOF) && len(data) == 0 {
				return
			}
			if err != nil {
				yield(Packet{}, fmt.Errorf("packet %d is damaged or cut short: %w", n, err))
				return
			}
			if p, isIP := describe(data, info, file.LinkType()); isIP && !yield(p, nil) {
				return
			}
		}
	}
}

func open(r io.Reader) (source, error) {
	in := bufio.NewReader(r)
	if magic, _ := in.Peek(2); bytes.Equal(magic, []byte{0x1f, 0x8b}) {
		plain, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		in = bufio.NewReader(plain)
	}
	if magic, _ := in.Peek(4); string(magic) == "\n\r\r\n" {
		return pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	}
	file, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, err
	}
	file.SetSnaplen(maxPacket)
	return file, nil
}

func describe(data []byte, info gopacket.CaptureInfo, link layers.LinkType) (Packet, bool) {
	if len(info.AncillaryData) > 0 {
		link, _ = info.AncillaryData[0].(layers.LinkType) // in pcapng, each interface has its own
	}
	decoded := gopacket.NewPacket(data, link, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	p := Packet{Time: info.Timestamp}
	var from, to []byte
	switch ip := decoded.NetworkLayer().(type) {
	case *layers.IPv4:
		from, to, p.Protocol, p.Size = ip.SrcIP, ip.DstIP, uint8(ip.Protocol), uint64(ip.Length)
	case *layers.IPv6:
		from, to, p.Protocol, p.Size = ip.SrcIP, ip.DstIP, uint8(ip.NextHeader), 40+uint64(ip.Length)
	}
	fromAddress, fromOK := netip.AddrFromSlice(from)
	toAddress, toOK := netip.AddrFromSlice(to)
	if !fromOK || !toOK {
		return p, false
	}
	var fromPort, toPort uint16
	switch transport := decoded.TransportLayer().(type) {
	case *layers.TCP:
		fromPort, toPort, p.Protocol = uint16(transport.SrcPort), uint16(transport.DstPort), uint8(layers.IPProtocolTCP)
	case *layers.UDP:
		fromPort, toPort, p.Protocol = uint16(transport.SrcPort), uint16(transport.DstPort), uint8(layers.IPProtocolUDP)
	}
	p.Source, p.Destination = netip.AddrPortFrom(fromAddress, fromPort), netip.AddrPortFrom(toAddress, toPort)
	return p, true
}

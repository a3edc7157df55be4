package avp

import (
	"encoding/binary"
	"math"
	"net/netip"
	"time"
)

// Writer appends a message, or bare AVPs, to a buffer. The zero Writer is ready for use.
// Codes, vendors and flags come from the dictionary.
type Writer struct{ buf []byte }

// Start empties the writer, keeping its memory, and begins a message.
func (w *Writer) Start(h Header) {
	w.buf = append(w.buf[:0], make([]byte, HeaderSize)...)
	Frame(w.buf).SetHeader(h)
}

// Frame completes the message that Start began. It is valid until the next Start.
func (w *Writer) Frame() Frame {
	binary.BigEndian.PutUint32(w.buf, 1<<24|uint32(len(w.buf)))
	return w.buf
}

// List returns the AVPs of a writer on which Start was never called.
func (w *Writer) List() List { return w.buf }

func (w *Writer) header(code uint32, flags Flags, vendor uint32, size int) {
	length := uint64(headerSize(flags) + size)
	w.buf = binary.BigEndian.AppendUint64(w.buf, uint64(code)<<32|uint64(flags)<<24|length)
	if flags&V != 0 {
		w.buf = binary.BigEndian.AppendUint32(w.buf, vendor)
	}
}

func (w *Writer) begin(id ID, size int) {
	d := &definitions[id]
	w.header(d.Code, d.Flags, d.Vendor, size)
}

func (w *Writer) pad() {
	for len(w.buf)&3 != 0 {
		w.buf = append(w.buf, 0)
	}
}

// Mark is the place of an open group.
type Mark int

// Begin opens a Grouped AVP; what is written until End is inside it.
func (w *Writer) Begin(id ID) Mark {
	at := Mark(len(w.buf))
	w.begin(id, 0)
	return at
}

// End closes the group that Begin opened.
func (w *Writer) End(group Mark) {
	word := w.buf[group+4:]
	binary.BigEndian.PutUint32(word, uint32(word[0])<<24|uint32(len(w.buf)-int(group)))
}

// Uint32 writes an Unsigned32 or an Enumerated.
func (w *Writer) Uint32(id ID, v uint32) {
	w.begin(id, 4)
	w.buf = binary.BigEndian.AppendUint32(w.buf, v)
}

// Uint64 writes an Unsigned64.
func (w *Writer) Uint64(id ID, v uint64) {
	w.begin(id, 8)
	w.buf = binary.BigEndian.AppendUint64(w.buf, v)
}

// Int32 writes an Integer32.
func (w *Writer) Int32(id ID, v int32) { w.Uint32(id, uint32(v)) }

// Int64 writes an Integer64.
func (w *Writer) Int64(id ID, v int64) { w.Uint64(id, uint64(v)) }

// Seconds writes an Unsigned32 that counts seconds, rounding up and never wrapping.
func (w *Writer) Seconds(id ID, d time.Duration) {
	d = min(max(d, 0), math.MaxUint32*time.Second)
	w.Uint32(id, uint32((d+time.Second-1)/time.Second))
}

// Time writes a Time.
func (w *Writer) Time(id ID, t time.Time) { w.Uint32(id, uint32(t.Unix()-ntpEpoch)) }

// Text writes any of the string types.
func (w *Writer) Text(id ID, s string) {
	w.begin(id, len(s))
	w.buf = append(w.buf, s...)
	w.pad()
}

// Bytes writes an OctetString, or a group whose members are already encoded.
func (w *Writer) Bytes(id ID, b []byte) {
	w.begin(id, len(b))
	w.Raw(b)
}

// Addr writes an IP address as an Address or as bare octets, as the AVP's type demands.
func (w *Writer) Addr(id ID, addr netip.Addr) {
	addr = addr.Unmap()
	b := make([]byte, 0, 18)
	if definitions[id].Type == Address {
		b = append(b, 0, familyIPv6)
		if addr.Is4() {
			b[1] = familyIPv4
		}
	}
	w.Bytes(id, append(b, addr.AsSlice()...))
}

// Prefix writes a Framed-IPv6-Prefix (RFC 3162 2.3).
func (w *Writer) Prefix(id ID, p netip.Prefix) {
	addr := p.Masked().Addr().As16()
	w.Bytes(id, append([]byte{0, byte(p.Bits())}, addr[:(p.Bits()+7)/8]...))
}

// Result writes Result-Code, or Experimental-Result for one of 3GPP's codes.
func (w *Writer) Result(r Result) {
	if !r.Experimental() {
		w.Uint32(ResultCode, uint32(r))
		return
	}
	group := w.Begin(ExperimentalResult)
	w.Uint32(VendorID, Vendor3GPP)
	w.Uint32(ExperimentalResultCode, uint32(r))
	w.End(group)
}

// Foreign writes an AVP with a header of the caller's choice.
func (w *Writer) Foreign(code uint32, flags Flags, vendor uint32, data []byte) {
	w.header(code, flags, vendor, len(data))
	w.Raw(data)
}

// Copy writes an AVP of another message as it is. An absent one writes nothing.
func (w *Writer) Copy(a AVP) { w.Raw(a.raw) }

// Raw writes AVPs that are already encoded.
func (w *Writer) Raw(avps List) {
	w.buf = append(w.buf, avps...)
	w.pad()
}

package avp

import (
	"encoding/binary"
	"fmt"
	"iter"
	"net/netip"
	"time"
)

// AVP is a view of one AVP inside a frame. The zero AVP is absent.
//
// Its accessors return zero for an absent or malformed value, so run List.Check on a peer's
// message before trusting them.
type AVP struct {
	ID  ID
	raw []byte // header and data, without padding
}

// List is a run of encoded AVPs: the body of a message, or the data of a group.
type List []byte

const (
	plainHeader  = 8
	vendorHeader = 12

	familyIPv4 = 1
	familyIPv6 = 2

	// ntpEpoch is the Unix time of 1900, from which Time counts.
	ntpEpoch = -2208988800
)

func headerSize(flags Flags) int {
	if flags&V != 0 {
		return vendorHeader
	}
	return plainHeader
}

// Cut splits off the first AVP. It is absent if the list is empty or its length is wrong.
func (l List) Cut() (first AVP, rest List) {
	if len(l) < plainHeader {
		return AVP{}, l
	}
	length := uint24(l[4:])
	if length < headerSize(Flags(l[4])) || length > len(l) {
		return AVP{}, l
	}
	first.raw = l[:length]
	first.ID = Lookup(first.Code(), first.Vendor())
	// Some stacks leave the last member's padding out of a group's length.
	return first, l[min((length+3)&^3, len(l)):]
}

// All yields the AVPs in order, as far as they are well formed.
func (l List) All() iter.Seq[AVP] {
	return func(yield func(AVP) bool) {
		for a, rest := l.Cut(); a.Present() && yield(a); a, rest = rest.Cut() {
		}
	}
}

// Each yields the AVPs that have the given ID.
func (l List) Each(id ID) iter.Seq[AVP] {
	return func(yield func(AVP) bool) {
		for a := range l.All() {
			if a.ID == id && !yield(a) {
				return
			}
		}
	}
}

// Find returns the first AVP with the given ID; further IDs lead down into groups.
func (l List) Find(id ID, inside ...ID) AVP {
	for a := range l.All() {
		if a.ID != id {
			continue
		}
		if len(inside) == 0 {
			return a
		}
		return a.Group().Find(inside[0], inside[1:]...)
	}
	return AVP{}
}

// Present reports whether the AVP exists.
func (a AVP) Present() bool { return a.raw != nil }

// Code returns the code of an AVP that is present.
func (a AVP) Code() uint32 { return binary.BigEndian.Uint32(a.raw) }

// Flags returns the flags of an AVP that is present.
func (a AVP) Flags() Flags { return Flags(a.raw[4]) }

// Vendor returns the vendor of an AVP that is present, or 0.
func (a AVP) Vendor() uint32 {
	if a.Flags()&V == 0 {
		return 0
	}
	return binary.BigEndian.Uint32(a.raw[plainHeader:])
}

// Name returns the AVP's name, or its code and vendor if it is unknown.
func (a AVP) Name() string {
	if a.ID == Unknown && a.Present() {
		return unknownName(a.Code(), a.Vendor())
	}
	return a.ID.String()
}

func unknownName(code, vendor uint32) string {
	if vendor == 0 {
		return fmt.Sprintf("AVP %d", code)
	}
	return fmt.Sprintf("AVP %d of vendor %d", code, vendor)
}

// Bytes returns the data, which shares the frame's memory.
func (a AVP) Bytes() []byte {
	if !a.Present() {
		return nil
	}
	return a.raw[headerSize(a.Flags()):]
}

// Text returns a copy of the data as a string.
func (a AVP) Text() string { return string(a.Bytes()) }

// Group returns the members of a Grouped AVP.
func (a AVP) Group() List { return a.Bytes() }

// Uint32 returns an Unsigned32 or an Enumerated.
func (a AVP) Uint32() uint32 {
	if b := a.Bytes(); len(b) == 4 {
		return binary.BigEndian.Uint32(b)
	}
	return 0
}

// Uint64 returns an Unsigned64.
func (a AVP) Uint64() uint64 {
	if b := a.Bytes(); len(b) == 8 {
		return binary.BigEndian.Uint64(b)
	}
	return 0
}

// Int32 returns an Integer32.
func (a AVP) Int32() int32 { return int32(a.Uint32()) }

// Int64 returns an Integer64.
func (a AVP) Int64() int64 { return int64(a.Uint64()) }

// Seconds returns an Unsigned32 that counts seconds.
func (a AVP) Seconds() time.Duration { return time.Duration(a.Uint32()) * time.Second }

// Time returns a Time, which lies between 1968 and 2104 (RFC 6733 4.3.1).
func (a AVP) Time() time.Time {
	if len(a.Bytes()) != 4 {
		return time.Time{}
	}
	seconds := int64(a.Uint32())
	if seconds < 1<<31 {
		seconds += 1 << 32
	}
	return time.Unix(seconds+ntpEpoch, 0).UTC()
}

// Addr returns the IP address in an Address, or in an OctetString such as Framed-IP-Address.
func (a AVP) Addr() netip.Addr {
	b := a.Bytes()
	if definitions[a.ID].Type == Address {
		v4, v6 := len(b) == 6 && b[1] == familyIPv4, len(b) == 18 && b[1] == familyIPv6
		if (!v4 && !v6) || b[0] != 0 {
			return netip.Addr{}
		}
		b = b[2:]
	}
	addr, _ := netip.AddrFromSlice(b)
	return addr
}

// Prefix returns a Framed-IPv6-Prefix (RFC 3162 2.3). Magma's form, the eight bare octets of a
// /64, is accepted too: no routed prefix starts with the zero octet that the standard form has.
func (a AVP) Prefix() netip.Prefix {
	b, bits := a.Bytes(), 64
	switch {
	case len(b) == 8 && b[0] != 0:
	case len(b) >= 2 && len(b) <= 18 && int(b[1]) <= (len(b)-2)*8:
		b, bits = b[2:], int(b[1])
	default:
		return netip.Prefix{}
	}
	var addr [16]byte
	copy(addr[:], b)
	return netip.PrefixFrom(netip.AddrFrom16(addr), bits).Masked()
}

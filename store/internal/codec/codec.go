// Package codec is the stored form of records: fields in a fixed order, as
// variable-length integers and counted strings, after one byte of format version.
//
// One function describes a record for both directions, so the writer and the
// reader cannot drift apart. To add a field, raise [Version], and code the
// field under `if c.Version >= N`.
package codec

import (
	"errors"
	"fmt"
	"net/netip"
	"time"
)

// Version is the format that this release writes. It reads this and every earlier one.
const Version = 2

// ErrDamaged says that stored bytes are not a record.
var ErrDamaged = errors.New("a stored record is damaged")

// Codec reads or writes one record.
type Codec struct {
	// Version is the format of the record at hand.
	Version uint8
	reading bool
	damaged bool
	// in is read from at on.
	in  string
	at  int
	out []byte
}

// Append adds the record's bytes to buf.
func Append[T any](c *Codec, buf []byte, record *T, fields func(*Codec, *T)) []byte {
	*c = Codec{Version: Version, out: append(buf, Version)}
	fields(c, record)
	return c.out
}

// Read fills the record from data. Its strings share data's memory.
func Read[T any](c *Codec, data string, record *T, fields func(*Codec, *T)) error {
	if data == "" || data[0] == 0 {
		return ErrDamaged
	}
	if data[0] > Version {
		return fmt.Errorf("a stored record has format %d, but this release reads up to %d: run a newer Flowcharge", data[0],
			Version)
	}
	*c = Codec{Version: data[0], reading: true, in: data, at: 1}
	if fields(c, record); c.damaged || c.left() > 0 {
		return ErrDamaged
	}
	return nil
}

func (c *Codec) left() uint64 { return uint64(len(c.in) - c.at) }

func (c *Codec) fail() { c.damaged, c.at = true, len(c.in) }

// readUint and putUint are most of the work of coding, and most numbers take one byte.
func (c *Codec) readUint() (n uint64) {
	in, at := c.in, c.at
	for shift := uint(0); uint(at) < uint(len(in)) && shift < 64; shift += 7 {
		b := in[at]
		n, at = n|uint64(b&0x7f)<<(shift&63), at+1
		if b < 0x80 {
			c.at = at
			return n
		}
	}
	c.fail()
	return 0
}

func (c *Codec) putUint(n uint64) {
	for ; n >= 0x80; n >>= 7 {
		c.out = append(c.out, byte(n)|0x80)
	}
	c.out = append(c.out, byte(n))
}

func (c *Codec) take(n uint64) string {
	if n > c.left() {
		c.fail()
		return ""
	}
	c.at += int(n)
	return c.in[c.at-int(n) : c.at]
}

// Uint codes an unsigned number.
func Uint[T ~uint8 | ~uint16 | ~uint32 | ~uint64](c *Codec, v *T) {
	if !c.reading {
		c.putUint(uint64(*v))
		return
	}
	n := c.readUint()
	if *v = T(n); uint64(*v) != n {
		c.fail()
	}
}

// Enum codes a number that is at most last.
func Enum[T ~uint8](c *Codec, v *T, last T) {
	if Uint(c, v); c.reading && *v > last {
		*v = 0
		c.fail()
	}
}

// Int codes a signed number.
func Int[T ~int | ~int64](c *Codec, v *T) {
	if !c.reading {
		n := int64(*v)
		c.putUint(uint64(n<<1 ^ n>>63))
		return
	}
	n := c.readUint()
	*v = T(n>>1) ^ -T(n&1)
}

// String codes text or bytes.
func String[T ~string](c *Codec, v *T) {
	if c.reading {
		*v = T(c.take(c.readUint()))
	} else if c.putUint(uint64(len(*v))); len(*v) > 0 {
		c.out = append(c.out, *v...)
	}
}

// Flags codes up to 64 booleans in one number. More may be added at the end
// without a new version.
func Flags(c *Codec, flags ...*bool) {
	var bits uint64
	for i, f := range flags {
		if *f {
			bits |= 1 << i
		}
	}
	if Uint(c, &bits); c.reading {
		for i, f := range flags {
			*f = bits&(1<<i) != 0
		}
	}
}

// Present codes whether a part that is usually empty follows.
func Present(c *Codec, has bool) bool {
	if c.reading {
		return c.readUint()&1 != 0
	}
	if has {
		c.putUint(1)
	} else {
		c.putUint(0)
	}
	return has
}

// Time codes an instant, to the nanosecond. It reads back in UTC.
func Time(c *Codec, t *time.Time) {
	if !Present(c, !t.IsZero()) {
		return
	}
	seconds, nanos := t.Unix(), uint32(t.Nanosecond())
	Int(c, &seconds)
	if Uint(c, &nanos); c.reading {
		*t = time.Unix(seconds, int64(nanos)).UTC()
	}
}

// Addr codes an address without a zone.
func Addr(c *Codec, a *netip.Addr) {
	if !c.reading {
		whole, n := a.As16(), a.BitLen()/8
		c.out = append(append(c.out, byte(n)), whole[len(whole)-n:]...)
		return
	}
	var ok bool
	raw := c.take(c.readUint())
	if *a, ok = netip.AddrFromSlice([]byte(raw)); !ok && raw != "" {
		c.fail()
	}
}

// Prefix codes an address prefix.
func Prefix(c *Codec, p *netip.Prefix) {
	address, bits := p.Addr(), uint8(max(p.Bits(), 0))
	Addr(c, &address)
	if Uint(c, &bits); c.reading && address.IsValid() {
		if *p = netip.PrefixFrom(address, int(bits)); !p.IsValid() {
			c.fail()
		}
	}
}

// Pointer codes a value that may be missing.
func Pointer[T any](c *Codec, p **T, value func(*Codec, *T)) {
	if !Present(c, *p != nil) {
		return
	}
	if c.reading {
		*p = new(T)
	}
	value(c, *p)
}

// Slice codes a count, then each member. It reads into the slice's capacity if that is enough,
// which must hold zero values. An empty slice is left as it is, and so reads back as nil.
func Slice[T any](c *Codec, s *[]T, member func(*Codec, *T)) {
	n := uint64(len(*s))
	if Uint(c, &n); c.reading && n > 0 {
		if n > c.left() { // every member takes a byte or more
			c.fail()
			return
		}
		if n > uint64(cap(*s)) {
			*s = make([]T, n)
		}
		*s = (*s)[:n]
	}
	for i := 0; i < len(*s) && !c.damaged; i++ {
		member(c, &(*s)[i])
	}
}

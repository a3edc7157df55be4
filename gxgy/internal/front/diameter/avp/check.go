package avp

import (
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf8"
)

// Limits on one message.
const (
	MaxDepth = 16   // groups inside groups
	MaxAVPs  = 4096 // at all levels together
)

// Checked is what List.Check saw on its way.
type Checked struct {
	AVPs    int
	Unknown int
	// Unsupported is the first unknown AVP with the M bit.
	Unsupported AVP
	// Lapse is the first fault that leaves the message's meaning clear.
	Lapse *Error
}

// Check verifies that every AVP, at every level, has a length and an encoding that suit its
// type. A fault in an AVP that the node does not read is only a lapse, and so is text that is not
// UTF-8, since readers check the text that they keep.
func (l List) Check() (Checked, *Error) {
	var c Checked
	err := c.list(l, 0)
	return c, err
}

func (c *Checked) list(l List, depth int) *Error {
	for len(l) > 0 {
		a, rest := l.Cut()
		if !a.Present() {
			return badLength(l)
		}
		c.AVPs++
		if c.AVPs > MaxAVPs {
			return &Error{Result: UnableToComply, Reason: fmt.Sprintf("the message has more than %d AVPs", MaxAVPs)}
		}
		switch err := c.value(a, depth); {
		case err == nil:
		case err.Result == UnableToComply, a.ID < endGx && (err.Result != InvalidAVPValue || a.ID == SessionID):
			return err
		case c.Lapse == nil:
			c.Lapse = err
		}
		l = rest
	}
	return nil
}

func (c *Checked) value(a AVP, depth int) *Error {
	if a.ID == Unknown {
		c.Unknown++
		if a.Flags()&M != 0 && !c.Unsupported.Present() {
			c.Unsupported = a
		}
		return nil
	}
	switch t, data := definitions[a.ID].Type, a.Bytes(); t {
	case Grouped:
		if a.ID == FailedAVP {
			return nil // its contents are faulty by definition
		}
		if depth == MaxDepth {
			return &Error{Result: UnableToComply, Reason: fmt.Sprintf("groups nest more than %d deep", MaxDepth)}
		}
		return c.list(data, depth+1)
	case UTF8String:
		if !utf8.Valid(data) {
			return Reject(InvalidAVPValue, a, "is not UTF-8")
		}
	case Address:
		if len(data) < 3 || (data[0] == 0 && (data[1] == familyIPv4 || data[1] == familyIPv6) && !a.Addr().IsValid()) {
			return badLength(a.raw)
		}
	default:
		if size := t.size(); size != 0 && len(data) != size {
			return badLength(a.raw)
		}
	}
	return nil
}

// badLength blames the AVP at the start of b, of which even the header may be cut short. A copy
// would make the answer malformed too, so RFC 6733 7.1.5 has the header sent with a zero payload.
func badLength(b []byte) *Error {
	var head [vendorHeader]byte
	copy(head[:], b)
	code, flags, vendor := binary.BigEndian.Uint32(head[:]), Flags(head[4]), uint32(0)
	if flags&V != 0 {
		vendor = binary.BigEndian.Uint32(head[plainHeader:])
	}
	name := unknownName(code, vendor)
	if id := Lookup(code, vendor); id != Unknown {
		name = id.String()
	}
	return &Error{
		Result: InvalidAVPLength,
		Reason: fmt.Sprintf("%s cannot have length %d", name, uint24(head[4:])),
		Failed: example(code, flags, vendor),
	}
}

// CheckIdentity verifies a DiameterIdentity that the node will store, log or send back.
func (a AVP) CheckIdentity() *Error {
	const maxName = 255 // RFC 1035 2.3.4
	name := a.Bytes()
	if len(name) == 0 || len(name) > maxName ||
		slices.ContainsFunc(name, func(c byte) bool { return c <= ' ' || c > '~' }) {
		return Reject(InvalidAVPValue, a, "is not a host or realm name")
	}
	return nil
}

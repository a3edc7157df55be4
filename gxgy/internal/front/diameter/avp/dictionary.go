// Package avp is the node's Diameter vocabulary and its wire format: the dictionary, a reader and
// a writer that work in place on bytes, and a rendering of any frame for people.
//
// go-diameter builds a tree of heap objects for each message, which costs more than all the rest
// of a credit-control request. The reader and writer here avoid that, and the tests hold both to
// the library's output.
//
// Within gxgy it may import engine and other packages of front.
package avp

import "slices"

// ID names an AVP of the dictionary, whatever its code and vendor.
type ID uint16

// Unknown is the ID of every AVP that the dictionary lacks.
const Unknown ID = 0

// Count is one more than the highest ID.
const Count = int(endGx) + unreadCount

// Vendor3GPP is the IANA enterprise number of 3GPP, the only vendor in the dictionary.
const Vendor3GPP = 10415

// Flags are the flag bits of an AVP header (RFC 6733 4.1).
type Flags uint8

// The AVP flags.
const (
	V Flags = 0x80 // the header has a vendor
	M Flags = 0x40 // the receiver must understand the AVP
)

// Type is a data format of RFC 6733 4.2 and 4.3.
type Type uint8

// The data formats.
const (
	OctetString Type = iota
	Integer32
	Integer64
	Unsigned32
	Unsigned64
	Grouped
	Address
	Time
	UTF8String
	DiameterIdentity
	DiameterURI
	Enumerated
	IPFilterRule
)

// String returns the format's name in RFC 6733.
func (t Type) String() string {
	return [...]string{
		"OctetString", "Integer32", "Integer64", "Unsigned32", "Unsigned64", "Grouped", "Address",
		"Time", "UTF8String", "DiameterIdentity", "DiameterURI", "Enumerated", "IPFilterRule",
	}[t]
}

// size is the length of every value of the format, or 0 if it varies.
func (t Type) size() int {
	switch t {
	case Integer32, Unsigned32, Enumerated, Time:
		return 4
	case Integer64, Unsigned64:
		return 8
	}
	return 0
}

// Definition is what the dictionary knows of one AVP.
type Definition struct {
	ID     ID
	Flags  Flags // as sent; any are accepted
	Type   Type
	Code   uint32
	Vendor uint32
	Name   string
	Help   string            // one plain sentence
	Values map[uint32]string // the names of an enumeration's values

	show func(AVP) string
}

type names = map[uint32]string

func define(id ID, name string, code uint32, flags Flags, t Type, help string) Definition {
	d := Definition{ID: id, Name: name, Code: code, Flags: flags, Type: t, Help: help}
	if flags&V != 0 {
		d.Vendor = Vendor3GPP
	}
	return d
}

func (d Definition) named(values names) Definition {
	d.Values = values
	return d
}

func (d Definition) shown(show func(AVP) string) Definition {
	d.show = show
	return d
}

// The dictionary is filled once, before main, and never changes.
var (
	definitions [Count]Definition
	ietfCodes   [512]ID
	tgppCodes   [3584]ID
)

func init() {
	definitions[Unknown] = Definition{Name: "Unknown", Help: "An AVP that this node does not know."}
	for _, d := range slices.Concat(baseAVPs, creditAVPs, bearerAVPs, rxAVPs, gyAVPs, gxAVPs, unreadAVPs()) {
		definitions[d.ID] = d
		if d.Vendor == 0 {
			ietfCodes[d.Code] = d.ID
		} else {
			tgppCodes[d.Code] = d.ID
		}
	}
}

// Lookup finds an AVP by code and vendor together; the codes of different vendors overlap.
func Lookup(code, vendor uint32) ID {
	switch {
	case vendor == 0 && code < uint32(len(ietfCodes)):
		return ietfCodes[code]
	case vendor == Vendor3GPP && code < uint32(len(tgppCodes)):
		return tgppCodes[code]
	}
	return Unknown
}

// Definition returns the AVP's entry in the dictionary.
func (id ID) Definition() Definition { return definitions[id] }

// String returns the AVP's name in its specification.
func (id ID) String() string { return definitions[id].Name }

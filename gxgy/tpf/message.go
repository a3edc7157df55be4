package tpf

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
)

// avps is the body of a message or a group. The simulator builds and reads
// them with go-diameter, not with the node's own codec.
type avps []*diam.AVP

func number(id avp.ID, v uint32) *diam.AVP    { return id.New(datatype.Unsigned32(v)) }
func count(id avp.ID, v uint64) *diam.AVP     { return id.New(datatype.Unsigned64(v)) }
func text(id avp.ID, s string) *diam.AVP      { return id.New(datatype.OctetString(s)) }
func moment(id avp.ID, t time.Time) *diam.AVP { return id.New(datatype.Time(t)) }

// bareAddress writes an address as octets alone, as the AVPs from RADIUS have it.
func bareAddress(id avp.ID, a netip.Addr) *diam.AVP { return text(id, string(a.AsSlice())) }

// address writes an Address (RFC 6733 4.3.1).
func address(id avp.ID, a netip.Addr) *diam.AVP {
	if a.Is4() {
		return text(id, "\x00\x01"+string(a.AsSlice()))
	}
	return text(id, "\x00\x02"+string(a.AsSlice()))
}

func (l *avps) add(more ...*diam.AVP) { *l = append(*l, more...) }

func (l avps) all(id avp.ID) avps {
	var found avps
	for _, a := range l {
		if avp.Lookup(a.Code, a.VendorID) == id {
			found = append(found, a)
		}
	}
	return found
}

func (l avps) first(id avp.ID) datatype.Type {
	for _, a := range l {
		if avp.Lookup(a.Code, a.VendorID) == id {
			return a.Data
		}
	}
	return nil
}

func (l avps) has(id avp.ID) bool { return l.first(id) != nil }

func members(data datatype.Type) avps {
	if g, ok := data.(*diam.GroupedAVP); ok {
		return g.AVP
	}
	return nil
}

func (l avps) group(id avp.ID) avps { return members(l.first(id)) }

func (l avps) groups(id avp.ID) []avps {
	return values(l.all(id), members)
}

func values[T any](l avps, read func(datatype.Type) T) []T {
	var out []T
	for _, a := range l {
		out = append(out, read(a.Data))
	}
	return out
}

func integer(data datatype.Type) int64 {
	switch v := data.(type) {
	case datatype.Unsigned32:
		return int64(v)
	case datatype.Enumerated:
		return int64(v)
	case datatype.Integer32:
		return int64(v)
	case datatype.Unsigned64:
		return int64(v)
	case datatype.Integer64:
		return int64(v)
	}
	return 0
}

func (l avps) number(id avp.ID) uint32 { return uint32(integer(l.first(id))) }

func (l avps) numbers(id avp.ID) []uint32 {
	return values(l.all(id), func(d datatype.Type) uint32 { return uint32(integer(d)) })
}

func (l avps) duration(id avp.ID) time.Duration { return time.Duration(l.number(id)) * time.Second }

func (l avps) time(id avp.ID) time.Time {
	t, _ := l.first(id).(datatype.Time)
	return time.Time(t)
}

func octetString(data datatype.Type) string {
	if data == nil {
		return ""
	}
	return string(data.Serialize())
}

func (l avps) text(id avp.ID) string    { return octetString(l.first(id)) }
func (l avps) texts(id avp.ID) []string { return values(l.all(id), octetString) }

// message is a decoded message from a server.
type message struct {
	avps
	header avp.Header
	order  uint64 // of arrival
}

func (m *message) result() avp.Result {
	return avp.Result(cmp.Or(m.number(avp.ResultCode), m.group(avp.ExperimentalResult).number(avp.ExperimentalResultCode)))
}

// refusal returns the error that an answer stands for, if any.
func (m *message) refusal(request string) error {
	if m.result().Succeeded() {
		return nil
	}
	return &ResultError{Request: request, Code: uint32(m.result()), Message: m.text(avp.ErrorMessage)}
}

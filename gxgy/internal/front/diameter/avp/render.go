package avp

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Message is a frame as people read it.
type Message struct {
	Name        string      `json:"name"` // as in "CCR-I"
	Application Application `json:"application"`
	Flags       string      `json:"flags"`
	HopByHop    uint32      `json:"hop_by_hop"`
	EndToEnd    uint32      `json:"end_to_end"`
	AVPs        []Node      `json:"avps"`
}

// Node is one AVP of a Message.
type Node struct {
	ID      ID     `json:"-"`
	Name    string `json:"name"`
	Code    uint32 `json:"code"`
	Vendor  uint32 `json:"vendor,omitempty"`
	Value   string `json:"value,omitempty"` // printable; empty for a group
	Help    string `json:"help"`
	Members []Node `json:"members,omitempty"`
}

// Render names and formats every AVP of a frame. What is malformed appears in hexadecimal.
func Render(f Frame) Message {
	h := f.Header()
	return Message{
		Name: f.Name(), Application: h.Application, Flags: h.Flags.String(),
		HopByHop: h.HopByHop, EndToEnd: h.EndToEnd, AVPs: renderList(f.AVPs(), 0),
	}
}

// Name returns the message's abbreviation, with the request type if it has one, as in "CCR-I".
func (f Frame) Name() string {
	name := f.Header().Name()
	if t := f.AVPs().Find(CCRequestType).Uint32(); t >= InitialRequest && t <= EventRequest {
		return name + "-" + "IUTE"[t-1:t]
	}
	return name
}

func renderList(l List, depth int) []Node {
	var nodes []Node
	for len(l) > 0 {
		a, rest := l.Cut()
		if !a.Present() {
			return append(nodes, Node{Name: "Malformed", Value: showHex(l), Help: "Octets that are no AVP."})
		}
		d := &definitions[a.ID]
		node := Node{ID: a.ID, Name: a.Name(), Code: a.Code(), Vendor: a.Vendor(), Help: d.Help}
		if d.Type == Grouped && depth < MaxDepth {
			node.Members = renderList(a.Group(), depth+1)
		} else {
			node.Value = a.String()
		}
		nodes, l = append(nodes, node), rest
	}
	return nodes
}

// String formats the AVP's value. The result never holds a control character.
func (a AVP) String() string {
	d, data := &definitions[a.ID], a.Bytes()
	if size := d.Type.size(); size != 0 && size != len(data) {
		return showHex(data)
	}
	if d.show != nil {
		return d.show(a)
	}
	switch d.Type {
	case Integer32:
		return strconv.Itoa(int(a.Int32()))
	case Integer64:
		return strconv.FormatInt(a.Int64(), 10)
	case Unsigned32, Enumerated:
		if name, ok := d.Values[a.Uint32()]; ok {
			return fmt.Sprintf("%d %s", a.Uint32(), name)
		}
		return strconv.FormatUint(uint64(a.Uint32()), 10)
	case Unsigned64:
		return strconv.FormatUint(a.Uint64(), 10)
	case Time:
		return a.Time().Format(time.RFC3339)
	case Address:
		return showIP(a)
	}
	if utf8.Valid(data) && !strings.ContainsFunc(string(data), func(r rune) bool { return !unicode.IsPrint(r) }) {
		return string(data)
	}
	return showHex(data)
}

func showHex(b []byte) string { return "0x" + hex.EncodeToString(b) }

func showIP(a AVP) string {
	if addr := a.Addr(); addr.IsValid() {
		return addr.String()
	}
	return showHex(a.Bytes())
}

func showPrefix(a AVP) string {
	if prefix := a.Prefix(); prefix.IsValid() {
		return prefix.String()
	}
	return showHex(a.Bytes())
}

func showResult(a AVP) string { return Result(a.Uint32()).String() }

func showApplication(a AVP) string {
	number, name := fmt.Sprint(a.Uint32()), Application(a.Uint32()).String()
	if name == number {
		return number
	}
	return number + " " + name
}

// String lays the message out with one AVP on each line.
func (m Message) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s (%s) flags=%s hop-by-hop=%#08x end-to-end=%#08x\n",
		m.Name, m.Application, m.Flags, m.HopByHop, m.EndToEnd)
	writeNodes(&b, m.AVPs, "  ")
	return b.String()
}

func writeNodes(b *strings.Builder, nodes []Node, indent string) {
	for _, n := range nodes {
		b.WriteString(indent + n.Name)
		if n.Value != "" {
			b.WriteString(": " + n.Value)
		}
		b.WriteByte('\n')
		writeNodes(b, n.Members, indent+"  ")
	}
}

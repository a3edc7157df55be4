package avp

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
)

// Parser returns the dictionary in go-diameter's form. It is shared: do not change it.
func Parser() *dict.Parser { return parser() }

// Everything is declared under the base application, from which go-diameter lets the others inherit.
var parser = sync.OnceValue(func() *dict.Parser {
	var xml bytes.Buffer
	xml.WriteString(`<diameter><application id="0">`)
	// The library refuses a command that has no rules, though it never enforces them.
	const rule = `<rule avp="Origin-Host" required="true"/>`
	for code, stem := range commandStems {
		fmt.Fprintf(&xml, `<command code="%d" short=%q name=%q><request>%s</request><answer>%s</answer></command>`,
			code, stem, stem, rule, rule)
	}
	for _, d := range definitions[1:] {
		fmt.Fprintf(&xml, `<avp name=%q code="%d" vendor-id="%d"><data type=%q/></avp>`, d.Name, d.Code, d.Vendor, d.Type)
	}
	xml.WriteString(`</application>`)
	for _, app := range Applications() {
		fmt.Fprintf(&xml, `<application id="%d"/>`, app)
	}
	xml.WriteString(`</diameter>`)

	p, err := dict.NewParser()
	if err == nil {
		err = p.Load(&xml)
	}
	if err != nil {
		panic("avp: go-diameter refuses the dictionary: " + err.Error())
	}
	return p
})

// New returns a go-diameter AVP with the dictionary's code, flags and vendor.
func (id ID) New(value datatype.Type) *diam.AVP {
	d := &definitions[id]
	return diam.NewAVP(d.Code, uint8(d.Flags), d.Vendor, value)
}

// NewGroup returns a Grouped go-diameter AVP.
func (id ID) NewGroup(members ...*diam.AVP) *diam.AVP {
	return id.New(&diam.GroupedAVP{AVP: members})
}

// Encode serialises a message of go-diameter AVPs.
func Encode(h Header, avps ...*diam.AVP) (Frame, error) {
	m := diam.NewMessage(uint32(h.Command), uint8(h.Flags), uint32(h.Application), 0, 0, Parser())
	// NewMessage takes an identifier of zero as a wish for a random one.
	m.Header.HopByHopID, m.Header.EndToEndID = h.HopByHop, h.EndToEnd
	for _, a := range avps {
		m.AddAVP(a)
	}
	return m.Serialize()
}

// Decode parses a frame with go-diameter.
func Decode(f Frame) (*diam.Message, error) { return diam.ReadMessage(bytes.NewReader(f), Parser()) }

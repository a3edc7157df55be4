// Package peer is a Diameter client for black-box tests. It is made of go-diameter and that
// library's dictionary, and shares no code with the node.
//
// Messages are written and compared in one notation:
//
//	CC-Request-Type=2 MSCC{Rating-Group=10 RSU{} USU{CC-Total-Octets=4000}} Filter-Id='two words'
//
// A value that starts with 0x is sent as those octets, whatever the AVP's type.
package peer

import (
	"encoding/hex"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
)

// dictionary is the library's, with the AVPs of TS 29.210 and TS 29.212 that it lacks.
var dictionary = sync.OnceValue(func() *dict.Parser {
	const missing = `<diameter><application id="16777238">
		<avp name="TGPP-GPRS-Negotiated-QoS-Profile" code="5" vendor-id="10415"><data type="UTF8String"/></avp>
		<avp name="Metering-Method" code="1007" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Reporting-Level" code="1011" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="PDP-Session-Operation" code="1015" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Session-Release-Cause" code="1045" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Flow-Number" code="509" vendor-id="10415"><data type="Unsigned32"/></avp>
		<avp name="Flow-Status" code="511" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Charging-Rule-Report" code="1018" vendor-id="10415"><data type="Grouped"/></avp>
		<avp name="PCC-Rule-Status" code="1019" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Bearer-Control-Mode" code="1023" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Rule-Failure-Code" code="1031" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Resource-Allocation-Notification" code="1063" vendor-id="10415"><data type="Enumerated"/></avp>
		<avp name="Charging-Correlation-Indicator" code="1073" vendor-id="10415"><data type="Enumerated"/></avp>
	</application></diameter>`
	if err := dict.Default.Load(strings.NewReader(missing)); err != nil {
		panic(err)
	}
	return dict.Default
})

var abbreviations = map[string]string{
	"MSCC": "Multiple-Services-Credit-Control", "RSU": "Requested-Service-Unit", "USU": "Used-Service-Unit",
	"GSU": "Granted-Service-Unit", "FUI": "Final-Unit-Indication",
}

func define(name string) *dict.AVP {
	if long, ok := abbreviations[name]; ok {
		name = long
	}
	for _, app := range []uint32{Gx, Rx} {
		if d, err := dictionary().FindAVP(app, name); err == nil {
			return d
		}
	}
	panic("no AVP is named " + name)
}

var token = regexp.MustCompile(`([\w-]+)(?:(\{)|='([^']*)'|=([^\s}]*))|\}|\S`)

// parse reads the notation. A mistake in it is the test's, so it panics.
func parse(text string) []*diam.AVP {
	open := []*diam.GroupedAVP{{}}
	var names []string
	for _, t := range token.FindAllStringSubmatch(text, -1) {
		last := len(open) - 1
		switch {
		case t[2] == "{":
			open, names = append(open, &diam.GroupedAVP{}), append(names, t[1])
		case t[0] == "}":
			open[last-1].AddAVP(newAVP(define(names[last-1]), open[last]))
			open, names = open[:last], names[:last-1]
		default:
			d := define(t[1])
			open[last].AddAVP(newAVP(d, value(d, t[3]+t[4])))
		}
	}
	if len(names) > 0 {
		panic("a brace is not closed in " + text)
	}
	return open[0].AVP
}

func newAVP(d *dict.AVP, data datatype.Type) *diam.AVP {
	flags := uint8(avp.Mbit)
	if d.VendorID != 0 {
		flags |= avp.Vbit
	}
	return diam.NewAVP(d.Code, flags, d.VendorID, data)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func value(d *dict.AVP, text string) datatype.Type {
	if octets, ok := strings.CutPrefix(text, "0x"); ok {
		return datatype.OctetString(must(hex.DecodeString(octets)))
	}
	switch d.Data.Type {
	case datatype.Unsigned32Type, datatype.EnumeratedType, datatype.Integer32Type:
		return datatype.Unsigned32(must(strconv.ParseInt(text, 10, 64)))
	case datatype.Unsigned64Type, datatype.Integer64Type:
		return datatype.Integer64(must(strconv.ParseInt(text, 10, 64)))
	case datatype.AddressType:
		return datatype.Address(net.ParseIP(text))
	case datatype.TimeType:
		return datatype.Time(must(time.Parse(time.RFC3339, text)))
	}
	if d.Name == "Framed-IP-Address" {
		return datatype.OctetString(net.ParseIP(text).To4())
	}
	return datatype.OctetString(text)
}

// Field is a decoded AVP, or a whole message's body.
type Field struct {
	Name, Value string
	Members     []Field
	grouped     bool
}

func fields(avps []*diam.AVP, app uint32) []Field {
	var all []Field
	for _, a := range avps {
		d, _ := dictionary().FindAVPByCode(app, a.Code, a.VendorID) // an unknown one gets a name too
		f := Field{Name: d.Name}
		for short, long := range abbreviations {
			if f.Name == long {
				f.Name = short
			}
		}
		switch v := a.Data.(type) {
		case *diam.GroupedAVP:
			f.Members, f.grouped = fields(v.AVP, app), true
		case datatype.Unsigned32, datatype.Unsigned64, datatype.Integer32, datatype.Integer64, datatype.Enumerated:
			f.Value = fmt.Sprintf("%d", v)
		case datatype.Address:
			f.Value = net.IP(v).String()
		case datatype.Time:
			f.Value = time.Time(v).UTC().Format(time.RFC3339)
		default:
			f.Value = string(v.Serialize())
		}
		all = append(all, f)
	}
	return all
}

// All gives every member at the end of a path of names.
func (f Field) All(path ...string) []Field {
	if len(path) == 0 {
		return []Field{f}
	}
	var found []Field
	for _, m := range f.Members {
		if m.Name == path[0] {
			found = append(found, m.All(path[1:]...)...)
		}
	}
	return found
}

// Get gives the values that All finds, with spaces between them.
func (f Field) Get(path ...string) string {
	var values []string
	for _, m := range f.All(path...) {
		values = append(values, m.Value)
	}
	return strings.Join(values, " ")
}

// String gives the field in the notation.
func (f Field) String() string {
	if !f.grouped {
		if strings.Contains(f.Value, " ") {
			return f.Name + "='" + f.Value + "'"
		}
		return f.Name + "=" + f.Value
	}
	var members []string
	for _, m := range f.Members {
		members = append(members, m.String())
	}
	return f.Name + "{" + strings.Join(members, " ") + "}"
}

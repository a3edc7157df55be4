package avp

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

// sampleCCR is an update as a gateway sends it on Gy.
func sampleCCR(w *Writer) Frame {
	w.Start(Header{
		Flags: FlagRequest | FlagProxiable, Command: CmdCreditControl, Application: AppGy, HopByHop: 7, EndToEnd: 9,
	})
	w.Text(SessionID, "tpf.example.net;1797637073;1")
	w.Text(OriginHost, "tpf.example.net")
	w.Text(OriginRealm, "example.net")
	w.Text(DestinationRealm, "example.net")
	w.Uint32(AuthApplicationID, uint32(AppGy))
	w.Text(ServiceContextID, "32251@3gpp.org")
	w.Uint32(CCRequestType, UpdateRequest)
	w.Uint32(CCRequestNumber, 1)
	w.Time(EventTimestamp, time.Unix(1797637073, 0))
	id := w.Begin(SubscriptionID)
	w.Uint32(SubscriptionIDType, EndUserIMSI)
	w.Text(SubscriptionIDData, "001010000000001")
	w.End(id)
	mscc := w.Begin(MSCC)
	w.End(w.Begin(RequestedServiceUnit))
	used := w.Begin(UsedServiceUnit)
	w.Uint32(ReportingReason, ReasonThreshold)
	w.Uint64(CCInputOctets, 1_000_000)
	w.Uint64(CCOutputOctets, 3_000_000)
	w.End(used)
	w.Uint32(RatingGroup, 10)
	w.End(mscc)
	service, bearer := w.Begin(ServiceInformation), w.Begin(PSInformation)
	w.Addr(PDPAddress, netip.AddrFrom4([4]byte{10, 45, 0, 2}))
	w.Text(CalledStationID, "internet")
	w.Text(TGPPSGSNMCCMNC, "00101")
	w.Bytes(TGPPRATType, []byte{6})
	w.End(bearer)
	w.End(service)
	return w.Frame()
}

// rewrite reads each value with the reader's accessor for its type and writes it with the writer's
// method. It returns the same values as go-diameter's AVPs.
func rewrite(w *Writer, l List) []*diam.AVP {
	var avps []*diam.AVP
	for a := range l.All() {
		var value datatype.Type
		switch d := a.ID.Definition(); {
		case a.ID == Unknown || a.ID == FailedAVP:
			continue
		case d.Type == Grouped:
			group := w.Begin(a.ID)
			value = &diam.GroupedAVP{AVP: rewrite(w, a.Group())}
			w.End(group)
		case d.Type == Unsigned32:
			w.Uint32(a.ID, a.Uint32())
			value = datatype.Unsigned32(a.Uint32())
		case d.Type == Enumerated:
			w.Uint32(a.ID, a.Uint32())
			value = datatype.Enumerated(a.Int32())
		case d.Type == Integer32:
			w.Int32(a.ID, a.Int32())
			value = datatype.Integer32(a.Int32())
		case d.Type == Unsigned64:
			w.Uint64(a.ID, a.Uint64())
			value = datatype.Unsigned64(a.Uint64())
		case d.Type == Integer64:
			w.Int64(a.ID, a.Int64())
			value = datatype.Integer64(a.Int64())
		case d.Type == Time:
			w.Time(a.ID, a.Time())
			value = datatype.Time(a.Time())
		case d.Type == Address && !a.Addr().IsValid():
			continue // not an IP address
		case d.Type == Address:
			w.Addr(a.ID, a.Addr())
			value = datatype.Address(a.Addr().Unmap().AsSlice())
		default:
			w.Text(a.ID, a.Text())
			value = datatype.OctetString(a.Bytes())
		}
		avps = append(avps, a.ID.New(value))
	}
	return avps
}

// agree compares what the reader sees with what go-diameter has decoded.
func agree(t *testing.T, ours List, theirs []*diam.AVP) {
	t.Helper()
	for _, b := range theirs {
		var a AVP
		if a, ours = ours.Cut(); !a.Present() || a.Code() != b.Code || a.Vendor() != b.VendorID ||
			uint8(a.Flags()) != b.Flags {
			t.Fatalf("go-diameter has %v where the reader has %x", b, a.raw)
		}
		same := true
		switch v := b.Data.(type) {
		case *diam.GroupedAVP:
			if a.ID != FailedAVP {
				agree(t, a.Group(), v.AVP)
			}
		case datatype.Unsigned32:
			same = uint32(v) == a.Uint32()
		case datatype.Unsigned64:
			same = uint64(v) == a.Uint64()
		case datatype.Integer32:
			same = int32(v) == a.Int32()
		case datatype.Integer64:
			same = int64(v) == a.Int64()
		case datatype.Time:
			same = time.Time(v).Equal(a.Time())
		case datatype.Address:
			same = !a.Addr().IsValid() || bytes.Equal(v, a.Addr().AsSlice())
		default:
			same = bytes.Equal(v.Serialize(), a.Bytes())
		}
		if !same {
			t.Fatalf("%s: go-diameter has %v, the reader %s", a.Name(), b.Data, a)
		}
	}
	if len(ours) > 0 {
		t.Fatalf("go-diameter saw nothing of %x", []byte(ours))
	}
}

// FuzzAgainstGoDiameter holds the reader to the library's decoder, and the writer to its encoder.
func FuzzAgainstGoDiameter(f *testing.F) {
	header := sampleCCR(new(Writer)).Header()
	f.Add([]byte(sampleCCR(new(Writer)).AVPs()))
	for _, d := range definitions[1:] {
		seed := example(d.Code, d.Flags, d.Vendor)
		if d.Type.size() > 0 {
			copy(seed[headerSize(d.Flags):], "\x81\x02\x03\x04\x05\x06\x07\x08")
		}
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if _, err := List(body).Check(); err != nil || len(body) > MaxFrame {
			return
		}
		var given, w Writer
		given.Start(header)
		given.Raw(body)
		// The library refuses a few valid things, such as an IPv4-mapped address. It must accept what
		// the writer makes, below.
		if m, err := Decode(given.Frame()); err == nil {
			agree(t, given.Frame().AVPs(), m.AVP)
		}

		w.Start(header)
		theirs, err := Encode(header, rewrite(&w, body)...)
		if err != nil || !bytes.Equal(theirs, w.Frame()) {
			t.Fatalf("the writer gives\n%x\nand go-diameter (%v)\n%x", w.Frame(), err, theirs)
		}
		m, err := Decode(w.Frame())
		if err != nil {
			t.Fatalf("go-diameter cannot read %x: %v", w.Frame(), err)
		}
		agree(t, w.Frame().AVPs(), m.AVP)
	})
}

// FuzzFrames feeds any stream through everything that reads a frame.
func FuzzFrames(f *testing.F) {
	f.Add(bytes.Repeat(sampleCCR(new(Writer)), 2))
	f.Fuzz(func(t *testing.T, stream []byte) {
		r := NewReader(bytes.NewReader(stream), 4096)
		for frame, err := r.Next(); err == nil; frame, err = r.Next() {
			if !bytes.HasPrefix(stream, frame) {
				t.Fatalf("%x is not what comes next", frame)
			}
			stream = stream[len(frame):]
			var index Index
			index.Load(frame.AVPs())
			for a := range frame.AVPs().All() {
				if !bytes.Equal(index.Get(a.ID).raw, frame.AVPs().Find(a.ID).raw) {
					t.Fatalf("the index and a walk disagree on %s", a.Name())
				}
			}
			if text := Render(frame).String(); bytes.ContainsAny([]byte(text), "\x00\r\x1b") {
				t.Fatalf("control characters in %q", text)
			}
			if _, fault := frame.AVPs().Check(); fault != nil && len(fault.Failed) > 0 {
				if a, rest := fault.Failed.Cut(); !a.Present() || len(rest) > 0 {
					t.Fatalf("Failed-AVP %x is not one AVP", fault.Failed)
				}
			}
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	frame := sampleCCR(new(Writer))
	b.Run("direct", func(b *testing.B) {
		b.ReportAllocs()
		var index Index
		for b.Loop() {
			index.Load(frame.AVPs())
			if _, err := frame.AVPs().Check(); err != nil ||
				index.Get(MSCC).Group().Find(UsedServiceUnit, CCInputOctets).Uint64() != 1_000_000 {
				b.Fatal(err)
			}
		}
	})
	b.Run("go-diameter", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := Decode(frame); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkEncode(b *testing.B) {
	b.Run("direct", func(b *testing.B) {
		b.ReportAllocs()
		var w Writer
		for b.Loop() {
			sampleCCR(&w)
		}
	})
	b.Run("go-diameter", func(b *testing.B) {
		b.ReportAllocs()
		frame := sampleCCR(new(Writer))
		model := rewrite(new(Writer), frame.AVPs())
		for b.Loop() {
			if _, err := Encode(frame.Header(), build(model)...); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// build makes the tree anew, as a server must for each answer.
func build(model []*diam.AVP) []*diam.AVP {
	avps := make([]*diam.AVP, len(model))
	for i, a := range model {
		value := a.Data
		if group, ok := value.(*diam.GroupedAVP); ok {
			value = &diam.GroupedAVP{AVP: build(group.AVP)}
		}
		avps[i] = diam.NewAVP(a.Code, a.Flags, a.VendorID, value)
	}
	return avps
}

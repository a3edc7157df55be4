package avp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestGoldenBytesInBothDirections(t *testing.T) {
	for _, c := range []struct {
		wire, shown string
		write       func(*Writer)
	}{
		{"0000010c 4000000c 000007d1", "2001 SUCCESS", func(w *Writer) { w.Result(Success) }},
		{"000001a5 40000010 ffffffffffffffff", "18446744073709551615", func(w *Writer) { w.Uint64(CCTotalOctets, 1<<64-1) }},
		{"000001ad 4000000c fffffffa", "-6", func(w *Writer) { w.Int32(Exponent, -6) }},
		{"000001bf 40000010 fffffffffffffffe", "-2", func(w *Writer) { w.Int64(ValueDigits, -2) }},
		{"000003ed c000000f 000028af 646e7300", "dns", func(w *Writer) { w.Text(ChargingRuleName, "dns") }},
		{"000003ed c000000e 000028af 610a0000", "0x610a", func(w *Writer) { w.Text(ChargingRuleName, "a\n") }},
		{"00000408 80000010 000028af 000003ec", "1004 EUTRAN", func(w *Writer) { w.Uint32(RATType, 1004) }},
		{"000001c0 4000000c 00000002", "2", func(w *Writer) { w.Seconds(ValidityTime, 1001*time.Millisecond) }},
		{"000001c0 4000000c ffffffff", "4294967295", func(w *Writer) { w.Seconds(ValidityTime, 1<<63-1) }},
		{"00000008 4000000c 0a2d0002", "10.45.0.2", func(w *Writer) {
			w.Addr(FramedIPAddress, netip.MustParseAddr("10.45.0.2"))
		}},
		{"00000101 4000000e 00017f000001 0000", "127.0.0.1", func(w *Writer) {
			w.Addr(HostIPAddress, netip.MustParseAddr("::ffff:127.0.0.1"))
		}},
		{"00000101 4000001a 0002 00000000000000000000000000000001 0000", "::1", func(w *Writer) {
			w.Addr(HostIPAddress, netip.IPv6Loopback())
		}},
		{"00000061 40000012 0040 20010db800000001 0000", "2001:db8:0:1::/64", func(w *Writer) {
			w.Prefix(FramedIPv6Prefix, netip.MustParsePrefix("2001:db8:0:1::5/64"))
		}},
		{"00000037 4000000c 83aa7e80", "1970-01-01T00:00:00Z", func(w *Writer) { w.Time(EventTimestamp, time.Unix(0, 0)) }},
		// The count of seconds wraps at 2036-02-07T06:28:16Z (RFC 6733 4.3.1).
		{"00000037 4000000c 00000001", "2036-02-07T06:28:17Z", func(w *Writer) {
			w.Time(EventTimestamp, time.Date(2036, 2, 7, 6, 28, 17, 0, time.UTC))
		}},
	} {
		var w Writer
		want := unhex(t, c.wire)
		c.write(&w)
		if !bytes.Equal(w.List(), want) {
			t.Errorf("wrote %x, want %x", w.List(), want)
		}
		if a, rest := List(want).Cut(); a.String() != c.shown || len(rest) != 0 {
			t.Errorf("read %s as %q with %d octets left, want %q", c.wire, a, len(rest), c.shown)
		}
	}
}

func TestPrefixForms(t *testing.T) {
	for data, want := range map[string]string{
		"20010db800000001":                      "2001:db8:0:1::/64",
		"0080 20010db8000000010000000000000005": "2001:db8:0:1::5/128",
		"0030 20010db80001":                     "2001:db8:1::/48",
		"0040 20010db8":                         "invalid Prefix",
		"0081 20010db8000000010000000000000005": "invalid Prefix",
		"00":                                    "invalid Prefix",
	} {
		var w Writer
		w.Bytes(FramedIPv6Prefix, unhex(t, data))
		if got := w.List().Find(FramedIPv6Prefix).Prefix().String(); got != want {
			t.Errorf("%s gives %s, want %s", data, got, want)
		}
	}
}

func TestCheckBlamesTheFaultyAVP(t *testing.T) {
	for name, c := range map[string]struct {
		avps, failed string
		want         Result
	}{
		"no payload": {"0000019f 40000008", "0000019f 4000000c 00000000", InvalidAVPLength},
		"short Unsigned64": {
			"000001be 40000014 000001a5 4000000c 00000001", "000001a5 40000010 0000000000000000", InvalidAVPLength,
		},
		"longer than the list": {"00000107 40000040 61626364", "00000107 40000008", InvalidAVPLength},
		"shorter than header":  {"000003ee c0000008 000028af", "000003ee c0000010 000028af 00000000", InvalidAVPLength},
		"cut header":           {"0000019f", "0000019f 0000000c 00000000", InvalidAVPLength},
		"IPv4 of five octets": {
			"00000101 4000000f 00010102030405 00", "00000101 4000000e 000100000000 0000", InvalidAVPLength,
		},
		"bad UTF-8": {"00000107 40000009 ff000000", "00000107 40000009 ff000000", InvalidAVPValue},
	} {
		_, err := List(unhex(t, c.avps)).Check()
		if err == nil || err.Result != c.want || !bytes.Equal(err.Failed, unhex(t, c.failed)) {
			t.Errorf("%s: got %#v, want %s with %s", name, err, c.want, c.failed)
		}
	}
}

func TestCheckLimits(t *testing.T) {
	nested := func(depth int) List {
		var w Writer
		var open []Mark
		for range depth {
			open = append(open, w.Begin(MSCC))
		}
		for _, group := range open {
			w.End(group)
		}
		return w.List()
	}
	many := func(n int) List { return bytes.Repeat(unhex(t, "0000ffff 00000008"), n) }
	for _, l := range []List{nested(MaxDepth), many(MaxAVPs)} {
		if _, err := l.Check(); err != nil {
			t.Errorf("at the limit: %v", err)
		}
	}
	for _, l := range []List{nested(MaxDepth + 1), many(MaxAVPs + 1)} {
		if _, err := l.Check(); err == nil || err.Result != UnableToComply {
			t.Errorf("past the limit: %v", err)
		}
	}
}

func TestAVPsMatchByCodeAndVendor(t *testing.T) {
	var w Writer
	w.Foreign(432, V, 9, []byte{1}) // Rating-Group's code
	w.Foreign(8, V|M, 9, nil)
	w.Uint32(RatingGroup, 10)
	seen, err := w.List().Check()
	if err != nil || seen.Unknown != 2 || seen.Unsupported.Name() != "AVP 8 of vendor 9" ||
		w.List().Find(RatingGroup).Uint32() != 10 {
		t.Errorf("got %+v, %v", seen, err)
	}
}

func TestReaderCutsFrames(t *testing.T) {
	frame := sampleCCR(new(Writer))
	r := NewReader(iotest.OneByteReader(bytes.NewReader(bytes.Repeat(frame, 3)[:3*len(frame)-1])), len(frame))
	for range 2 {
		if got, err := r.Next(); err != nil || !bytes.Equal(got, frame) {
			t.Fatalf("got %x, %v", got, err)
		}
	}
	if _, err := r.Next(); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a cut frame gives %v", err)
	}
	for start, want := range map[string]Result{
		"02000014": UnsupportedVersion, "01000010": InvalidMessageLength, "01010004": InvalidMessageLength,
	} {
		_, err := NewReader(bytes.NewReader(append(unhex(t, start), frame[4:]...)), MaxFrame).Next()
		if bad, ok := errors.AsType[*FrameError](err); !ok || bad.Cause.Result != want || bad.Header != frame.Header() {
			t.Errorf("%s: got %v, want %s", start, err, want)
		}
	}
}

func TestRender(t *testing.T) {
	var w Writer
	w.Start(Header{Flags: FlagProxiable, Command: CmdCreditControl, Application: AppGxOverGy, HopByHop: 1, EndToEnd: 2})
	w.Uint32(CCRequestType, UpdateRequest)
	w.Result(ErrorTriggerEvent)
	w.Raw(List{1, 2, 3, 4})
	const want = `CCA-U (Gx over Gy) flags=P hop-by-hop=0x00000001 end-to-end=0x00000002
  CC-Request-Type: 2 UPDATE_REQUEST
  Experimental-Result
    Vendor-Id: 10415
    Experimental-Result-Code: 5141 ERROR_TRIGGER_EVENT
  Malformed: 0x01020304
`
	if got := Render(w.Frame()).String(); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestEveryIDHasOneDefinition(t *testing.T) {
	for id := ID(1); int(id) < Count; id++ {
		d := id.Definition()
		if d.ID != id || Lookup(d.Code, d.Vendor) != id || !strings.HasSuffix(d.Help, ".") {
			t.Errorf("ID %d has the definition %+v", id, d)
		}
	}
}

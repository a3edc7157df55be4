package tpf

import (
	"net/netip"
	"testing"
)

func TestFilters(t *testing.T) {
	down := packet{
		protocol: 6, ue: netip.MustParseAddrPort("10.0.0.1:5000"), remote: netip.MustParseAddrPort("192.0.2.80:443"),
	}
	up := down
	up.uplink = true
	for text, want := range map[string][2]bool{ // downlink, uplink
		"permit out ip from any to assigned":                   {true, false},
		"permit in ip from assigned to any":                    {false, true},
		"permit out 6 from 192.0.2.0/24 80,400-500 to any":     {true, false},
		"permit out 17 from any to any":                        {false, false},
		"permit out ip from 192.0.2.80 80 to any":              {false, false},
		"permit out ip from any to 10.0.0.1 5000":              {true, false},
		"permit in ip from any 443 to any":                     {false, false},
		"permit in ip from any to !192.0.2.0/24":               {false, false},
		"permit in ip from any to !198.51.100.0/24":            {false, true},
		"permit out ip from 2001:db8::/32 to assigned":         {false, false},
		"permit out ip from assigned to any":                   {false, false},
		"permit  in 6 from 10.0.0.0/8 5000 to 192.0.2.80  443": {false, true},
	} {
		f, err := parseFilter(text)
		if got := [2]bool{f.matches(down), f.matches(up)}; err != nil || got != want {
			t.Errorf("%s: %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{
		"", "allow out ip from any to any", "permit up ip from any to any", "permit out 256 from any to any",
		"permit out ip from any 70000 to any", "permit out ip from any 9-8 to any", "permit out ip from host to any",
		"permit out ip from any 80 to", "permit out ip from any to any 80 established",
	} {
		if _, err := parseFilter(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func FuzzFilter(f *testing.F) {
	f.Add("permit out 6 from 192.0.2.0/24 80,400-500 to !assigned 1")
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := parseFilter(text)
		if err == nil && parsed.matches(packet{}) && parsed.matches(packet{uplink: true}) {
			t.Errorf("%q matches both directions", text)
		}
	})
}

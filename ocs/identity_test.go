package ocs_test

import (
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/ocs"
)

func TestIdentitiesHaveOneForm(t *testing.T) {
	for text, want := range map[string]ocs.Identity{
		"IMSI:001010000000001":                "imsi:001010000000001",
		"msisdn:+15550100001":                 "msisdn:15550100001",
		"sip:sip:a@example.net;user=phone":    "sip:a@example.net",
		"sip:a@example.net":                   "sip:a@example.net",
		"sip:<tel:+15550100001>":              "msisdn:15550100001",
		"nai:a@example.net":                   "nai:a@example.net",
		"001010000000001":                     "",
		"imsi:2.08011E+14":                    "",
		"imsi:0010100000000012":               "",
		"nai:a\nb":                            "",
		"private:" + strings.Repeat("x", 129): "",
	} {
		if got, err := ocs.ParseIdentity(text); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gave %q, %v; want %q", text, got, err, want)
		}
	}
}

package script

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const sample = `name: Café
accounts:
  alice: &usual {plan: payg, imsi: 001010000000017, msisdn: +15550100001, balance: 0.10}
  bob: {<<: *usual, imsi: 001010000000020}
steps:
  - attach: bob
  - roam: 00102
  - attach: alice
  - expect: {bearer: bob, balance: 0.100, grants: {10: [final, 1500kB]}}
  - detach
`

func TestValuesAreReadAsTyped(t *testing.T) {
	s, err := Parse("s.yaml", []byte(sample))
	if err != nil {
		t.Fatal(err)
	}
	want := []Account{
		{Line: 3, ID: "alice", Plan: "payg", IMSI: "001010000000017", MSISDN: "15550100001", Balance: 100_000},
		{Line: 4, ID: "bob", Plan: "payg", IMSI: "001010000000020", MSISDN: "15550100001", Balance: 100_000},
	}
	if !reflect.DeepEqual(s.Accounts, want) {
		t.Errorf("accounts: %+v", s.Accounts)
	}
	if got := s.Steps[1].Action.(Modify).Network; got != "00102" {
		t.Errorf("network: %q", got)
	}
	checks := []Check{
		{Line: 9, Subject: Balance, Want: "0.1"}, {Line: 9, Subject: Grants, Of: "10", Want: "1.5 MB, final"},
	}
	if got := s.Steps[3].Action.(Expect).Checks; !reflect.DeepEqual(got, checks) {
		t.Errorf("checks: %+v", got)
	}
	for i, who := range []string{"bob", "bob", "alice", "bob", "bob"} {
		if step := s.Steps[i]; step.Account != who || step.Bearer != who {
			t.Errorf("step %d is about %s and %s, want %s", i+1, step.Account, step.Bearer, who)
		}
	}
}

func TestEncodingsReadAlike(t *testing.T) {
	want, _ := Parse("s.yaml", []byte(sample))
	crlf := strings.ReplaceAll(sample, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sample)
	for name, text := range map[string]string{
		"BOM": "\ufeff" + sample, "CRLF": crlf, "UTF-16LE": little, "UTF-16BE": big,
	} {
		if got, err := Parse("s.yaml", []byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestMistakesNameTheirLine(t *testing.T) {
	const head = "accounts:\n  alice: {plan: payg}\nsteps:\n"
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 9; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	for text, want := range map[string]string{
		"":                        "s.yaml: the file is empty",
		"steps: [attach]":         "s.yaml:1: accounts is missing",
		head + "  - atach":        `s.yaml:4: unknown step "atach"; use one of: attach,`,
		head + "  - attach: bob":  `s.yaml:4: there is no account "bob"`,
		head + "  - traffic: 1MB": "s.yaml:4: alice has no bearer yet",
		head + "  - attach\n  - traffic: {dwn: 1MB}":      `s.yaml:5: unknown key "dwn"`,
		head + "  - attach\n  - traffic: 5m":              `s.yaml:5: "5m" is not a volume`,
		head + "  - attach\n  - traffic: 5Mb":             `s.yaml:5: unknown unit "Mb"`,
		head + "  - attach\n  - detach: other":            "s.yaml:5: no step above this one attaches",
		head + "  - say: caf\xe9":                         "s.yaml:4: this text is not UTF-8",
		head + "  - hold":                                 "s.yaml:4: no step above this one sets up",
		head + "  - wait: 99999d":                         "s.yaml:4: 99999d is more than ten years",
		head + "  - top_up: 0":                            "s.yaml:4: an amount above zero is missing",
		head + "  - expect:":                              "s.yaml:4: something to expect is missing",
		head + "  - expect:\n      balance:":              "s.yaml:5: the value is missing",
		head + "  - expect:\n    balance: 1":              "s.yaml:5: a step does one thing",
		head + "  - attach: *nobody":                      "s.yaml:4: *nobody is an alias",
		head + "  - attach: {apn: a":                      "not valid YAML",
		head + "  - attach\nsteps: []":                    "s.yaml:5: this is not valid YAML",
		head + "  - attach\n---\nname: second":            "s.yaml:6: a second YAML document",
		"accounts: {a: {imsi: 2.08011E+14}}":              `s.yaml:1: "2.08011E+14" is not an IMSI`,
		"gateway: {predefined: {r: {flows: [nonsense]}}}": `s.yaml:1: predefined rule "r": filter "nonsense"`,
		bomb:                         "more than 200000 values",
		strings.Repeat("[", 100_000): "nested more than 32 deep",
		strings.Repeat("- ", 100):    "nested more than 32 deep",
		strings.Repeat("#", 1<<20+1): "larger than the limit",
	} {
		if _, err := Parse("s.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.70q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := Parse("s.yaml", data)
		if _, placed := errors.AsType[*Error](err); !placed && (len(s.Accounts) == 0 || len(s.Steps) == 0) {
			t.Errorf("accepted without accounts or steps: %+v", s)
		}
	})
}

package sheet

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// read gives each account on a line, or else each mistake.
func read(text string, o Options) string {
	o.Config = &configs.Config{Node: configs.Node{Currency: "EUR"}, Plans: map[string]*configs.Plan{"payg": {}}}
	file, err := Read([]byte(text), o)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, m := range file.Mistakes {
		lines = append(lines, fmt.Sprintf("line %d: %v", m.Line, m.Err))
	}
	for i := 0; i < len(file.Accounts) && len(file.Mistakes) == 0; i++ {
		a := file.Accounts[i]
		lines = append(lines, fmt.Sprint(a.ID, " ", a.Plan, " ", a.Identities, " ", a.Balance))
	}
	return strings.Join(lines, "\n")
}

func encoded(e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return out
}

func TestOneAccountAsSpreadsheetsSaveIt(t *testing.T) {
	const plain = "id,plan,imsi,msisdn,balance\ncafé,payg,001010000000001,15550100001,1234.5\n"
	for name, text := range map[string]string{
		"plain":           plain,
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(plain, "\n", "\r"),
		"UTF-16 and tabs": encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(plain, ",", "\t")),
		"UTF-16 unmarked": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"Windows-1252":    encoded(charmap.Windows1252, plain),
		"decomposed":      strings.Replace(plain, "é", "e\u0301", 1),
		"German":          "sep=;\nID;Plan;IMSI;MSISDN;Balance\ncafé;PAYG;001010000000001;001 555 0100001;1.234,50 €\n",
		"titled": "Our \"SIMs\", March,,\n,,\n\n Balance (EUR) ,Notes,Phone number,Account ID,IMSI,PLAN,\n" +
			"\"€1,234.50\",x,+1 (555) 010-0001,café,'001010000000001,payg,\n,,,,,,\n",
		"kept as text": "id,plan,imsi,msisdn,balance\n" +
			"café,payg,=\"001010000000001\",\"=\"\"15550100001\"\"\",1\u00a0234.5\n",
		"shown as floats": "id,plan,imsi,msisdn,balance\ncafé,payg,00101 0000000001,15550100001.00,1'234.500\n",
		"two rows": "id,plan,imsi,msisdn,balance\ncafé,payg,001010000000001,,0\nid,plan,imsi,msisdn,balance\n" +
			"café,,,15550100001,1234.5",
	} {
		if got, want := read(text, Options{}), "café payg [imsi:001010000000001 msisdn:15550100001] 1234.5"; got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestWhatIsInDoubtIsRefusedOrSettledByAnOption(t *testing.T) {
	russian := encoded(charmap.Windows1251, "id,plan\nЛавка,payg\n")
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{"id,balance\na,1.234\n", Options{}, "a  [] 1.234"},
		{"id;balance\na;0,035\n", Options{}, "a  [] 0.035"},
		{"id;balance\na;1.234\n", Options{}, `line 2: the amount "1.234" is ambiguous: it may be 1.234 or 1234`},
		{"id,balance\na,\"1,234\"\nb,1.50\n", Options{}, `line 2: the amount "1,234" is ambiguous`},
		{"id;balance\na;1,234\nb;1,50\n", Options{}, "a  [] 1.234"},
		{"id,balance\na,1.234\nb,\"1,50\"\n", Options{}, "line 2: the amount"},
		{"id;balance\na;1.234\n", Options{Decimal: ','}, "a  [] 1234"},
		{"id;balance\na;1.5\n", Options{Decimal: ','}, "line 2: balance: \"1.5\" does not have the decimal mark"},
		{"id;balance\na;(1,5)\n", Options{}, "a  [] -1.5"},
		{"id;balance\na;1.234.567\n", Options{}, "a  [] 1234567"},
		{"id;balance\na;1.2.3\n", Options{}, "line 2: balance: \"1.2.3\" is not an amount"},
		{"id;balance\na;$5\n", Options{}, "line 2: balance: \"$5\" is not an amount in EUR"},
		{"id;balance\na;0,0000001\n", Options{}, "line 2: balance: amount 0.0000001 has more than 6"},
		{"id,balance\na,1,50\n", Options{}, "line 2: the row has 3 cells"},
		{"id;imsi\na;2,08011E+14\n", Options{}, "line 2: IMSI \"2,08011E+14\" is in scientific notation"},
		{"id,plan\n2.08011E+14,payg\n", Options{}, "line 2: the id \"2.08011E+14\" is in scientific notation"},
		{"id,imsi\na,1010000000001\n", Options{}, "line 2: IMSI \"1010000000001\" has only 13 digits"},
		{"id,msisdn\na,07700 900123\n", Options{}, "line 2: MSISDN \"07700 900123\" is a national number"},
		{"id,msisdn\na,07700 900123\n", Options{Country: "+44"}, "a  [msisdn:447700900123]"},
		{"id,msisdn\na,+44 (0)7700 900123\n", Options{}, "a  [msisdn:447700900123]"},
		{russian, Options{}, "line 2: the id"},
		{russian, Options{Encoding: "cp1251"}, "Лавка payg"},
		{encoded(charmap.CodePage850, "id,plan\ncafé,payg\n"), Options{Encoding: "cp850"}, "café payg"},
		{"x\n\nid,imsi\na,001010000000001\n\nb,001010000000001\n", Options{},
			`line 6: imsi:001010000000001 is also given to account "a", which starts on line 4`},
		{"id,imsi,balance\na,001010000000001,5\na,001010000000002,5\n", Options{},
			`line 3: account "a" is also on line 2, and both rows have a balance`},
		{"id,imsi\na,001010000000001\na,001010000000001\n", Options{},
			"line 3: account \"a\" is also on line 2, and this row gives it no further SIM"},
		{"id,plan,notes\na,payg,\"open\nb,payg,\n", Options{}, "line 2: a quotation mark"},
		{"id,balance,Balance\n", Options{}, "line 1: columns 2 and 3 are both balance"},
		{"a,payg,001010000000001\n", Options{}, "no row names the columns"},
		{"PK\x03\x04", Options{}, "this is a workbook"},
		{"id,plan\n" + strings.Repeat(",", maxLine), Options{}, ""},
		{"id,plan\n" + strings.Repeat(",", maxLine+1), Options{}, "line 2 is longer than the limit"},
		{"id,plan\n" + strings.Repeat(",\n", MaxRows+1), Options{}, "the file has more than the limit"},
	} {
		if got := read(c.text, c.options); !strings.HasPrefix(got, c.want) {
			t.Errorf("%.80q: got %q, want %q", c.text, got, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("id,plan,imsi,msisdn,balance\na,payg,001010000000001,+1 555,1.5\na,,001010000000002,,\n")
	f.Add("\xff\xfei\x00d\x00;\x00p\x00l\x00a\x00n\x00")
	f.Add("T\nID;Balance;credit_limit\n\"a\"\"\";(1.234,5 €);1,234\n")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Read([]byte(text), Options{Config: &configs.Config{Node: configs.Node{Currency: "EUR"}}})
		if err != nil {
			return
		}
		seen := map[string]bool{}
		for _, a := range file.Accounts {
			for _, name := range append([]ocs.Identity{ocs.Identity("/" + a.ID)}, a.Identities...) {
				if seen[string(name)] {
					t.Fatalf("%q is there twice", name)
				}
				seen[string(name)] = true
			}
		}
	})
}

// FuzzRoundTrip holds that any account comes back from its export, and that no cell starts a formula.
func FuzzRoundTrip(f *testing.F) {
	for _, text := range []string{
		"plain", "=1+1", "'quoted", "a;=b", "a;'=b", " @x ", "1.5E+14", "e\u0301", `a,="1"`, "\ufffd",
	} {
		f.Add(text, int64(1234000))
	}
	f.Fuzz(func(t *testing.T, name string, balance int64) {
		if ocs.CheckText("", name, ocs.MaxNameLength) != nil || strings.ContainsRune(name, '\ufeff') {
			return
		}
		a := &ocs.Account{ID: "a", Plan: "payg", Name: name, Balance: quota.Money(balance) % quota.MaxMoney}
		for part := range strings.SplitSeq(Text(name), ";") {
			if part = strings.TrimLeft(part, " "); part != "" && strings.ContainsRune("=+-@", rune(part[0])) {
				t.Fatalf("%q is exported as %q", name, Text(name))
			}
		}
		var out bytes.Buffer
		_ = csv.NewWriter(&out).WriteAll(append([][]string{AccountHeader(true)}, AccountRows(a, true)...))
		file, err := Read(out.Bytes(), Options{Config: &configs.Config{}})
		if err != nil || len(file.Mistakes) > 0 || file.Accounts[0].Name != trim("'" + name)[1:] ||
			*file.Accounts[0].Balance != a.Balance {
			t.Fatalf("%q came back as %+v, %v", out.String(), file, err)
		}
	})
}

package configs_test

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

const small = `# Tarifs réduits
node:
  origin_host: ocs.example.net
  origin_realm: example.net
  currency: eur
  home_plmns: [00101]
rating_groups: {internet: 010}
rules:
  web:
    charging: online
    rating_group: internet
    flows: [permit out ip from any to assigned]
plans:
  payg:
    rules:
      - install: web
    tariffs:
      internet:
        prices: [{price: 123456789012.000001, per: 1MB}]
        step: 1kB
`

func TestValuesAreReadAsWrittenHoweverTheFileIsSaved(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(small)
		return text
	}
	latin, _ := charmap.Windows1252.NewEncoder().String(small)
	for name, text := range map[string]string{
		"plain": small, "BOM": "\ufeff" + small, "CRLF": strings.ReplaceAll(small, "\n", "\r\n"),
		"CR":       strings.ReplaceAll(small, "\n", "\r"),
		"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without a mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM), "Windows-1252": latin,
		"with ---": "---\n" + small,
	} {
		cfg, err := configs.Parse([]byte(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		tariff := cfg.Plans["payg"].Credit.Tariffs[10]
		if cfg.Node.HomePLMNs[0] != "00101" || cfg.Node.Currency != "EUR" ||
			tariff.Prices[0].Volume != (quota.Rate{Price: 123456789012000001, Per: 1e6}) {
			t.Errorf("%s: got %+v and %+v", name, cfg.Node, tariff)
		}
		if tariff.Validity != 30*time.Minute || tariff.Grant[quota.Octets] != 10e6 || tariff.OnEmpty.Kind != ocs.Drop ||
			cfg.Node.TimeZone != time.UTC {
			t.Errorf("%s: the defaults are %+v", name, tariff)
		}
	}
}

func TestMistakesNameTheLineTheKeyAndAFix(t *testing.T) {
	const tariff = "plans.payg.tariffs.internet"
	for _, c := range []struct{ old, new, want string }{
		{"step:", "stepp:", `line 20: ` + tariff + `.stepp: unknown key: did you mean "step"?`},
		{"node:", "nodes:", `line 2: nodes: unknown key: did you mean "node"?`},
		{"install: web", "install: wbe", `line 16: plans.payg.rules[0].install: unknown rule "wbe": did you mean "web"?`},
		{"rating_group: internet", "rating_group: Internet2",
			`line 11: rules.web.rating_group: unknown rating group "Internet2": did you mean "internet"?`},
		{"1kB", "1kb", `line 20: ` + tariff + `.step: unknown unit "kb": write a number and one of B, kB`},
		{"1kB", "1000", `line 20: ` + tariff + `.step: "1000" is not a quantity`},
		{"1kB", "0kB", `line 20: ` + tariff + `.step: must be above zero`},
		{"1kB", "6s", `line 18: ` + tariff + `: step or grant is given in time, but no price is per time`},
		{"1kB", "1kB\n        grant: 10B", `line 21: ` + tariff + `.grant: is smaller than the step`},
		{"1kB", "1kB\n        validity: 2h", `line 21: ` + tariff +
			`.validity: must be 1s or more, and shorter than sessions.timeout`},
		{"1kB", "1kB\n        on_empty: {action: redirect}", `line 21: ` + tariff + `.on_empty: redirect needs a url`},
		{"1kB", "1kB\n        step: 2kB", `line 21: this is not valid YAML: mapping key "step" already defined`},
		{"123456789012.000001", "0,05", `line 19: ` + tariff +
			`.prices[0].05: unknown key: if these are the decimals of an amount, write a point`},
		{"123456789012.000001", "0.0000001", `.prices[0].price: amount 0.0000001 has more than 6 decimal places`},
		{"123456789012.000001", "-1", `.prices[0].price: must not be negative`},
		{"1MB}]", "1MB}, {price: 1, per: 1MB, when: {roaming: true}}]",
			`.prices[0]: this price has no condition, so those after it can never apply`},
		{"1MB}]", "1MB, when: {hours: 9-5}}]", `.when.hours: "9-5" is not a window of the day`},
		{"1MB}]", "1MB, when: {rat: []}}]", `.when.rat: list at least one value`},
		{"from any to", "from anywhere to", `line 12: rules.web.flows[0]: "anywhere" is not an IP address`},
		{"    charging: online\n", "", `line 9: rules.web.charging: say how the rule is charged`},
		{
			"      internet:\n", "      11:\n", `line 16: plans.payg.rules[0].install: rating group internet is charged ` +
				`online here, so the plan needs a tariff`,
		},
		{"install: web", "{install: web, when: {limit_reached: fair}}", `the plan has no limit "fair"`},
		{"[00101]", "[1011]", `line 6: node.home_plmns[0]: "1011" is not a network`},
		{"eur", "euro", `line 5: node.currency: give an ISO 4217 code`},
		{"eur", "eur\n  time_zone: Paris", `line 6: node.time_zone: unknown time zone "Paris"`},
		{"  origin_realm: example.net\n", "", `line 2: node.origin_realm: give the node's Diameter realm`},
		{"  currency", "\tcurrency", `line 5: this is not valid YAML`},
		{"rules:\n  web", "diameter:\n  peers:\n    - host: *.example.net\nrules:\n  web",
			`line 10: *.example.net is an alias that nothing defines`},
		{"rules:\n  web", "admin: {tokens: [{name: a, role: admin, secret: short}]}\nrules:\n  web",
			`admin.tokens[0].secret: give a secret of at least 16`},
		{"plans:", "---\nplans:", `a second YAML document starts here`},
		{small, "", `the file is empty`},
	} {
		_, err := configs.Parse([]byte(strings.Replace(small, c.old, c.new, 1)))
		if _, ok := errors.AsType[*configs.Error](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q:\n got  %v\n want %s", c.new, err, c.want)
		}
	}
}

func TestLimitsOfAFile(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 30; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 8)+"x")
	}
	for text, want := range map[string]string{
		bomb:                                 "with its aliases expanded",
		strings.Repeat("[", 100000):          "nested more than 32 deep",
		strings.Repeat("- ", 100000) + "x":   "nested more than 32 deep",
		small + strings.Repeat("#", 1<<20):   "larger than the limit",
		"\x00\x00\x00\x01\x02\x00\x00binary": "not a text file",
	} {
		if _, err := configs.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q gave %.200v, want %q", text, err, want)
		}
	}
}

func TestAnchorsAndMerges(t *testing.T) {
	cfg, err := configs.Parse([]byte(strings.Replace(small, "      internet:\n", "      internet: &base\n", 1) +
		"      20: {<<: *base, step: 2kB}\n"))
	if err != nil {
		t.Fatal(err)
	}
	if tariffs := cfg.Plans["payg"].Credit.Tariffs; tariffs[20].Step[0] != 2000 ||
		tariffs[20].Prices[0].Volume != tariffs[10].Prices[0].Volume {
		t.Errorf("got %+v", tariffs[20])
	}
}

func TestAConfigurationFromGoValues(t *testing.T) {
	rule := &crf.Rule{Name: "web", Source: crf.Predefined, Charging: crf.Online, RatingGroup: crf.Some(10)}
	plan := &configs.Plan{Policy: crf.Policy{Selections: []crf.Selection{{Rules: []*crf.Rule{rule}}}}}
	cfg := &configs.Config{
		Node: configs.Node{OriginHost: "a", OriginRealm: "b", Currency: "USD"}, Plans: map[string]*configs.Plan{"p": plan},
	}
	if err := cfg.Check(); err == nil || !strings.HasPrefix(err.Error(), "plans.p.rules[0].install: rating group 10") {
		t.Errorf("got %v", err)
	}
	plan.Credit.Tariffs = map[uint32]*ocs.Tariff{
		10: {Prices: []ocs.Price{{Rates: ocs.Rates{Time: quota.Rate{Price: 1, Per: 1}}}}},
	}
	if err := errors.Join(cfg.Check(), cfg.Check()); err != nil || plan.Credit.Tariffs[10].Grant[quota.Seconds] != 300 {
		t.Errorf("got %v and %+v", err, plan.Credit.Tariffs[10])
	}
}

func TestSecretsDoNotPrint(t *testing.T) {
	t.Setenv("SHOP", "0123456789abcdef")
	cfg, err := configs.Parse([]byte(small + "admin: {tokens: [{name: shop, role: topup, secret_env: SHOP}]}"))
	if err != nil || cfg.Admin.Tokens[0].Secret != "0123456789abcdef" ||
		strings.Contains(fmt.Sprintf("%v %+v %#v", cfg.Admin, cfg.Admin, cfg.Admin), "0123") {
		t.Errorf("got %v", err)
	}
}

// TestTheManualHasEveryKey compares the keys that the reader asks for with docs/configuration.md.
func TestTheManualHasEveryKey(t *testing.T) {
	manual, err := os.ReadFile("../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{"load.go", "read_node.go", "read_rules.go", "read_tariffs.go"} {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, key := range regexp.MustCompile(`(?:key|option)\("(\w+)"`).FindAllSubmatch(source, -1) {
			if !regexp.MustCompile("[`.{ ]" + string(key[1]) + "[`.:[]").Match(manual) {
				t.Errorf("%s is not in the manual", key[1])
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(small))
	for _, name := range []string{"prepaid.yaml", "mvno.yaml", "iot.yaml"} {
		data, err := os.ReadFile(name)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		cfg, err := configs.Parse(data)
		if err == nil {
			cfg.Warnings()
			err = cfg.Check()
		} else if mistakes, ok := errors.AsType[*configs.Error](err); ok && len(mistakes.Problems) > 0 {
			return
		}
		if err != nil {
			t.Error(err)
		}
	})
}

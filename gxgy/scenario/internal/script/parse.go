package script

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// Protocols gives each protocol's name in files and flags.
func Protocols() map[string]tpf.Protocol {
	return map[string]tpf.Protocol{"gx-over-gy": tpf.GxOverGy, "gx-r6+gy": tpf.GxR6AndGy, "gx+gy": tpf.GxAndGy}
}

// Parse reads a scenario. Its error is an *Error.
func Parse(file string, data []byte) (*Script, error) {
	root, err := configs.ParseValue(data)
	if mistakes, ok := errors.AsType[*configs.Error](err); ok {
		return nil, &Error{File: file, Line: mistakes.Problems[0].Line, Reason: mistakes.Problems[0].Message}
	}
	if root.Kind == configs.Null {
		return nil, &Error{File: file, Reason: "the file is empty; a scenario needs accounts and steps"}
	}
	var r reader
	s := r.script(root)
	if r.err == nil {
		r.link(s)
	}
	if r.err != nil {
		r.err.File = file
		return nil, r.err
	}
	s.Name = cmp.Or(s.Name, strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)))
	return s, nil
}

func (r *reader) script(root *value) *Script {
	s := &Script{Groups: map[string]uint32{}}
	r.fields(root, fields{
		"name":     into(&s.Name, r.text),
		"config":   func(v *value) { s.Config, s.ConfigLine = r.text(v), v.Line },
		"protocol": into(&s.Protocol, oneOf(r, Protocols())),
		"start":    into(&s.Start, r.moment),
		"gateway":  into(&s.Gateway, r.gateway),
		"rating_groups": func(v *value) {
			for _, e := range r.entries(v) {
				s.Groups[e.key] = whole[uint32](r)(e.value)
			}
		},
		"accounts": func(v *value) {
			for i, e := range r.entries(v) {
				s.Accounts = append(s.Accounts, r.account(e, i+1))
			}
		},
		"steps": func(v *value) {
			for _, item := range r.items(v) {
				s.Steps = append(s.Steps, r.step(item))
			}
		},
	})
	r.require(root, "accounts", len(s.Accounts) > 0)
	r.require(root, "steps", len(s.Steps) > 0)
	return s
}

func (r *reader) gateway(v *value) (g Gateway) {
	r.fields(v, fields{
		"origin_host":    into(&g.Host, r.text),
		"origin_realm":   into(&g.Realm, r.text),
		"default_action": into(&g.DefaultAction, oneOf(r, map[string]tpf.Action{"drop": tpf.Drop, "allow": tpf.Allow})),
		"predefined": func(v *value) {
			for _, e := range r.entries(v) {
				g.Predefined = append(g.Predefined, r.rule(e))
			}
		},
	})
	return g
}

func (r *reader) rule(e entry) Rule {
	rule := Rule{Line: e.line}
	rule.Name = e.key
	r.fields(e.value, fields{
		"base_name":     into(&rule.BaseName, r.text),
		"always_active": into(&rule.AlwaysActive, r.flag),
		"precedence":    into(&rule.Precedence, whole[uint32](r)),
		"flows":         into(&rule.Flows, r.texts),
		"rating_group":  into(&rule.Group, r.group),
		"service_id":    into(&rule.Service, whole[uint32](r)),
		"charging": func(v *value) {
			methods := oneOf(r, map[string][2]bool{
				"none": {}, "online": {true, false}, "offline": {false, true}, "both": {true, true},
			})(v)
			rule.Online, rule.Offline = methods[0], methods[1]
		},
	})
	r.require(e.value, "flows", len(rule.Flows) > 0)
	r.require(e.value, "rating_group", rule.Group != "" || !rule.Online && !rule.Offline)
	if err := rule.Check(); err != nil {
		r.fail(e.line, "%v", err)
	}
	return rule
}

// account gives the nth account an IMSI in the test network 001 01 if it has no identity.
func (r *reader) account(e entry, n int) Account {
	a := Account{Line: e.line, ID: r.text(&value{Line: e.line, Kind: configs.Scalar, Text: e.key})}
	r.fields(e.value, fields{
		"plan":         into(&a.Plan, r.text),
		"imsi":         into(&a.IMSI, r.digits("an IMSI", 6, 15)),
		"msisdn":       into(&a.MSISDN, r.digits("an MSISDN", 1, 15)),
		"balance":      into(&a.Balance, r.money),
		"credit_limit": into(&a.CreditLimit, r.money),
	})
	if a.IMSI == "" && a.MSISDN == "" {
		a.IMSI = fmt.Sprintf("00101%010d", n)
	}
	return a
}

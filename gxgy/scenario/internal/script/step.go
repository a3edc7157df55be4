package script

import (
	"cmp"
	"net/netip"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

// verbs says how to read each kind of step.
func (r *reader) verbs() map[string]func(*value, *Step) Action {
	return map[string]func(*value, *Step) Action{
		"attach": r.attach, "traffic": r.traffic, "replay": r.replay, "roam": r.modify, "modify": r.modify,
		"event": r.event, "call": r.call, "expect": r.expect,
		"wait": func(v *value, _ *Step) Action { return Wait{r.duration(v)} },
		"say":  func(v *value, _ *Step) Action { return Say{r.text(v)} },
		"top_up": func(v *value, s *Step) Action {
			var a TopUp
			r.fieldsOr(v, "amount", fields{"account": into(&s.Account, r.text), "amount": into(&a.Amount, r.money)})
			r.require(v, "an amount above zero", a.Amount > 0)
			return a
		},
		"buy":         func(v *value, s *Step) Action { return Buy{r.forAccount(v, s, "bundle")} },
		"change_plan": func(v *value, s *Step) Action { return ChangePlan{r.forAccount(v, s, "plan")} },
		"detach":      func(v *value, s *Step) Action { return r.about(v, "bearer", &s.Bearer, Detach{}) },
		"bar":         func(v *value, s *Step) Action { return r.about(v, "account", &s.Account, Bar{}) },
		"ledger":      func(v *value, s *Step) Action { return r.about(v, "account", &s.Account, Ledger{}) },
		"hold":        func(v *value, s *Step) Action { return r.about(v, "call", &s.Call, Hold{}) },
		"hang_up":     func(v *value, s *Step) Action { return r.about(v, "call", &s.Call, HangUp{}) },
		"resume": func(v *value, s *Step) Action {
			var a Resume
			r.fieldsOr(v, "call", fields{"call": into(&s.Call, r.text), "application": into(&a.Application, r.text)})
			return a
		},
	}
}

func (r *reader) step(v *value) Step {
	s, argument := Step{Line: v.Line, Verb: v.Text}, &value{Line: v.Line}
	if len(v.Keys) > 0 {
		entries := r.entries(v)
		s.Line, s.Verb, argument = entries[0].line, entries[0].key, entries[0].value
		if len(entries) > 1 {
			r.fail(entries[1].line, `a step does one thing: put "- " before %.40q, or indent it under %.40q`, entries[1].key,
				s.Verb)
		}
	}
	read := r.verbs()[s.Verb]
	if read == nil {
		r.fail(s.Line, "unknown step %.40q; use one of: %s", s.Verb, choices(r.verbs()))
		return s
	}
	s.Action = read(argument, &s)
	return s
}

// about reads a step that has nothing but, optionally, whom it is about.
func (r *reader) about(v *value, key string, name *string, a Action) Action {
	r.fieldsOr(v, key, fields{key: into(name, r.text)})
	return a
}

func (r *reader) forAccount(v *value, s *Step, key string) (name string) {
	r.fieldsOr(v, key, fields{"account": into(&s.Account, r.text), key: into(&name, r.text)})
	r.require(v, key, name != "")
	return name
}

func (r *reader) facts(f *tpf.Facts) fields {
	return fields{
		"network": into(&f.Network, r.digits("an MCC and MNC", 5, 6)),
		"sgsn":    into(&f.SGSN, r.address),
		"tft":     into(&f.TFT, r.texts),
		"rat": into(&f.RAT, oneOf(r, map[string]tpf.RAT{
			"utran": tpf.UTRAN, "geran": tpf.GERAN, "wlan": tpf.WLAN, "eutran": tpf.EUTRAN,
		})),
		"traffic_class": into(&f.QoS, oneOf(r, map[string]tpf.QoSClass{
			"conversational": tpf.Conversational, "streaming": tpf.Streaming, "interactive": tpf.Interactive,
			"background": tpf.Background,
		})),
	}
}

func (r *reader) attach(v *value, s *Step) Action {
	var a Attach
	r.fieldsOr(v, "account", r.facts(&a.Facts).and(fields{
		"account":      into(&s.Account, r.text),
		"bearer":       into(&s.Bearer, r.text),
		"secondary_to": into(&a.SecondaryTo, r.text),
		"apn":          into(&a.APN, r.text),
		"address":      into(&a.Address, r.address),
		"imeisv":       into(&a.IMEISV, r.digits("an IMEISV", 14, 16)),
		"signalling":   into(&a.Signalling, r.flag),
	}))
	r.require(v, "bearer, the secondary bearer's own name,", a.SecondaryTo == "" || s.Bearer != "")
	return a
}

func (r *reader) modify(v *value, s *Step) Action {
	var a Modify
	r.fieldsOr(v, "network", r.facts(&a.Facts).and(fields{"bearer": into(&s.Bearer, r.text)}))
	r.require(v, "what changes", v.Kind != configs.Null)
	return a
}

func (r *reader) traffic(v *value, s *Step) Action {
	var a Traffic
	r.fieldsOr(v, "down", fields{
		"bearer":     into(&s.Bearer, r.text),
		"with":       into(&a.Remote, r.endpoint),
		"protocol":   into(&a.Protocol, r.protocol),
		"local_port": into(&a.LocalPort, whole[uint16](r)),
		"up":         into(&a.Uplink, r.volume),
		"down":       into(&a.Downlink, r.volume),
		"over":       into(&a.Over, r.duration),
	})
	r.require(v, "a volume, up or down,", a.Uplink > 0 || a.Downlink > 0)
	return a
}

func (r *reader) replay(v *value, s *Step) Action {
	var a Replay
	r.fieldsOr(v, "file", fields{
		"bearer": into(&s.Bearer, r.text), "file": into(&a.File, r.text), "terminal": into(&a.Terminal, r.address),
	})
	r.require(v, "file", a.File != "")
	return a
}

func (r *reader) event(v *value, s *Step) Action {
	a := Event{Count: 1}
	r.fieldsOr(v, "rating_group", fields{
		"account": into(&s.Account, r.text), "rating_group": into(&a.Group, r.group),
		"count": into(&a.Count, whole[uint64](r)), "refund": into(&a.Refund, r.flag),
	})
	r.require(v, "rating_group", a.Group != "")
	r.require(v, "a count above zero", a.Count > 0)
	return a
}

func (r *reader) call(v *value, s *Step) Action {
	var a Call
	var m tpf.Media
	r.fieldsOr(v, "with", fields{
		"call":        into(&s.Call, r.text),
		"bearer":      into(&s.Bearer, r.text),
		"application": into(&a.Application, r.text),
		"charging_id": into(&a.ChargingID, r.text),
		"imsi":        into(&a.IMSI, r.digits("an IMSI", 6, 15)),
		"with":        into(&m.Remote, r.endpoint),
		"protocol":    into(&m.Protocol, r.protocol),
		"local_port":  into(&m.LocalPort, whole[uint16](r)),
		"bandwidth":   into(&m.Bandwidth, whole[uint32](r)),
		"media": into(&m.Type, oneOf(r, map[string]tpf.MediaType{
			"audio": tpf.Audio, "video": tpf.Video, "data": tpf.Data,
		})),
	})
	r.require(v, "with, the other party's address and port,", m.Remote != netip.AddrPort{})
	a.Media, s.Call = []tpf.Media{m}, cmp.Or(s.Call, "call")
	return a
}

package engine_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
	"github.com/flowcharge/flowcharge/store"
)

// play runs the rows "| step | answer | balance | reserved |" of a table, in
// the notation that docs/charging.md explains. Further columns are comments.
// An empty balance or reserved is not checked; an empty answer must be plain 2001.
func (r *rig) play(table string) (rows int) {
	r.Helper()
	for line := range strings.Lines(table) {
		cells := strings.Split(strings.ReplaceAll(strings.TrimSpace(line), "`", ""), "|")
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		if len(cells) < 4 || cells[1] == "Step" || strings.HasPrefix(cells[1], "--") {
			continue
		}
		cells, rows = append(cells, "", ""), rows+1
		got := r.pushedAfter(r.step(cells[1]))
		if got != cells[2] {
			r.Fatalf("%s\n  answer %q\n  want   %q", cells[1], got, cells[2])
		}
		a := r.account("main")
		if cells[3] != "" && a.Balance != r.money(cells[3]) || cells[4] != "" && a.Reserved != r.money(cells[4]) {
			r.Fatalf("%s: balance %s, reserved %s; want %s, %s", cells[1], a.Balance, a.Reserved, cells[3], cells[4])
		}
	}
	return rows
}

func (r *rig) pushedAfter(answer string) string {
	r.Helper()
	return strings.TrimPrefix(strings.Join(append([]string{answer}, r.pushed()...), "; "), "; ")
}

func (r *rig) money(text string) quota.Money {
	r.Helper()
	m, err := quota.ParseMoney(text)
	r.must(err)
	return m
}

func (r *rig) quantity(text string) quota.Quantity {
	r.Helper()
	q, err := quota.ParseQuantity(text)
	r.must(err)
	return q
}

func (r *rig) pay(p engine.Payment) string {
	if _, err := r.engine.Pay(r.Context(), p); err != nil {
		return "refused"
	}
	return ""
}

func (r *rig) change(c engine.AccountChange) string {
	if _, _, err := r.engine.PutAccount(r.Context(), "main", c, false); err != nil {
		return "refused"
	}
	return ""
}

func (r *rig) step(text string) string {
	r.Helper()
	name := ""
	if first, rest, _ := strings.Cut(text, " "); strings.HasSuffix(first, ":") {
		name, text = strings.TrimSuffix(first, ":"), rest
	}
	verb, rest, _ := strings.Cut(text, " ")
	last := text[strings.LastIndex(text, " ")+1:]
	switch strings.TrimSuffix(verb, ",") {
	case "attach":
		return r.ccr(name, engine.Initial, rest)
	case "detach":
		return r.ccr(name, engine.Termination, rest)
	case "update":
		return r.ccr(name, engine.Update, rest)
	case "ask", "use", "return":
		return r.ccr(name, engine.Update, text)
	case "debit", "refund", "check", "price":
		return r.event(name, verb, rest)
	case "record", "start", "stop":
		return r.record(name, strings.TrimSuffix(verb, ","), rest)
	case "repeat":
		answer, _ := r.credit(r.last)
		return answer
	case "top":
		id := ocs.AccountID(cmp.Or(name, "main"))
		if name != "" {
			r.putAccount(id, r.account("main").Plan)
		}
		return r.pay(engine.Payment{Account: id, Kind: ocs.TopUp, Amount: r.money(last)})
	case "adjust":
		return r.pay(engine.Payment{Account: "main", Kind: ocs.Adjustment, Amount: r.money(last)})
	case "buy":
		return r.pay(engine.Payment{Account: "main", Kind: ocs.BundlePurchase, Bundle: last})
	case "credit":
		return r.change(engine.AccountChange{CreditLimit: new(r.money(last))})
	case "bar":
		return r.change(engine.AccountChange{Status: new(ocs.Barred)})
	case "plan":
		return r.change(engine.AccountChange{Plan: &last})
	case "balance":
		return r.account(ocs.AccountID(name)).Balance.String()
	case "bundles":
		return r.bundlesLeft()
	case "end":
		r.must(r.engine.EndSession(r.Context(), store.SessionKey{App: r.app, ID: r.bearers[name].session}))
	case "look":
	case "wait":
		r.now = r.now.Add(time.Duration(r.quantity(rest).Count) * time.Second)
	case "at":
		at, err := time.ParseInLocation("2006-01-02 15:04", rest, r.config.Node.TimeZone)
		r.must(err)
		r.now = at
	case "restart":
		r.must(r.store.Close())
		r.open()
	case "on":
		r.app = map[string]store.App{
			"Gy": translate.Gy, "Gx": translate.Gx, "Gx6": translate.GxRel6, "both": translate.GxOverGy,
		}[last]
	case "peer":
		r.peer.Profile = map[string]configs.Profile{
			"tariff_time_change": configs.TariffTimeChange, "without": configs.NoPools, "open5gs": configs.Open5GS,
		}[strings.Fields(rest)[0]]
	default:
		r.Fatalf("unknown step %q", text)
	}
	return ""
}

// ccr sends a request on a named bearer. Clauses are separated by commas.
func (r *rig) ccr(name string, kind engine.RequestType, clauses string) string {
	r.Helper()
	answer, _ := r.credit(r.request(name, kind, clauses))
	return answer
}

func (r *rig) request(name string, kind engine.RequestType, clauses string) *engine.Request {
	r.Helper()
	if kind == engine.Initial || r.bearers[name] == nil {
		n := 0
		if old := r.bearers[name]; old != nil {
			n, _ = strconv.Atoi(old.session[len(name)+1:])
		}
		r.bearers[name] = &bearer{session: fmt.Sprint(name, ";", n+1)}
	}
	b := r.bearers[name]
	request := &engine.Request{
		App: r.app, Origin: r.origin(), Session: b.session, Type: kind, Number: b.number, Identities: []ocs.Identity{imsi},
	}
	b.number++
	if kind == engine.Initial {
		request.Facts = crf.Facts{APN: "internet", IPv4: netip.MustParseAddr("10.45.0.2"), PLMN: "00101", RAT: crf.UTRAN}
	}
	for clause := range strings.SplitSeq(clauses, ",") {
		if words := strings.Fields(clause); len(words) > 0 {
			r.clause(request, words)
		}
	}
	return request
}

func (r *rig) clause(request *engine.Request, words []string) {
	r.Helper()
	switch f := &request.Facts; words[0] {
	case "ask", "use", "return":
		s := r.service(words[1:])
		s.Asks, s.Reports = words[0] != "return", words[0] != "ask"
		request.Services = append(request.Services, s)
	case "plmn":
		f.PLMN = crf.PLMN(words[1])
	case "rat":
		f.RAT = crf.RAT(words[1])
	case "apn":
		f.APN = words[1]
	case "class":
		f.QoS.Class = crf.TrafficClass(words[1])
	case "ip":
		f.IPv4 = netip.MustParseAddr(words[1])
	case "trigger":
		request.Triggers |= map[string]crf.Triggers{"plmn": crf.PLMNChange, "rat": crf.RATChange}[words[1]]
	case "monitored":
		request.Monitored.Octets, request.HasMonitored = r.quantity(words[1]).Count, true
	case "last":
		request.EndsPDPSession = true
	default:
		r.Fatalf("unknown clause %q", words)
	}
}

// service reads "GROUP[/SERVICE] [QUANTITY [up|down]]... [then QUANTITY]".
func (r *rig) service(words []string) (s engine.Service) {
	r.Helper()
	group, id, hasID := strings.Cut(words[0], "/")
	if n, err := strconv.Atoi(group); err == nil {
		s.Group = crf.Some(uint32(n))
	} else if group != "default" {
		s.Group = crf.Some(r.config.RatingGroups[group])
	}
	n, _ := strconv.Atoi(id)
	if hasID {
		s.IDs = []uint32{uint32(n)}
	}
	used, count := &s.Used, uint64(0)
	for _, word := range strings.Fields(strings.ReplaceAll(strings.Join(words[1:], " "), " event", "event")) {
		switch word {
		case "then":
			used = &s.After
		case "up":
			used.Uplink += count
		case "down":
			used.Downlink += count
		default:
			if money, err := quota.ParseMoney(word); err == nil {
				s.Money = money
				continue
			}
			q := r.quantity(word)
			count = q.Count
			*[...]*uint64{&used.Octets, &used.Seconds, &used.Events}[q.Unit] += count
		}
	}
	return s
}

// event sends a one-time event in a session of its own, or in a named bearer's.
func (r *rig) event(name, verb, what string) string {
	r.Helper()
	request := r.request("event", engine.Initial, "")
	if name != "" {
		request = r.request(name, engine.Update, "")
	}
	what, network, abroad := strings.Cut(what, " in ")
	if abroad {
		request.Facts.PLMN = crf.PLMN(network)
	}
	request.Type = engine.OneTimeEvent
	request.Action = map[string]ocs.EventAction{
		"refund": ocs.RefundAccount, "check": ocs.CheckBalance, "price": ocs.PriceEnquiry,
	}[verb]
	what, ofFirst := strings.CutSuffix(what, " of the first")
	s := r.service(strings.Fields(what))
	if ofFirst {
		s.Debit = r.firstDebit
	}
	s.Asks, s.Units, s.Used = true, s.Used.Amounts(), ocs.Usage{}
	request.Services = []engine.Service{s}
	text, answer := r.credit(request)
	if r.firstDebit == 0 && len(answer.Services) > 0 {
		r.firstDebit = answer.Services[0].Debit
	}
	return text
}

func (r *rig) bundlesLeft() string {
	var parts []string
	a := r.account("main")
	for _, h := range a.Holdings {
		if !h.Expired {
			renews := map[bool]string{true: " renews"}[r.engine.Renews(a, &h)]
			parts = append(parts, fmt.Sprint(h.Bundle, " ", quota.Quantity{Unit: h.Unit, Count: h.Left}, renews))
		}
	}
	return strings.Join(parts, ", ")
}

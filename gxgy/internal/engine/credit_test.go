package engine_test

import (
	_ "embed"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

//go:embed testdata/plans.yaml
var plans string

const (
	paygAttach  = "\n| attach | +dns +portal +internet +video; internet: 10MB; video: 20MB | | 0.50 |\n"
	basicAttach = "\n| top up 1 | |\n| attach | +internet; internet: 10MB | 1 | 0.10 |\n"
)

func TestExchanges(t *testing.T) {
	for name, c := range map[string]struct{ plan, steps string }{
		"a session, with a restart": {"payg", `
			| top up 1 | |` + paygAttach + `
			| use internet 4MB                               | internet: 10MB | 0.96    | 0.50 |
			| restart                                        |                | 0.96    | 0.50 |
			| repeat                                         | internet: 10MB | 0.96    | 0.50 |
			| detach return internet 1000500B, return video 5MB |             | 0.84999 | 0    |
			| repeat                                         |                | 0.84999 | 0    |`},
		"roaming removes a rule": {"payg", `
			| top up 10 | |` + paygAttach + `
			| use internet 2MB, return video 0B, plmn 20801 | -video; internet: 10MB | 9.98 | 5 |
			| ask video                                     | video: 4010            | 9.98 | 5 |
			| detach return internet 1MB                    |                        | 9.48 | 0 |`},
		"a removed rule keeps its reservation until it is reported": {"payg", `
			| top up 10 | |` + paygAttach + `
			| use internet 0B, plmn 20801 | -video; internet: 10MB | 10   | 5.40 |
			| return video 1MB            |                        | 9.98 | 5    |
			| use internet 0B, plmn 00101 | +video; internet: 10MB; video: 20MB | 9.98 | 0.50 |`},
		"a rule that comes back is not granted twice": {"payg", `
			| top up 10 | |` + paygAttach + `
			| use internet 0B, plmn 20801 | -video; internet: 10MB | 10 | 5.40 |
			| use internet 0B, plmn 00101 | +video; internet: 10MB | 10 | 0.50 |`},
		"a price that changes unreported is recalled": {"payg", `
			| top up 10 | |` + paygAttach + `
			| update plmn 20801 | -video; RAR    | 10   | 0.50 |
			| use internet 1MB  | internet: 10MB | 9.99 | 5.40 |`},
		"running out of credit": {"basic", `
			| top up 0.035       | |
			| attach             | +internet; internet: 3500kB then drop | 0.035 | 0.035 |
			| use internet 3500kB | internet: 4012                       | 0     | 0     |
			| b: attach          | 4012; internet: 4012                  | 0     | 0     |
			| b: ask internet    | 5002                                  | 0     | 0     |`},
		"a refusal is repeated after a top-up": {"basic", `
			| attach   | 4012; internet: 4012 |
			| top up 1 | |
			| repeat   | 4012; internet: 4012 | 1 | 0 |
			| detach   | 5002                 | 1 | 0 |`},
		"redirect, top up, resume": {"payg", `
			| attach       | +dns +portal +internet +video; internet: redirect; video: 4012 | 0 | 0 |
			| top up 1     | RAR            | 1 | 0    |
			| ask internet | internet: 10MB | 1 | 0.10 |`},
		"a pool": {"pooled", `
			| top up 1 | |
			| attach   | +internet +video; internet: 10MB pool 1 ×1; video: 20MB pool 1 ×2 | 1 | 0.50 |
			| detach return internet 30MB, return video 10MB | | 0.50 | 0 |`},
		"a peer that cannot pool": {"pooled", `
			| peer without pools | |
			| top up 1 | |
			| attach   | +internet +video; internet: 10MB; video: 20MB | 1 | 0.50 |`},
		"a bundle": {"payg", `
			| top up 1     | |
			| buy data-15m | | 0.95 | 0 |
			| attach       | +dns +portal +internet +video; internet: 10MB; video: 20MB | 0.95 | 0.40 |
			| use internet 10MB           | internet: 10MB | 0.95 | 0.45 |
			| detach return internet 10MB |                | 0.90 | 0    |`},
		"a bundle bought in mid-session": {"basic", basicAttach + `
			| buy data-15m     | RAR            | 0.95 | 0.10 |
			| use internet 1MB | internet: 10MB | 0.94 | 0    |`},
		"groups share short funds": {"payg", `
			| top up 0.30 | |
			| attach | +dns +portal +internet +video; internet: 10MB then redirect; video: 10MB then drop | 0.30 | 0.30 |
			| return internet 10MB | RAR | 0.20 | 0.20 |
			| ask internet, use video 0B | internet: 10MB; video: 5MB | 0.20 | 0.20 |`},
		"unknown and unnamed groups": {"payg", `
			| on Gy | |
			| attach ask default, ask 99 | default: 4012; 99: 5031 | 0 | 0 |
			| top up 1                   | RAR                     | 1 | 0 |
			| ask default, use 99 5MB    | default: 10MB; 99: 5031 | 1 | 0.10 |`},
		"one group named twice": {"basic", basicAttach + `
			| use internet 1MB, use internet 2MB | internet: 10MB | 0.97 | 0.10 |`},
		"services report on their group's grant": {"basic", basicAttach + `
			| return internet/1 1MB, return internet/2 2MB, ask internet | internet: 10MB | 0.97 | 0.10 |`},
		"time beyond the grant and the age is not charged": {"payg", `
			| on Gy | |
			| top up 100            | |
			| attach ask voice      | voice: 5m | 100   | 0.30 |
			| use voice 1800000000s | voice: 5m | 99.70 | 0.30 |
			| wait 20m              | |
			| use voice 10m         | voice: 5m | 99.10 | 0.30 |`},
		"a trigger whose fact has not changed": {"basic", basicAttach + `
			| use internet 1MB, trigger rat, rat utran  | 5141           | 0.99 | 0    |
			| ask internet, trigger rat, rat geran      | internet: 10MB | 0.99 | 0.10 |
			| update trigger plmn                       | 5141           | 0.99 | 0.10 |`},
		"a silent session gives its funds back, and its late report is charged": {"basic", basicAttach + `
			| wait 59m                   |      | 1    | 0.10 |
			| wait 1m                    | RAR  | 1    | 0    |
			| use internet 1MB           | internet: 10MB | 0.99 | 0.10 |
			| wait 2d                    | RAR  | 0.99 | 0    |
			| restart                    |      |
			| detach return internet 2MB |      | 0.97 | 0    |
			| repeat                     |      | 0.97 | 0    |`},
		"an update that arrives after the termination": {"basic", basicAttach + `
			| detach return internet 1MB |      | 0.99 | 0 |
			| use internet 2MB           | 5002 | 0.97 | 0 |
			| repeat                     | 5002 | 0.97 | 0 |`},
		"a barred account": {"basic", basicAttach + `
			| bar              | ASR  | 1    | 0.10 |
			| use internet 1MB | 4010 | 0.99 | 0    |
			| b: attach        | 4010 | 0.99 | 0    |`},
		"a gateway that accepts an ASR and never ends the session": {"basic", basicAttach + `
			| end     | ASR | 1 | 0.10 |
			| wait 1m |     | 1 | 0    |`},
		"the last bearer of a PDP session ends the others": {"basic", `
			| top up 1 | |
			| a: attach              | +internet; internet: 10MB |
			| b: attach              | +internet; internet: 10MB |
			| c: attach apn other    | +internet; internet: 10MB |
			| d: attach ip 10.45.0.3 | +internet; internet: 10MB | 1 | 0.40 |
			| a: detach last         |  | 1    | 0.20 |
			| b: detach return internet 1MB | | 0.99 | 0.20 |`},
		"the end of one bearer funds another": {"payg", `
			| on Gy | |
			| top up 0.10 | |
			| a: attach ask internet        | internet: 10MB then redirect   | 0.10 | 0.10 |
			| b: attach ask internet        | internet: redirect; RAR to a   | 0.10 | 0.10 |
			| a: detach return internet 4MB | RAR to b                       | 0.06 | 0    |
			| b: ask internet               | internet: 6MB then redirect    | 0.06 | 0.06 |`},
		"a change of plan": {"basic", basicAttach + `
			| plan payg | RAR |
			| update    | +dns +portal +video; video: 20MB | 1 | 0.50 |`},
		"an adjustment cannot take reserved funds": {"basic", basicAttach + `
			| adjust -0.91 | refused | 1    | 0.10 |
			| adjust -0.90 |         | 0.10 | 0.10 |`},
		"rules only": {"payg", `
			| on Gx6 | |
			| attach            | +dns +portal +internet +video | 0 | 0 |
			| update plmn 20801 | -video |
			| update            |        |
			| wait 1h           | RAR    |
			| wait 59m          |        |
			| update plmn 00101 | +video |`},
	} {
		t.Run(name, func(t *testing.T) { newRig(t, plans, c.plan).play(c.steps) })
	}
}

func TestUsageBeyondFundsIsWrittenOff(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play(basicAttach + `
		| b: attach          | +internet; internet: 10MB  | 1    | 0.20 |
		| use internet 500MB | internet: 4012; RAR to b   | 0.10 | 0.10 |`)
	ledger := r.ledger("main")
	charge, loss := ledger[1], ledger[2]
	if charge.Amount != r.money("-0.90") || charge.Units[quota.Octets] != 500e6 || loss.Kind != ocs.WriteOff ||
		loss.Unpaid != r.money("4.10") {
		t.Errorf("the ledger has %+v and %+v", charge, loss)
	}
}

func TestTheLargestReportDoesNotWrap(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play(basicAttach)
	for range 3 {
		request := r.request("", engine.Update, "use internet 0B, use internet 0B")
		for i := range request.Services {
			request.Services[i].Used = ocs.Usage{Octets: math.MaxUint64, Seconds: math.MaxUint64, Events: math.MaxUint64}
		}
		if answer, _ := r.credit(request); answer != "internet: 4012" || r.account("main").Balance != 0 {
			t.Fatalf("got %q with balance %s", answer, r.account("main").Balance)
		}
	}
}

func TestAFailedWriteChangesNothing(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play(basicAttach)
	r.fault = errors.New("the disk is full")
	if answer := r.step("use internet 4MB"); answer != "failed" || r.account("main").Balance != r.money("1") {
		t.Fatalf("got %q with balance %s", answer, r.account("main").Balance)
	}
	r.fault = nil
	r.play("| repeat | internet: 10MB | 0.96 | 0.10 |\n| repeat | internet: 10MB | 0.96 | 0.10 |")
}

func TestAnyEarlierRequestGetsItsFirstAnswer(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play("| top up 0.05 | |\n| attach | +internet; internet: 5MB then drop |")
	requests, answers := make([]*engine.Request, 1000), make([]string, 1000)
	for i := range requests {
		requests[i] = r.request("", engine.Update, "use internet 1kB")
	}
	for i := range requests {
		i ^= 1 // each pair arrives in the wrong order
		answers[i], _ = r.credit(requests[i])
	}
	r.play("| restart | | 0.04 | 0.04 |")
	for _, i := range []int{0, 1, 500, 999} {
		if again, _ := r.credit(requests[i]); again != answers[i] {
			t.Errorf("request %d got %q, then %q", i, answers[i], again)
		}
	}
	if answers[1] != "internet: 4999kB then drop" || r.account("main").Balance != r.money("0.04") {
		t.Errorf("the first answer was %q, and the balance is %s", answers[1], r.account("main").Balance)
	}
}

func TestRefusedFirstRequests(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*engine.Request)
		want   string
	}{
		"unknown subscriber":  {func(r *engine.Request) { r.Identities = []ocs.Identity{"imsi:999999"} }, "5030"},
		"no identity":         {func(r *engine.Request) { r.Identities = nil }, "5030"},
		"no APN":              {func(r *engine.Request) { r.Facts.APN = "" }, "5140"},
		"no address":          {func(r *engine.Request) { r.Facts = crf.Facts{APN: "internet"} }, "5140"},
		"a malformed request": {func(r *engine.Request) { r.Malformed = true }, "5004"},
		"an update":           {func(r *engine.Request) { r.Type = engine.Update }, "5002"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, plans, "basic")
			r.step("top up 1")
			request := r.request("", engine.Initial, "")
			c.change(request)
			if answer, _ := r.credit(request); answer != c.want || r.account("main").Reserved != 0 ||
				r.account("main").Sessions != 0 {
				t.Errorf("got %q and %+v; want %s and no session", answer, r.account("main"), c.want)
			}
		})
	}
}

func TestFirstAnswer(t *testing.T) {
	r := newRig(t, plans, "payg")
	r.step("top up 1")
	_, first := r.credit(r.request("", engine.Initial, ""))
	internet, video := first.Services[0].Grant, first.Services[1].Grant
	if !first.First || !first.SetTriggers || first.Triggers != crf.PLMNChange {
		t.Errorf("the first answer is %+v", first)
	}
	if internet.Threshold[quota.Octets] != 2e6 || internet.Validity != 30*time.Minute ||
		internet.Triggers != ocs.NetworkChange || video.Triggers != 0 {
		t.Errorf("the grants are %+v and %+v", internet, video)
	}
	if _, next := r.credit(r.request("", engine.Update, "")); next.First || next.SetTriggers {
		t.Errorf("the second answer is %+v", next)
	}
}

func TestAGatewayTouchesOnlyItsOwnSessionsAndItsGroups(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.peer.Group = "site"
	r.play(basicAttach)
	r.host, r.peer = "other.example.net", configs.Peer{}
	r.play("| detach return internet 1MB | 5003 | 1 | 0.10 |")
	forged := r.request("", engine.Termination, "")
	forged.Origin.Host = gateway
	if answer, _ := r.credit(forged); answer != "5003" {
		t.Errorf("a peer that is no relay spoke for another host and got %q", answer)
	}
	r.peer.Group = "site"
	r.play("| detach return internet 1MB | | 0.99 | 0 |")
}

func TestAGatewayRestartFreesItsSessions(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.must(r.engine.GatewayState(t.Context(), gateway, 7))
	r.play(basicAttach + "| restart | |")
	state := r.engine.OriginState()
	for _, s := range []uint32{7, 6} {
		r.must(r.engine.GatewayState(t.Context(), gateway, s))
	}
	r.must(r.engine.GatewayState(t.Context(), "other.example.net", 9))
	r.play("| wait 1m | | 1 | 0.10 |\n| restart | |")
	r.must(r.engine.GatewayState(t.Context(), gateway, 8))
	if a := r.account("main"); a.Reserved != 0 || r.engine.OriginState() != state {
		t.Errorf("reserved %s; our own state went from %d to %d", a.Reserved, state, r.engine.OriginState())
	}
}

func TestSessionsPerAccountAreLimited(t *testing.T) {
	newRig(t, "sessions: {max_per_account: 1}\n"+plans, "basic").play(basicAttach + `
		| b: attach | 5006 | 1 | 0.10 |
		| detach    |      |
		| b: attach | +internet; internet: 10MB |`)
}

func TestUsageRecords(t *testing.T) {
	r := newRig(t, "records: {interim: 40m}\n"+plans, "basic")
	r.play(basicAttach + `
		| wait 25m | |
		| use internet 1MB up | internet: 10MB |
		| wait 25m | |
		| use internet 2MB down 1800000000s | internet: 10MB |
		| detach return internet 4MB | | 0.93 |`)
	records := r.usage()
	if len(records) != 2 {
		t.Fatalf("got %+v", records)
	}
	first, last := records[0], records[1]
	if first.Cause != ocs.Interim || first.Used != (ocs.Usage{Octets: 3e6, Uplink: 1e6, Downlink: 2e6, Seconds: 3000}) ||
		first.SuspectSeconds != 1800000000-3000 || first.Charged != r.money("0.03") ||
		first.End.Sub(first.Start) != 50*time.Minute {
		t.Errorf("the first record is %+v", first)
	}
	if last.Cause != ocs.SessionEnded || last.Charged != r.money("0.04") || last.PLMN != "00101" ||
		last.Gateway != gateway {
		t.Errorf("the last record is %+v", last)
	}
}

func TestAccountEvents(t *testing.T) {
	r := newRig(t, strings.Replace(preamble, "currency:", "low_balance: 0.50, currency:", 1)+plans, "basic")
	r.play(basicAttach + `
		| use internet 60MB     | internet: 10MB | 0.40 |
		| use internet 1MB      | internet: 10MB | 0.39 |
		| detach | |
		| buy data-15m          | | 0.34 |
		| wait 30d              | |
		| adjust -0.339995      | | 0.000005 |`)
	var got []configs.EventType
	for _, e := range r.events {
		got = append(got, e.Type)
	}
	if want := []configs.EventType{"top_up", "low_balance", "bundle_expiry", "empty"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

package admin_test

import (
	"bufio"
	"errors"
	"fmt"
	"net/url"
	"testing"

	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

func TestSessionsAreListedReauthorisedAndEnded(t *testing.T) {
	r := start(t)
	r.account("payg", "1.00")
	g := r.gateway()
	b := r.attach(g, imsi)
	path := "/v1/sessions/16777225/" + url.PathEscape(b.State().SessionID)
	r.call("GET "+path, "").is(200, "account=alice", "rules.#=4", "quotas.0.granted.octets=10000000",
		"quotas.0.reserved=0.1",
		"quotas.0.on_empty=redirect", "quotas.1.name=video", "quotas.1.reserved=0.4")
	r.call("GET /v1/sessions?gateway=GW.example.net&kind=bearer", "").is(200, "items.#=1")
	r.call("GET /v1/sessions?kind=af", "").is(200, "items.#=0")
	r.call("GET /v1/accounts?q="+b.State().Address.String(), "").is(200, "items.0.id=alice")
	r.call("GET /v1/peers", "").is(200, "items.0.host=gw.example.net", "items.0.state=open")
	r.call("GET /v1/status", "").is(200, "ready=true", "peers=1", "accounts=1", "sessions=1")

	_, err := b.Send(t.Context(), tpf.Traffic{Downlink: 4_000_000})
	must(t, err)
	r.call("POST "+path+"/reauthorize", "").is(204)
	r.settle(g)
	r.call("GET /v1/accounts/alice", "").is(200, "balance=0.96", "reserved=0.5")
	r.call("DELETE "+path, "").is(204)
	r.settle(g)
	r.call("GET /v1/accounts/alice/sessions", "").is(200, "items.#=0")
	r.call("DELETE "+path, "").is(404)
	r.call("GET /metrics", "").is(200).says(`flowcharge_answers_total{application="16777225",result="2001"} 3`,
		"flowcharge_answer_seconds_count 3",
		`flowcharge_requests_sent_total{command="RAR"} 1`, `flowcharge_requests_sent_total{command="ASR"} 1`,
		"flowcharge_revenue 0.04\n", "flowcharge_accounts 1")
}

func TestSwappingASIMEndsTheOldOnesSession(t *testing.T) {
	r := start(t)
	r.account("payg", "1.00")
	g := r.gateway()
	old := r.attach(g, imsi)
	r.call("PATCH /v1/accounts/alice", `{"remove_identities":["imsi:`+imsi+
		`"],"add_identities":["imsi:001010000000002"]}`).
		is(200, `identities=["msisdn:15550100001","imsi:001010000000002"]`)
	r.settle(g)
	if !old.State().Ended {
		t.Error("the old SIM still has its bearer")
	}
	r.attach(g, "001010000000002")
}

func TestAnApplicationSetsUpHoldsAndEndsACall(t *testing.T) {
	r := start(t)
	r.account("payg", "1.00")
	g := r.gateway()
	b := r.attach(g, imsi)
	call := func(address, filter string) answer {
		return r.call("PUT /v1/af-sessions/call-1", fmt.Sprintf(
			`{"address":%q,"application":"voip","charging_id":"c7",`+
				`"media":[{"number":1,"type":"audio","flows":[{"number":1,"filters":[%q]}]}]}`, address, filter))
	}
	rules := func(want int) {
		t.Helper()
		r.settle(g)
		if len(b.State().Rules) != want {
			t.Errorf("the gateway has the rules %q, want %d", b.State().Rules, want)
		}
	}
	address := b.State().Address.String()
	filter := "permit out 17 from 203.0.113.9 5004 to " + address + " 49152"
	call("192.0.2.99", filter).is(404).says("5065")
	call(address, "permit sideways").is(400).says("5062")
	call(address, filter).is(200, "kind=af", "account=alice", "service.media.0.type=audio")
	rules(5)
	r.call("GET /v1/accounts/alice", "").is(200, "reserved=0.8") // five minutes at 0.06 on top of 0.50
	r.call("PUT /v1/af-sessions/call-1", `{"media":[{"number":1,"status":"disabled"}]}`).is(200, "service.charging_id=c7")
	rules(4)
	r.call("PUT /v1/af-sessions/call-1", `{"media":[{"number":1,"status":"enabled"}]}`).is(200)
	rules(5)
	r.call("DELETE /v1/af-sessions/call-1", "").is(204)
	rules(4)
	r.call("DELETE /v1/af-sessions/call-2", "").is(404)
}

func TestExplainSaysWhyAndChargesNothing(t *testing.T) {
	r := start(t)
	r.account("payg", "1.00")
	r.call("POST /v1/accounts/alice/bundles", `{"bundle":"data-15m"}`).is(200)
	r.call("GET /v1/accounts/alice/explain?plmn=20801&rat=eutran", "").is(200, "roaming=true",
		"rules.3.name=video", "rules.3.installed=false", "rules.3.why=plans.payg.rules[1].when.roaming does not hold",
		"rating_groups.0.price=0.5 per 1MB", "rating_groups.0.bundles.#=0")
	r.call("GET /v1/accounts/alice/explain?plmn=00101", "").is(200, "rules.3.installed=true",
		"rating_groups.0.price=0.01 per 1MB", "rating_groups.0.grant=10MB", "rating_groups.0.bundles.0=data-15m",
		"rating_groups.0.why.0=plans.payg.tariffs.internet.prices[0].when.roaming does not hold")
	r.call("GET /v1/accounts/alice/explain?at=2031-01-01T00:00:00Z", "").is(200, "rating_groups.0.bundles.#=0")
	r.call("GET /v1/accounts/alice", "").is(200, "balance=0.95", "reserved=0", "bundles.#=1")
}

func TestATraceHoldsOneSubscribersMessagesOnly(t *testing.T) {
	r := start(t)
	r.account("payg", "1.00")
	r.call("PUT /v1/accounts/bob", `{"plan":"payg","identities":["imsi:001010000000002"]}`).is(201)
	g := r.gateway()
	earlier := r.attach(g, imsi)
	known, stranger := r.open("GET /v1/accounts/alice/trace", ""),
		r.open("GET /v1/accounts/imsi:001010000000009/trace?format=jsonl", "")
	defer known.Body.Close()
	defer stranger.Body.Close()
	conform(t, known, "", nil)

	must(t, r.attach(g, "001010000000002").Detach(t.Context()))
	must(t, earlier.Detach(t.Context()))
	if _, err := g.Attach(t.Context(), tpf.Attachment{IMSI: "001010000000009"}); !errors.As(err, new(*tpf.ResultError)) {
		t.Fatalf("an unknown SIM got %v", err)
	}
	r.attach(g, imsi)
	next := func(lines *bufio.Scanner) answer {
		lines.Scan()
		return answer{t: t, route: "the trace", body: lines.Text()}
	}
	lines := bufio.NewScanner(known.Body)
	for _, name := range []string{"CCR-T", "CCA-T", "CCR-I", "CCA-I"} {
		next(lines).is(0, "message.name="+name, "peer=gw.example.net")
	}
	lines = bufio.NewScanner(stranger.Body)
	next(lines).says("001010000000009")
	next(lines).is(0, "outgoing=true").says("5030")
}

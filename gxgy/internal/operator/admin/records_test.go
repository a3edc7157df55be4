package admin_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

var video = netip.MustParseAddrPort("198.51.100.7:443")

// The node's zone is two hours ahead of UTC, so 23:00 UTC on 31 March is in April.
func TestReportsAgreeWithTheLedger(t *testing.T) {
	r := start(t, "time_zone: UTC", "time_zone: Africa/Johannesburg",
		"prices: [{price: 0.02, per: 1MB}]", "prices: [{price: 0.02, per: 1MB, sponsor: studio, share: {partner: cdn, "+
			"portion: 25%}}]")
	r.account("payg", "")
	r.call("PATCH /v1/accounts/alice", `{"credit_limit":"50"}`).is(200)
	r.call("PUT /v1/accounts/studio", `{"plan":"basic"}`).is(201)
	r.call("POST /v1/accounts/studio/topups", `{"amount":"10"}`).is(200)
	g := r.gateway()
	// 0.03 of alice's, 0.12 of the studio's.
	r.use(g, tpf.Traffic{Downlink: 3_000_000}, tpf.Traffic{Remote: video, Downlink: 6_000_000})
	must(t, r.Admin.History.Save(t.Context()))
	r.clock.Add(int64(11 * time.Hour))
	r.call("POST /v1/accounts/alice/topups", `{"amount":"0.01"}`).is(200)
	r.call("POST /v1/accounts/alice/bundles", `{"bundle":"data-15m"}`).is(200) // 0.05
	r.use(g, tpf.Traffic{Downlink: 17_000_000})                                // 2 MB past the bundle: 0.02

	r.call("GET /v1/reports/revenue", "").is(200, "revenue=0.22", "top_ups=10.01", "octets=26000000", "complete=true",
		"days.0.date=2030-03-31", "days.0.revenue=0.15", "days.1.date=2030-04-01", "days.1.revenue=0.07",
		"lines.#=3", "lines.0.item=video", "lines.0.amount=0.12", "lines.1.item=data-15m", "lines.2.amount=0.05",
		"lines.2.units.octets=20000000")
	r.call("GET /v1/reports/revenue?period=2030-04", "").is(200, "revenue=0.07", "from=2030-04-01T00:00:00+02:00")
	r.call("GET /v1/reports/settlement?period=2030-03", "").is(200,
		"sponsors.0.account=studio", "sponsors.0.charged=0.12", "sponsors.0.units.octets=6000000", "partners.0.partner=cdn",
		"partners.0.share=0.03")
	for month, want := range map[string][]string{
		"2030-02": {"opening_balance=0", "charges=0", "closing_balance=0", "amount_due=0"},
		"2030-03": {"opening_balance=0", "charges=0.03", "closing_balance=-0.03", "amount_due=0.03"},
		"2030-04": {"opening_balance=-0.03", "payments=0.01", "charges=0.07", "closing_balance=-0.09", "amount_due=0.09"},
		"2030-05": {"opening_balance=-0.09", "charges=0", "closing_balance=-0.09"},
	} {
		r.call("GET /v1/accounts/alice/statement?period="+month, "").is(200, want...)
	}
	r.call("GET /v1/accounts/alice/usage?from=2030-04-01", "").is(200, "items.#=1", "items.0.charged=0.02",
		"items.0.from_bundles.octets=15000000")
	r.call("GET /v1/usage?to=2030-04-01", "").is(200, "items.#=2", "items.1.sponsor=studio")
	r.call("GET /v1/ledger?account=studio", "").is(200, "items.0.for=alice", "items.0.share=0.03")
	r.call("GET /v1/overview?span=day", "").is(200, "total.revenue=0.22", "points.#=48", "points.25.revenue=0.15",
		"points.47.revenue=0.07")
	r.call("GET /v1/overview", "").is(200, "total.revenue=0.07", "total.octets=17000000", "total.failed=0")

	usage := r.call("GET /v1/export/usage?period=2030-03", "").is(200).says(",3000000,0,3000000,", ",0.03,0,",
		",0.12,0,studio,")
	if lines := strings.Count(usage.body, "\n"); lines != 3 {
		t.Errorf("March has %d lines:\n%s", lines, usage.body)
	}
	r.call("GET /v1/export/usage?period=2030-04&format=jsonl", "").is(200, "octets=17000000")
}

func TestAReportSaysWhenRetentionMayHaveCutIt(t *testing.T) {
	r := start(t, "rating_groups:", "records: {keep_ledger: 40d}\nrating_groups:")
	r.call("GET /v1/reports/revenue?period=2030-03", "").is(200, "complete=true")
	r.call("GET /v1/reports/revenue?period=2030-02", "").is(200, "complete=false")
}

func TestExportedTextIsNoFormula(t *testing.T) {
	r := start(t)
	r.call("PUT /v1/accounts/=1+1", `{"plan":"payg","name":"@SUM(A1)","credit_limit":"5"}`).is(201)
	r.call("POST /v1/accounts/=1+1/adjustments", `{"amount":"-2","reason":"-cmd;=2"}`).is(200)
	r.call("GET /v1/export/ledger", "").is(200).says("\n'=1+1,1,2030-03-31T12:00:00Z,adjustment,-2,-2,",
		",admin,'-cmd;'=2\n")
	r.call("GET /v1/export/accounts?full=true", "").is(200).says("\n'=1+1,payg,,,-2,'@SUM(A1),active,5,\n")
}

const accounts = `id,plan,imsi,msisdn,balance,name,status,credit_limit,identity
'-7,basic,'1010000000005,'0612345678,1.234,"Quay, ""North""",barred,0,
fleet,payg,001010000000001,15550100001,-12.5,Vans,active,100,sip:fleet@example.net
fleet,payg,001010000000002,,,,,,
gone,basic,,,0,,closed,0,
`

func TestImportAndExportAreInversesAndCreditOnce(t *testing.T) {
	r := start(t)
	r.call("POST /v1/import/accounts?dry_run", accounts).is(200, "created=3", "credited=-11.266", "dry_run=true")
	r.call("GET /v1/status", "").is(200, "accounts=0")
	r.call("POST /v1/import/accounts", accounts).is(200, "created=3")
	r.call("POST /v1/import/accounts", accounts).is(200, "created=0", "unchanged=3", "credited=0")
	if got := r.call("GET /v1/export/accounts?full=true", "").is(200).body; got != accounts {
		t.Errorf("the export is\n%s", got)
	}
	r.call("GET /v1/export/accounts", "").is(200).says("id,plan,imsi,msisdn,balance\n", "\nfleet,payg,001010000000002,,\n")

	// A balance that has been spent is not given again; an account that never had one gets it.
	r.call("POST /v1/accounts/-7/adjustments", `{"amount":"-1.234","reason":"spent"}`).is(200, "number=2")
	r.call("POST /v1/import/accounts", "id,balance,imsi\n-7,1.234,\ngone,3,\nfleet,,001010000000003\n").
		is(200, "credited=3", "balances_kept=1", "updated=2", "identities_removed=2")
	r.call("GET /v1/accounts/-7", "").is(200, "balance=0", "identities.#=2")
	r.call("GET /v1/accounts/fleet", "").is(200,
		`identities=["msisdn:15550100001","sip:fleet@example.net","imsi:001010000000003"]`)
}

func TestAnImportWithBadLinesNamesThemAllAndChangesNothing(t *testing.T) {
	r := start(t)
	r.account("payg", "")
	r.call("POST /v1/import/accounts", "id,plan,imsi,balance\ngood,payg,,5\nb,gold,,\nc,payg,"+imsi+
		",\nd,payg,2.08011E+14,\ne,payg,,-1\nf,,,\nalice,basic,,9\n").
		is(400, "errors.#=5").says(`line 3: there is no plan`, "line 4: imsi:"+imsi+" belongs", "line 5: IMSI",
		"line 6: a balance of -1 needs", "line 7: a new account needs a plan")
	r.call("GET /v1/accounts", "").is(200, "items.#=1", "items.0.plan=payg", "items.0.balance=0")
}

func TestRecordsOfUnknownSubscribersAreDeletedOnlyUpToATime(t *testing.T) {
	r := start(t)
	r.call("GET /v1/export/unmatched", "").is(200).says("received,gateway,session,number,type,identities,")
	r.call("DELETE /v1/unmatched?before=soon", "").is(400)
	r.call("DELETE /v1/unmatched?before=2030-03-31", "").is(204)
}

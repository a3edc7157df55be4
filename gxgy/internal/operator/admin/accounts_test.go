package admin_test

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

func TestPutKeepsWhatItIsNotGivenAndNeverTouchesMoney(t *testing.T) {
	r := start(t)
	r.account("payg", "1.00")
	r.call("PUT /v1/accounts/alice", `{"name":"Stall 4","credit_limit":"20"}`).is(200, "plan=payg", "identities.#=2",
		"balance=1", "available=21")
	r.call("PUT /v1/accounts/alice", `{"plan":"basic"}`).is(200, "name=Stall 4", "credit_limit=20", "status=active")
	r.call("PUT /v1/accounts/alice", `{"balance":"100"}`).is(400).says("balance")
	r.call("GET /v1/accounts/msisdn:+15550100001", "").is(200, "id=alice", "plan=basic", "balance=1")
	r.call("PUT /v1/accounts/bob", `{"plan":"payg","identities":["imsi:`+imsi+`"]}`).is(409).says("alice")
	r.call("PATCH /v1/accounts/bob", `{"plan":"payg"}`).is(404)
	r.call("PATCH /v1/accounts/alice", `{"status":"closed"}`).is(200, "identities.#=0", "balance=1")
	r.call("PUT /v1/accounts/bob", `{"plan":"payg","identities":["imsi:`+imsi+`"]}`).is(201)
}

func TestBadRequestsNameTheirCause(t *testing.T) {
	r := start(t)
	r.account("payg", "1")
	const topUp = "POST /v1/accounts/alice/topups"
	for _, c := range []struct {
		route, body string
		status      int
		cause       string
	}{
		{topUp, `{"amount":1.5}`, 400, "in quotes"},
		{topUp, `{"amount":"-1"}`, 400, "above zero"},
		{topUp, `{"amount":"0.0000001"}`, 400, "decimal places"},
		{topUp, `{"amount":"1e9"}`, 400, "not an amount"},
		{topUp, `{"amount":"1"}{"amount":"2"}`, 400, "more after"},
		{topUp, `{}`, 400, "needs an amount"},
		{topUp, ``, 400, "JSON object"},
		{topUp, `{"note":"` + strings.Repeat("x", 1<<20) + `"}`, 413, "limit"},
		{topUp, strings.Repeat("[", 100_000), 400, "JSON"},
		{"POST /v1/accounts/nobody/topups", `{"amount":"1"}`, 404, "nobody"},
		{"POST /v1/accounts/alice/adjustments", `{"amount":"1"}`, 400, "reason"},
		{"POST /v1/accounts/alice/adjustments", `{"amount":"-2","reason":"x"}`, 402, "1 is free"},
		{"POST /v1/accounts/alice/bundles", `{"bundle":"nope"}`, 400, "nope"},
		{"PUT /v1/accounts/bob", `{"plan":"gold"}`, 400, "basic, payg, pooled"},
		{"PUT /v1/accounts/a%0Ab", `{"plan":"payg"}`, 400, "control character"},
		{"PATCH /v1/accounts/alice", `{"status":"gone"}`, 400, "barred"},
		{"PATCH /v1/accounts/alice", `{"remove_identities":["imsi:001019999999999"]}`, 409, "does not have"},
		{"GET /v1/ledger?cursor=x", "", 400, "cursor"},
		{"GET /v1/ledger?limit=0", "", 400, "limit"},
		{"GET /v1/ledger?from=01/02/2030", "", 400, "2026-03-31"},
		{"GET /v1/ledger?from=2030-02-01&to=2030-02-01", "", 400, "after from"},
		{"GET /v1/accounts/alice/explain?rat=5g", "", 400, "eutran"},
		{"DELETE /v1/accounts/alice", "", 405, "GET, PUT, PATCH"},
		{"GET /v2", "", 404, "openapi"},
	} {
		r.call(c.route, c.body).is(c.status, "status="+strconv.Itoa(c.status)).says(c.cause)
	}
	r.call("GET /v1/accounts/alice/ledger", "").is(200, "items.#=1", "items.0.balance=1")
}

func TestAPaymentTakesEffectOnceForItsKey(t *testing.T) {
	r := start(t)
	r.account("payg", "")
	key := append(as(shopToken), "Idempotency-Key", "till-1")
	var racing sync.WaitGroup
	for range 16 {
		racing.Go(func() {
			r.call("POST /v1/accounts/alice/topups", `{"amount":"1.00"}`, key...).is(200, "number=1", "balance=1", "actor=shop")
		})
	}
	racing.Wait()
	r.call("POST /v1/accounts/alice/topups", `{"amount":"2.00"}`, key...).is(409)
	for range 2 {
		r.call("POST /v1/accounts/alice/bundles", `{"bundle":"data-15m"}`, "Idempotency-Key", "b").is(200, "amount=-0.05",
			"balance=0.95")
	}
	r.call("POST /v1/accounts/alice/adjustments", `{"amount":"-0.45","reason":"keyed twice"}`).is(200, "balance=0.5",
		"note=keyed twice", "actor=admin")
	r.call("PATCH /v1/accounts/alice/bundles/1", `{"renew":false}`).is(204)
	r.call("GET /v1/accounts/alice", "").is(200, "bundles.#=1", "bundles.0.left=15000000")
	next := r.call("GET /v1/accounts/alice/ledger?limit=2", "").is(200, "items.0.kind=adjustment",
		"items.1.kind=bundle_purchase").get("next")
	r.call("GET /v1/accounts/alice/ledger?limit=2&cursor="+next, "").is(200, "items.#=1", "items.0.kind=top_up", "next=")
}

func TestSearchPagesThroughEachMatchOnce(t *testing.T) {
	r := start(t)
	for i, id := range []string{"van", "a van", "van 2", "Vane", "boat"} {
		r.call("PUT /v1/accounts/"+url.PathEscape(id),
			fmt.Sprintf(`{"plan":"payg","name":"Depot %d","identities":["msisdn:4477009001%d"]}`, i, i)).is(201)
	}
	r.call("PATCH /v1/accounts/boat", `{"status":"barred","plan":"basic"}`).is(200)
	for query, want := range map[string][]string{
		"":                         {"Vane", "a van", "boat", "van", "van 2"},
		"q=van":                    {"van", "Vane", "a van", "van 2"},
		"q=DEPOT+4":                {"boat"},
		"q=%2B44+(77)+0090-012":    {"van 2"},
		"q=90013":                  {"Vane"},
		"status=barred":            {"boat"},
		"plan=basic&status=active": nil,
	} {
		var got []string
		for cursor, more := "", true; more; more = cursor != "" {
			page := r.call("GET /v1/accounts?limit=1&"+query+"&cursor="+url.QueryEscape(cursor), "").is(200)
			cursor = page.get("next")
			if page.get("items.#") == "1" {
				got = append(got, page.get("items.0.id"))
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s finds %q, want %q", query, got, want)
		}
	}
}

func TestAVoucherPaysOnceUnderARace(t *testing.T) {
	r := start(t)
	r.account("payg", "")
	batch := r.call("POST /v1/vouchers", `{"amount":"5","count":3,"expires":"2030-03-31"}`).is(201, "codes.#=3",
		"expires=2030-04-01T00:00:00Z")
	redeem := func(code string) answer {
		return r.call("POST /v1/accounts/alice/vouchers", fmt.Sprintf(`{"code":%q}`, code), as(shopToken)...)
	}
	var racing sync.WaitGroup
	for range 16 {
		racing.Go(func() { redeem(strings.ToLower(strings.ReplaceAll(batch.get("codes.0"), "-", " "))) })
	}
	racing.Wait()
	redeem(batch.get("codes.0")).is(409).says("already been used")
	redeem("0000-0000-0000-0000").is(404)
	r.call("POST /v1/accounts/nobody/vouchers", fmt.Sprintf(`{"code":%q}`, batch.get("codes.1"))).is(404)
	redeem(batch.get("codes.1")).is(200, "balance=10", "note=voucher "+batch.get("id")+"-2")
	r.call("GET /v1/vouchers", "").is(200, "items.0.redeemed=2", "items.0.codes=")

	other := r.call("POST /v1/vouchers", `{"amount":"5","count":1}`).is(201)
	r.call("DELETE /v1/vouchers/"+other.get("id"), "").is(200, "void=true")
	redeem(other.get("codes.0")).is(409).says("withdrawn")
	r.clock.Add(12 * 3600e9)
	redeem(batch.get("codes.2")).is(409).says("expired")
	r.call("POST /v1/vouchers", `{"amount":"5","count":100001}`).is(400)
	r.call("GET /v1/accounts/alice", "").is(200, "balance=10")
}

func TestReloadAppliesAGoodFileAndNothingOfABadOne(t *testing.T) {
	r := start(t)
	r.account("basic", "1")
	r.edit(shopToken, "another-token-0123456789", "  basic:", "  plain:")
	r.call("POST /v1/reload", "").is(409).says("basic", "alice")
	r.edit("  plain:", "  basic:", "currency:", "curency:")
	r.call("POST /v1/reload", "").is(400).says("line ", "currency")
	r.call("GET /v1/catalog", "", as(shopToken)...).is(200, "plans.0=basic", "bundles.0.size=15MB")
	r.edit("curency:", "currency:")
	r.call("POST /v1/reload", "").is(200)
	r.call("GET /v1/catalog", "", as(shopToken)...).is(401)
}

func TestACookieAloneChangesNothing(t *testing.T) {
	r := start(t)
	r.account("payg", "")
	body := `{"token":"` + shopToken + `"}`
	r.call("POST /console/session", `{"token":"wrong"}`).is(401)
	r.call("POST /console/session", body, "Sec-Fetch-Site", "cross-site").is(403)
	in := r.call("POST /console/session", body).is(200, "role=topup")
	cookie, attributes, _ := strings.Cut(in.header.Get("Set-Cookie"), ";")
	if !strings.Contains(attributes, "HttpOnly") || !strings.Contains(attributes, "SameSite=Strict") ||
		strings.Contains(cookie, shopToken) {
		t.Errorf("the cookie is %s;%s", cookie, attributes)
	}
	browser := func(csrf string) []string {
		return []string{"Authorization", "", "Cookie", cookie, "X-CSRF-Token", csrf}
	}
	r.call("POST /v1/accounts/alice/topups", `{"amount":"1"}`, browser("")...).is(403)
	r.call("POST /v1/accounts/alice/topups", `{"amount":"1"}`, browser("guess")...).is(403)
	r.call("POST /v1/accounts/alice/topups", `{"amount":"1"}`, browser(in.get("csrf"))...).is(200, "balance=1",
		"actor=shop")
	r.call("GET /v1/accounts/alice", "", browser("")...).is(403)
	r.call("DELETE /console/session", "", browser(in.get("csrf"))...).is(204)
	r.call("GET /v1/catalog", "", browser("")...).is(401)
	if policy := r.call("GET /", "").is(200).header.Get("Content-Security-Policy"); !strings.Contains(policy,
		"default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestReadinessTurnsRedWhileTheNodeStops(t *testing.T) {
	r := start(t)
	r.Admin.Drain()
	r.call("GET /readyz", "").is(503)
	r.call("GET /healthz", "").is(200)
}

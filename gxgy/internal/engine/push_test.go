package engine_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/ocs"
)

const attachWithoutCredit = "| attach | +dns +portal +internet +video; internet: redirect; video: 4012 |\n"

func TestARARThatFailsIsTriedThreeTimesAndTheSessionStays(t *testing.T) {
	for _, result := range []engine.Outcome{engine.Failed, engine.Undelivered} {
		r := newRig(t, plans, "payg")
		r.pushResult = result
		r.play(attachWithoutCredit + `
			| top up 1 | RAR |
			| wait 4s  |     |
			| wait 1s  | RAR |
			| wait 10s | RAR |
			| wait 15s |     |
			| wait 10m |     |
			| ask internet | internet: 10MB |`)
	}
}

func TestLimitedSuccessIsSuccess(t *testing.T) {
	r := newRig(t, plans, "payg")
	r.pushResult = engine.Success
	r.play(attachWithoutCredit + "| top up 1 | RAR |\n| wait 1m | |")
}

func TestARARWaitsForItsGatewayAcrossARestart(t *testing.T) {
	r := newRig(t, plans, "payg")
	r.play(attachWithoutCredit)
	r.offline = true
	r.play("| top up 1 | |\n| wait 10m | |\n| restart | |")
	r.offline = false
	r.play("| wait 1s | RAR |\n| wait 1m | |")
}

func TestAnUnknownSessionInARAAEndsIt(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.pushResult = engine.UnknownSession
	r.play(basicAttach + "| plan payg | RAR | 1 | 0 |\n| update | 5002 |")
}

func TestSilenceIsNotAnEnding(t *testing.T) {
	const unansweredProbe = "\n| wait 5s | RAR |\n| wait 10s | RAR |\n| wait 15s | |\n"
	for name, steps := range map[string]string{
		"the gateway never answers": "| wait 1h | RAR | 1 | 0 |" + unansweredProbe + "| wait 5d | RAR |" + unansweredProbe +
			"| use internet 1MB | internet: 10MB | 0.99 | 0.10 |",
		"the node is down for longer than any timer": "| restart | |\n| wait 30d | RAR | 1 | 0 |\n" +
			"| use internet 1MB | internet: 10MB | 0.99 | 0.10 |",
		"a week without a sign ends the session, and its late report is charged": "| wait 1h | RAR |" + unansweredProbe +
			"| wait 7d | |\n| use internet 1MB | 5002 | 0.99 | 0 |",
		"a top-up reaches a bearer that ran out hours ago": "| adjust -0.90 | |\n" +
			"| use internet 10MB | internet: 4012 | 0 | 0 |\n" +
			"| wait 2h | RAR |" + unansweredProbe + "| top up 1 | RAR |\n| ask internet | internet: 10MB |",
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, plans, "basic")
			r.pushResult = engine.Undelivered
			r.play("| top up 1 | |\n| on Gy | |\n| attach ask internet | internet: 10MB | 1 | 0.10 |\n" + steps)
		})
	}
}

func TestARuleThatFailsForAPassingReasonIsTriedAgainEverMoreSlowly(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play("| on Gx | |\n| attach | +internet |")
	fail := func() {
		report := r.request("", engine.Update, "")
		report.Rules = []engine.RuleReport{
			{Names: []string{"internet"}, Status: engine.RuleInactive, Failure: engine.ShortOfResources},
		}
		if answer, _ := r.credit(report); answer != "" {
			t.Fatalf("the answer to a failure is %q", answer)
		}
	}
	for _, wait := range []int{5, 20, 80, 320, 1280} {
		fail()
		r.play(fmt.Sprintf("| wait %ds | |\n| wait 1s | RAR +internet |", wait-1))
	}
	fail()
	r.play("| update | |\n| wait 59m | |\n| wait 1m | RAR +internet |")
	fail()
	r.play("| top up 1 | RAR +internet |") // lack of credit may have been the reason
}

func TestRedefinedRules(t *testing.T) {
	const original = "video: {precedence: 100, charging: online, rating_group: video,"
	for name, c := range map[string]struct{ definition, want string }{
		"a new value": {"video: {precedence: 99, charging: online, rating_group: video,", "+video"},
		"a new attribute": {
			"video: {precedence: 100, service_id: 1, charging: online, rating_group: video,", "+video",
		},
		"a lost attribute":       {"video: {charging: online, rating_group: video,", "-video +video"},
		"a new charging method":  {"video: {precedence: 100, charging: offline, rating_group: video,", "-video +video"},
		"another group, unasked": {"video: {precedence: 100, charging: online, rating_group: voice,", "+video; voice: 5m"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, plans, "payg")
			r.play("| top up 1 | |" + paygAttach)
			next := strings.Replace(plans, original, c.definition, 1)
			r.reload(next[:strings.Index(next, "  pooled:")])
			r.play("| wait 1s | RAR |\n| update | " + c.want + " |\n| update | |")
		})
	}
}

func TestAReloadThatChangesNothingAsksNobody(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play(basicAttach)
	r.reload(plans)
	r.play("| wait 1s | |")
	r.reload(strings.Replace(plans, "&internet {prices: [{price: 0.01", "&internet {prices: [{price: 0.03", 1))
	r.play("| wait 1s | RAR |\n| use internet 1MB | internet: 10MB | 0.99 | 0.30 |")
}

func TestAPlanInUseCannotBeRemoved(t *testing.T) {
	r := newRig(t, plans, "pooled")
	err := r.engine.Reload(t.Context(), parseConfig(t, plans[:strings.Index(plans, "  pooled:")]))
	if !errors.Is(err, engine.ErrConflict) || !strings.Contains(err.Error(), `"pooled"`) || r.engine.Config() != r.config {
		t.Errorf("got %v", err)
	}
}

const predefined = `
rules:
  web: {predefined: always_active, charging: online, rating_group: internet}
  tv: {predefined: name, charging: online, rating_group: video}
  gold: {predefined: base, charging: online, rating_group: [voice, sms]}
  audit: {predefined: name, charging: offline, rating_group: 50}
plans:
  example:
    rules: [{install: [web, tv, gold, audit]}]
    tariffs:
      internet: &free {prices: [{price: 0, per: 1MB}]}
      video: *free
      voice: *free
      sms: *free
      50: {prices: [{price: 1, per: 1MB}]}
`

func TestPredefinedRulesAndOfflineGroups(t *testing.T) {
	newRig(t, predefined, "example").play(`
		| top up 1       | |
		| attach         | +tv +gold +audit; video: 10MB; voice: 10MB; sms: 10MB |
		| ask internet   | internet: 10MB |
		| use 50 1MB     | 50: 4011       | 1 | 0 |
		| ask internet   | internet: 10MB |`)
}

func TestRulesInARAROnLaterReleases(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play("| on Gx | |\n| attach | +internet |\n| plan pooled | RAR +video |\n| update | |")
	r.pushResult = engine.Failed
	r.play("| plan basic | RAR -video |\n| update | -video |\n| wait 1m | |")
	// Whether the gateway took the failed RAR is unknown, so its rule is removed when no longer wanted.
	r.play("| plan pooled | RAR +video |\n| plan basic | |\n| update | -video |")
}

func TestAFailedRuleIsNotSentAgain(t *testing.T) {
	r := newRig(t, plans, "pooled")
	r.play("| on Gx | |\n| attach | +internet +video |")
	report := r.request("", engine.Update, "")
	report.Rules = []engine.RuleReport{
		{Names: []string{"video"}, Status: engine.RuleInactive, Failure: engine.LastingFailure},
	}
	if answer, _ := r.credit(report); answer != "" {
		t.Errorf("got %q", answer)
	}
	r.play("| plan basic | |")
}

func TestOutOfCreditOnGyChangesRulesOnGx(t *testing.T) {
	yaml := strings.Replace(plans, "rules: [{install: [internet]}]",
		"rules: [{install: [internet]}, {install: [portal], when: {out_of_credit: true}}]", 1)
	newRig(t, yaml, "basic").play(`
		| top up 0.01 | |
		| on Gx | |
		| gx: attach | +internet |
		| on Gy | |
		| gy: attach ask internet | internet: 1MB then drop |
		| gy: use internet 1MB    | internet: 4012; RAR to gx +portal |
		| top up 1                | RAR to gx -portal; RAR to gy |`)
}

func TestProfiles(t *testing.T) {
	for name, c := range map[string]struct {
		profile configs.Profile
		steps   string
	}{
		"open5gs": {configs.Open5GS, `
			| top up 0.05 | |
			| on Gx | |
			| gx: attach | +dns +portal |
			| on Gy | |
			| attach ask default    | default: 2500kB | 0.05 | 0.025 |
			| use default 5MB       | default: 4012 | 0    | 0    |
			| top up 1              | RAR |
			| b: attach ask default | default: 10MB; RAR |
			| bar                   |      |
			| b: use default 1MB    | 4010 | 0.99 | 0 |`},
		"magma": {configs.Magma, `
			| plan basic | |
			| on Gy | |
			| attach ask internet | internet: 4012 |
			| ask 99              | 99: 4010 |`},
		"ergw": {configs.Ergw, `
			| on Gx | |
			| gx: attach | +dns +portal +internet +video |
			| on Gy | |
			| gy: attach ask internet | internet: 4012 |
			| top up 1 | RAR to gx +internet; RAR to gy |`},
		"kamailio": {configs.Kamailio, `
			| top up 0.06 | |
			| on Gy | |
			| attach ask voice | voice: 30s |
			| use voice 30s    | voice: 30s then drop |
			| use voice 30s    | 4012; voice: 4012 | 0 | 0 |`},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, plans, "payg")
			r.peer.Profile = c.profile
			r.play(c.steps)
		})
	}
}

func TestSwappingASIMEndsItsSessions(t *testing.T) {
	r := newRig(t, plans, "basic")
	r.play(basicAttach)
	r.putAccount("main", "basic", imsi, "imsi:001010000000002")
	r.play("| wait 1s | |")
	r.putAccount("main", "basic", "imsi:001010000000002")
	r.play("| wait 1s | ASR |\n| b: attach | 5030 |")
}

func TestAnIdentityHasOneAccount(t *testing.T) {
	r := newRig(t, plans, "basic")
	_, _, err := r.engine.PutAccount(t.Context(), "other",
		engine.AccountChange{Plan: new("basic"), Identities: &[]ocs.Identity{"msisdn:+15550100001"}}, true)
	if _, missing := r.engine.LookUp(t.Context(), "other"); !errors.Is(err, engine.ErrConflict) ||
		!errors.Is(missing, engine.ErrNotFound) {
		t.Errorf("got %v, then %v", err, missing)
	}
}

func TestAPaymentWithAKeyTakesEffectOnce(t *testing.T) {
	r := newRig(t, plans, "basic")
	p := engine.Payment{Account: "main", Kind: ocs.TopUp, Amount: r.money("2"), Key: "k"}
	first, err := r.engine.Pay(t.Context(), p)
	r.must(err)
	r.play("| wait 89d | |\n| restart | |")
	again, err := r.engine.Pay(t.Context(), p)
	if err != nil || !again.Repeat || again.Entry != first.Entry || r.account("main").Balance != p.Amount {
		t.Errorf("got %+v, then %+v, %v", first, again, err)
	}
	p.Amount++
	if _, err := r.engine.Pay(t.Context(), p); !errors.Is(err, engine.ErrConflict) {
		t.Errorf("another amount with the same key gave %v", err)
	}
}

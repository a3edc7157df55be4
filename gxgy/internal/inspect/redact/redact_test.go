package redact

import (
	"errors"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/flowcharge/flowcharge/configs"
)

func logged(cfg *configs.Config, write func(zerolog.Logger)) string {
	var out strings.Builder
	f := New(zerolog.New(&out).Level(zerolog.InfoLevel))
	f.Follow(cfg, "the-own-token")
	write(f.Logger())
	return strings.TrimSpace(out.String())
}

func TestSecretsAreAlwaysHidden(t *testing.T) {
	cfg := &configs.Config{
		Admin:    configs.Admin{Tokens: []configs.Token{{Secret: "a-shop-secret"}}},
		Webhooks: []configs.Webhook{{URL: "https://crm.example.net/k3y", Secret: "a-hook-secret"}},
	}
	got := logged(cfg, func(log zerolog.Logger) {
		log.Debug().Msg("below the level")
		log.Warn().Int("n", 7).Str("account", "alice").Strs("all", []string{"a-shop-secret"}).
			Err(errors.New("postgres://u:pw@db https://crm.example.net/k3y a-hook-secret")).Msg("got the-own-token")
	})
	want := `{"level":"warn","n":7,"account":"alice","all":"[\"********\"]","error":"postgres://u:********@db ******** ` +
		`********","message":"got ********"}`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestIdentitiesAreMaskedWhereverTheyStand(t *testing.T) {
	cfg := &configs.Config{Log: configs.Log{MaskIdentities: true}}
	for text, want := range map[string]string{
		`account "alice" uses plan "payg"`:             `account \"***\" uses plan \"payg\"`,
		`imsi:001010000000123 belongs to account "b"`:  `imsi:***123 belongs to account \"***\"`,
		`sip:alice@example.net called 15550100456`:     `sip:***net called ***456`,
		`session "gw;1;001010000000123" on 16777225`:   `session \"***123\" on 16777225`,
		`listening on 127.0.0.1:3868 with result 5030`: `listening on 127.0.0.1:3868 with result 5030`,
	} {
		got := logged(cfg, func(log zerolog.Logger) { log.Error().Str("account", "alice").Err(errors.New(text)).Msg(text) })
		if want = `{"level":"error","account":"***","error":"` + want + `","message":"` + want + `"}`; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

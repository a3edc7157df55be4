package engine_test

import (
	"os"
	"testing"
)

func TestSampleConfigurations(t *testing.T) {
	for file, c := range map[string]struct{ plan, steps string }{
		"prepaid.yaml": {"payg", `
			| attach   | +dns +portal +internet +video; internet: redirect; video: 4012 |
			| top up 2 | RAR |
			| ask internet, ask video | internet: 10MB pool 1 ×10; video: 50MB pool 1 ×5 | 2 | 0.35 |
			| buy day-pass            | RAR | 1 | 0.35 |
			| use internet 20MB, use video 10MB | internet: 10MB; video: 50MB | 0.75 | 0 |
			| detach return video 50MB          |                             | 0.75 | 0 |`},
		"mvno.yaml": {"flex", `
			| top up 20 | |
			| music-partner: top up 1 | |
			| buy monthly-5g | | 11 |
			| attach | +internet +music; internet: 20MB; music: 20MB | 11 | 0 |
			| use internet 20MB, return music 10MB, plmn 26201 | -music; internet: 20MB | 11 | 0.40 |
			| use internet 10MB, plmn 310260 | internet: 20MB | 10.80 | 10 |
			| detach | |
			| music-partner: balance | 0.98 |
			| wait 30d | | 1.80 | 0 |`},
		"iot.yaml": {"fleet", `
			| credit limit 500 | |
			| a: attach rat nb_iot | +telemetry; telemetry: 100kB for 12h | 0 | 0.01 |
			| b: attach ip 10.45.0.3 | +telemetry +firmware; telemetry: 100kB for 12h; firmware: 1MB for 12h | 0 | 0.03 |
			| a: use telemetry 1GB | telemetry: 100kB for 12h | -100 | 0.025 |`},
	} {
		t.Run(file, func(t *testing.T) {
			yaml, err := os.ReadFile("../../../configs/" + file)
			if err != nil {
				t.Fatal(err)
			}
			r := newRig(t, string(yaml), c.plan)
			r.play(c.steps)
			if len(r.config.Warnings()) > 0 {
				t.Error(r.config.Warnings())
			}
		})
	}
}

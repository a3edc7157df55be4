package engine_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

var yamlBlock = regexp.MustCompile("(?s)```yaml\n(.*?)```")

// TestChargingManual runs every example of docs/charging.md: each section that
// has a table of steps, with the section's YAML.
func TestChargingManual(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/charging.md")
	if err != nil {
		t.Fatal(err)
	}
	examples := 0
	for _, section := range regexp.MustCompile(`(?m)^##+ `).Split(string(manual), -1) {
		title, _, _ := strings.Cut(section, "\n")
		_, table, hasSteps := strings.Cut(section, "| Step | Answer | Balance")
		if !hasSteps {
			continue
		}
		examples++
		t.Run(title, func(t *testing.T) {
			_, table, _ = strings.Cut(table, "\n")
			table, _, _ = strings.Cut(table, "\n\n")
			r := newRig(t, yamlBlock.FindStringSubmatch(section)[1], "example")
			r.step("on Gy")
			if r.play(table) < 2 {
				t.Error("the example has fewer than two steps")
			}
		})
	}
	if examples < 20 {
		t.Errorf("found only %d examples", examples)
	}
}

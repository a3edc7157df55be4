package test

import (
	"os"
	"os/exec"
	"regexp"
	"testing"

	"github.com/flowcharge/flowcharge/test/internal/browser"
	"github.com/flowcharge/flowcharge/test/internal/node"
)

// servePlayground gives the link that "demo --serve" prints. When the test
// ends, the demo must stop on Ctrl-C and leave no file.
func servePlayground(t *testing.T) string {
	var out node.Output
	demo, dir := exec.Command(node.Binary, "demo", "--serve"), t.TempDir()
	demo.Dir, demo.Env, demo.Stdout, demo.Stderr = dir, append(os.Environ(), "TMPDIR="+dir), &out, &out
	if err := demo.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = demo.Process.Signal(os.Interrupt)
		err := demo.Wait()
		if left, _ := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("the demo ended with %v and left %v:\n%s", err, left, &out)
		}
	})
	link := regexp.MustCompile(`http://\S+#token=\S+playground`)
	node.Eventually(t, "the demo prints its link", func() bool { return link.MatchString(out.String()) })
	return link.FindString(out.String())
}

func TestThePlayground(t *testing.T) {
	b := browser.Open(t, servePlayground(t))
	press := func(button, balance string, texts ...string) {
		t.Helper()
		b.Check(`[...document.querySelectorAll("[data-button=` + button + `]")].some((e) => (e.click(), true))`)
		b.See(texts...)
		b.Check(`document.getElementById("balance").textContent === "€` + balance + `"`)
	}
	b.See("Playground", "Switched off", "€2.00")
	b.TabTo("Switch on")
	b.Type("\r")
	b.See("Connected", "CCR-I", "install portal, internet, video", "€0.50 is reserved", "10 MB of 10 MB")

	b.Check(`[...document.querySelectorAll("[data-message=CCR-I]")].some((e) => (e.click(), true))`)
	b.See("a phone has attached", "Subscription-Id-Data", "001010000000001")
	b.Check(`[...document.querySelectorAll(".avps li")].every((avp) => ` +
		`avp.querySelector("small").textContent.length > 10)`)

	// Video is 0.02 a megabyte: 16 MB are reported at the threshold, and 9 MB when its rule goes.
	press("video", "1.68", "Clip played", "video: used 16 MB")
	press("roam", "1.50", "Come home", "remove video")
	// Abroad, 1.50 buys 15 MB.
	press("video", "0.00", "Out of credit", "15 MB of 25 MB arrived", "no credit: redirect")
	press("topup", "1.00", "Topped up", "ask again")
	press("browse", "1.00", "Page loaded", "No message was needed", "5 MB of 10 MB")
	press("power", "0.50", "Switched off", "CCR-T")
	b.Click("Ledger")
	b.See("Top-up", "€0.50")

	b.Click("Playground")
	b.Click("Bob · Basic")
	b.See("€0.25")
	press("video", "0.00", "Clip played")
	press("browse", "0.00", "The rest was dropped")
	press("power", "0.00", "Switched off")
	press("power", "0.00", "No service", "4012 CREDIT_LIMIT_REACHED")

	b.Resize(360, 740)
	b.Check(`document.documentElement.scrollWidth <= innerWidth`)
}

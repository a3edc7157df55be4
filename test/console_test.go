package test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/flowcharge/flowcharge/test/internal/browser"
	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

func TestADayAtTheConsole(t *testing.T) {
	const markup, shopToken = `<img src=x onerror=alert(1)>`, "the-shop-token-0123456789"
	n, gw := serve(t, "payg", "1.00", "admin:\n", "admin:\n  tokens: [{name: shop, role: topup, secret: "+shopToken+"}]\n")
	n.Call(http.MethodPatch, "/v1/accounts/"+imsi, `{"name":"`+markup+`","add_identities":["msisdn:15550100001"]}`)
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, paygStart)
	s.CCR(peer.Update, renews(10, 4_000_000), "2001 | 10: 10000000")
	n.Call(http.MethodPut, "/v1/af-sessions/call", `{"address":"10.0.0.1","application":"voip"}`)

	b := browser.Open(t, "http://"+n.Admin)
	b.See("Sign in")
	b.Expect("401")
	b.Type("wrong" + kb.Enter)
	b.See("The token is not one of this node's")
	b.Fill("token", node.Token+kb.Enter)
	b.See("Overview", "€0.04", "4 MB", "100% succeeded")

	// By keyboard alone: search, open the account, top up.
	b.Type("/" + kb.Backspace + "555 010" + kb.Enter) // the driver types the slash even though the page takes the key
	b.See("Matching", markup)
	b.TabTo(markup)
	b.Type(kb.Enter)
	b.See(markup, "€0.96", "€0.50", "Bearer on internet", "4 MB used, 10 MB granted",
		"When empty: redirect to http://192.0.2.80/topup", "Application voip")
	b.TabTo("Top up")
	b.Type(kb.Enter + "2,50" + kb.Enter)
	b.See("€3.46", "+€2.50", "by admin")
	n.ExpectFunds(imsi, "3.46", "0.50")

	b.Click("Buy")
	b.Click("Buy")
	b.See("15 MB of 15 MB left", "€3.41")
	b.Click("Statement")
	b.See("Closing balance", "€0.09")
	b.Click("Close")

	file := filepath.Join(t.TempDir(), "accounts.csv")
	if err := os.WriteFile(file, []byte("id;plan;balance\nkiosk;basic;7,25\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	b.Click("Subscribers")
	b.Click("Import")
	b.Upload("file", file)
	b.Click("Check the file")
	b.See("1 new")
	b.Click("Import")
	b.See("kiosk", "€7.25")
	b.Click("Vouchers")
	b.Click("Make vouchers")
	b.Type("5" + kb.Enter)
	b.See("Save the codes now", "0 of 100")
	b.Click("Close")

	b.Resize(360, 740)
	for page, text := range map[string]string{
		"overview": "Results", "accounts": "kiosk", "accounts/" + imsi: "Live sessions", "sessions": "Application voip",
		"peers": gatewayHost, "vouchers": "0 of 100", "reports": "Revenue by day", "topup": "Receipts",
	} {
		b.Check(`(location.hash = "#/` + page + `", true)`)
		b.See(text)
		b.Check(`document.documentElement.scrollWidth <= 360`)
	}

	b.Click("Sign out")
	b.Fill("token", shopToken+kb.Enter)
	b.See("Receipts")
	b.Check(`document.querySelectorAll("nav a").length === 1`)
	b.Fill("subscriber", "+1 555 010 0001"+kb.Tab+"1"+kb.Enter)
	b.See("€4.41")
}

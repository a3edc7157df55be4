package test

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

// logged gives a field of the first line of the node's log that has it.
func logged(t *testing.T, log func() string, field string) (value string) {
	t.Helper()
	node.Eventually(t, "the log to give "+field, func() bool {
		_, rest, found := strings.Cut(log(), `"`+field+`":"`)
		value, _, _ = strings.Cut(rest, `"`)
		return found
	})
	return value
}

func TestAVoucherOnTheTopUpPageRestoresService(t *testing.T) {
	n, gw := serve(t, "payg", "0", "admin:\n", "portal: {listen: \"127.0.0.1:0\"}\nadmin:\n")
	page := "http://" + logged(t, n.Log, "portal") + "/topup"
	redeem := func(subscriber, code string, status int, text string) {
		t.Helper()
		response, err := http.PostForm(page, url.Values{"subscriber": {subscriber}, "code": {code}})
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if body, _ := io.ReadAll(response.Body); response.StatusCode != status || !bytes.Contains(body, []byte(text)) {
			t.Fatalf("got %s, want %d with %q:\n%s", response.Status, status, text, body)
		}
	}
	cells := strings.Split(terminal{t, n}.ok("voucher create --amount 1 --count 2"), ",")
	first, second := cells[4], cells[7]
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, atHome, paygEmpty)

	redeem(`"><b>`, first, 400, html.EscapeString(`"><b>`))
	redeem(imsi, first, 200, "1.00 EUR")
	gw.Answer(gw.Await(diam.ReAuth), 2002)
	s.CCR(peer.Update, asks(10), "2001 | 10: 10000000")
	redeem(imsi, first, 409, "already been used")
	for range 8 {
		redeem(imsi, "0000-0000-0000-0000", 400, "not right")
	}
	redeem(imsi, second, 429, "too many")
	n.ExpectFunds(imsi, "1.00", "0.10")

	n.Stop()
	files, _ := filepath.Glob(filepath.Join(n.Data, "*"))
	for _, file := range files {
		if data, _ := os.ReadFile(file); bytes.Contains(data, []byte(second)) ||
			bytes.Contains(data, []byte(strings.ReplaceAll(second, "-", ""))) {
			t.Errorf("%s holds a voucher's code", file)
		}
	}
}

func TestWebhooksOutliveARestartAndTheLogKeepsItsSecrets(t *testing.T) {
	const secret, pathKey = "the-hook-secret-0123456789", "key-in-the-url"
	var up atomic.Bool
	var events node.Output
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if !up.Load() {
			panic(http.ErrAbortHandler)
		}
		_, _ = io.Copy(&events, r.Body)
	}))
	defer receiver.Close()
	n, gw := serve(t, "basic", "0.035", "currency: EUR", "currency: EUR\n  low_balance: 0.02",
		"admin:\n", "log: {level: debug, mask_identities: true}\nwebhooks: [{url: \""+receiver.URL+"/"+pathKey+"\", secret: "+
			secret+"}]\nadmin:\n")
	s := gw.NewSession(peer.GxOverGy)
	s.Send(diam.CreditControl, "CC-Request-Type=1 CC-Request-Number=0 "+atHome)
	s.Send(diam.CreditControl, "CC-Request-Type=3 CC-Request-Number=1 "+reports(10, 3_500_000))
	gw.Close()
	node.Eventually(t, "a failed delivery", func() bool { return strings.Contains(n.Log(), "did not take") })
	n.Stop()
	up.Store(true)
	n.Restart()
	for _, event := range []string{"/1/top_up", "/2/low_balance", "/2/empty"} {
		node.Eventually(t, event, func() bool { return strings.Contains(events.String(), imsi+event) })
	}

	// A refused reload names the account that uses the plan.
	yaml, _ := os.ReadFile(n.Config)
	if err := os.WriteFile(n.Config, bytes.Replace(yaml, []byte("  basic:"), []byte("  plain:"), 1), 0o600); err != nil {
		t.Fatal(err)
	}
	n.Signal(syscall.SIGHUP)
	node.Eventually(t, "the refusal", func() bool { return strings.Contains(n.Log(), `account \"***001\"`) })
	for _, hidden := range []string{secret, pathKey, node.Token, imsi} {
		if strings.Contains(n.Log(), hidden) {
			t.Errorf("the log holds %q", hidden)
		}
	}
}

func TestAGeneratedTokenAndTLS(t *testing.T) {
	sh := terminal{t, &node.Node{}}
	donor := httptest.NewTLSServer(nil) // only for its certificate, which is for 127.0.0.1
	donor.Close()
	key, _ := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	pair := sh.file("admin.pem", string(pem.EncodeToMemory(&pem.Block{
		Type: "CERTIFICATE", Bytes: donor.Certificate().Raw,
	}))+
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	config := sh.file("tls.yaml", reference(t, "admin:\n", "admin:\n  tls: {certificate: "+pair+", key: "+pair+"}\n"))

	var log node.Output
	server := sh.node.Command("serve", "--config", config, "--data", t.TempDir(), "--diameter", "tcp://127.0.0.1:0",
		"--admin", "127.0.0.1:0")
	server.Env, server.Stderr = append(server.Env, "FLOWCHARGE_TOKEN="), &log
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = server.Process.Kill(), server.Wait() }()
	path := logged(t, log.String, "token_file")
	token, _ := os.ReadFile(path)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 ||
		strings.Contains(log.String(), strings.TrimSpace(string(token))) {
		t.Errorf("the token file is %v, %v, and the log:\n%s", info, err, &log)
	}
	for authority, trusted := range map[string]bool{pair: true, "": false} {
		status := sh.node.Command("status")
		status.Env = append(status.Env, "FLOWCHARGE_URL="+logged(t, log.String, "url"), "FLOWCHARGE_TOKEN="+string(token),
			"FLOWCHARGE_CA="+authority)
		if out, err := status.CombinedOutput(); (err == nil) != trusted {
			t.Errorf("with FLOWCHARGE_CA=%q: %v: %s", authority, err, out)
		}
	}
}

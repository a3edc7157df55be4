package admin_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/node"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

const (
	adminToken = "admin-token-0123456789"
	shopToken  = "shop-token-0123456789"
	readToken  = "read-token-0123456789"
	imsi       = "001010000000001"
)

// rig is a node on the reference configuration, with a clock that starts on 31 March 2030 at noon.
type rig struct {
	*node.Node
	t     *testing.T
	yaml  atomic.Pointer[string]
	clock atomic.Int64
}

// start applies each pair of replacements to the configuration.
func start(t *testing.T, replacements ...string) *rig {
	t.Parallel()
	return startNode(t, replacements...)
}

func startNode(t *testing.T, replacements ...string) *rig {
	text, err := os.ReadFile("../../../../configs/reference.yaml")
	must(t, err)
	r := &rig{t: t}
	r.yaml.Store(new(string(text)))
	r.edit("127.0.0.1:3868", "127.0.0.1:0", "listen: 127.0.0.1:8080", "listen: 127.0.0.1:0\n  tokens:\n"+
		"    - {name: shop, role: topup, secret: "+shopToken+"}\n    - {name: viewer, role: readonly, secret: "+readToken+"}")
	r.edit(replacements...)
	r.clock.Store(time.Date(2030, time.March, 31, 12, 0, 0, 0, time.UTC).UnixNano())
	source := func() (*configs.Config, error) { return configs.Parse([]byte(*r.yaml.Load())) }
	cfg, err := source()
	must(t, err)
	r.Node, err = node.Start(t.Context(), node.Options{Config: cfg, Source: source, Token: adminToken, Now: r.now})
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func (r *rig) now() time.Time { return time.Unix(0, r.clock.Load()).UTC() }

func (r *rig) edit(replacements ...string) {
	r.t.Helper()
	for i := 0; i < len(replacements); i += 2 {
		if !strings.Contains(*r.yaml.Load(), replacements[i]) {
			r.t.Fatalf("the configuration has no %q", replacements[i])
		}
		r.yaml.Store(new(strings.Replace(*r.yaml.Load(), replacements[i], replacements[i+1], 1)))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type answer struct {
	t      *testing.T
	route  string
	status int
	header http.Header
	body   string
}

func (r *rig) open(route, body string, headers ...string) *http.Response {
	r.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.AdminWeb.URL()+path, strings.NewReader(body))
	must(r.t, err)
	request.Close = true
	request.Header.Set("Authorization", "Bearer "+adminToken)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	must(r.t, err)
	return response
}

// call makes a request as the admin, unless the pairs of headers say otherwise, and holds it against openapi.yaml.
func (r *rig) call(route, body string, headers ...string) answer {
	r.t.Helper()
	response := r.open(route, body, headers...)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(r.t, err)
	conform(r.t, response, body, text)
	return answer{r.t, route, response.StatusCode, response.Header, string(text)}
}

func as(token string) []string { return []string{"Authorization", "Bearer " + token} }

// is checks the status, and members given as "items.0.amount=1.5". A list's length is "items.#".
func (a answer) is(status int, members ...string) answer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("%s: got %d, want %d: %s", a.route, a.status, status, a.body)
	}
	for _, member := range members {
		path, want, _ := strings.Cut(member, "=")
		if got := a.get(path); got != want {
			a.t.Errorf("%s: %s is %q, want %q in %s", a.route, path, got, want, a.body)
		}
	}
	return a
}

func (a answer) says(texts ...string) answer {
	a.t.Helper()
	for _, text := range texts {
		if !strings.Contains(a.body, text) {
			a.t.Errorf("%s: no %q in %s", a.route, text, a.body)
		}
	}
	return a
}

func (a answer) get(path string) string {
	value := json.RawMessage(a.body)
	for step := range strings.SplitSeq(path, ".") {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		switch i, _ := strconv.Atoi(step); {
		case json.Unmarshal(value, &list) != nil:
			_ = json.Unmarshal(value, &object)
			value = object[step]
		case step == "#":
			return strconv.Itoa(len(list))
		case i < len(list):
			value = list[i]
		default:
			return ""
		}
	}
	text := string(value)
	_ = json.Unmarshal(value, &text)
	return text
}

// account makes "alice" on a plan, with a balance unless that is empty.
func (r *rig) account(plan, balance string) {
	r.t.Helper()
	r.call("PUT /v1/accounts/alice", fmt.Sprintf(`{"plan":%q,"identities":["imsi:%s","msisdn:15550100001"]}`, plan,
		imsi)).is(201)
	if balance != "" {
		r.call("POST /v1/accounts/alice/topups", fmt.Sprintf(`{"amount":%q}`, balance)).is(200)
	}
}

func (r *rig) gateway() *tpf.Gateway {
	r.t.Helper()
	g, err := tpf.Dial(r.t.Context(), tpf.Config{
		Servers: []string{r.Front.Addrs()[0].String()}, Now: r.now, Timeout: time.Minute,
	})
	must(r.t, err)
	r.t.Cleanup(func() { _ = g.Close() })
	return g
}

func (r *rig) attach(g *tpf.Gateway, imsi string) *tpf.Bearer {
	r.t.Helper()
	b, err := g.Attach(r.t.Context(), tpf.Attachment{IMSI: imsi})
	must(r.t, err)
	return b
}

// settle lets the node send what it owes, and the gateway follow it up.
func (r *rig) settle(g *tpf.Gateway) {
	r.t.Helper()
	must(r.t, r.Engine.Settle(r.t.Context()))
	must(r.t, g.Sync(r.t.Context()))
}

// use plays a whole bearer of alice's with the given traffic.
func (r *rig) use(g *tpf.Gateway, traffic ...tpf.Traffic) {
	r.t.Helper()
	b := r.attach(g, imsi)
	for _, t := range traffic {
		_, err := b.Send(r.t.Context(), t)
		must(r.t, err)
	}
	must(r.t, b.Detach(r.t.Context()))
}

package admin_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"mime"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/google/go-cmp/cmp"
)

// description is openapi.yaml, made strict: a member that it does not list is an error.
type description struct {
	*openapi3.T
	operations map[string]*openapi3.Operation
	router     *http.ServeMux
	succeeded  sync.Map
}

var described = sync.OnceValue(func() *description {
	doc, err := openapi3.NewLoader().LoadFromFile("openapi.yaml")
	if err != nil {
		panic(err)
	}
	d := &description{T: doc, operations: map[string]*openapi3.Operation{}, router: http.NewServeMux()}
	for _, schema := range doc.Components.Schemas {
		schema.Value.AdditionalProperties.Has = new(false)
	}
	for path, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			d.operations[method+" "+path] = operation
			d.router.Handle(method+" "+path, http.NotFoundHandler())
		}
	}
	return d
})

// TestMain fails a whole run in which some described operation never succeeded, so that none goes unchecked.
func TestMain(m *testing.M) {
	code := m.Run()
	whole := code == 0 && !slices.ContainsFunc([]string{"run", "skip", "list"}, func(name string) bool {
		return flag.Lookup("test."+name).Value.String() != ""
	})
	for pattern := range described().operations {
		if _, ok := described().succeeded.Load(pattern); whole && !ok {
			fmt.Println("no test has called", pattern)
			code = 1
		}
	}
	os.Exit(code)
}

// conform holds an exchange against the description.
func conform(t *testing.T, response *http.Response, sent string, got []byte) {
	t.Helper()
	_, pattern := described().router.Handler(response.Request)
	operation := described().operations[pattern]
	if operation == nil {
		return
	}
	declared := operation.Responses.Default()
	if response.StatusCode < http.StatusBadRequest {
		described().succeeded.Store(pattern, true)
		conformRequest(t, pattern, operation, response.Request, sent)
		if declared = operation.Responses.Status(response.StatusCode); declared == nil {
			t.Fatalf("%s: status %d is not described", pattern, response.StatusCode)
		}
	}
	kind, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type"))
	if response.StatusCode != http.StatusNoContent {
		conformBody(t, pattern+": the answer as "+kind, declared.Value.Content[kind], got)
	}
}

func conformRequest(t *testing.T, pattern string, operation *openapi3.Operation, request *http.Request, sent string) {
	t.Helper()
	for name := range request.URL.Query() {
		if operation.Parameters.GetByInAndName("query", name) == nil {
			t.Errorf("%s: parameter %s is not described", pattern, name)
		}
	}
	if body := operation.RequestBody; body != nil && body.Value.Content["text/csv"] == nil {
		conformBody(t, pattern+": the request", body.Value.Content["application/json"], []byte(sent))
	}
}

func conformBody(t *testing.T, what string, media *openapi3.MediaType, body []byte) {
	t.Helper()
	if media == nil {
		t.Fatalf("%s is not described", what)
	}
	if media.Schema == nil {
		return
	}
	var value any
	must(t, json.Unmarshal(body, &value))
	if err := media.Schema.Value.VisitJSON(value); err != nil {
		t.Errorf("%s: %v", what, err)
	}
}

func TestTheDescriptionListsEveryRouteWithItsRole(t *testing.T) {
	r := start(t)
	served, err := openapi3.NewLoader().LoadFromData([]byte(r.call("GET /v1/openapi.yaml", "", as("")...).is(200).body))
	must(t, err)
	must(t, served.Validate(t.Context()))
	want, got := map[string]string{}, map[string]string{}
	for pattern, operation := range described().operations {
		want[pattern] = fmt.Sprint(operation.Extensions["x-role"])
	}
	console := regexp.MustCompile(` /(console/|assets/|\{\$\})`)
	for _, route := range r.Admin.Routes() {
		if !console.MatchString(route.Pattern) {
			got[route.Pattern] = string(route.Access)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("openapi.yaml (-) and the routes (+) differ:\n%s", diff)
	}
}

func TestEachRoleIsRefusedWhatIsNotItsOwn(t *testing.T) {
	r := start(t)
	for pattern, operation := range described().operations {
		role, route := operation.Extensions["x-role"], strings.NewReplacer("{", "", "}", "").Replace(pattern)
		if role == "public" {
			r.call(route, "", "Authorization", "").is(200)
			continue
		}
		r.call(route, "", "Authorization", "").is(401)
		r.call(route, "", as(adminToken+"x")...).is(401)
		for own, token := range map[string]string{"topup": shopToken, "readonly": readToken} {
			if refused := r.call(route, "", as(token)...).status == http.StatusForbidden; refused == (role == own ||
				role == "any") {
				t.Errorf("%s with role %s: refused is %t", pattern, own, refused)
			}
		}
		if method, _, _ := strings.Cut(pattern, " "); method != http.MethodGet && role != "admin" && role != "topup" {
			t.Errorf("%s changes something, but has the role %s", pattern, role)
		}
	}
}

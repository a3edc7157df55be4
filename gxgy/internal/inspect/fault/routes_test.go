package fault_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/flowcharge/flowcharge/gxgy"
	"github.com/flowcharge/flowcharge/gxgy/internal/node/sandbox"
	"github.com/flowcharge/flowcharge/gxgy/tpf"
)

type api func(method, token, body string) (int, string)

func start(t *testing.T, testMode bool) (*sandbox.Box, api) {
	t.Helper()
	listener, err := sandbox.Listen(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	box, err := sandbox.New(t.Context(), nil, nil, sandbox.DefaultStart())
	if err != nil {
		t.Fatal(err)
	}
	_, err = gxgy.Start(box.Watch(t.Context()), gxgy.Options{
		Config: box.Config, Listeners: box.Listeners, Now: box.Now, TestMode: testMode, AdminListener: listener,
		Token: "secret",
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = box.Parts.Close() })
	return box, func(method, token, body string) (int, string) {
		request, _ := http.NewRequest(method, "http://"+listener.Addr().String()+"/v1/faults", strings.NewReader(body))
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		answer, _ := io.ReadAll(response.Body)
		return response.StatusCode, strings.TrimSpace(string(answer))
	}
}

func TestFaultsOverHTTP(t *testing.T) {
	box, call := start(t, true)
	if status, body := call("POST", "secret", `{"request":"CCR-I","result":4010,"times":2,"delay":"1ms"}`); status != 200 {
		t.Fatal(status, body)
	}
	gateway, err := tpf.Dial(t.Context(), tpf.Config{Servers: []string{box.Addr}})
	if err != nil {
		t.Fatal(err)
	}
	defer gateway.Close()
	refusedWith := func(want uint32) {
		t.Helper()
		_, err := gateway.Attach(t.Context(), tpf.Attachment{IMSI: "001010000000001"})
		if refusal, ok := errors.AsType[*tpf.ResultError](err); !ok || refusal.Code != want {
			t.Errorf("got %v, want %d", err, want)
		}
	}
	refusedWith(4010)
	const listed = `{"items":[{"request":"CCR-I","times":1,"delay":"1ms","result":4010}]}`
	if _, body := call("GET", "secret", ""); body != listed {
		t.Errorf("waiting: %s", body)
	}
	call("DELETE", "secret", "")
	refusedWith(5030) // the node's own answer for a stranger

	for body, want := range map[string]string{
		`{}`: "needs a delay", `{"delay":"soon"}`: "not a duration", `{"delay":"11m"}`: "from 0 to 10m",
		`{"drop":true,"result":5012}`: "choose one", `{"drop":true,"request":"DWR"}`: "not one of",
		`{"dorp":true}`: "unknown field",
	} {
		if status, answer := call("POST", "secret", body); status != 400 || !strings.Contains(answer, want) {
			t.Errorf("%s: %d %s", body, status, answer)
		}
	}
	if status, _ := call("POST", "wrong", `{"drop":true}`); status != 401 {
		t.Errorf("with a wrong token: %d", status)
	}
}

func TestThereAreNoFaultsOutsideTestMode(t *testing.T) {
	_, call := start(t, false)
	if status, _ := call("POST", "secret", `{"drop":true}`); status != 404 {
		t.Errorf("got %d", status)
	}
}

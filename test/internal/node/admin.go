package node

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/shopspring/decimal"
)

func (n *Node) try(method, path, body string) (status int, answer []byte, err error) {
	request, err := http.NewRequest(method, "http://"+n.Admin+path, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Close = true // a kept connection would outlive a kill
	request.Header.Set("Authorization", "Bearer "+Token)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Idempotency-Key", rand.Text())
	response, err := (&http.Client{Timeout: Patience}).Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

// Call makes a request of the admin API that must succeed, and returns the body of the answer.
func (n *Node) Call(method, path, body string) []byte {
	n.t.Helper()
	status, answer, err := n.try(method, path, body)
	if err != nil || status/100 != 2 {
		n.t.Fatalf("%s %s: %d %s %v", method, path, status, answer, err)
	}
	return answer
}

// Status makes a request of the admin API, and gives only the status of the answer.
func (n *Node) Status(method, path, body string) int {
	status, _, _ := n.try(method, path, body) // none is zero
	return status
}

// Field gives one member, as JSON, of the object at a path.
func (n *Node) Field(path, name string) string {
	n.t.Helper()
	var object map[string]json.RawMessage
	if err := json.Unmarshal(n.Call(http.MethodGet, path, ""), &object); err != nil {
		n.t.Fatal(err)
	}
	return string(object[name])
}

// Open makes an account whose id is its IMSI, and funds it unless the balance is "0".
func (n *Node) Open(imsi, plan, balance string) {
	n.t.Helper()
	n.Call(http.MethodPut, "/v1/accounts/"+imsi, fmt.Sprintf(`{"plan":%q,"identities":["imsi:%s"]}`, plan, imsi))
	if balance != "0" {
		n.TopUp(imsi, balance)
	}
}

// TopUp adds to an account's balance.
func (n *Node) TopUp(id, amount string) {
	n.t.Helper()
	n.Call(http.MethodPost, "/v1/accounts/"+id+"/topups", fmt.Sprintf(`{"amount":%q}`, amount))
}

// Bar bars an account.
func (n *Node) Bar(id string) {
	n.t.Helper()
	n.Call(http.MethodPatch, "/v1/accounts/"+id, `{"status":"barred"}`)
}

// Funds gives an account's balance, and the part of it that is reserved.
func (n *Node) Funds(id string) (balance, reserved decimal.Decimal) {
	n.t.Helper()
	var account struct{ Balance, Reserved *decimal.Decimal }
	body := n.Call(http.MethodGet, "/v1/accounts/"+id, "")
	if err := json.Unmarshal(body, &account); err != nil || account.Balance == nil || account.Reserved == nil {
		n.t.Fatalf("cannot read %s: %v", body, err)
	}
	return *account.Balance, *account.Reserved
}

// ExpectFunds checks what Funds gives.
func (n *Node) ExpectFunds(id, balance, reserved string) {
	n.t.Helper()
	if b, r := n.Funds(id); !b.Equal(decimal.RequireFromString(balance)) || !r.Equal(decimal.RequireFromString(reserved)) {
		n.t.Fatalf("account %s has %s with %s reserved, want %s with %s", id, b, r, balance, reserved)
	}
}

package scenario

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

const (
	adminTimeout = 10 * time.Second
	maxAnswer    = 4 << 20
)

// administered is a Flowcharge node whose admin API is at hand. Each run makes
// accounts of its own and closes them again, so it never touches a real one
// and starts from nothing every time.
type administered struct {
	remote
	url, token string
	prefix     string
	opened     []string
}

func newRemote(r *Runner) (world, error) {
	if r.AdminURL == "" {
		return remote{r.Servers}, nil
	}
	base := r.AdminURL
	if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	if r.Token == "" {
		return nil, errors.New("the admin API needs its token: set FLOWCHARGE_TOKEN")
	}
	return &administered{
		remote: remote{r.Servers}, url: strings.TrimRight(base, "/"), token: r.Token,
		prefix: "simulated-" + strings.ToLower(rand.Text()[:6]) + "-",
	}, nil
}

// accountCall has the members of every request that a scenario makes.
type accountCall struct {
	Plan        string         `json:"plan,omitzero"`
	Status      string         `json:"status,omitzero"`
	Identities  []ocs.Identity `json:"identities,omitzero"`
	CreditLimit quota.Money    `json:"credit_limit,omitzero"`
	Amount      quota.Money    `json:"amount,omitzero"`
	Bundle      string         `json:"bundle,omitzero"`
}

func (a *administered) call(ctx context.Context, method, account, rest string, call accountCall) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, adminTimeout)
	defer cancel()
	var body []byte
	if method != http.MethodGet {
		body, _ = json.Marshal(call) // its members always encode
	}
	request, err := http.NewRequestWithContext(ctx, method, a.url+"/v1/accounts/"+url.PathEscape(a.prefix+account)+rest,
		bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("the admin API: %w", err)
	}
	request.Close = true
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(a.token))
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("the admin API: %w", err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	if err != nil || response.StatusCode < http.StatusMultipleChoices {
		return answer, err
	}
	var problem struct{ Detail string }
	_ = json.Unmarshal(answer, &problem) // without a detail, the status must do
	return nil, fmt.Errorf("the admin API answered %d %q", response.StatusCode, problem.Detail)
}

func (a *administered) change(ctx context.Context, method, account, rest string, call accountCall) error {
	_, err := a.call(ctx, method, account, rest, call)
	return err
}

func fetch[T any](ctx context.Context, a *administered, account, rest string) (value T, err error) {
	answer, err := a.call(ctx, http.MethodGet, account, rest, accountCall{})
	if err == nil {
		err = json.Unmarshal(answer, &value)
	}
	return value, err
}

func (a *administered) open(ctx context.Context, account script.Account) error {
	call := accountCall{Plan: account.Plan, Identities: identities(account), CreditLimit: account.CreditLimit}
	if err := a.change(ctx, http.MethodPut, account.ID, "", call); err != nil {
		return err
	}
	a.opened = append(a.opened, account.ID)
	if account.Balance == 0 {
		return nil
	}
	return a.topUp(ctx, account.ID, account.Balance)
}

// close frees the accounts' identities for the next run. Their ledgers stay.
func (a *administered) close() (err error) {
	for _, account := range a.opened {
		call := accountCall{Status: ocs.Closed.String(), Identities: []ocs.Identity{}}
		err = errors.Join(err, a.change(context.Background(), http.MethodPatch, account, "", call))
	}
	return err
}

func (a *administered) topUp(ctx context.Context, account string, amount quota.Money) error {
	return a.change(ctx, http.MethodPost, account, "/topups", accountCall{Amount: amount})
}

func (a *administered) buy(ctx context.Context, account, bundle string) error {
	return a.change(ctx, http.MethodPost, account, "/bundles", accountCall{Bundle: bundle})
}

func (a *administered) changePlan(ctx context.Context, account, plan string) error {
	return a.change(ctx, http.MethodPatch, account, "", accountCall{Plan: plan})
}

func (a *administered) bar(ctx context.Context, account string) error {
	return a.change(ctx, http.MethodPatch, account, "", accountCall{Status: ocs.Barred.String()})
}

func (a *administered) funds(ctx context.Context, account string) (funds, error) {
	return fetch[funds](ctx, a, account, "")
}

func (a *administered) ledger(ctx context.Context, account string) ([]ocs.Entry, error) {
	type entry struct {
		Number          uint64
		Kind            ocs.EntryKind
		Amount, Balance quota.Money
		Session, Bundle string
		Group           uint32 `json:"rating_group"`
		Units           struct{ Octets, Seconds, Events uint64 }
	}
	page, err := fetch[struct{ Items []entry }](ctx, a, account, fmt.Sprint("/ledger?limit=", ledgerLines))
	var entries []ocs.Entry
	for _, e := range slices.Backward(page.Items) {
		entries = append(entries, ocs.Entry{
			Number: e.Number, Kind: e.Kind, Amount: e.Amount, Balance: e.Balance, Session: e.Session, Bundle: e.Bundle,
			Group: e.Group, Units: quota.Amounts{e.Units.Octets, e.Units.Seconds, e.Units.Events},
		})
	}
	return entries, err
}

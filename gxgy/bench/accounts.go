package bench

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/flowcharge/flowcharge/quota"
)

// Accounts describes the accounts that runs use: bench-000000000 with the IMSI 001019000000000,
// and so on.
type Accounts struct {
	URL, Token string // of a Flowcharge node's admin API
	Count      int
	Plan       string
	Balance    quota.Money
	// Progress, if set, is told about once a second how many are done.
	Progress func(done int)
}

// creators is how many requests are out at once, so that they share commits.
const creators = 128

// CreateAccounts makes the accounts and tops each up by the balance. Doing it again with the same
// balance adds nothing.
func CreateAccounts(ctx context.Context, a Accounts) error {
	if a.Count < 1 || a.Count > maxAccounts {
		return fmt.Errorf("accounts must be 1 to %d", maxAccounts)
	}
	client := &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: creators}}
	defer client.CloseIdleConnections()
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for worker := range min(creators, a.Count) {
		group.Go(func() error {
			told := time.Now()
			for i := int(next.Add(1)) - 1; i < a.Count; i = int(next.Add(1)) - 1 {
				if err := a.create(ctx, client, uint32(i)); err != nil {
					return err
				}
				if worker == 0 && a.Progress != nil && time.Since(told) >= time.Second {
					a.Progress(i)
					told = time.Now()
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func (a *Accounts) create(ctx context.Context, client *http.Client, number uint32) error {
	id := fmt.Sprintf("bench-%09d", number)
	call := func(method, path, body string) error {
		request, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(a.URL, "/")+"/v1/accounts/"+id+path, strings.NewReader(body))
		if err != nil {
			return err
		}
		request.Header.Set("Authorization", "Bearer "+a.Token)
		request.Header.Set("Content-Type", "application/json")
		if method == http.MethodPost {
			request.Header.Set("Idempotency-Key", id+"-"+a.Balance.String())
		}
		response, err := client.Do(request)
		if err != nil {
			return fmt.Errorf("cannot create %s: %w", id, err)
		}
		defer response.Body.Close()
		answer, err := io.ReadAll(io.LimitReader(response.Body, 4096))
		if response.StatusCode/100 != 2 {
			return fmt.Errorf("cannot create %s: %s: %s", id, response.Status, strings.TrimSpace(string(answer)))
		}
		return err
	}
	if err := call(http.MethodPut, "", fmt.Sprintf(`{"plan":%q,"identities":["imsi:%s"]}`, a.Plan, appendIMSI(nil, number))); err != nil {
		return err
	}
	return call(http.MethodPost, "/topups", fmt.Sprintf(`{"amount":"%s"}`, a.Balance))
}

package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
)

// maxAnswer is how much of an answer is read, so that its connection can be used again.
const maxAnswer = 64 << 10

// signature covers the time too, so that a receiver can refuse a replay.
func signature(secret configs.Secret, at time.Time, body []byte) string {
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprintf(mac, "%d.%s", at.Unix(), body)
	return fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))
}

// post sends one event. answered says that the receiver is up, whatever it said.
func (s *Sender) post(ctx context.Context, hook configs.Webhook, event *engine.Event) (answered bool, err error) {
	body, err := json.Marshal(event)
	if err != nil {
		return true, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, hook.URL, bytes.NewReader(body))
	if err != nil {
		return false, withoutURL(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "flowcharge")
	request.Header.Set("Flowcharge-Signature", signature(hook.Secret, time.Now(), body))
	response, err := s.client.Do(request)
	if err != nil {
		return false, withoutURL(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswer) // only the status counts
	if response.StatusCode/100 != 2 {
		return true, fmt.Errorf("the receiver answered %d", response.StatusCode)
	}
	return true, nil
}

func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}

// Package client calls a node's API for the command line.
package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
)

const (
	defaultURL = "http://127.0.0.1:8080"
	// maxProblem is the most of an error's body that is read.
	maxProblem = 64 << 20
)

// Client is a connection to one node.
type Client struct {
	base, token string
	http        *http.Client
	// Incomplete says that an answer has come from a history with a damaged part.
	Incomplete bool
}

// FromEnvironment finds the node through FLOWCHARGE_URL and FLOWCHARGE_TOKEN.
// FLOWCHARGE_CA may name the authority of its certificate, and FLOWCHARGE_CERT
// and FLOWCHARGE_KEY a certificate to show it.
func FromEnvironment() (*Client, error) {
	base := strings.TrimSpace(os.Getenv("FLOWCHARGE_URL"))
	if base == "" {
		base = defaultURL
	} else if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	if u, err := url.Parse(base); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, fmt.Errorf("FLOWCHARGE_URL is not an address such as %s", defaultURL)
	}
	token := strings.TrimSpace(os.Getenv("FLOWCHARGE_TOKEN"))
	if token == "" {
		return nil, errors.New("set FLOWCHARGE_TOKEN to a token of the node; one that it generated is in admin.token in " +
			"its data folder")
	}
	secure, err := tlsFromEnvironment()
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSClientConfig: secure, TLSHandshakeTimeout: 10 * time.Second,
	}
	// A redirect would turn a POST into a GET, whose success would mean nothing.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{
		base: strings.TrimRight(base, "/"), token: token, http: &http.Client{Transport: transport, CheckRedirect: stay},
	}, nil
}

func tlsFromEnvironment() (*tls.Config, error) {
	secure := &tls.Config{}
	if path := os.Getenv("FLOWCHARGE_CA"); path != "" {
		pem, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("FLOWCHARGE_CA: %w", err)
		}
		secure.RootCAs = x509.NewCertPool()
		if !secure.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("FLOWCHARGE_CA: %s holds no PEM certificate", path)
		}
	}
	if path := os.Getenv("FLOWCHARGE_CERT"); path != "" {
		pair, err := tls.LoadX509KeyPair(path, os.Getenv("FLOWCHARGE_KEY"))
		if err != nil {
			return nil, fmt.Errorf("FLOWCHARGE_CERT and FLOWCHARGE_KEY: %w", err)
		}
		secure.Certificates = []tls.Certificate{pair}
	}
	return secure, nil
}

// Request is one call. Path starts with a slash, and its segments are escaped.
type Request struct {
	Method, Path string
	// Query members that are empty are left out.
	Query map[string]string
	// Body is JSON unless ContentType says otherwise.
	Body        io.Reader
	ContentType string
	// Key is the Idempotency-Key.
	Key string
}

// JSON encodes a request's body.
func JSON[T any](value T) io.Reader {
	body, err := json.Marshal(value)
	if err != nil {
		panic(err) // the commands' own types always encode
	}
	return bytes.NewReader(body)
}

// Problem is an error that the node answered with.
type Problem struct {
	Status int      `json:"status"`
	Detail string   `json:"detail"`
	Errors []string `json:"errors"`
}

func (p *Problem) Error() string {
	return strings.Join(append([]string{p.Detail}, p.Errors...), "\n  ")
}

// Open makes a call and gives the body of its answer, which the caller closes.
// Any status but 2xx is a *Problem.
func (c *Client) Open(ctx context.Context, r Request) (io.ReadCloser, error) {
	response, err := c.Do(ctx, r)
	if err != nil {
		return nil, err
	}
	return response.Body, nil
}

// Do is Open for a caller that needs more of the answer than its body.
func (c *Client) Do(ctx context.Context, r Request) (*http.Response, error) {
	query := url.Values{}
	for name, value := range r.Query {
		if value != "" {
			query.Set(name, value)
		}
	}
	request, err := http.NewRequestWithContext(ctx, r.Method, strings.TrimSuffix(c.base+r.Path+"?"+query.Encode(), "?"),
		r.Body)
	if err != nil {
		return nil, err
	}
	if r.Body != nil && r.ContentType == "" {
		r.ContentType = "application/json"
	}
	for name, value := range map[string]string{
		"Authorization": "Bearer " + c.token, "Content-Type": r.ContentType, "Idempotency-Key": r.Key,
	} {
		if value != "" {
			request.Header.Set(name, value)
		}
	}
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no answer from the node at %s: %w; is it running, and is FLOWCHARGE_URL right?",
			request.URL.Host, failure.Err)
	}
	if response.Header.Get("Flowcharge-Incomplete") != "" {
		c.Incomplete = true
	}
	if response.StatusCode/100 == 2 {
		return response, nil
	}
	defer response.Body.Close()
	p := &Problem{Status: response.StatusCode}
	if json.NewDecoder(io.LimitReader(response.Body, maxProblem)).Decode(p) != nil || p.Detail == "" {
		p.Detail = fmt.Sprintf("%s answered %s; does FLOWCHARGE_URL name a node's admin listener, with the right scheme?",
			request.URL.Host, response.Status)
	}
	return nil, p
}

// Call makes a call and decodes its answer. An answer without a body gives the zero value.
func Call[T any](ctx context.Context, c *Client, r Request) (answer T, err error) {
	body, err := c.Open(ctx, r)
	if err != nil {
		return answer, err
	}
	defer body.Close()
	if err := json.NewDecoder(body).Decode(&answer); err != nil && !errors.Is(err, io.EOF) {
		return answer, fmt.Errorf("cannot read the node's answer: %w", err)
	}
	return answer, nil
}

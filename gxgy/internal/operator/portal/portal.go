// Package portal is the page on which a subscriber who has been redirected redeems a voucher.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package portal

import (
	"cmp"
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/shopspring/decimal"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/web"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

const (
	maxForm = 4 << 10
	// actor is what the ledger shows for a voucher that was redeemed here.
	actor = "portal"
)

var (
	//go:embed page.html
	pageText string
	//go:embed portal.css
	style []byte
)

// Portal is the page as an http.Handler. It answers on every path, so that any redirect URL leads to it.
type Portal struct {
	engine  *engine.Engine
	log     zerolog.Logger
	page    *template.Template
	guesses *limiter
}

// New makes the page.
func New(e *engine.Engine, log zerolog.Logger) *Portal {
	return &Portal{e, log, template.Must(template.New("").Parse(pageText)), newLimiter()}
}

// view is what the page shows. It never holds a balance or a name: anyone may type anyone's number.
type view struct {
	Title, Subscriber, Code string
	// Known says that the request comes from a bearer's address, so that the number may be left out.
	Known             bool
	Problem, Credited string
}

func (p *Portal) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	web.SetSafetyHeaders(w.Header())
	if r.URL.Path == "/portal.css" {
		w.Header().Set("Content-Type", "text/css; charset=utf-8")
		_, _ = w.Write(style)
		return
	}
	from, _ := netip.ParseAddrPort(r.RemoteAddr) // any other kind of address is limited as the zero one
	bearer, _ := p.engine.FindAt(r.Context(), from.Addr())
	v, status := view{Title: cmp.Or(p.engine.Config().Portal.Title, "Top up"), Known: bearer != nil}, http.StatusOK
	if r.Method == http.MethodPost {
		status = p.submit(w, r, from.Addr(), bearer, &v)
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_ = p.page.Execute(w, v) // it fails only if the client has left
}

func (p *Portal) submit(
	w http.ResponseWriter, r *http.Request, from netip.Addr, bearer *ocs.Account, v *view,
) (status int) {
	r.Body = http.MaxBytesReader(w, r.Body, maxForm)
	v.Code = strings.TrimSpace(r.PostFormValue("code"))
	v.Subscriber = strings.TrimSpace(r.PostFormValue("subscriber"))
	if v.Code == "" || v.Subscriber == "" && bearer == nil {
		v.Problem = "Enter your phone number and the code on the voucher."
		return http.StatusBadRequest
	}
	if wait := p.guesses.take(from, time.Now()); wait > 0 {
		seconds := strconv.Itoa(int(wait.Seconds()) + 1)
		w.Header().Set("Retry-After", seconds)
		v.Problem = "There have been too many wrong tries. Wait " + seconds + " seconds, then try again."
		return http.StatusTooManyRequests
	}
	entry, err := p.redeem(r, v.Code, v.Subscriber, bearer)
	if err == nil {
		v.Credited = shown(entry.Amount) + " " + p.engine.Config().Node.Currency
	}
	if status, v.Problem = p.verdict(err); status == http.StatusOK || status == http.StatusServiceUnavailable {
		p.guesses.giveBack(from)
	}
	return status
}

// redeem looks at the voucher first, so that nobody without one learns which numbers are subscribers.
func (p *Portal) redeem(r *http.Request, code, subscriber string, a *ocs.Account) (ocs.Entry, error) {
	err := p.engine.CheckVoucher(r.Context(), code)
	if err == nil && subscriber != "" {
		a, err = p.engine.FindTyped(r.Context(), subscriber)
	}
	if err != nil {
		return ocs.Entry{}, err
	}
	return p.engine.Redeem(r.Context(), a.ID, code, actor)
}

func (p *Portal) verdict(err error) (status int, problem string) {
	switch {
	case err == nil:
		return http.StatusOK, ""
	case errors.Is(err, engine.ErrNoVoucher):
		return http.StatusBadRequest, "That code is not right. Check it and try again."
	case errors.Is(err, engine.ErrVoucherUsed):
		return http.StatusConflict, "That voucher has already been used."
	case errors.Is(err, engine.ErrVoucherExpired):
		return http.StatusConflict, "That voucher is no longer valid."
	case errors.Is(err, engine.ErrNotFound):
		return http.StatusBadRequest, "We do not know that number. Enter it with its country code. Your voucher has " +
			"not been used."
	case errors.Is(err, engine.ErrConflict), errors.Is(err, engine.ErrInvalid):
		return http.StatusConflict, "That account cannot be topped up. Your voucher has not been used."
	}
	p.log.Error().Err(err).Msg("a voucher could not be redeemed")
	return http.StatusServiceUnavailable, "We cannot top up just now. Your voucher has not been used: try again in a " +
		"few minutes."
}

// shown writes an amount with two places, unless it has more.
func shown(m quota.Money) string {
	d := decimal.RequireFromString(m.String())
	return d.StringFixed(max(2, -d.Exponent()))
}

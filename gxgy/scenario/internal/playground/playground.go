// Package playground puts simulated phones behind the admin API, for the
// console page of "flowcharge demo --serve".
//
// It may import any package of gxgy except scenario itself.
package playground

import (
	"context"
	"embed"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"github.com/flowcharge/flowcharge/gxgy/internal/operator/admin"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/console"
	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/local"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

// A subscriber is one of the sample accounts.
type subscriber struct {
	ID    ocs.AccountID `json:"id"`
	Title string        `json:"title"`
	About string        `json:"about"`

	plan    string
	imsi    string
	balance quota.Money
}

func subscribers() []subscriber {
	const cent = 10_000
	return []subscriber{
		{"alice", "Pay as you go", "A megabyte costs 0.01, or 0.02 for video and 0.10 abroad. With no money she is " +
			"redirected.",
			"payg", "001010000000001", 200 * cent},
		{"bob", "Basic", "A megabyte costs 0.01. With no money his packets are dropped, and he cannot attach.",
			"basic", "001010000000002", 25 * cent},
		{"carol", "Credit pool", "Browsing at 0.01 a megabyte and video at 0.02 draw on one pool of credit.",
			"pooled", "001010000000003", 200 * cent},
	}
}

// A Playground has a phone for each sample subscriber.
type Playground struct {
	phones  []*phone
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start opens the sample accounts on a node that runs the sample network on
// the real clock, and adds /v1/playground to its API.
func Start(ctx context.Context, node *local.Node) (*Playground, error) {
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	p := &Playground{stop: stop}
	for _, s := range subscribers() {
		ph, err := newPhone(ctx, node, s)
		if err != nil {
			p.Close()
			return nil, err
		}
		p.phones = append(p.phones, ph)
		p.running.Go(func() { ph.gateway.Run(life, nil) })
	}
	p.mount(node.Box.Parts.Admin)
	return p, nil
}

//go:embed assets
var assets embed.FS

func (p *Playground) mount(api *admin.Server) {
	api.AddPage(admin.Page{Path: "playground", Title: "Playground", Module: "/playground/page.js"})
	api.Handle("GET /playground/{file}", admin.Public, func(w http.ResponseWriter, r *http.Request) error {
		return console.ServeFile(w, assets, "assets/"+r.PathValue("file"))
	})
	api.Handle("GET /v1/playground", admin.Read, func(w http.ResponseWriter, _ *http.Request) error {
		return admin.WriteJSON(w, map[string][]subscriber{"items": subscribers()})
	})
	api.Handle("GET /v1/playground/{id}", admin.Read, p.show)
	api.Handle("POST /v1/playground/{id}/{button}", admin.Write, p.press)
}

// Close stops the phones.
func (p *Playground) Close() {
	p.stop()
	p.running.Wait()
	for _, ph := range p.phones {
		ph.close()
	}
}

func (p *Playground) phone(r *http.Request) (*phone, error) {
	i := slices.IndexFunc(p.phones, func(ph *phone) bool { return string(ph.ID) == r.PathValue("id") })
	if i < 0 {
		return nil, admin.Problemf(http.StatusNotFound, "the playground has no such phone")
	}
	return p.phones[i], nil
}

// show answers with the phone, and its messages that are numbered above ?after.
func (p *Playground) show(w http.ResponseWriter, r *http.Request) error {
	ph, err := p.phone(r)
	if err != nil {
		return err
	}
	after, _ := strconv.Atoi(r.URL.Query().Get("after")) // without a number, all of them
	v, err := ph.view(r.Context(), after)
	if err != nil {
		return err
	}
	return admin.WriteJSON(w, v)
}

func (p *Playground) press(w http.ResponseWriter, r *http.Request) error {
	ph, err := p.phone(r)
	if err != nil {
		return err
	}
	// A browser that leaves must not cut an exchange in two.
	err = ph.press(context.WithoutCancel(r.Context()), button(r.PathValue("button")))
	if errors.Is(err, errNoButton) {
		return admin.Problemf(http.StatusNotFound, "%v", err)
	} else if err != nil {
		return err
	}
	return p.show(w, r)
}

package scenario

import (
	"context"
	"errors"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/scenario/internal/script"
	"github.com/flowcharge/flowcharge/ocs"
	"github.com/flowcharge/flowcharge/quota"
)

const (
	// glance is how long a real server gets to send what a step has caused.
	glance = 100 * time.Millisecond
	// remotePatience is how long an expectation may take to come true on a real server.
	remotePatience = 3 * time.Second
)

// remote is any Diameter server, in real time, with its accounts out of reach.
type remote struct{ addresses []string }

func (r remote) servers() []string     { return r.addresses }
func (remote) now() time.Time          { return time.Now() }
func (remote) patience() time.Duration { return remotePatience }
func (remote) close() error            { return nil }

func (remote) passTime(ctx context.Context, until time.Time) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(min(time.Until(until), glance)):
		return nil
	}
}

func (r remote) settle(ctx context.Context) error { return r.passTime(ctx, time.Now().Add(glance)) }

var errNoAdmin = errors.New("this needs the server's admin API: give its URL with --admin")

func (remote) open(context.Context, script.Account) error          { return nil }
func (remote) topUp(context.Context, string, quota.Money) error    { return errNoAdmin }
func (remote) buy(context.Context, string, string) error           { return errNoAdmin }
func (remote) changePlan(context.Context, string, string) error    { return errNoAdmin }
func (remote) bar(context.Context, string) error                   { return errNoAdmin }
func (remote) funds(context.Context, string) (funds, error)        { return funds{}, errNoAdmin }
func (remote) ledger(context.Context, string) ([]ocs.Entry, error) { return nil, errNoAdmin }

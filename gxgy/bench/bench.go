// Package bench is the load generator behind "flowcharge bench". It plays a gateway with many
// bearers against any credit-control server, and checks every answer.
//
// A run first opens every bearer, then measures, then ends every bearer, so that it leaves nothing
// reserved. Each session is one initial request, some updates and a termination; when it ends, its
// bearer starts another on a random account.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
)

// Options describes a run. Each zero field takes the default that its comment gives.
type Options struct {
	Server     string // HOST:PORT, over TCP; 127.0.0.1:3868
	OriginHost string // bench.example.net

	// Gy uses application 4, and asks for RatingGroups (10). Otherwise the application is 16777225,
	// and the server chooses the groups.
	Gy           bool
	RatingGroups []uint32

	Accounts    int    // 1,000, as given by Accounts
	Bearers     int    // live at once; 1,000, or InFlight if that is more
	Connections int    // 1
	Updates     int    // in each session; 3
	Octets      uint64 // in each report, if so many were granted; 100,000

	// With Rate, in requests a second, the loop is open: requests leave on a schedule, and latency
	// counts from the time that each was due. Without it InFlight (256) are always outstanding.
	Rate     float64
	InFlight int
	Duration time.Duration // 10s

	// Progress, if set, gets the figures of each second.
	Progress func(Progress)
}

const (
	maxAccounts = 1_000_000_000 // what the IMSIs have room for
	maxBearers  = 1 << 24       // what 10.0.0.0/8 has room for
	maxRate     = 10_000_000
	// patience is how long the server may answer nothing before the run fails.
	patience = 15 * time.Second
)

func (o *Options) complete() error {
	o.Server, o.OriginHost = cmp.Or(o.Server, "127.0.0.1:3868"), cmp.Or(o.OriginHost, "bench.example.net")
	o.Accounts, o.Connections, o.Updates = cmp.Or(o.Accounts, 1000), cmp.Or(o.Connections, 1), cmp.Or(o.Updates, 3)
	o.InFlight = cmp.Or(o.InFlight, min(256, cmp.Or(o.Bearers, 256)))
	o.Bearers = cmp.Or(o.Bearers, max(1000, o.InFlight))
	o.Octets, o.Duration = cmp.Or(o.Octets, 100_000), cmp.Or(o.Duration, 10*time.Second)
	if len(o.RatingGroups) == 0 {
		o.RatingGroups = []uint32{10}
	}
	switch {
	case o.Accounts < 1 || o.Accounts > maxAccounts:
		return fmt.Errorf("accounts must be 1 to %d", maxAccounts)
	case o.Bearers < 1 || o.Bearers > maxBearers:
		return fmt.Errorf("bearers must be 1 to %d", maxBearers)
	case o.InFlight < 1 || o.InFlight > o.Bearers:
		return fmt.Errorf("%d bearers can have 1 to %[1]d requests in flight, not %d", o.Bearers, o.InFlight)
	case o.Connections < 1 || o.Connections > o.InFlight:
		return fmt.Errorf("%d requests in flight can use 1 to %[1]d connections, not %d", o.InFlight, o.Connections)
	case len(o.RatingGroups) > maxGroups:
		return fmt.Errorf("a bearer can use at most %d rating groups", maxGroups)
	case o.Rate != 0 && !(o.Rate >= 1 && o.Rate <= maxRate):
		return fmt.Errorf("the rate must be 1 to %d requests a second", maxRate)
	case o.Updates < 0 || o.Duration < 0:
		return errors.New("updates and duration cannot be negative")
	}
	return nil
}

// Run carries out a run. When ctx ends, it stops measuring and ends its bearers as usual. If the
// server goes away, the error comes with the report so far. Wrong answers are no error: the report
// counts them.
func Run(ctx context.Context, o Options) (*Report, error) {
	if err := o.complete(); err != nil {
		return nil, err
	}
	r := &run{options: &o, started: time.Now(), meter: newMeter()}
	for i := range o.Connections {
		g, err := dial(ctx, r, i)
		if err != nil {
			return nil, err
		}
		defer g.close()
		r.gateways = append(r.gateways, g)
	}
	var measured time.Duration
	err := r.phase(ctx, opening)
	if err == nil && ctx.Err() == nil {
		start := time.Now()
		err = r.phase(ctx, measuring)
		measured = time.Since(start)
	}
	if err == nil {
		err = r.phase(context.WithoutCancel(ctx), closing)
	}
	return r.report(measured), err
}

// Phase is a part of a run.
type Phase string

const (
	opening   Phase = "opening"
	measuring Phase = "measuring"
	closing   Phase = "closing"
)

type run struct {
	options  *Options
	started  time.Time
	gateways []*gateway
	meter    *meter
}

// now is the time since the run started, which is cheaper to keep for each bearer than a time.Time.
func (r *run) now() time.Duration { return time.Since(r.started) }

func (r *run) phase(ctx context.Context, p Phase) error {
	var senders errgroup.Group
	start := r.now()
	r.meter.restartInterval(start)
	for _, g := range r.gateways {
		senders.Go(func() error { return g.drive(ctx, p, start) })
	}
	done := make(chan error)
	go func() { done <- senders.Wait() }()
	second := time.NewTicker(time.Second)
	defer second.Stop()
	for {
		select {
		case err := <-done:
			return err
		case <-second.C:
			if r.options.Progress != nil {
				r.options.Progress(r.meter.progress(p, r.now()-start, r.now()))
			}
		}
	}
}

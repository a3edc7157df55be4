package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/client"
	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/bench"
	"github.com/flowcharge/flowcharge/quota"
)

type benchFlags struct {
	bench.Options
	server, plan, balance string
	groups                []uint
	create, json, quiet   bool
}

func newBenchCommand() *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Put load on a node, or on another credit-control server",
		Long: "Play a gateway with many bearers, check every answer, and report rate and latency.\n\n" +
			"Each session is an initial request, some updates and a termination, on a random account.\n" +
			"The accounts have the IMSIs 001019000000000, 001019000000001 and so on. --create makes and\n" +
			"funds them through FLOWCHARGE_URL and FLOWCHARGE_TOKEN; the money is as real as any other, so\n" +
			"use a node that has no customers. The exit status is 1 if any answer was wrong.",
		Example: "  flowcharge bench --create --gy                   # as fast as it goes, on Gy\n" +
			"  flowcharge bench --rate 20000 --duration 10m     # open loop, on Gx over Gy\n" +
			"  flowcharge bench --accounts 1 --bearers 10000    # one shared account",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.server, "diameter", "tcp://127.0.0.1:3868", "the server, as `tcp://HOST:PORT`")
	flags.StringVar(&f.OriginHost, "origin-host", "bench.example.net",
		"the `name` to connect as; runs at the same time each need their own")
	flags.BoolVar(&f.Gy, "gy", false, "use Gy (application 4), not Gx over Gy (16777225)")
	flags.UintSliceVar(&f.groups, "rating-groups", []uint{10}, "the rating `groups` to ask for on Gy")
	flags.IntVar(&f.Accounts, "accounts", 1000, "how many accounts to spread the sessions over")
	flags.IntVar(&f.Bearers, "bearers", 0, "how many sessions are live at once (default 1000, or --in-flight if more)")
	flags.IntVar(&f.InFlight, "in-flight", 0,
		"closed loop: how many requests are outstanding (default 256, or --bearers if fewer)")
	flags.Float64Var(&f.Rate, "rate", 0, "open loop: requests a second; latency counts from when each was due")
	flags.DurationVar(&f.Duration, "duration", 10*time.Second, "how long to measure")
	flags.IntVar(&f.Connections, "connections", 1, "how many connections share the load")
	flags.IntVar(&f.Updates, "updates", 3, "updates in each session, at least 1")
	flags.Uint64Var(&f.Octets, "octets", 100_000, "octets in each report")
	flags.BoolVar(&f.create, "create", false, "first create and fund the accounts that are missing")
	flags.StringVar(&f.plan, "plan", "payg", "the plan of created accounts")
	flags.StringVar(&f.balance, "balance", "1000000", "the `amount` that created accounts get")
	flags.BoolVar(&f.json, "json", false, "print the report as JSON")
	flags.BoolVar(&f.quiet, "quiet", false, "print no progress")
	return cmd
}

func (f *benchFlags) run(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return err
	}
	progress := cmd.ErrOrStderr()
	if f.quiet {
		progress = io.Discard
	}
	if f.create {
		if err := f.createAccounts(cmd, progress); err != nil {
			return err
		}
	}
	f.Progress = func(p bench.Progress) {
		fmt.Fprintf(progress, "%-9s %6s %8.0f/s   p50 %7.2f ms   p99 %7.2f ms   max %7.2f ms   %d wrong\n",
			p.Phase, p.Elapsed.Round(time.Second), p.Rate, p.Latency.P50, p.Latency.P99, p.Latency.Max, p.Failures)
	}
	report, err := bench.Run(cmd.Context(), f.Options)
	if report == nil {
		return err
	}
	if f.json {
		out := json.NewEncoder(cmd.OutOrStdout())
		out.SetIndent("", "  ")
		err = errors.Join(err, out.Encode(report))
	} else {
		printBenchReport(cmd.OutOrStdout(), report)
	}
	switch {
	case err != nil || len(report.Failures) == 0:
		return err
	case report.Failures["result 5030 USER_UNKNOWN"] > 0:
		return errors.New("the server lacks some of the accounts: make them with --create")
	}
	return errors.New("some answers were wrong")
}

func (f *benchFlags) check() error {
	endpoint, err := configs.ParseEndpoint(f.server)
	switch {
	case err != nil:
		return fmt.Errorf("--diameter: %w", err)
	case endpoint.Transport != configs.OverTCP:
		return errors.New("--diameter: bench speaks tcp:// only")
	case f.Accounts < 1 || f.Connections < 1 || f.Updates < 1 || f.Octets < 1 || f.Duration <= 0:
		return errors.New("--accounts, --connections, --updates, --octets and --duration must be above zero")
	}
	f.Server = endpoint.Address
	for _, group := range f.groups {
		if uint(uint32(group)) != group {
			return fmt.Errorf("--rating-groups: %d does not fit 32 bits", group)
		}
		f.RatingGroups = append(f.RatingGroups, uint32(group))
	}
	return nil
}

func (f *benchFlags) createAccounts(cmd *cobra.Command, progress io.Writer) error {
	balance, err := quota.ParseMoney(f.balance)
	if err != nil {
		return fmt.Errorf("--balance: %w", err)
	}
	node, err := client.FromEnvironment()
	if err != nil {
		return err
	}
	for done, file := range bench.Accounts(f.Accounts, f.plan, balance) {
		fmt.Fprintf(progress, "creating  %d of %d accounts\n", done, f.Accounts)
		request := client.Request{
			Method: http.MethodPost, Path: "/v1/import/accounts", Query: map[string]string{"decimal": "point"},
			Body: file, ContentType: "text/csv",
		}
		if _, err := client.Call[struct{}](cmd.Context(), node, request); err != nil {
			return fmt.Errorf("cannot create the accounts: %w", firstMistake(err))
		}
	}
	return nil
}

// firstMistake shortens a refused import, whose lines are all wrong in the same way.
func firstMistake(err error) error {
	if problem, ok := errors.AsType[*client.Problem](err); ok && len(problem.Errors) > 0 {
		return errors.New(problem.Errors[0])
	}
	return err
}

func printBenchReport(out io.Writer, r *bench.Report) {
	loop := fmt.Sprintf("%d in flight", r.InFlight)
	if r.OfferedRate > 0 {
		loop = fmt.Sprintf("%.0f/s offered, %d never sent", r.OfferedRate, r.Missed)
	}
	l := r.Latency
	fmt.Fprintf(out, "load      application %d, %d accounts, %d bearers, %s\n", r.Application, r.Accounts, r.Bearers, loop)
	fmt.Fprintf(out, "rate      %.0f CCR/s (%d right answers in %.1f s)\n", r.Rate, r.Answers, r.Seconds)
	fmt.Fprintf(out, "latency   p50 %.2f   p90 %.2f   p99 %.2f   p99.9 %.2f   max %.2f ms\n", l.P50, l.P90, l.P99, l.P999,
		l.Max)
	fmt.Fprintf(out, "stall     %.1f ms at the longest\n", r.LongestStall)
	for _, group := range slices.Sorted(maps.Keys(r.Octets)) {
		fmt.Fprintf(out, "usage     %d octets acknowledged in rating group %d\n", r.Octets[group], group)
	}
	for _, fault := range slices.Sorted(maps.Keys(r.Failures)) {
		fmt.Fprintf(out, "wrong     %d: %s\n", r.Failures[fault], fault)
	}
}

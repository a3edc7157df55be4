package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/scenario"
)

type simulateFlags struct {
	runner      scenario.Runner
	examples    []string
	pcap, junit string
	list, quiet bool
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate FILE...",
		Short: "Play scenarios through a simulated gateway",
		Long: "Play YAML scenarios through a simulated gateway, and draw the messages. Each runs against a\n" +
			"built-in node on a virtual clock, unless --server is given. A missed expectation makes the\n" +
			"exit status 1. docs/simulator.md describes the files.",
		Example: "  flowcharge simulate --example run-dry\n" +
			"  flowcharge simulate roaming.yaml --pcap roaming.pcap --junit report.xml\n" +
			"  flowcharge simulate roaming.yaml --server 127.0.0.1:3868 --admin http://127.0.0.1:8080",
		PreRun: outlivePipe,
		RunE: func(cmd *cobra.Command, files []string) error {
			return f.simulate(cmd.Context(), cmd.OutOrStdout(), files)
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.examples, "example", nil, "play the built-in scenario of this `name`, or all; may be repeated")
	flags.BoolVar(&f.list, "list", false, "list the built-in scenarios")
	flags.StringArrayVar(&f.runner.Servers, "server", nil,
		"play against the Diameter server at `HOST:PORT`, in real time; repeat it for failover")
	flags.StringVar(&f.runner.AdminURL, "admin", "",
		"with --server: make the scenario's accounts through the admin API at this `URL`, with FLOWCHARGE_TOKEN")
	flags.StringVar(&f.runner.Protocol, "protocol", "",
		"speak this `protocol` instead of the file's: gx-over-gy, gx-r6+gy or gx+gy")
	flags.StringVar(&f.pcap, "pcap", "", "write the messages to this `file`, for Wireshark")
	flags.StringVar(&f.junit, "junit", "", "write the results to this `file`, as JUnit XML")
	flags.BoolVarP(&f.runner.Verbose, "verbose", "v", false, "show every message, with every AVP")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show only the results")
	return cmd
}

// outlivePipe keeps a pager that quits from killing the process before the
// built-in node has removed its temporary data.
func outlivePipe(*cobra.Command, []string) { signal.Ignore(syscall.SIGPIPE) }

// wantsColour reports whether out is a terminal that takes ANSI colours.
func wantsColour(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}

func (f *simulateFlags) check(files []string) error {
	if len(files)+len(f.examples) == 0 {
		return errors.New("name a scenario file, or try: flowcharge simulate --example run-dry")
	}
	if f.runner.AdminURL != "" && len(f.runner.Servers) == 0 {
		return errors.New("--admin needs --server, the same node's Diameter address")
	}
	for i, server := range f.runner.Servers {
		endpoint, err := configs.ParseEndpoint(server)
		if err != nil {
			return fmt.Errorf("--server: %w", err)
		}
		f.runner.Servers[i] = endpoint.Address
		if endpoint.Transport != configs.OverTCP {
			return fmt.Errorf("--server: the simulator speaks TCP, not %s", endpoint.Transport)
		}
	}
	for _, output := range []string{f.pcap, f.junit} {
		if slices.ContainsFunc(files, func(file string) bool { return sameFile(file, output) }) {
			return fmt.Errorf("%s is a scenario, and would be overwritten", output)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func (f *simulateFlags) simulate(ctx context.Context, out io.Writer, files []string) error {
	if f.list {
		for _, name := range scenario.Examples() {
			fmt.Fprintln(out, name)
		}
		return nil
	}
	if err := f.check(files); err != nil {
		return err
	}
	if slices.Contains(f.examples, "all") {
		f.examples = scenario.Examples()
	}
	f.runner.Token, f.runner.Colour = os.Getenv("FLOWCHARGE_TOKEN"), wantsColour(out)
	if !f.quiet {
		f.runner.Ladder = out
	}
	var results []scenario.Result
	err := withOutput(f.junit, func(junit io.Writer) error {
		err := withOutput(f.pcap, func(pcap io.Writer) error {
			f.runner.Pcap = pcap
			results = f.playAll(ctx, out, files)
			return nil
		})
		if junit != nil && err == nil {
			err = scenario.WriteJUnit(junit, results)
		}
		return err
	})
	for _, r := range results {
		err = errors.Join(err, r.Failure())
	}
	return err
}

func (f *simulateFlags) playAll(ctx context.Context, out io.Writer, files []string) []scenario.Result {
	var results []scenario.Result
	for i, name := range slices.Concat(f.examples, files) {
		play := f.runner.Run
		if i < len(f.examples) {
			play = f.runner.RunExample
		}
		r := play(ctx, name)
		fmt.Fprintln(out, r)
		results = append(results, r)
		if ctx.Err() != nil {
			break
		}
	}
	return results
}

// withOutput gives write a new file, or nil if there is no name.
func withOutput(name string, write func(io.Writer) error) error {
	if name == "" {
		return write(nil)
	}
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	return errors.Join(write(buffer), buffer.Flush(), file.Close())
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/gxgy/scenario"
)

func newDemoCommand() *cobra.Command {
	var serve, verbose bool
	var admin string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Watch a subscriber browse, roam, run out of credit and top up",
		Long: "Start a node and a simulated gateway, play one subscriber's story over real Diameter, and exit.\n" +
			"It needs no file and no fixed port, and leaves nothing behind.",
		Args:   cobra.NoArgs,
		PreRun: outlivePipe,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case serve:
				return servePlayground(cmd.Context(), cmd.OutOrStdout(), admin)
			case admin != "":
				return errors.New("--admin goes with --serve")
			}
			return tellDemo(cmd.Context(), cmd.OutOrStdout(), verbose)
		},
	}
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "show every AVP")
	cmd.Flags().BoolVar(&serve, "serve", false, "stay up, with sample subscribers and a simulated phone in the console")
	cmd.Flags().StringVar(&admin, "admin", "",
		"with --serve: serve the console on this `HOST:PORT` instead of a free port on loopback")
	return cmd
}

func tellDemo(ctx context.Context, out io.Writer, verbose bool) error {
	runner := scenario.Runner{Ladder: out, Colour: wantsColour(out), Verbose: verbose}
	result := runner.RunDemo(ctx)
	if err := result.Failure(); err != nil {
		return err
	}
	fmt.Fprintf(out, `That was %d real Diameter messages, on application 16777225 (Gx over Gy). Next:

  flowcharge demo --serve      press the buttons yourself, in a browser
  flowcharge demo --verbose    the same story, with every AVP
  flowcharge simulate --list   more stories, to play with --example
`, result.Messages)
	return nil
}

func servePlayground(ctx context.Context, out io.Writer, address string) error {
	p, err := scenario.StartPlayground(ctx, address)
	if err != nil {
		return err
	}
	url := strings.TrimSuffix(p.URL, "/")
	fmt.Fprintf(out, `The playground is up. Open this link, which signs you in:

  %[1]s/#token=%[2]s&playground

The other commands reach this node with:

  export FLOWCHARGE_URL=%[1]s FLOWCHARGE_TOKEN=%[2]s

Diameter is on %[3]s. Nothing is kept. Press Ctrl-C to stop.
`, url, p.Token, p.Diameter)
	<-ctx.Done()
	return p.Close()
}

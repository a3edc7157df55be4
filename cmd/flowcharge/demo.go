package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/gxgy/scenario"
)

func newDemoCommand() *cobra.Command {
	var runner scenario.Runner
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Watch a subscriber browse, roam, run dry and top up",
		Long: "Start a node and a simulated gateway, play one subscriber's story over real Diameter, and exit.\n" +
			"It needs no file and no fixed port, and leaves nothing behind.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			out := cmd.OutOrStdout()
			runner.Ladder, runner.Colour = out, wantsColour(out)
			result := runner.RunDemo(cmd.Context())
			if err := result.Failure(); err != nil {
				return err
			}
			fmt.Fprintf(out, "That was %d real Diameter messages, on application 16777225 (Gx over Gy). Next:\n\n"+
				"  flowcharge demo --verbose    the same story, with every AVP\n"+
				"  flowcharge simulate --list   more stories, to play with --example\n", result.Messages)
			return nil
		},
	}
	cmd.Flags().BoolVarP(&runner.Verbose, "verbose", "v", false, "show every AVP")
	return cmd
}

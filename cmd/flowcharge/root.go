package main

import "github.com/spf13/cobra"

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "flowcharge",
		Short: "A prepaid charging node for mobile data",
		Long: "Flowcharge tells a packet gateway which charging rules apply to a bearer and how much the\n" +
			"subscriber may use, over Diameter: Gx over Gy, or separate Gx and Gy.\n\n" +
			"To see it work, run: flowcharge demo",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(newServeCommand())
	root.AddCommand(newDemoCommand(), newSimulateCommand())
	root.AddCommand(newBenchCommand())

	return root
}

package main

import "github.com/spf13/cobra"

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "flowcharge",
		Short: "A prepaid charging node for mobile data",
		Long: "Flowcharge tells a packet gateway which charging rules apply to a bearer and how much the\n" +
			"subscriber may use, over Diameter: Gx over Gy, or separate Gx and Gy.\n\n" +
			"To see it work, run: flowcharge demo\n\n" +
			"Commands that call a running node find it through FLOWCHARGE_URL (default http://127.0.0.1:8080)\n" +
			"and FLOWCHARGE_TOKEN.",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(newServeCommand())
	root.AddCommand(newDemoCommand(), newSimulateCommand())
	root.AddCommand(newBenchCommand())
	root.AddCommand(newInitCommand(), newCheckCommand(), newReloadCommand(), newStatusCommand(), newPeersCommand(), newCatalogCommand())
	root.AddCommand(newAccountCommand(), newSessionCommand(), newVoucherCommand(), newExplainCommand(), newTraceCommand())
	root.AddCommand(newLedgerCommand(), newUsageCommand(), newReportCommand())

	return root
}

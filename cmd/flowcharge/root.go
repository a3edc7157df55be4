package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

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
	root.AddCommand(newInitCommand(), newCheckCommand(), newReloadCommand(), newStatusCommand(), newPeersCommand(),
		newCatalogCommand())
	root.AddCommand(newAccountCommand(), newSessionCommand(), newVoucherCommand(), newExplainCommand(), newTraceCommand())
	root.AddCommand(newLedgerCommand(), newUsageCommand(), newUnmatchedCommand(), newReportCommand())
	root.AddCommand(newAuditCommand(), newBackupCommand(), newRestoreCommand(), newSalvageCommand(), newMigrateCommand())
	groupCommands(root)
	return root
}

// groupCommands sorts the help by who needs what. A command that is not named here comes last.
func groupCommands(root *cobra.Command) {
	for _, group := range []struct{ title, names string }{
		{"Try it:", "demo simulate bench"},
		{"Run a node:", "init check serve reload status peers audit backup restore salvage migrate"},
		{"Serve subscribers:", "account session voucher catalog explain trace"},
		{"Keep the books:", "ledger usage report"},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range root.Commands() {
			if slices.Contains(strings.Fields(group.names), cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
}

package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
	"github.com/flowcharge/flowcharge/store"
)

func newSalvageCommand() *cobra.Command {
	var from, to string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "salvage --data PLACE --to FOLDER",
		Short: "Rebuild what can be saved of damaged data, into a new folder",
		Long: "Rebuild what can be saved of damaged data into a new folder, and list what could not be. Balances follow\n" +
			"the ledger. The place is the data folder of a stopped node, or a postgres:// URL. It is not changed.",
		Example: "  flowcharge salvage --data ./data --to ./data-salvaged",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			result, err := salvage(cmd, from, to)
			switch {
			case err != nil:
				return err
			case asJSON:
				return show.JSON(cmd.OutOrStdout(), result)
			}
			printSalvaged(cmd.OutOrStdout(), result, to)
			return nil
		},
	}
	cmd.Flags().StringVar(&from, "data", "data", "the `place` that has the damaged data")
	cmd.Flags().StringVar(&to, "to", "", "the new data `folder`")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, for scripts")
	return cmd
}

func salvage(cmd *cobra.Command, from, to string) (*store.Salvaged, error) {
	source, err := storeAt("--data", from)
	if err != nil {
		return nil, err
	}
	if target, err := storeAt("--to", to); err != nil || target.URL != "" {
		return nil, errors.New("--to needs a new folder")
	}
	progress := show.StartProgress(cmd.ErrOrStderr(), "salvaging")
	defer progress.Stop()
	result, err := store.Salvage(cmd.Context(), source, to)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%w: name a new folder", err)
	}
	return result, err
}

func printSalvaged(w io.Writer, s *store.Salvaged, to string) {
	for _, loss := range s.Lost {
		fmt.Fprintln(w, show.Safe(loss))
	}
	for _, finding := range s.Accounts {
		fmt.Fprintf(w, "%s: %s\n", show.Safe(string(finding.Account)), show.Safe(finding.Problem))
	}
	if len(s.Lost)+len(s.Accounts) == 0 {
		fmt.Fprintln(w, "Nothing was lost.")
	}
	printAudit(w, s.Audit)
	fmt.Fprintf(w, "Salvaged into %s. Serve that folder from now on, and never the old one again.\n", to)
}

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/cmd/flowcharge/internal/show"
	"github.com/flowcharge/flowcharge/store"
)

func newMigrateCommand() *cobra.Command {
	var from, to string
	cmd := &cobra.Command{
		Use:   "migrate --from PLACE --to PLACE",
		Short: "Copy all data from a data folder into PostgreSQL, or back",
		Long: "Copy all data, with live sessions and remembered answers, into a place that is empty. A place is a\n" +
			"data folder or a postgres:// URL, whose password may be in PGPASSWORD or ~/.pgpass instead.\n\n" +
			"Stop the nodes first. The source and the copy are both audited, and the source is not changed.",
		Example: "  flowcharge migrate --from ./data --to postgres://flowcharge@db.example.net/flowcharge",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return migrate(cmd, from, to) },
	}
	cmd.Flags().StringVar(&from, "from", "", "the `place` that has the data")
	cmd.Flags().StringVar(&to, "to", "", "the empty `place`")
	return cmd
}

func migrate(cmd *cobra.Command, from, to string) error {
	source, err := storeAt("--from", from)
	if err != nil {
		return err
	}
	target, err := storeAt("--to", to)
	if err != nil {
		return err
	}
	progress := show.StartProgress(cmd.ErrOrStderr(), "migrating")
	audit, err := store.Migrate(cmd.Context(), source, target)
	progress.Stop()
	if audit != nil && (err == nil || audit.Problems > 0) {
		printAudit(cmd.OutOrStdout(), audit)
	}
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%w: move it away, or name another folder", err)
	}
	verdict := "The copy agrees with the source."
	if err == nil && slices.ContainsFunc(audit.Damaged, store.Damage.IsRow) {
		verdict = "The copy lacks the damaged rows. Each such account is barred, with only its ledger's balance."
	}
	if err == nil {
		fmt.Fprintln(cmd.OutOrStdout(), verdict, "Change `store` in the configuration before you "+
			"start a node:\n"+
			"the source still holds the same money, and must never be served again.")
	}
	return err
}

// storeAt reads a flag that is a data folder or a database. It never repeats the text, which may hold a password.
func storeAt(flag, place string) (store.Options, error) {
	switch {
	case strings.HasPrefix(place, "postgres://") || strings.HasPrefix(place, "postgresql://"):
		return store.Options{URL: place}, nil
	case place == "" || strings.Contains(place, "://") || strings.Contains(place, "password="):
		return store.Options{}, fmt.Errorf("%s needs a data folder or a postgres:// URL", flag)
	}
	return store.Options{Dir: place}, nil
}
